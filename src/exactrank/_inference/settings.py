"""The keywords that every test shares: their types, defaults, checks and documentation."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from exactrank._errors import check_choice, check_integer
from exactrank._statistics.base import Statistic
from exactrank._types import Alternative, Seed


class Shared(TypedDict, total=False):
    alternative: Alternative
    method: Literal["auto", "exact", "monte-carlo", "asymptotic", "chi-square", "bound"]
    ties: Literal["conditional", "random", "midrank", "conservative"]
    x_counts: ArrayLike | None
    y_counts: ArrayLike | None
    levels: Sequence[Any] | None
    nan_policy: Literal["raise", "omit", "propagate"]
    digits: int | None
    n_resamples: int
    rng: Seed
    axis: int | None
    workers: int | Executor
    progress: bool


DEFAULTS: Shared = {
    "alternative": "two-sided",
    "method": "auto",
    "ties": "conditional",
    "x_counts": None,
    "y_counts": None,
    "levels": None,
    "nan_policy": "raise",
    "digits": None,
    "n_resamples": 99_999,
    "rng": None,
    "axis": 0,
    "workers": -1,
    "progress": False,
}

DOCUMENTATION = """\
alternative : {alternatives}, default "two-sided"
    "greater" means that x tends to be larger than y.
method : {methods}, default "auto"
    "auto" is exact unless that is estimated to take more than some seconds; it then warns and
    uses the most accurate fallback. "exact" is met or refused, never swapped.
ties : {ties}, default "conditional"
    "conditional" is exact given the ties; "random" breaks them with `rng`.
x_counts, y_counts : array_like of int, optional
    How often each value of `x` and of `y` occurred.
levels : sequence, optional
    The order of text labels, lowest first. An ordered categorical brings its own.
nan_policy : {{"raise", "omit", "propagate"}}, default "raise"
    None, pandas' NA, nulls and masked entries count as NaN.
digits : int, optional
    Round to this many significant digits first.
n_resamples : int, default 99,999
    The number of random relabellings for "monte-carlo".
rng : int or numpy.random.Generator, optional
    The seed for "monte-carlo" and for ties="random".
axis : int or None, default 0
    The axis along which the observations of N-dimensional or sparse input run. None pools them.
workers : int or concurrent.futures.Executor, default -1
    The threads for many tests at once, -1 meaning all, or an executor. Answers never depend on it.
progress : bool, default False
    Show a progress bar for many tests at once.
"""

# What method="auto" simulates with when no rng is given, so that it depends on the data alone.
_FALLBACK_SEED = 0


def methods_of(statistic: Statistic | type[Statistic]) -> tuple[str, ...]:
    return ("auto", "exact", "monte-carlo", *statistic.approximations)


@dataclass(frozen=True)
class Settings:
    """How a p-value is to be obtained."""

    alternative: Alternative = "two-sided"
    method: str = "auto"
    ties: str = "conditional"
    n_resamples: int = DEFAULTS["n_resamples"]
    seed: int = _FALLBACK_SEED
    """Each column starts afresh from this."""

    @classmethod
    def checked(cls, test: str, statistic: Statistic, shared: Shared) -> "Settings":
        alternative, method, ties = shared["alternative"], shared["method"], shared["ties"]
        scope = f" for {test}"
        check_choice("alternative", alternative, statistic.alternatives, scope)
        check_choice("method", method, methods_of(statistic), scope)
        check_choice("ties", ties, statistic.tie_rules, scope)
        n_resamples = check_integer("n_resamples", shared["n_resamples"], 1)
        seed = _FALLBACK_SEED
        if shared["rng"] is not None or method == "monte-carlo" or ties == "random":
            seed = draw_seed(shared["rng"])
        return cls(alternative, method, ties, n_resamples, seed)


def draw_seed(rng: Seed) -> int:
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number, not negative, or a numpy.random.Generator; got {rng!r}."
        ) from None
