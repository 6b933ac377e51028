"""Tie blocks: the distinct pooled values in order, each with its count of x's and of y's."""

from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from exactrank._cached import cached_property
from exactrank._data.design import Design, check_listable
from exactrank._data.margins import check_unlabelled, move_samples
from exactrank._engines.blocks.passes import summarise
from exactrank._errors import TooLargeError
from exactrank._types import Alternative, Bools, Floats, Ints, Values

Count = TypeVar("Count", int, Ints)

# A hypergeometric draw for a whole block costs about as much as this many single ones.
_DRAWS_PER_BLOCK = 10
MOST_PERMUTED = 10**9 - 1  # NumPy's limit


class Summary(NamedTuple, Generic[Count]):
    """What one pass over the blocks tells: numbers for one column, and arrays for many."""

    m: Count
    n: Count
    tied: Count
    """How many observations share their value with another."""
    twice_u: Count


@dataclass(frozen=True, eq=False)
class Blocks(Design):
    """Two independent samples, whose labels are permuted. No block is empty."""

    values: Values
    x: Ints
    y: Ints
    labelled: bool = False
    """Whether `values` are labels, whose order is their position and not their own."""
    censored: Bools | None = None
    """Which blocks hold censored values, if any does. They lie beyond the events of equal value."""
    censoring: str = "right"

    @classmethod
    def gather(
        cls, values: Values, ranks: Ints, x: Ints, y: Ints, censored: Bools, censoring: str
    ) -> tuple["Blocks", Ints]:
        """The blocks of counted observations, which are `values[ranks]`, and the block of each."""
        left = censoring == "left"
        keys, block = dense_ranks(2 * ranks + (censored != left))
        flags = (keys % 2 != left) if censored.any() else None
        counts = totals(block, x, keys.size), totals(block, y, keys.size)
        return cls(values[keys // 2], *counts, censored=flags, censoring=censoring), block

    @classmethod
    def untied(cls, m: int, n: int) -> "Blocks":
        """Distinct values in an arbitrary order, for questions about the null distribution."""
        check_listable(m + n, "an untied distribution")
        x = np.repeat(np.array([1, 0]), [m, n])
        return cls(np.arange(1, m + n + 1), x, 1 - x)

    @cached_property
    def starts(self) -> Ints:
        """As those of `Columns` and `Strata`, for the only column."""
        return np.array([0, self.x.size])

    @cached_property
    def summary(self) -> Summary[int]:
        return Summary(*_summarised(self.x, self.y, self.starts).ravel().tolist())

    @cached_property
    def m(self) -> int:
        return self.summary.m

    @cached_property
    def n(self) -> int:
        return self.summary.n

    @property
    def total(self) -> int:
        return self.m + self.n

    @property
    def tied_count(self) -> int:
        return self.summary.tied

    @property
    def constant(self) -> bool:
        return len(self) == 1 or (self.censored is not None and bool(self.censored.all()))

    @property
    def can_be_ranked(self) -> bool:
        """Whether any censored values are one tie beyond all the others."""
        inner = slice(1, None) if self.censoring == "left" else slice(-1)
        return self.censored is None or not self.censored[inner].any()

    @property
    def draws(self) -> int:
        return min(self.total, _DRAWS_PER_BLOCK * len(self))

    @property
    def _cells(self) -> int:
        return self.total if self.draws == self.total else len(self)

    def _assign(self, count: int, rng: np.random.Generator) -> Ints:
        if self.total > MOST_PERMUTED:
            raise TooLargeError(f"at most {MOST_PERMUTED:,} observations can be permuted")
        singly = self.draws == self.total
        return rng.multivariate_hypergeometric(
            self.sizes, self.m, count, method="count" if singly else "marginals"
        )

    @property
    def u(self) -> float:
        """Mann and Whitney's U: the pairs with x > y, and half of those with x = y."""
        return self.summary.twice_u / 2

    @property
    def tie_factor(self) -> float:
        """The factor by which the ties shrink the null variance of U.

        Its usual form, 1 - sum(t^3 - t) / (N^3 - N), would cancel, so positive terms are summed.
        """
        total, sizes = float(self.total), self.sizes
        spread = float(np.sum(sizes * (total - sizes) * (total + sizes)))
        return spread / max(total * (total - 1) * (total + 1), 1.0)

    def swapped(self) -> Self:
        return replace(self, x=self.y, y=self.x)

    def mirrored(self) -> Self:
        """The blocks in the reverse order, which turns left censoring into right and back."""
        side = "left" if self.censoring == "right" else "right"
        turned = self.select(slice(None, None, -1), self.x[::-1].copy(), self.y[::-1].copy())
        return replace(turned, censoring=side)

    def broken_at_random(self, rng: np.random.Generator) -> Self:
        block, x = self._shuffled_ties(rng)
        return self.select(block, x, 1 - x)

    def broken_against(self, direction: Alternative) -> Self:
        """Untied blocks, with each tie in the order least favourable to `direction`."""
        if direction == "less":
            return self.swapped().broken_against("greater").swapped()
        block, x = self._listed()
        return self.select(block, x, 1 - x)

    def select(self, blocks: Ints | slice, x: Ints, y: Ints) -> Self:
        """Some of the blocks, with other counts."""
        censored = None if self.censored is None else self.censored[blocks]
        censored = censored if censored is not None and censored.any() else None
        return replace(self, values=self.values[blocks], x=x, y=y, censored=censored)

    def with_margin(self, shift: Any = None, ratio: Any = None) -> "Blocks":
        return self.moved(shift, ratio)[0]

    def moved(self, shift: Any, ratio: Any) -> tuple["Blocks", Ints, Ints]:
        """The blocks at a margin, and where each old block's x's and y's have gone."""
        check_unlabelled(self)
        in_x, in_y = np.flatnonzero(self.x), np.flatnonzero(self.y)
        keys, moved = move_samples(self.values[in_x], self.values[in_y], shift, ratio)
        distinct, ranks = dense_ranks(keys)
        values = np.empty(distinct.size, moved.dtype)
        values[ranks] = moved
        old = np.concatenate([in_x, in_y])
        is_x = np.arange(old.size) < in_x.size
        censored = np.zeros(old.size, bool) if self.censored is None else self.censored[old]
        x, y = self.x[old] * is_x, self.y[old] * ~is_x
        blocks, new = Blocks.gather(values, ranks, x, y, censored, self.censoring)
        places = np.zeros((2, len(self)), np.int64)
        places[0, in_x], places[1, in_y] = new[is_x], new[~is_x]
        return blocks, places[0], places[1]


@dataclass(frozen=True, eq=False)
class Columns:
    """The blocks of many pairs of samples, end to end. Column c is `starts[c]:starts[c + 1]`."""

    values: Values
    x: Ints
    y: Ints
    starts: Ints
    labelled: bool = False
    censoring: str = "right"

    def __len__(self) -> int:
        return self.starts.size - 1

    def __getitem__(self, column: int) -> Blocks:
        part = slice(self.starts[column], self.starts[column + 1])
        x, y = self.x[part], self.y[part]
        return Blocks(self.values[part], x, y, self.labelled, None, self.censoring)

    def take(self, columns: Ints) -> "Columns":
        if np.array_equal(columns, np.arange(len(self))):
            return self
        lengths = self.lengths[columns]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        index = np.repeat(self.starts[columns] - starts[:-1], lengths) + np.arange(starts[-1])
        x, y = self.x[index], self.y[index]
        return replace(self, values=self.values[index], x=x, y=y, starts=starts)

    def with_margin(self, shift: Any, ratio: Any) -> "Columns":
        """All the columns at a margin. Their values are replaced by ranks."""
        in_x, in_y = np.flatnonzero(self.x), np.flatnonzero(self.y)
        keys, _ = move_samples(self.values[in_x], self.values[in_y], shift, ratio)
        distinct, ranks = dense_ranks(keys)
        column = np.repeat(np.arange(len(self)), self.lengths)[np.concatenate([in_x, in_y])]
        keys, block = dense_ranks(column * distinct.size + ranks)
        x = totals(block[: in_x.size], self.x[in_x], keys.size)
        y = totals(block[in_x.size :], self.y[in_y], keys.size)
        starts = np.searchsorted(keys, np.arange(len(self) + 1) * distinct.size)
        return replace(self, values=keys, x=x, y=y, starts=starts)

    @cached_property
    def lengths(self) -> Ints:
        """The number of blocks in each column."""
        return np.diff(self.starts)

    @cached_property
    def sizes(self) -> Ints:
        return self.x + self.y

    @cached_property
    def summary(self) -> Summary[Ints]:
        return Summary(*_summarised(self.x, self.y, self.starts))

    @property
    def m(self) -> Ints:
        return self.summary.m

    @property
    def n(self) -> Ints:
        return self.summary.n

    @property
    def u(self) -> Floats:
        return self.summary.twice_u / 2

    def sum(self, per_block: Values) -> Values:
        """The total of a quantity over each column's blocks."""
        sums = np.zeros(len(self), per_block.dtype)
        filled = self.lengths > 0
        sums[filled] = np.add.reduceat(per_block, self.starts[:-1][filled])
        return sums

    def cumsum(self, per_block: Ints) -> Ints:
        """The running total of a count, started afresh in each column."""
        sums = self.sum(per_block)
        earlier: Ints = np.repeat(np.cumsum(sums) - sums, self.lengths)
        return np.cumsum(per_block) - earlier


def _summarised(x: Ints, y: Ints, starts: Ints) -> Ints:
    counts = np.empty((4, starts.size - 1), np.int64)
    summarise(np.ascontiguousarray(x, np.int64), np.ascontiguousarray(y, np.int64), starts, counts)
    return counts


def dense_ranks(keys: Values) -> tuple[Values, Ints]:
    """The distinct keys in order, and the place of each key among them."""
    if keys.dtype == np.int64 and keys.size:
        low = int(keys.min())
        if (span := int(keys.max()) - low) < 4 * keys.size:
            offsets, seen = keys - low, np.zeros(span + 1, bool)
            seen[offsets] = True
            return np.flatnonzero(seen) + low, (np.cumsum(seen) - 1)[offsets]
    try:
        return np.unique(keys, return_inverse=True)
    except TypeError as error:
        raise TypeError(f"x and y cannot be put in order ({error}); give one kind.") from None


def totals(index: Ints, counts: Ints, size: int) -> Ints:
    """The sum of the counts that go to each of `size` places."""
    return np.bincount(index, counts, size).astype(np.int64)
