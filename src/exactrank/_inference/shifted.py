"""A design as the shift varies, for the search that inverts a test.

The design changes only where the shift passes one of a table of differences: those of x and y for
two samples, twice the Walsh averages for signed ranks, and the pairs' own for the sign test.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactrank._data import Blocks, Design, Pairs, Strata
from exactrank._data.decimals import as_float, as_fraction, as_printed
from exactrank._data.margins import check_positive
from exactrank._data.number_line import NumberLine, holds_numbers, number_line, time_line
from exactrank._engines.differences import Cut, Differences
from exactrank._statistics.base import Statistic
from exactrank._statistics.paired import SignTest
from exactrank._types import Ints, Values

# A ratio comes from logarithms, whose rounding would make 2 into 1.9999999999999998.
_RATIO_DIGITS = 13


class Shifted(ABC):
    differences: Differences
    spread: float
    """About how many of the differences the shift passes in one standard deviation."""
    restore: Callable[[Fraction], Any]
    """From one of the differences to a shift in the units of the data."""

    @abstractmethod
    def at(self, cut: Cut, tied_with: Cut | None = None) -> Design:
        """The design for a shift in a gap, or at the difference between that and an earlier gap."""


def shifted(statistic: Statistic, design: Design, ratio: bool) -> Shifted:
    """With `ratio`, the shift is that of the logarithms, and is restored as a ratio."""
    if design.labelled:
        raise ValueError(
            f"{'ratio' if ratio else 'shift'}() needs values that can be "
            f"{'divided' if ratio else 'subtracted'}, but these "
            f"{'have only an order' if isinstance(design, Pairs) else 'are ordered labels'}; "
            "use superiority() instead, or give numbers."
        )
    family: Shifted
    if isinstance(design, Pairs):
        kind = _ShiftedSigns if isinstance(statistic, SignTest) else _ShiftedPairs
        family = kind(design.with_margin(ratio=1) if ratio else design)
    else:
        assert isinstance(design, Blocks | Strata)
        blocks = design.pooled if isinstance(design, Strata) else design
        line = _log_line(blocks) if ratio else number_line(blocks)
        family = (
            _ShiftedStrata(design, line)
            if isinstance(design, Strata)
            else _ShiftedSamples(blocks.x, blocks.y, line)
        )
    if ratio:
        restore = family.restore
        family.restore = lambda log: float(f"{restore(log):.{_RATIO_DIGITS}g}")
    return family


def _log_line(blocks: Blocks) -> NumberLine:
    for name, counts in (("x", blocks.x), ("y", blocks.y)):
        check_positive(name, blocks.values[counts > 0])
    values = blocks.values
    if not holds_numbers(values):
        values = time_line(np.concatenate([values[:1] * 0, values])).positions[1:]
    values = as_printed(values[: values.size - int(values[-1] == math.inf)])
    if values.dtype.kind == "O":
        values = np.array([as_float(as_fraction(value)) for value in values])
    with np.errstate(over="ignore"):
        logs = np.log(values.astype(np.float64))
    return NumberLine(slice(0, logs.size), logs, _exp)


def _exp(log: Fraction) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(float(log)))


class _ShiftedSamples(Shifted):
    """x - shift against y. The counts are those of the line's blocks, and of any infinities."""

    def __init__(self, x: Ints, y: Ints, line: NumberLine) -> None:
        self._x, self._y, self._finite, self.restore = x, y, line.finite, line.restore
        m, n, x, y = int(x.sum()), int(y.sum()), x[line.finite], y[line.finite]
        self._in_x, self._in_y = in_x, in_y = np.flatnonzero(x), np.flatnonzero(y)
        positions = line.positions
        self.differences = Differences(positions[in_x], x[in_x], positions[in_y], y[in_y])
        self.spread = math.sqrt(m * n * (m + n + 1) / 12)

    def at(self, cut: Cut, tied_with: Cut | None = None) -> Blocks:
        return self._placed(cut, tied_with)[0]

    def moved(self, cut: Cut, tied_with: Cut | None) -> tuple[Blocks, Ints, Ints]:
        """The blocks, and where the x's and the y's of each old block have gone."""
        (blocks, x_places, y_places), finite = self._placed(cut, tied_with), self._finite
        places = np.zeros((2, self._x.size), np.int64)
        places[:, finite.stop :] = len(blocks) - 1
        places[0, finite][self._in_x], places[1, finite][self._in_y] = x_places, y_places
        return blocks, places[0], places[1]

    def _placed(self, cut: Cut, tied_with: Cut | None) -> tuple[Blocks, Ints, Ints]:
        """The blocks, and the places of the finite x's and y's among them."""
        first, stop = self._finite.start, self._finite.stop
        size = self._in_x.size + self._in_y.size
        x, y = (
            np.concatenate([counts[:first], np.zeros(size, np.int64), counts[stop:]])
            for counts in (self._x, self._y)
        )
        x_places = first + np.arange(self._in_x.size) + cut.steps
        x[x_places] = self.differences.x_counts
        y_places = first + np.flatnonzero(x[first : first + size] == 0)
        y[y_places] = self.differences.y_counts
        if tied_with is not None:
            starts = np.delete(np.arange(x.size), x_places[tied_with.steps > cut.steps] + 1)
            x, y = np.add.reduceat(x, starts), np.add.reduceat(y, starts)
            x_places, y_places = (starts.searchsorted(p, "right") - 1 for p in (x_places, y_places))
        return Blocks(np.arange(x.size), x, y), x_places, y_places


class _ShiftedStrata(Shifted):
    """The differences are those of the pooled samples, which include those within the strata."""

    def __init__(self, design: Strata, line: NumberLine) -> None:
        self._pooled = pooled = _ShiftedSamples(design.pooled.x, design.pooled.y, line)
        self.differences, self.spread, self.restore = (
            pooled.differences,
            pooled.spread,
            line.restore,
        )
        self._design = design

    def at(self, cut: Cut, tied_with: Cut | None = None) -> Strata:
        return self._design.regathered(*self._pooled.moved(cut, tied_with))


def _signed(design: Pairs) -> tuple[Ints, NumberLine]:
    """The counts of the differences, from the negative infinite ones up, and their line."""
    assert design.line is not None
    sizes: Values = design.line.positions
    counts = np.concatenate([design.y[::-1], [design.zeros], design.x])
    positions = np.concatenate([-sizes[::-1], np.zeros(1, sizes.dtype), sizes])
    infinite = len(design) - sizes.size
    finite = slice(infinite, infinite + positions.size)
    return counts, design.line._replace(finite=finite, positions=positions)


class _ShiftedPairs(Shifted):
    """Set d - shift against its negative: the upper half of those blocks ranks |d - shift|."""

    def __init__(self, design: Pairs) -> None:
        counts, line = _signed(design)
        self._design, self._mirrored = design, _ShiftedSamples(counts, counts[::-1], line)
        self.differences, self.spread = self._mirrored.differences, math.sqrt(design.m**3 / 6)
        self.restore = lambda total: line.restore(total / 2)

    def at(self, cut: Cut, tied_with: Cut | None = None) -> Pairs:
        blocks = self._mirrored.at(cut)
        upper = slice(len(blocks) // 2, None)
        return replace(self._design, x=blocks.x[upper], y=blocks.y[upper], zeros=0)


class _ShiftedSigns(Shifted):
    def __init__(self, design: Pairs) -> None:
        counts, line = _signed(design)
        self._design, self._always_below = design, int(counts[: line.finite.start].sum())
        counts, zero = counts[line.finite], np.zeros(1, line.positions.dtype)
        present = counts > 0
        self.differences = Differences(
            line.positions[present], counts[present], zero, np.ones(1, int)
        )
        self.spread, self.restore = math.sqrt(design.m) / 2, line.restore

    def at(self, cut: Cut, tied_with: Cut | None = None) -> Pairs:
        below = np.array([self._always_below + cut.rank])
        return replace(self._design, x=self._design.m - below, y=below, zeros=0)
