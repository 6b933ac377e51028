"""A sum of scores under the null hypothesis, in whole units: in general, and for two samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.linear import (
    Answer,
    Problem,
    at_most,
    coarsest,
    hazard_distribution,
    log_observed_atom,
    null_distribution,
    sum_range,
    tally,
    upper_tail,
)
from exactrank._statistics.base import Distribution, Moments, Span, Tail
from exactrank._statistics.units import Units, quotient
from exactrank._types import Floats, Ints

# Beyond every sum, so that a tail which starts here is empty.
NEVER = 2**62
# Beyond this many observations, rounded scores keep so few digits that unequal sums may meet.
_COARSE_FROM = 30_000
# Such meetings are looked for if they might change a tail by more than this share of it.
_NEGLIGIBLE = 1e-10
# A lattice whose step is under this many times a float's noise cannot be read from floats.
_READABLE = 16


class SumOfScores(ABC):
    """A *side* is 1 for the upper tail, -1 for the lower, and 0 for distance from the mean."""

    units: Units
    m: int
    """How many times a sum counts the origin of the units."""
    observed: int
    mean: Fraction
    slack: int
    """How far apart rounding may put two sums that are equal on paper."""

    @abstractmethod
    def tail(
        self, value: float, side: int, budget: float, strictly: bool = False, rtol: float = 0.0
    ) -> Tail:
        """The probability of a sum as extreme as `value`, or `strictly` more so."""

    @abstractmethod
    def _lattice(self) -> tuple[int, int, int]:
        """The least sum, the greatest, and the step between sums."""

    @abstractmethod
    def _central_moments(self) -> tuple[float, float]:
        """The second and the third, in units."""

    @abstractmethod
    def _distribution(self, budget: float, hazard_ratio: float) -> tuple[Ints, Floats]:
        """The attainable sums, in units, and their log probabilities."""

    @cached_property
    def value(self) -> float:
        """The observed sum, as a float."""
        return self.units.to_value(self.observed, self.m)

    @property
    def above_mean(self) -> bool:
        return self.observed * self.mean.denominator >= self.mean.numerator

    @property
    def mean_value(self) -> float:
        mean = self._mean_value()
        zero_on_paper = not self.units.exact and abs(mean) <= self.slack * self.units.unit
        return 0.0 if zero_on_paper else mean

    def _mean_value(self) -> float:
        return self.units.to_value(self.mean, self.m)

    def _from_value(self, value: float) -> Fraction | int:
        # A float may be too coarse to tell the observed sum from its neighbours.
        if value == self.value:
            return self.observed
        return self.units.to_sum(value, self.m)

    def extremes(self, value: float, side: int, strictly: bool = False) -> tuple[int, int]:
        """The sums at least as extreme as `value` are those up to low, and those from high on."""
        self._check_resolved()
        total, slack = self._from_value(value), self.slack
        if value != self.value:
            slack += int(min(self.units.noise(value, self.m), NEVER // 4))
        low, high = (total, total) if side else sorted((total, 2 * self.mean - total))
        if strictly:
            low, high = math.ceil(low) - slack - 1, math.floor(high) + slack + 1
        else:
            low, high = math.floor(low) + slack, math.ceil(high) - slack
        low, high = max(-NEVER, min(low, NEVER)), max(-NEVER, min(high, NEVER))
        return low if side <= 0 else -NEVER, high if side >= 0 else NEVER

    def _check_resolved(self) -> None:
        if self.units.unresolved:
            raise ValueError(
                "some scores are too close together, beside the whole range, for their sums to "
                "be told apart; use ranks or logarithms, remove the outlier, or use "
                'method="asymptotic".'
            )

    def span(self) -> Span:
        *ends, step = self._lattice()
        low, high = (self.units.to_value(end, self.m) for end in ends)
        noise = self.units.noise(max(-low, high), self.m)
        if self.units.exact and step > _READABLE * noise:
            return Span(low, high, float(step * self.units.unit))
        return Span(low, high, 0.0, (self.slack + noise) * self.units.unit)

    @cached_property
    def moments(self) -> Moments:
        (variance, third), unit = self._central_moments(), self.units.unit
        scaled = Fraction(variance) * unit**2, Fraction(third) * unit**3
        return Moments(
            self.mean_value, *(quotient(*moment.as_integer_ratio()) for moment in scaled)
        )

    def standard_score(self, value: float, side: int, correction: float) -> float:
        """How many standard deviations `value` is out on that side, less the correction."""
        excess, variance = self._from_value(value) - self.mean, self._central_moments()[0]
        excess = (side * excess if side else abs(excess)) - Fraction(correction) / self.units.unit
        return float(excess) / math.sqrt(variance) if variance else -math.inf

    def distribution(self, budget: float, hazard_ratio: float) -> Distribution:
        self._check_resolved()
        sums, log_pmf = self._distribution(budget, hazard_ratio)
        if self.slack:
            (firsts,) = np.nonzero(np.append(True, np.diff(sums) > self.slack))
            sums, log_pmf = sums[firsts], np.logaddexp.reduceat(log_pmf, firsts)
        return Distribution(self.units.to_values(sums, self.m), log_pmf)


def either_end(answers: Sequence[Answer]) -> Tail:
    """The probability of any of some disjoint tails."""
    log_p, error, route = max(answers, default=(-math.inf, 0.0, ""))
    if len(answers) > 1:
        log_p = float(np.logaddexp.reduce([answer.log_p for answer in answers]))
        error = max(answer.error for answer in answers)
    return Tail(min(log_p, 0.0), error, route=route)


class ScoreSum(SumOfScores):
    """The sum of x's scores, when the labels of two samples are permuted."""

    def __init__(self, units: Units, x: Ints, sizes: Ints) -> None:
        self.m, self.observed = tally(units.counts, x)
        self.units = units
        if (precise := self._precise_sum(x)) is not None:
            # Every sum is moved a little, so that the observed one keeps all its digits.
            origin = (Fraction(precise) - self.observed * units.unit) / self.m
            self.units = replace(units, origin=origin)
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

    def _mean_value(self) -> float:
        precise = self._precise_sum(self._sizes)
        return super()._mean_value() if precise is None else precise * (self.m / (self.m + self.n))

    def _precise_sum(self, counts: Ints) -> float | None:
        if self.units.precise is None:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            total = float((counts * self.units.precise).sum())
        return total if math.isfinite(total) else None

    @property
    def is_coarse(self) -> bool:
        return not self.units.exact and self.m + self.n > _COARSE_FROM

    def tail(
        self, value: float, side: int, budget: float, strictly: bool = False, rtol: float = 0.0
    ) -> Tail:
        def log_atom() -> float:
            if not -self.slack <= self._from_value(value) - self.observed <= self.slack:
                return -math.inf
            return log_observed_atom(self.problem, self._merged(self._x))

        tail = self._outside(*self.extremes(value, side, strictly), budget, log_atom, rtol)
        blur = self.blur
        if self.is_coarse and value == self.value and not strictly:
            own = math.exp(min(log_atom() - tail.log_p, 0.0))
            if max(own, blur / 1000) > _NEGLIGIBLE:
                # What is taken to equal the observed sum, but not known to, may be on either side.
                beyond = self._outside(*self.extremes(value, side, True), budget, log_atom, rtol)
                equal = -math.expm1(beyond.log_p - tail.log_p)
                blur = max(0.0, equal - own - tail.error - beyond.error)
                blur /= max(1 - blur, own, _NEGLIGIBLE)
        return tail._replace(error=tail.error + blur) if blur else tail

    def _outside(
        self, low: int, high: int, budget: float, log_atom: Callable[[], float], rtol: float
    ) -> Tail:
        if high - low <= 1:
            return Tail(0.0, 0.0)
        problems = [self.problem._replace(threshold=high)] if high < NEVER else []
        problems += [at_most(self.problem, low)] if low > -NEVER else []
        return either_end([upper_tail(problem, budget, log_atom, rtol) for problem in problems])

    @property
    def blur(self) -> float:
        """The relative error from sums that differ on paper, but by less than the slack."""
        return self.units.blur / math.sqrt(min(self.m, self.n)) * self.slack

    def _lattice(self) -> tuple[int, int, int]:
        scores, sizes, m, _, _ = self.problem
        return *sum_range(scores, sizes, m), coarsest(self.problem)[1]

    def _central_moments(self) -> tuple[float, float]:
        scores, sizes, m, n, _ = self.problem
        total, whole_mean = m + n, self.mean // m
        centred = (scores - whole_mean) - float(self.mean / m - whole_mean)
        variance = m * n / (total * (total - 1))
        skewness = variance * (n - m) / (total - 2) if total > 2 else 0.0
        squares = sizes * centred**2
        return variance * float(squares.sum()), skewness * float(squares @ centred)

    def _distribution(self, budget: float, hazard_ratio: float) -> tuple[Ints, Floats]:
        if hazard_ratio == 1:
            return null_distribution(self.problem, budget)
        return hazard_distribution(self.units.counts, self.m, hazard_ratio, budget)
