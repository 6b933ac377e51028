"""Statistics that are a sum of scores, under any design."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactrank._cached import cached_property
from exactrank._data import Blocks
from exactrank._data.design import Design
from exactrank._errors import check_choice
from exactrank._statistics.base import Bound, Distribution, Moments, Span, Statistic, Tail
from exactrank._statistics.score_sum import SumOfScores
from exactrank._types import Alternative, Floats, Ints

# From this effective sample size, the normal distribution beats the simulation that time allows.
_NEARLY_NORMAL = 100_000


@dataclass(frozen=True)
class SumStatistic(Statistic):
    """With two_sided="distance", the direction "two-sided" is the distance from the mean."""

    symbol = "S"
    approximations = ("asymptotic",)
    two_tailed = True

    two_sided: str = "doubled"

    def __post_init__(self) -> None:
        check_choice("two_sided", self.two_sided, ("doubled", "distance"))

    @abstractmethod
    def score_sum(self, design: Any, ties: str) -> SumOfScores: ...

    def side(self, direction: Alternative) -> int:
        """1 for the upper tail of the sum, -1 for the lower, and 0 for both."""
        return {"greater": 1, "less": -1, "two-sided": 0}[direction]

    def options(self) -> dict[str, Any]:
        """Those that a result shows."""
        return {}

    def design_options(self, design: Design) -> dict[str, Any]:
        """What a result shows besides, for this kind of design."""
        return {}

    def correction(self, design: Design) -> float:
        """The continuity correction of the asymptotic method."""
        return 0.0

    def directions(self, alternative: Alternative) -> tuple[Alternative, ...]:
        return (alternative,) if self.two_sided == "distance" else super().directions(alternative)

    def rejects_high(self, direction: Alternative) -> bool:
        return self.side(direction) >= 0

    def _bind(
        self, design: Design, directions: Sequence[Alternative], ties: str
    ) -> Sequence["BoundSum"]:
        total = self.score_sum(design, ties)
        return [BoundSum(self, design, direction, total) for direction in directions]


@dataclass(frozen=True, eq=False)
class BoundSum(Bound):
    statistic: SumStatistic
    total: SumOfScores

    @cached_property
    def _side(self) -> int:
        return self.statistic.side(self.direction)

    def evaluate(self, assignments: Ints) -> Floats:
        units = self.total.units
        return units.to_values(np.einsum("ij,j", assignments, units.counts), self.total.m)

    @cached_property
    def observed(self) -> float:
        return self.total.value

    @property
    def favoured(self) -> bool:
        return self.total.above_mean == (self._side >= 0)

    def count_extreme(self, assignments: Ints) -> int:
        low, high = self.total.extremes(self.observed, self._side)
        sums = np.einsum("ij,j", assignments, self.total.units.counts)
        return int(np.count_nonzero((sums <= low) | (sums >= high)))

    def details(self, method: str) -> dict[str, Any]:
        options = self.statistic.options() | self.statistic.design_options(self.design)
        return options | {"null_mean": self.total.mean_value}

    def span(self) -> Span:
        return self.total.span()

    def tail(self, value: float, budget: float, rtol: float = 0.0) -> Tail:
        return self.total.tail(value, self._side, budget, rtol=rtol)

    def tail_beyond(self, value: float, budget: float) -> Tail:
        return self.total.tail(value, self._side, budget, strictly=True)

    def approximate(self, value: float, method: str) -> Tail:
        z = self.total.standard_score(value, self._side, self.statistic.correction(self.design))
        return normal_tail(z, both_sides=not self._side)

    def fallback(self) -> str:
        design = self.design
        size = min(design.m, design.n) * (design.tie_factor if isinstance(design, Blocks) else 1)
        return "asymptotic" if size > _NEARLY_NORMAL else "monte-carlo"

    def distribution(self, budget: float, hazard_ratio: float = 1.0) -> Distribution:
        return self.total.distribution(budget, hazard_ratio)

    def moments(self) -> Moments:
        return self.total.moments


def normal_tail(z: float, both_sides: bool = False) -> Tail:
    from scipy.special import log_ndtr

    log_p = float(log_ndtr(-z))
    return Tail(min(0.0, log_p + math.log(2)) if both_sides else log_p, math.nan, "asymptotic")
