"""The one definition of a test: a `Statistic` holds its options, and is bound to a design once.

A *direction* is an alternative with a tail of its own. That is "less" or "greater", or "two-sided"
where the test measures distance instead of doubling the smaller one-sided p-value.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from exactrank._cached import cached_property
from exactrank._data import Blocks, Columns
from exactrank._data.design import Design
from exactrank._errors import TooLargeError
from exactrank._types import Alternative, Floats, Ints, Values

# Probabilities that are equal on paper differ by less than this, relatively.
SAME_LEVEL = 1e-12


class Tail(NamedTuple):
    """A probability, as its natural logarithm, with its relative error (NaN if unknown)."""

    log_p: float
    error: float
    method: str = "exact"
    route: str = ""
    """The algorithm that gave it."""


class Distribution(NamedTuple):
    """A whole distribution: its attainable values, ascending, and their log probabilities."""

    support: Floats
    log_pmf: Floats


class Moments(NamedTuple):
    mean: float
    variance: float
    third: float
    """The third central moment."""


class Span(NamedTuple):
    """A statistic takes only values low + k * step, up to high. A step of 0 means any value."""

    low: float
    high: float
    step: float
    blur: float = 0.0
    """Without a step: how far a value may lie from an attainable one, and still be taken for it."""


class ColumnTails(NamedTuple):
    """For each column, the least exact tail; `log_p` is NaN where it is left to a single test."""

    side: Ints
    """Which of the directions gave it."""
    statistic: Floats
    log_p: Floats
    error: Floats
    details: dict[str, Values]
    route: Values


@dataclass(frozen=True)
class Statistic(ABC):
    """A test. The fields of a subclass are the test's own options, checked in `__post_init__`."""

    title: ClassVar[str]
    symbol: ClassVar[str]
    designs: ClassVar[tuple[str, ...]] = ("independent",)
    """The data that it takes: "independent", "stratified", "censored" or "paired"."""
    alternatives: ClassVar[tuple[Alternative, ...]] = ("two-sided", "less", "greater")
    tie_rules: ClassVar[tuple[str, ...]] = ("conditional", "random")
    approximations: ClassVar[tuple[str, ...]] = ()
    """The methods that `Bound.approximate` offers."""
    estimates_shift: ClassVar[bool] = False
    zero_inflated: ClassVar[bool] = False
    """Whether zero has a meaning of its own, so that the values cannot be shifted."""
    allows_unequal_spreads: ClassVar[bool] = False
    """Whether it is studentized, so that its level holds when only the spreads differ."""
    warns_of_spreads: ClassVar[bool] = True
    """Whether a user might take a difference in spread for one in location."""

    @property
    def compares(self) -> str:
        """What "greater" refers to: "location", "spread" or "score"."""
        return "location"

    @property
    def scores_values(self) -> bool:
        """Whether the statistic changes when the values are stretched, ranks unchanged."""
        return False

    def directions(self, alternative: Alternative) -> tuple[Alternative, ...]:
        """The directions whose least p-value, times their number, is that of `alternative`."""
        doubled = alternative == "two-sided" and "greater" in self.alternatives
        return ("greater", "less") if doubled else (alternative,)

    def rejects_high(self, direction: Alternative) -> bool:
        """Whether large values, as opposed to small ones, are evidence for `direction`."""
        return True

    @property
    def two_tailed(self) -> bool:
        """Whether "less" and "greater" are the two tails of one statistic."""
        return self.rejects_high("greater") != self.rejects_high("less")

    def for_inversion(self) -> Self:
        """The variant that intervals and equivalence tests use, which is monotone in the shift."""
        return self

    def null_design(self, m: int, n: int) -> Design:
        """The design to which a null distribution refers when no data are given."""
        return Blocks.untied(m, n)

    def sample_sizes(self, design: Design) -> tuple[int, int]:
        return design.m, design.n

    def bind(
        self, design: Design, alternative: Alternative, ties: str = "conditional"
    ) -> Sequence["Bound"]:
        """Check the data against the options, and return the statistic of each direction."""
        for name, size in zip("xy", self.sample_sizes(design), strict=True):
            if not size:
                raise ValueError(f"{name} is empty; each sample needs at least one observation.")
        return self._bind(design, self.directions(alternative), ties)

    @abstractmethod
    def _bind(self, design: Any, directions: Sequence[Alternative], ties: str) -> Sequence["Bound"]:
        """`design` is one of the `designs`, and neither sample is empty."""

    def least_tails(
        self, columns: Columns, directions: Sequence[Alternative], rtol: float = 0.0
    ) -> ColumnTails | None:
        """Many tests in compiled code, or None if there is no such path.

        The columns all have the same m and n, and at least two blocks. Each answer must be the
        one that the column gets alone. A column that needs more than some milliseconds, or that
        `bind` would refuse, is left out.
        """
        return None


@dataclass(frozen=True, eq=False)
class Bound(ABC):
    """A statistic bound to a design, in one direction.

    A `budget` is in nominal seconds. Work that would cost more raises `TooLargeError` before it
    starts.
    """

    statistic: Statistic
    design: Design
    """What the null distribution is conditional on."""
    direction: Alternative

    @property
    def rejects_high(self) -> bool:
        return self.statistic.rejects_high(self.direction)

    @property
    def by_distance(self) -> bool:
        """Whether a tail takes in both ends of the distribution."""
        return self.direction == "two-sided" and self.statistic.two_tailed

    @property
    def centre(self) -> float | None:
        """The point from which a distance is measured, if it is not the null mean."""
        return None

    def towards(self, direction: Alternative) -> Self:
        """The other tail of a statistic that is `two_tailed`."""
        return self if direction == self.direction else replace(self, direction=direction)

    @abstractmethod
    def evaluate(self, assignments: Ints) -> Floats:
        """The statistic for each row, which holds the number of x's in each block."""

    @cached_property
    def observed(self) -> float:
        return float(self.evaluate(self.design.x[np.newaxis])[0])

    @property
    def favoured(self) -> bool:
        """False if the data lean the other way, so that this tail need not be tried first."""
        return True

    def count_extreme(self, assignments: Ints) -> int:
        """How many assignments give a statistic at least as extreme as the observed one."""
        excess = self.evaluate(assignments) - self.observed
        return int(np.count_nonzero(excess >= 0 if self.rejects_high else excess <= 0))

    def details(self, method: str) -> dict[str, Any]:
        """The options and counts that a result shows: scalars, under the same keys every time."""
        return {}

    @abstractmethod
    def span(self) -> Span:
        """Where to search for a critical value when the distribution is too large to list."""

    @abstractmethod
    def tail(self, value: float, budget: float, rtol: float = 0.0) -> Tail:
        """The null probability of a statistic at least as extreme as `value`, any number.

        A relative error of `rtol` may be accepted in return for speed.
        """

    def tail_beyond(self, value: float, budget: float) -> Tail:
        """`tail` without `value` itself, which is attainable if there is a step."""
        return self.tail(value + self.span().step / (2 if self.rejects_high else -2), budget)

    def approximate(self, value: float, method: str) -> Tail:
        """`tail` by one of the statistic's `approximations`."""
        raise NotImplementedError

    def fallback(self) -> str:
        """The most accurate method where `tail` is too costly."""
        return "monte-carlo"

    @abstractmethod
    def distribution(self, budget: float, hazard_ratio: float = 1.0) -> Distribution:
        """A `hazard_ratio` other than 1, x's hazard over y's, needs untied blocks."""

    def moments(self) -> Moments | None:
        """The null moments in closed form, or None if they must be read from the distribution."""
        return None

    def both_extreme(
        self, greater: float, less: float, budget: float, hazard_ratio: float = 1.0
    ) -> float:
        """The probability that the statistics of both directions are as extreme as these values.

        Power needs it, without ties, for a test that has two statistics.
        """
        raise TooLargeError("the overlap of the two critical regions can only be simulated")


def least_tail(bounds: Sequence[Bound], tail_of: Callable[[Bound], Tail]) -> tuple[Bound, Tail]:
    """The direction with the smallest tail, and the first of any that only rounding separates."""
    tails = {}
    for bound in bounds if bounds[0].favoured else bounds[::-1]:
        tails[bound] = tail = tail_of(bound)
        # The two tails of one statistic overlap, so if one is below a half the other is above.
        if tail.method == "exact" and tail.log_p < math.log(0.5) and bound.statistic.two_tailed:
            return bound, tail
    smallest = min(tail.log_p for tail in tails.values())
    return next((b, tails[b]) for b in bounds if tails[b].log_p <= smallest + SAME_LEVEL)
