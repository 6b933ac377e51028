"""The route's row in the table: where it applies, what it costs, and its loop over the columns."""

import functools
import itertools
import math

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.linear.problem import Probability, Problem
from exactrank._engines.linear.questions import Questions
from exactrank._engines.linear.shared.fft import roots_of_unity
from exactrank._engines.linear.shared.pool import dominant_tie
from exactrank._engines.linear.shared.tails import column_tails, sample_seconds
from exactrank._engines.linear.task import FULL_PRECISION, SMALL_SECONDS, Route, Task
from exactrank._types import Floats

# Below the first, a table of log-factorials loses too many digits.
# Little is gained above the second.
_FINEST_RTOL, _COARSEST_RTOL = 1e-9, 1e-3
# Beyond these, log-factorials lose too many digits, and the tables take too much memory.
_MOST_OBSERVATIONS, _WIDEST_RANGE, _LONGEST_FFT = 2**21, 2**23, 2**20
# The route takes longer to compile than any other, so a single test tries the quick ones first.
_SECONDS_ALONE = 0.05
# Ties among the other scores make more frequencies matter. So many equal ties double the cost.
_DOUBLING_TIES = 60.0
# `conditioned-fourier` serves only where a few are drawn from many scores beside the tie, for then
# the whole problem's spectrum decays too slowly for the other routes.
_FULL_SECONDS, _MOST_DRAWN, _FEWEST_SCORES, _MOST_IN_FULL = 6e-3, 40, 100, 150_000


def tails(questions: Questions, rtol: float) -> tuple[Floats, Floats]:
    """Log tails and their relative errors: NaN where `rtol` is out of this route's reach."""
    order = np.argsort(questions.starts, kind="stable")
    scores, sizes, starts, stops, m, n, sides, thresholds = questions.take(order)
    length = _table_length(2 * (m + n).max())
    log_factorials = _log_factorials(length) if rtol >= _FINEST_RTOL else np.empty(0)
    widest = (scores[stops - 1] - scores[starts]).max()
    roots = roots_of_unity(min(_table_length(16 * widest), _LONGEST_FFT))
    log_p, errors = np.full(m.size, math.nan), np.full(m.size, math.inf)
    cuts = np.flatnonzero(np.diff(starts, prepend=-1, append=-1)).tolist()
    shared = min(rtol, _COARSEST_RTOL), log_factorials, roots
    for first, stop in itertools.pairwise(cuts):
        own, asked = slice(starts[first], stops[first]), slice(first, stop)
        samples = m[asked], sides[asked], thresholds[asked]
        column_tails(scores[own], sizes[own], *samples, *shared, log_p[asked], errors[asked])
    places = np.argsort(order)
    return log_p[places], errors[places]


def _table_length(least: int) -> int:
    return 1 << max(int(least), 64).bit_length()


@functools.cache
def _log_factorials(length: int) -> Floats:
    return np.fromiter(map(math.lgamma, range(1, length + 1)), float, length)


@portable
def _fits(observations: int, widest: int) -> bool:
    return bool(observations <= _MOST_OBSERVATIONS and widest <= _WIDEST_RANGE)


@kernel
def _weigh(questions: Questions, out: Floats) -> None:
    scores, sizes, starts, stops, m, n, _, _ = questions
    for q in range(m.size):
        start, stop = starts[q], stops[q]
        if q and start == starts[q - 1]:
            out[q, 0] = out[q - 1, 0]
        elif _fits(m[q] + n[q], scores[stop - 1] - scores[start]):
            tie, size, pairs = dominant_tie(sizes[start:stop]), 0, 0
            for block in range(start, stop):
                if block != start + tie:
                    size, pairs = size + sizes[block], pairs + sizes[block] * (sizes[block] - 1)
            roughness = (_DOUBLING_TIES * pairs / max(size, 1) ** 2) ** 2
            # Weighing the routes of later rounds would take longer than this one does.
            out[q, 0] = min(sample_seconds(size), SMALL_SECONDS / 2) * (1 + roughness)


def _applies(task: Task) -> bool:
    widest = task.problem.scores[-1] - task.problem.scores[0]
    return task.request.rtol >= _FINEST_RTOL and _fits(task.observations, widest)


def _cost(task: Task) -> float:
    if task.request.budget:  # a scan has none
        return _SECONDS_ALONE
    _weigh(Questions.of(task.problem), out := np.empty((1, 3)))
    return max(float(out[0, 0]), SMALL_SECONDS)


def _tail(problem: Problem, rtol: float) -> Probability:
    (log_p,), (error,) = tails(Questions.of(problem), rtol)
    return Probability(float(log_p), float(error))


def _loop(asked: Questions, rtol: float, _: Floats, seconds: Floats, out: Floats) -> None:
    if seconds.size:
        out[:, 1], out[:, 2] = tails(asked, rtol)
    elif rtol >= _FINEST_RTOL:
        _weigh(asked, out)


def _few_beside_tie(task: Task) -> bool:
    _, sizes, m, n, _ = problem = task.reduced
    outside = m + n - int(sizes.max())
    return (
        problem.observations <= _MOST_IN_FULL
        and problem.scores[-1] - problem.scores[0] <= _WIDEST_RANGE
        and outside**2 / max(float(sizes @ sizes - sizes.max() ** 2), 1.0) >= _FEWEST_SCORES
        and outside <= 0.9 * (m + n)
        and m * outside <= _MOST_DRAWN * (m + n)
    )


ROUTES = (
    Route(
        "conditioned-fourier",
        applies=_few_beside_tie,
        cost=lambda _: _FULL_SECONDS,
        run=lambda task, _: _tail(task.reduced, max(FULL_PRECISION, task.request.rtol)),
        reduces=True,
    ),
    Route(
        "shared-conditioning",
        applies=_applies,
        cost=_cost,
        run=lambda task, _: _tail(task.problem, task.request.rtol),
        earliest=SMALL_SECONDS,  # before any route that tilts each question to weigh it
        loop=_loop,
    ),
)
