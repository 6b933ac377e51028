"""The sum of x's scores under random relabelling, in whole units."""

import functools
import math
from fractions import Fraction

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.linear.law import hazard_law, null_law
from exactrank._engines.linear.problem import Problem, at_most, coarsest, sum_range, tally
from exactrank._engines.linear.roughness import log_observed_atom
from exactrank._engines.linear.routes import upper_tail
from exactrank._statistics.base import Law, Moments, Span, Tail
from exactrank._statistics.units import Units, quotient
from exactrank._types import Ints

# Beyond every sum, so that a tail which starts here is empty.
NEVER = 2**62
# With a coarser unit than this, too many different sums would be taken to be equal.
_WORST_BLUR = 1e-4


class ScoreSum:
    """A *side* is 1 for the upper tail, -1 for the lower, and 0 for distance from the mean."""

    def __init__(self, units: Units, x: Ints, sizes: Ints) -> None:
        self.units = units
        self.m, self.observed = tally(units.counts, x)
        count, total = tally(units.counts, sizes)
        self.n = count - self.m
        self.mean = Fraction(self.m * total, count)
        self.slack = units.slack(self.m, self.n)
        self._x, self._sizes = x, sizes

    @cached_property
    def problem(self) -> Problem:
        scores = self.units.counts if self.units.ascending else self._distinct[0]
        return Problem(scores, self._merged(self._sizes), self.m, self.n, 0)

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        return np.unique(self.units.counts, return_inverse=True)

    def _merged(self, counts: Ints) -> Ints:
        """Counts by score, from counts by block."""
        if self.units.ascending:
            return counts
        return np.bincount(self._distinct[1], counts).astype(np.int64)

    @cached_property
    def value(self) -> float:
        """The observed sum, as a float."""
        if self.units.precise is None:
            return self.units.to_value(self.observed, self.m)
        return float((self._x * self.units.precise).sum())

    @property
    def mean_value(self) -> float:
        zero_on_paper = not self.units.exact and abs(self.mean) <= self.slack
        return self.units.to_value(0 if zero_on_paper else self.mean, self.m)

    def from_value(self, value: float) -> Fraction | int:
        # A float may be too coarse to tell the observed sum from its neighbours.
        if value == self.value:
            return self.observed
        return self.units.to_sum(value, self.m)

    def extremes(self, total: Fraction | int, side: int) -> tuple[int, int]:
        """The sums at least as extreme as `total` are those up to low, and those from high on."""
        self._check_resolved()
        if side:
            low, high = (-NEVER, total) if side > 0 else (total, NEVER)
        else:
            low, high = sorted((total, 2 * self.mean - total))
        low, high = math.floor(low) + self.slack, math.ceil(high) - self.slack
        return (max(low, -NEVER) if side <= 0 else -NEVER), (
            min(high, NEVER) if side >= 0 else NEVER
        )

    def tail(self, total: Fraction | int, side: int, budget: float) -> Tail:
        low, high = self.extremes(total, side)
        if high - low <= 1:
            return Tail(0.0, 0.0)
        problems = [self.problem._replace(threshold=high)] if high < NEVER else []
        problems += [at_most(self.problem, low)] if low > -NEVER else []

        def log_atom() -> float:
            if not self.observed - self.slack <= total <= self.observed + self.slack:
                return -math.inf
            return log_observed_atom(self.problem, self._merged(self._x))

        chances = [upper_tail(problem, budget, log_atom) for problem in problems]
        log_p = float(functools.reduce(np.logaddexp, [c.log_p for c in chances] or [-math.inf]))
        error = max((chance.error for chance in chances), default=0.0)
        return Tail(min(log_p, 0.0), error + self.blur)

    @property
    def blur(self) -> float:
        """The relative error from sums that differ on paper, but by less than the slack."""
        return self.units.blur / math.sqrt(min(self.m, self.n)) * self.slack

    def _check_resolved(self) -> None:
        if self.units.blur > _WORST_BLUR:
            raise ValueError(
                "some scores are too close together, beside the whole range, for their sums to "
                "be told apart; use ranks or logarithms, remove the outlier, or use "
                'method="asymptotic".'
            )

    def span(self) -> Span:
        scores, sizes, m, _, _ = self.problem
        low, high = (self.units.to_value(end, m) for end in sum_range(scores, sizes, m))
        step = float(coarsest(self.problem)[1] * self.units.unit)
        return Span(low, high, step if self.units.exact else 0.0)

    @cached_property
    def moments(self) -> Moments:
        (variance, third), unit = self._central_moments, self.units.unit
        scaled = Fraction(variance) * unit**2, Fraction(third) * unit**3
        return Moments(
            self.mean_value, *(quotient(*moment.as_integer_ratio()) for moment in scaled)
        )

    def standard_score(self, value: float, side: int, correction: float) -> float:
        """How many standard deviations `value` is out on that side, less the correction."""
        excess, variance = self.from_value(value) - self.mean, self._central_moments[0]
        excess = (side * excess if side else abs(excess)) - Fraction(correction) / self.units.unit
        return float(excess) / math.sqrt(variance) if variance else -math.inf

    @cached_property
    def _central_moments(self) -> tuple[float, float]:
        """The second and the third, in units."""
        scores, sizes, m, n, _ = self.problem
        total, whole_mean = m + n, self.mean // m
        centred = (scores - whole_mean) - float(self.mean / m - whole_mean)
        variance = m * n / (total * (total - 1))
        skewness = variance * (n - m) / (total - 2) if total > 2 else 0.0
        squares = sizes * centred**2
        return variance * float(squares.sum()), skewness * float(squares @ centred)

    def law(self, budget: float, hazard_ratio: float) -> Law:
        self._check_resolved()
        if hazard_ratio == 1:
            sums, log_pmf = null_law(self.problem, budget)
        else:
            sums, log_pmf = hazard_law(self.units.counts, self.m, hazard_ratio, budget)
        if self.slack:
            (firsts,) = np.nonzero(np.append(True, np.diff(sums) > self.slack))
            sums, log_pmf = sums[firsts], np.logaddexp.reduceat(log_pmf, firsts)
        return Law(self.units.to_values(sums, self.m), log_pmf)
