"""The upper tail of a discrete law, read from a list of its values or searched for point by point.

A lower tail is the upper tail of the negated statistic, so only this one is written out.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from exactrank._inference.pvalue import plain_pvalue
from exactrank._statistics.base import SAME_LEVEL, Law, Span
from exactrank._types import Floats, Ints

# Sums of real scores that are equal on paper differ by less than this share of their range...
_SAME_VALUE = 1e-11
# ...and this share of their magnitude.
_ROUNDING = 1e-14
# Off a lattice, values are searched for on a grid this many times coarser than that.
_GRID = 10
# Two computations of one tail agree to this, relatively; one attainable value changes it by more.
_SAME_TAIL = 1e-10
# Below this, terms that underflowed could matter to a sum.
_TINY = 1e-280


class CriticalValue(NamedTuple):
    """The least extreme value at which a test rejects, and the level that this attains."""

    value: float
    level: float


class Boundary(NamedTuple):
    """The neighbouring attainable values between which the tail passes alpha."""

    inside: CriticalValue | None
    """The smallest value whose tail is at most alpha, if any is."""
    outside: CriticalValue
    """The largest value whose tail exceeds alpha."""


def tolerance(low: float, high: float) -> float:
    """How far apart two values of a statistic with this range may be, and still be the same."""
    return _SAME_VALUE * (high - low) + _ROUNDING * max(abs(low), abs(high))


def negated(law: Law) -> Law:
    return Law(-law.support[::-1], law.log_pmf[::-1])


def folded(law: Law, centre: float) -> Law:
    """The law of the distance from `centre`."""
    distance = np.abs(law.support - centre)
    order = np.argsort(distance)
    gaps = np.diff(distance[order], prepend=-np.inf)
    starts = np.flatnonzero(gaps > tolerance(law.support[0], law.support[-1]))
    return Law(distance[order][starts], np.logaddexp.reduceat(law.log_pmf[order], starts))


def log_complement(log_p: Floats) -> Floats:
    """log(1 - p)."""
    with np.errstate(divide="ignore"):
        return np.where(log_p < -1, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def _log_level(alpha: float) -> float:
    """The largest log tail that counts as at most `alpha`."""
    return math.log(alpha) + SAME_LEVEL if alpha else -math.inf


def _log_cumsum(log_terms: Floats) -> Floats:
    """Running sums in logarithms, added as plain numbers where they can be, which rounds less."""
    sums = np.cumsum(np.exp(log_terms))
    tiny = int(np.searchsorted(sums, _TINY))
    logs = np.concatenate([np.logaddexp.accumulate(log_terms[:tiny]), np.log(sums[tiny:])])
    return np.minimum(logs, 0.0)


class ListedTail:
    def __init__(self, law: Law) -> None:
        self.law = law
        self.slack = tolerance(law.support[0], law.support[-1])
        above = np.append(_log_cumsum(law.log_pmf[::-1])[::-1], -np.inf)
        below = np.append(-np.inf, _log_cumsum(law.log_pmf))
        # The smaller side is summed; that also gives the logarithm of the larger to full accuracy.
        self._log_tails = np.where(above <= below, above, log_complement(below) + 0.0)

    def _place(self, t: Floats) -> tuple[Ints, Ints]:
        """The positions of the first value at or above `t`, and of the first above it."""
        support = self.law.support
        right = np.minimum(np.searchsorted(support, t), support.size - 1)
        left = np.maximum(right - 1, 0)
        nearest = support[np.where(t - support[left] < support[right] - t, left, right)]
        t = np.where(np.abs(t - nearest) <= self.slack, nearest, t)
        return np.searchsorted(support, t), np.searchsorted(support, t, side="right")

    def log_at_least(self, t: Floats) -> Floats:
        return self._log_tails[self._place(t)[0]]

    def log_above(self, t: Floats) -> Floats:
        return self._log_tails[self._place(t)[1]]

    def log_pmf(self, t: Floats) -> Floats:
        first, stop = self._place(t)
        return np.where(first < stop, self.law.log_pmf[stop - 1], -np.inf)

    def boundary(self, alpha: float) -> Boundary:
        first = max(1, int(np.searchsorted(-self._log_tails, -_log_level(alpha))))
        inside = self._critical(first) if first < self.law.support.size else None
        return Boundary(inside, self._critical(first - 1))

    def _critical(self, index: int) -> CriticalValue:
        return CriticalValue(float(self.law.support[index]), plain_pvalue(self._log_tails[index]))


class SearchedTail:
    """`log_tail` gives log P(T >= t), and `guess` roughly where that tail is a given alpha."""

    def __init__(
        self, log_tail: Callable[[float], float], span: Span, guess: Callable[[float], float]
    ) -> None:
        self._log_tail, self._span, self._guess = functools.cache(log_tail), span, guess
        self.slack = tolerance(span.low, span.high) or _ROUNDING
        self._step = span.step or _GRID * self.slack
        if span.step:
            self.slack = min(self.slack, span.step / 1000)
        self._last = round((span.high - span.low) / self._step)

    def _value(self, index: int) -> float:
        if index == self._last:
            return self._span.high
        # Dividing by 100 gives 3.81, where multiplying by 0.01 may not.
        per_unit, origin = round(1 / self._step), self._span.low / self._step
        if per_unit * self._step == 1 and abs(origin - round(origin)) < 1e-6:
            return (round(origin) + index) / per_unit
        return self._span.low + index * self._step

    def _at(self, index: int) -> float:
        if index > self._last:
            return -math.inf
        return self._log_tail(self._value(index)) if index > 0 else 0.0

    def _from(self, t: float, strictly: bool) -> float:
        low, high, step = self._span
        if not low - self.slack <= t <= high + self.slack:
            return 0.0 if t < low else -math.inf
        if not step:
            return self._log_tail(t + self._step if strictly else t)
        if strictly:
            return self._at(math.floor((t - low + self.slack) / step) + 1)
        return self._at(math.ceil((t - low - self.slack) / step))

    def log_at_least(self, t: Floats) -> Floats:
        return np.array([self._from(float(value), False) for value in t])

    def log_above(self, t: Floats) -> Floats:
        return np.array([self._from(float(value), True) for value in t])

    def boundary(self, alpha: float) -> Boundary:
        start = round((self._guess(alpha) - self._span.low) / self._step)
        # Off a lattice the grid is far finer than any guess.
        stride = 1 if self._span.step else self._last // 4096 + 1
        first = self._first_below(_log_level(alpha), start, stride)
        outside = self._critical(first - 1)
        if self._at(first) == -math.inf:
            return Boundary(None, outside)
        # Ties leave gaps in the lattice. The attainable value is the last one with this tail.
        attained = self._first_below(self._at(first) - _SAME_TAIL, first + 1, 1) - 1
        return Boundary(self._critical(attained), outside)

    def _critical(self, index: int) -> CriticalValue:
        return CriticalValue(self._value(index), plain_pvalue(self._at(index)))

    def _first_below(self, log_level: float, start: int, stride: int) -> int:
        """The first index whose tail is at most the level: strides that double, then bisection."""
        above, below = 0, self._last + 1
        probe = min(max(start, 1), self._last)
        while below - above > 1:
            if self._at(probe) <= log_level:
                below, probe = probe, probe - stride
            else:
                above, probe = probe, probe + stride
            stride *= 2
            if not above < probe < below:
                probe = (above + below) // 2
        return below


UpperTail: TypeAlias = ListedTail | SearchedTail
