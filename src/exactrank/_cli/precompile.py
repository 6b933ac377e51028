"""Compiling the kernels ahead of their first use, by running small jobs of every kind."""

import contextlib
import functools
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

import exactrank as er
from exactrank._api.registry import TESTS
from exactrank._engines.linear import Problem, Questions
from exactrank._engines.linear.chooser import solve
from exactrank._engines.linear.parts import PartsProblem, sign_flips, strata
from exactrank._engines.linear.routes import ROUTES
from exactrank._engines.linear.task import FEWEST_COMPILED, Batch, Request, Route, Task

Job = Callable[[], object]

_OPTIONS: dict[str, dict[str, Any]] = {
    "linear_rank": {"scores": "savage"},
    "maximal_precedence": {"r": 3},
    "quantile_test": {"q": 0.6},
}
_SECONDS = 0.1


def compile_all(track: Callable[[list[Job]], Iterable[Job]] = iter) -> None:
    """Fill the cache on disk. `track` may wrap the list of jobs in a progress bar."""
    with warnings.catch_warnings(action="ignore", category=er.ExactRankWarning):
        for job in track([*_jobs()]):
            job()


def _jobs() -> Iterator[Job]:
    for name in TESTS:
        yield functools.partial(_run_test, name)
    yield _run_scans
    for route in ROUTES:
        yield functools.partial(_run_route, route)


def _run_test(name: str) -> None:
    """On each kind of data that has kernels of its own, with all that its result can be asked."""
    test, options = TESTS[name].function, _OPTIONS.get(name, {})
    z = np.abs(np.random.default_rng(0).normal([[0.4], [0.0]], size=(2, 900)))
    small, tied = z[:, :9], (4 * z[:, :9]).astype(np.int64)
    layers = {"x_strata": np.arange(9) % 3, "y_strata": np.arange(9) % 3}
    censored = {"x_censored": small[0] > 1, "y_censored": small[1] > 1}
    columns = z.reshape(2, 9, -1)
    jobs: list[Job] = [
        lambda: test(*small, **options).shift(),
        lambda: test(*tied, **options).shift(),
        lambda: test(small[0, :5], small[1], **options).superiority(),
        lambda: test(*small, **options).null_distribution().support,
        lambda: test(*tied, **options).null_distribution().support,
        lambda: test(*small, **options, method="monte-carlo", rng=0),
        lambda: test(*small, **options, **layers).shift(),
        lambda: test(*small, **options, **layers).null_distribution().support,
        lambda: test(*np.minimum(small, 1), **options, **censored),
        lambda: test(*np.maximum(small - 0.3, 0), **options, method="bound"),
        lambda: test(*z[:, :300], **options),
        lambda: test(*z[:, :300].round(1), **options),
        lambda: test(*columns, **options),
        lambda: test(*columns.round(1), **options, workers=1),
        lambda: er.power(name, 9, 9, er.HazardRatio(2), **options),
        lambda: er.power(name, 40, 40, er.HazardRatio(2), n_resamples=100, rng=0, **options),
    ]
    for job in jobs:
        with contextlib.suppress(ValueError, TypeError):  # this test does not offer that
            job()


def _run_scans() -> None:
    from scipy.sparse import csr_array

    counts = np.random.default_rng(0).poisson(
        np.geomspace(0.1, 9, FEWEST_COMPILED), (900, FEWEST_COMPILED)
    )
    for values in (counts, counts.astype(np.float32), counts / np.arange(1, 901)[:, np.newaxis]):
        for matrix in (values, csr_array(values)):
            er.compare(matrix, np.arange(900) % 3, against="rest")
            er.mann_whitney(matrix[:400], matrix[400:])


def _run_route(route: Route) -> None:
    """Whichever the chooser would have taken, alone and in a scan."""
    problems: list[Any] = [problem for problem in _problems() if isinstance(problem, route.kind)]
    for problem, rtol in itertools.product(problems, (0.0, 1e-6)):
        request = Request(_SECONDS, rtol, solve, target=1e-6)
        task = Task(problem, request)
        if task.cost(route) <= _SECONDS:
            task.tail(route, _SECONDS)
            if route.loop:
                batch = Batch(Questions.of(problem).take(np.zeros(route.fewest, int)), request)
                first = np.arange(route.fewest) == 0
                batch.tail(route, np.minimum(batch.cost(route, first), _SECONDS), first)


def _problems() -> Iterator[Any]:
    ones = np.ones(20_000, np.int64)
    for m, sizes in (
        (2, ones[:30]),
        (3, ones[:30]),
        (20, ones[:40]),
        (10_000, ones),
        (20, 30 * ones[:99]),
        (80, 30 * ones[:99]),
        (20, np.append(2000, ones[:500])),
    ):
        total = int(sizes.sum())
        scores = 2 * np.cumsum(sizes) - sizes - total
        yield Problem(scores, sizes, m, total - m, int(math.sqrt(m) * total))
    yield PartsProblem(sign_flips(np.arange(1, 301), ones[:300]), 25_000)
    for size in (12, 400):
        scores, starts = (
            np.tile(np.arange(size), 3) * np.repeat([3, 5, 7], size),
            size * np.arange(4),
        )
        parts = strata(scores, ones[: 3 * size], starts, np.full(3, size // 2))
        yield PartsProblem(parts, int(0.51 * scores.sum()))
