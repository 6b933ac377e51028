"""Who is at risk, and who fails, at each block of censored data."""

from typing import NamedTuple

import numpy as np

from exactrank._data import Blocks, Columns, Strata
from exactrank._types import Floats, Ints


class RiskSets(NamedTuple):
    """Counts for each block, within its stratum.

    A value that is censored at an event's time is still at risk then. Under left censoring, time
    runs from the largest value to the smallest.
    """

    x_at_risk: Ints
    y_at_risk: Ints
    x_events: Ints
    y_events: Ints

    @classmethod
    def of(cls, design: Blocks | Strata, swapped: bool = False) -> "RiskSets":
        """With `swapped`, the censorings are the events, as in the reverse Kaplan-Meier method."""
        starts = design.starts
        strata = Columns(design.values, design.x, design.y, starts)

        def at_risk(counts: Ints) -> Ints:
            if design.censoring == "left":
                return strata.cumsum(counts)
            sizes: Ints = np.repeat(strata.sum(counts), strata.lengths)
            return sizes - strata.cumsum(counts) + counts

        is_event = swapped == (False if design.censored is None else design.censored)
        return cls(at_risk(design.x), at_risk(design.y), design.x * is_event, design.y * is_event)

    @property
    def at_risk(self) -> Ints:
        return self.x_at_risk + self.y_at_risk

    @property
    def events(self) -> Ints:
        return self.x_events + self.y_events

    def standard_score(self, weights: Floats | float = 1.0) -> float:
        """The weighted sum of x's expected less its observed events, in standard deviations."""
        expected = self.events * (self.x_at_risk / self.at_risk)
        excess, spread = np.sum(weights * (expected - self.x_events)), self.deviation(weights)
        return float(excess / spread) if spread else 0.0

    def deviation(self, weights: Floats | float) -> float:
        """The standard deviation of that sum, from the hypergeometric variance at each event."""
        at_risk, events = self.at_risk, self.events
        shares = (self.x_at_risk / at_risk) * (self.y_at_risk / at_risk)
        variances = shares * events * (at_risk - events) / np.maximum(at_risk - 1, 1)
        return float(np.sqrt(np.sum(weights**2 * variances)))
