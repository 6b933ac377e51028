"""The keywords that every test shares: their types, defaults, checks and documentation."""

import numbers
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from exactrank._data.margins import check_margin
from exactrank._distribution.levels import EXACT_ERROR
from exactrank._errors import check_choice, check_integer
from exactrank._statistics.base import Statistic
from exactrank._types import Alternative, Seed


class Shared(TypedDict, total=False):
    alternative: Alternative
    method: Literal["auto", "exact", "monte-carlo", "asymptotic", "chi-square", "bound"]
    ties: Literal["conditional", "random", "midrank", "conservative"]
    x_counts: ArrayLike | None
    y_counts: ArrayLike | None
    x_strata: ArrayLike | None
    y_strata: ArrayLike | None
    x_censored: ArrayLike | None
    y_censored: ArrayLike | None
    censoring: Literal["right", "left"] | None
    null_shift: Any
    null_ratio: Any
    levels: Sequence[Any] | None
    nan_policy: Literal["raise", "omit", "propagate"]
    digits: int | None
    rtol: float | None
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
    "x_strata": None,
    "y_strata": None,
    "x_censored": None,
    "y_censored": None,
    "censoring": None,
    "null_shift": None,
    "null_ratio": None,
    "levels": None,
    "nan_policy": "raise",
    "digits": None,
    "rtol": None,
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
    "conditional" is exact given the ties; "random" breaks them with `rng`, anew in each column.
x_counts, y_counts : array_like of int, optional
    How often each value of `x` and of `y` occurred.
x_strata, y_strata : array_like, optional
    The stratum of each value of `x` and of `y`. The samples are compared only within strata.
x_censored, y_censored : array_like of bool, optional
    True where a value is only a limit; `x` and `y` may be `scipy.stats.CensoredData` instead.
    Except in `log_rank` and `gehan`, all must lie beyond every measured value, at one limit.
censoring : {{"right", "left"}}, optional
    Whether a censored value lies above its limit, as is assumed, or below it.
null_shift : number or duration, optional
    Test x - null_shift against y, exactly in the decimals that the values print as.
null_ratio : number, optional
    Test x against null_ratio * y in the same way, for positive values.
levels : sequence, optional
    The order of text labels, lowest first. An ordered categorical brings its own.
nan_policy : {{"raise", "omit", "propagate"}}, default "raise"
    None, pandas' NA, nulls and masked entries count as NaN.
digits : int, optional
    Round to this many significant digits first.
rtol : float, optional
    The relative error that may be accepted in return for speed. The default is full precision.
    An answer whose error may pass 1e-6 is labelled "approximate".
n_resamples : int, default 99,999
    The number of random permutations for "monte-carlo".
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


class Settings(NamedTuple):
    """How a p-value is to be obtained."""

    alternative: Alternative = "two-sided"
    method: str = "auto"
    ties: str = "conditional"
    n_resamples: int = DEFAULTS["n_resamples"]
    seed: int = _FALLBACK_SEED
    """Each column's Monte Carlo permutations start afresh from this."""
    rtol: float = 0.0
    shift: Any = None
    ratio: Any = None
    column: int = 0
    """The position in a batch, from which ties are broken. A single test is column 0."""

    @property
    def has_margin(self) -> bool:
        return self.shift is not None or self.ratio is not None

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
        rtol = 0.0 if shared["rtol"] is None else check_rtol(shared["rtol"])
        rtol = min(rtol, EXACT_ERROR) if method == "exact" else rtol
        shift, ratio = shared["null_shift"], shared["null_ratio"]
        check_margin(shift, ratio)
        return cls(alternative, method, ties, n_resamples, seed, rtol, shift, ratio)


def check_rtol(rtol: object) -> float:
    if isinstance(rtol, bool) or not isinstance(rtol, numbers.Real) or not 0 <= float(rtol) < 1:
        raise ValueError(f"rtol must be at least 0 and less than 1, such as 1e-6; got {rtol!r}.")
    return float(rtol)


def draw_seed(rng: Seed) -> int:
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number, not negative, or a numpy.random.Generator; got {rng!r}."
        ) from None
