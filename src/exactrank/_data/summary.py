"""The size, median, quartiles and range of each sample, for one test or many."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactrank._data.blocks import Blocks, Columns, dense_ranks, totals
from exactrank._data.decimals import as_float, as_fraction
from exactrank._data.design import Design
from exactrank._data.number_line import FINER_UNITS, can_subtract, holds_numbers
from exactrank._data.pairs import Pairs
from exactrank._data.strata import Strata
from exactrank._data.survival import kaplan_meier
from exactrank._data.values import as_column, fits_float
from exactrank._engines.blocks.passes import find_quartiles
from exactrank._types import Ints, Values

_QUARTERS = np.arange(5)
# A product of this many rounded factors is still taken for the share that it is on paper.
_SAME_SHARE = 1e-9


class SampleSummary(NamedTuple):
    """What was read of one sample. For many tests at once, each figure is an array.

    Attributes
    ----------
    name : str
    size : int
    median, quartiles
        Interpolated as `numpy.quantile` does; of ordered labels, the lower of two neighbours.
        With censoring they are Kaplan and Meier's, and NaN where the curve does not get that far.
    minimum, maximum
        Of the values as they were recorded, censored or not. `range` is the two together.
    events : int or None
        With censoring, how many values are not censored.

    Examples
    --------
    >>> import exactrank as er
    >>> x, y = er.mann_whitney([1, 2, 4, 9], [3, 5, 6]).samples
    >>> x.size, x.median, x.quartiles, x.range
    (4, 3.0, (1.75, 5.25), (1, 9))
    """

    name: str
    size: Any
    median: Any
    quartiles: tuple[Any, Any]
    minimum: Any
    maximum: Any
    events: Any = None

    @property
    def range(self) -> tuple[Any, Any]:
        return self.minimum, self.maximum


class OrderStatistics(NamedTuple):
    """One sample of some columns: the little that must be kept to summarise it later."""

    sizes: Ints
    neighbours: Values
    """For each column and each quarter from 0 to 4, the two values that it lies between."""
    labelled: bool

    @classmethod
    def of_columns(cls, columns: Columns) -> list["OrderStatistics"]:
        """Those of x and of y."""
        both, ends = [], np.empty(columns.lengths.max(initial=0), np.int64)
        for counts, sizes in ((columns.x, columns.m), (columns.y, columns.n)):
            blocks = np.empty((len(columns), _QUARTERS.size, 2), np.int64)
            find_quartiles(counts, columns.starts, ends, blocks)
            both.append(cls(sizes, _taken(columns.values, blocks), columns.labelled))
        return both

    @classmethod
    def of(cls, blocks: Blocks, counts: Ints) -> "OrderStatistics":
        """The same for a single test, which need not wait for a kernel to be compiled."""
        size = counts.sum(keepdims=True)
        ranks = ((size - 1) * _QUARTERS[:, np.newaxis] + np.array([0, 3])) // 4
        found = np.searchsorted(np.cumsum(counts), ranks[np.newaxis], "right")
        return cls(size, _taken(blocks.values, found), blocks.labelled)

    def quantiles(self) -> list[Values]:
        """The minimum, the quartiles with the median, and the maximum, of each column."""
        low, high = self.neighbours[:, 1:4, 0], self.neighbours[:, 1:4, 1]
        quarters = (self.sizes[:, np.newaxis] - 1) * _QUARTERS[1:4] % 4
        middle = low if self.labelled else _between(low, high, quarters)
        figures = [self.neighbours[:, 0, 0], *middle.T, self.neighbours[:, 4, 0]]
        if self.sizes.all():
            return figures
        return [np.where(self.sizes > 0, np.fromiter(f, object), math.nan) for f in figures]


def _taken(values: Values, blocks: Ints) -> Values:
    """The values of these blocks, or anything at all for an empty sample."""
    return (values if values.size else np.zeros(1)).take(blocks, mode="clip")


def summarise(design: Design) -> tuple[SampleSummary, ...]:
    """The summaries of x and y; or of x alone, where it holds the differences of pairs."""
    if isinstance(design, Pairs):
        samples = _members(design)
    else:
        blocks = design.pooled if isinstance(design, Strata) else design
        assert isinstance(blocks, Blocks)
        samples = [(blocks, blocks.x), (blocks, blocks.y)]
    summaries = []
    for name, (blocks, counts) in zip("xy", samples, strict=False):
        figures = OrderStatistics.of(blocks, counts).quantiles()
        least, lower, median, upper, most = (_scalar(figure[0]) for figure in figures)
        events = None
        if blocks.censored is not None:
            events = int(counts[~blocks.censored].sum())
            lower, median, upper = _survival_quartiles(blocks, name)
        size = int(counts.sum())
        summaries.append(SampleSummary(name, size, median, (lower, upper), least, most, events))
    return tuple(summaries)


def summarise_columns(
    shape: tuple[int, ...],
    together: Sequence[tuple[Ints, Sequence[OrderStatistics]]],
    designs: Sequence[tuple[int, Design]],
) -> tuple[SampleSummary, ...]:
    """The summaries of many columns, from the order statistics of some and designs of others."""
    table = np.full((2, 7, math.prod(shape)), math.nan, object)
    table[:, 0], samples, censored = 0, 2, False
    for columns, both in together:
        for rows, sample in zip(table, both, strict=True):
            for row, figure in zip(rows, (sample.sizes, *sample.quantiles()), strict=False):
                row[columns] = np.fromiter(figure, object)
    for column, design in designs:
        summaries = summarise(design)
        samples, censored = len(summaries), censored or design.censored is not None
        for rows, own in zip(table, summaries, strict=False):
            events = own.size if own.events is None else own.events
            middle = own.quartiles[0], own.median, own.quartiles[1]
            figures = own.size, own.minimum, *middle, own.maximum, events
            rows[:, column] = np.fromiter(figures, object)
    found = []
    for name, rows in zip("xy"[:samples], table, strict=False):
        size, least, lower, median, upper, most, events = (
            as_column(row.tolist()).reshape(shape) for row in rows
        )
        counted = events if censored else None
        found.append(SampleSummary(name, size, median, (lower, upper), least, most, counted))
    return tuple(found)


def _members(pairs: Pairs) -> list[tuple[Blocks, Ints]]:
    x, y, counts, labels, _ = pairs.members
    samples = []
    for values in (x,) if y is None else (x, y):
        distinct, index = dense_ranks(values)
        own = totals(index, counts, distinct.size)
        shown = distinct if labels is None else labels[distinct]
        samples.append((Blocks(shown, own, 0 * own, labels is not None), own))
    return samples


def _survival_quartiles(blocks: Blocks, sample: str) -> list[Any]:
    """Where the curve is level at just that height, the middle of the level stretch."""
    curve = kaplan_meier(blocks, sample)
    times, survival = curve.values[curve.events > 0], curve.survival[curve.events > 0]
    quartiles = []
    for share in (0.75, 0.5, 0.25):
        first, last = (int(np.sum(survival > share + s * _SAME_SHARE)) for s in (1, -1))
        if first == times.size:
            quartiles.append(math.nan)
            continue
        ends = times[[first, min(last, times.size - 1)]][:: -1 if blocks.censoring == "left" else 1]
        middle = ends if blocks.labelled else _between(ends[:1], ends[1:], np.array([2]))
        quartiles.append(_scalar(middle[0]))
    return quartiles[::-1] if blocks.censoring == "left" else quartiles


def _between(low: Values, high: Values, quarters: Ints) -> Values:
    """The values that lie so many quarters of the way from `low` to `high`."""
    if low.dtype.kind in "mM":
        return _times_between(low, high, quarters)
    if low.dtype.kind == "O" or not (fits_float(low) and fits_float(high)):
        exact: Values = np.frompyfunc(_object_between, 3, 1)(low, high, quarters)
        return exact
    low, high = low.astype(np.float64), high.astype(np.float64)
    with np.errstate(invalid="ignore"):
        return np.where(low == high, low, low * (1 - quarters / 4) + high * (quarters / 4))


def _times_between(low: Values, high: Values, quarters: Ints) -> Values:
    """In the coarsest unit that holds them, down to microseconds."""
    if low.dtype.kind == "M" and np.datetime_data(low.dtype)[0] in ("Y", "M"):
        low, high = low.astype("datetime64[D]"), high.astype("datetime64[D]")
    gaps = high - low
    while (gaps.astype(np.int64) % 4 * quarters % 4).any():
        if (unit := FINER_UNITS.get(np.datetime_data(gaps.dtype)[0])) is None:
            break
        gaps = gaps.astype(f"timedelta64[{unit}]")
    ticks = gaps.astype(np.int64)
    between: Values = low + (ticks // 4 * quarters + ticks % 4 * quarters // 4).astype(gaps.dtype)
    return between


def _object_between(low: Any, high: Any, quarters: int) -> Any:
    one = np.full(1, low, object)
    if low == high or not can_subtract(one):
        return low
    if not holds_numbers(one):
        return low + (high - low) * quarters / 4
    if low == -math.inf or high == math.inf:
        return (-math.inf if low == -math.inf else 0) + (math.inf if high == math.inf else 0)
    value = as_fraction(low) + (as_fraction(high) - as_fraction(low)) * Fraction(quarters, 4)
    return int(value) if value.denominator == 1 else as_float(value)


def _scalar(value: Any) -> Any:
    """A Python number for one of NumPy's; times and objects as they are."""
    return value.item() if isinstance(value, np.generic) and value.dtype.kind in "biuf" else value
