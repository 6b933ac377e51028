"""Weighted log-rank statistics, for censored data.

With d events among n at risk at each time, and a weight w, let H be the running sum of w d / n. A
censored value scores H, and an event H - w (Peto and Peto 1972). The sum of x's scores is then its
weighted expected less its observed events.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactrank._data import Blocks, Strata
from exactrank._errors import check_choice
from exactrank._statistics.base import Tail
from exactrank._statistics.risk_sets import RiskSets
from exactrank._statistics.stratified import BlockScores
from exactrank._statistics.sums import BoundSum, normal_tail
from exactrank._statistics.units import Units, to_units
from exactrank._types import Alternative, Floats, Values

# Up to this many observations, rational scores have a common denominator that fits in 64 bits.
_MOST_RATIONAL = 30


@dataclass(frozen=True)
class WeightedLogRank(BlockScores):
    designs = (*BlockScores.designs, "censored")  # type: ignore[assignment]
    warns_of_spreads = False
    scores_values = False

    @abstractmethod
    def weights(self, at_risk: Values, events: Values) -> Values:
        """The weight at each block of one stratum, in the order of time."""

    def scores(self, blocks: Blocks) -> Units:
        """Those of right-censored blocks."""
        sets = RiskSets.of(blocks)
        # Fractions keep sums that are equal on paper equal. Failing that, the extra digits of a
        # long double keep the running sum within the rounding that real scores are allowed.
        one: Any = Fraction(1) if blocks.total <= _MOST_RATIONAL else np.longdouble(1)
        at_risk, events = sets.at_risk * one, sets.events
        weights = self.weights(at_risk, events)
        # Starting from H before each block makes scores that are equal on paper equal in rounding.
        before = np.cumsum(np.append(0 * one, weights * events / at_risk))[:-1]
        scores = before - weights * (events > 0) * (at_risk - events) / at_risk
        rational = isinstance(scores[-1], Fraction)
        units = to_units(scores if rational else scores.astype(float), blocks.total)
        return replace(units, unresolved=False)

    def units(self, blocks: Blocks, ties: str) -> Units:
        if blocks.censoring == "right":
            return self.scores(blocks)
        units = self.scores(blocks.mirrored())
        precise = None if units.precise is None else -units.precise[::-1]
        return replace(units, counts=-units.counts[::-1], origin=-units.origin, precise=precise)

    def _bind(
        self, design: Any, directions: Sequence[Alternative], ties: str
    ) -> Sequence[BoundSum]:
        total = self.score_sum(design, ties)
        return [_BoundLogRank(self, design, direction, total) for direction in directions]


@dataclass(frozen=True)
class LogRank(WeightedLogRank):
    weighting: str = "log-rank"

    def __post_init__(self) -> None:
        super().__post_init__()
        scope = ' (Gehan\'s weights have a test of their own, "gehan")'
        check_choice("weighting", self.weighting, _TITLES, scope)

    @property
    def title(self) -> str:  # type: ignore[override]
        return _TITLES[self.weighting]

    def options(self) -> dict[str, Any]:
        return {"weighting": self.weighting}

    def weights(self, at_risk: Values, events: Values) -> Values:
        if self.weighting == "peto":  # the Kaplan-Meier estimate just before each block
            return np.cumprod(np.append(at_risk[0] / at_risk[0], 1 - (events / at_risk)[:-1]))
        if self.weighting == "tarone-ware":
            return np.asarray(np.sqrt(at_risk.astype(float)))
        return np.ones_like(events)


_TITLES = {
    "log-rank": "Log-rank test",
    "peto": "Peto's weighted log-rank test",
    "tarone-ware": "Tarone-Ware test",
}


@dataclass(frozen=True)
class Gehan(WeightedLogRank):
    title = "Gehan's test"

    def weights(self, at_risk: Values, events: Values) -> Values:
        return at_risk

    def scores(self, blocks: Blocks) -> Units:
        """Whole numbers: the values known to be below each, less those known to be above it."""
        sets = RiskSets.of(blocks)
        return Units(np.cumsum(sets.events) - sets.at_risk * (sets.events > 0), Fraction(1))


@dataclass(frozen=True, eq=False)
class _BoundLogRank(BoundSum):
    statistic: WeightedLogRank
    design: Blocks | Strata

    def _weights(self, sets: RiskSets) -> Floats:
        design = self.design
        cuts = design.starts[1:-1] if isinstance(design, Strata) else np.zeros(0, np.int64)
        time = slice(None, None, -1 if design.censoring == "left" else 1)
        strata = np.split(np.array([sets.at_risk, sets.events], float), cuts, axis=1)
        weights = [self.statistic.weights(*stratum[:, time])[time] for stratum in strata]
        return np.concatenate(weights).astype(float)

    def approximate(self, value: float, method: str) -> Tail:
        """The hypergeometric variance does not assume that the samples are censored alike."""
        if self.statistic.stratify == "pooled":  # these scores are no sum over risk sets
            return super().approximate(value, method)
        sets, side = RiskSets.of(self.design), self.statistic.side(self.direction)
        deviation = sets.deviation(self._weights(sets))
        excess = side * value if side else abs(value)
        return normal_tail(excess / deviation if deviation else -math.inf, both_sides=not side)
