"""Selection among the differences, with pivots from a sample of those still in question."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from exactrank._engines.differences.kernels import trace_staircases
from exactrank._types import Ints, Values

_SAMPLE = 4096
_PIVOTS_KEPT = 12
# Steps by the golden ratio spread a sample evenly, and never fall in with the length of a row.
_SPREAD = np.sort(np.arange(_SAMPLE) * (math.sqrt(5) - 1) / 2 % 1)


class Cut(NamedTuple):
    """A gap between neighbouring differences, or beyond them all."""

    rank: int
    """How many pairs have a difference below it."""
    steps: Ints
    """For each distinct x, how many distinct y's give a difference above it."""


class Difference(NamedTuple):
    value: Any
    before: Cut
    after: Cut


class Differences:
    """All x - y, for ascending finite values with counts. Memory is linear in their number."""

    def __init__(self, x: Values, x_counts: Ints, y: Values, y_counts: Ints) -> None:
        self._x, self._y, self.x_counts, self.y_counts = x, y, x_counts, y_counts
        self._y_below = np.concatenate([[0], np.cumsum(y_counts)])
        self.pairs = int(x_counts.sum()) * int(self._y_below[-1])
        self.first = Cut(0, np.full(x.size, y.size))
        self.last = Cut(self.pairs, np.zeros(x.size, np.int64))
        self._found: deque[Difference] = deque(maxlen=_PIVOTS_KEPT)
        self._listed = 0, np.zeros(0, x.dtype), np.zeros(1, np.int64)

    def select(self, rank: int) -> Difference:
        """The difference that has `rank` pairs before it in ascending order."""
        low, high, pivots = self.first, self.last, list(self._found)
        while True:
            pivot = pivots.pop() if pivots else self._locate(self._pivot(rank, low, high))
            if pivot.before.rank <= rank < pivot.after.rank:
                return pivot
            if low.rank < pivot.after.rank <= rank:
                low = pivot.after
            elif rank < pivot.before.rank < high.rank:
                high = pivot.before

    def _locate(self, value: Any) -> Difference:
        steps = np.empty((2, self._x.size), np.int64)
        trace = trace_staircases
        if self._x.dtype == object:
            trace = getattr(trace, "py_func", trace)
        above = trace(self._x, self._y, value, self.x_counts, self._y_below, steps)
        cuts = (Cut(self.pairs - int(count), row) for count, row in zip(above, steps, strict=True))
        self._found.append(Difference(value, *cuts))
        return self._found[-1]

    def _pivot(self, rank: int, low: Cut, high: Cut) -> Any:
        """A difference between the cuts: the one of this rank, if they are few enough to list."""
        start, values, running = self._listed
        if not start <= rank < start + running[-1]:
            widths = low.steps - high.steps
            if widths.sum() > _SAMPLE:
                return self._sampled_pivot(rank, low, high)
            i = np.repeat(np.arange(widths.size), widths)
            j = np.arange(i.size) + (low.steps - np.cumsum(widths))[i]
            values = self._subtract(i, j)
            order = np.argsort(values)
            running = np.cumsum((self.x_counts[i] * self.y_counts[j])[order])
            self._listed = start, values, running = low.rank, values[order], running
        return values[np.searchsorted(running, rank - start, side="right")]

    def _sampled_pivot(self, rank: int, low: Cut, high: Cut) -> Any:
        tops = self._y_below[low.steps]
        ends = np.cumsum(self.x_counts * (tops - self._y_below[high.steps]))
        pairs = (_SPREAD * ends[-1]).astype(np.int64)
        i = np.searchsorted(ends, pairs, side="right")
        y_ranks = tops[i] + (pairs - ends[i]) // self.x_counts[i]
        j = np.searchsorted(self._y_below, y_ranks, side="right") - 1
        # Aiming a little towards the middle leaves the rank in the smaller part.
        share = (rank - low.rank) / (high.rank - low.rank)
        share += math.copysign(math.sqrt(share * (1 - share) / _SAMPLE) + 1 / _SAMPLE, 0.5 - share)
        return np.sort(self._subtract(i, j))[int(share * _SAMPLE)]

    def _subtract(self, i: Ints, j: Ints) -> Values:
        with np.errstate(over="ignore"):
            differences: Values = self._x[i] - self._y[j]
        return differences
