"""The rows of one test or many, brought to comparable values and then to designs."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from exactrank._cached import cached_property
from exactrank._data.blocks import Blocks, Columns, dense_ranks
from exactrank._data.comparable import comparable
from exactrank._data.containers import is_sparse
from exactrank._data.decimals import as_printed
from exactrank._data.design import Design
from exactrank._data.labels import common_order, level_codes
from exactrank._data.merging import Sorted, merge, merge_dtype, sort_rows, sort_sparse_rows, tally
from exactrank._data.pairs import Members, Pairs
from exactrank._data.rounding import round_significant
from exactrank._data.strata import Strata
from exactrank._data.values import Array, find_nan, is_plain, scattered
from exactrank._errors import check_choice, check_integer
from exactrank._types import Bools, Ints, Values

_UNORDERED = (str, bytes, set, frozenset, Mapping)
_PLAIN_ARGUMENTS = {"x", "y", "x_counts", "y_counts"}
_NO_SAMPLE = Array(np.zeros((1, 0)))


@dataclass(frozen=True)
class Reading:
    """How raw values are to be understood."""

    levels: Sequence[Any] | None = None
    nan_policy: str = "raise"
    digits: int | None = None
    censoring: str = "right"
    paired: bool = False

    def __post_init__(self) -> None:
        check_choice("nan_policy", self.nan_policy, ("raise", "omit", "propagate"))
        if self.digits is not None:
            check_integer("digits", self.digits, 1)
        if self.levels is None:
            return
        listed = isinstance(self.levels, Iterable) and not isinstance(self.levels, _UNORDERED)
        levels = list(self.levels) if listed else []
        if not listed or not all(isinstance(level, Hashable) for level in levels):
            raise TypeError(f"levels must be a list of labels, lowest first; got {self.levels!r}.")
        if len(set(levels)) < len(levels):
            raise ValueError(f"levels must name each label once; got {levels!r:.200}.")
        object.__setattr__(self, "levels", levels)


def stays_sparse(arguments: Collection[str], reading: Reading) -> bool:
    """Whether sparse rows can stay so, because nothing has to be matched with each value."""
    return len(arguments) == 2 and "y" in arguments and not reading.paired


class _Sample(NamedTuple):
    """x or y. Each matrix has a row for each test, or one row that they all share."""

    values: Values
    """A matrix, or only what a sparse one stores."""
    missing: Bools | None
    counts: Ints | None
    sparse: Any = None

    @classmethod
    def read(cls, rows: Array, counts: Array | None, keep_sparse: bool) -> "_Sample":
        sparse = None
        if not is_sparse(rows.values):
            values, missing = rows.values, rows.missing()
        else:
            sparse = rows.values.copy()
            sparse.sum_duplicates()
            values = sparse.data if keep_sparse else sparse.toarray()
            missing, sparse = find_nan(values), sparse if keep_sparse else None
        gaps = missing if np.count_nonzero(missing) else None
        return cls(values, gaps, None if counts is None else counts.values, sparse)

    @property
    def present(self) -> Values:
        return self.values.ravel() if self.missing is None else self.values[~self.missing]

    def holding(self, present: Values) -> "_Sample":
        return self._replace(values=scattered(present, self.missing, self.values.shape))

    def row(self, test: int) -> "_Sample":
        def own(rows: Any) -> Any:
            return None if rows is None else rows[test % len(rows), np.newaxis]

        return _Sample(own(self.values), own(self.missing), own(self.counts))

    def sorted(self) -> Sorted:
        if self.sparse is None:
            return sort_rows(self.values, self.missing)
        return sort_sparse_rows(self.values, self.missing, self.sparse.indptr, self.sparse.shape[1])

    def dense(self) -> "_Sample":
        """The same, with the zeros that a sparse row leaves out as one counted value."""
        if self.sparse is None:
            return self
        stored = np.diff(self.sparse.indptr)
        unused = np.arange(stored.max() + 1) >= stored[:, np.newaxis]
        counts = (~unused).astype(np.int64)
        counts[:, -1] = self.sparse.shape[1] - stored
        missing = None if self.missing is None else scattered(self.missing, unused, unused.shape)
        return _Sample(scattered(self.values, unused, unused.shape), missing, counts)

    def weights(self) -> Ints:
        """How often each value occurred, and 0 if it is missing."""
        counts = (
            np.ones((1, self.values.shape[1]), np.int64) if self.counts is None else self.counts
        )
        return counts if self.missing is None else counts * ~self.missing

    def tally_missing(self) -> tuple[Any, Any]:
        """How many values of each row are missing, and how many it has in all."""
        size = (self.values if self.sparse is None else self.sparse).shape[1]
        size = size if self.counts is None else self.counts.sum(axis=1)
        if self.missing is None:
            return 0, size
        if self.sparse is None:
            return size - self.weights().sum(axis=1), size
        return np.diff(np.searchsorted(np.flatnonzero(self.missing), self.sparse.indptr)), size


class Samples:
    """The data of `tests` tests. Each argument has a row for each, or one that they all share."""

    def __init__(self, rows: Mapping[str, Array], reading: Reading, tests: int = 1) -> None:
        self._rows, self._reading, self.tests = rows, reading, tests
        self.independent = rows.keys() <= _PLAIN_ARGUMENTS and not reading.paired
        """Whether each design is just a column of `columns`."""
        first, second = rows["x"], rows.get("y", _NO_SAMPLE)
        keep_sparse = stays_sparse(rows, reading)
        x = _Sample.read(first, rows.get("x_counts"), keep_sparse)
        y = _Sample.read(second, rows.get("y_counts"), keep_sparse)
        levels = reading.levels
        levels = common_order(first.orders + second.orders) if levels is None else levels
        self._labels = None if levels is None else np.fromiter(levels, object)
        self._x, self._y = _comparable(x, y, levels, reading)
        self.gaps: Ints | None = None
        """For each test, if any has NaN: the missing values of x, all its values, and so for y."""
        if x.missing is not None or y.missing is not None:
            tallies = *x.tally_missing(), *y.tally_missing(), np.empty(tests)
            self.gaps = np.column_stack(np.broadcast_arrays(*tallies)[:4])

    def has_gaps(self) -> Bools:
        if self.gaps is None:
            return np.zeros(self.tests, bool)
        return self.gaps[:, 0] + self.gaps[:, 2] > 0

    def propagated_sizes(self, test: int) -> tuple[int, int] | None:
        """Apply `nan_policy`. If that leaves the test without an answer, return its m and n."""
        if self.gaps is None or self._reading.nan_policy == "omit":
            return None
        x_missing, m, y_missing, n = self.gaps[test].tolist()
        for name, missing, size in (("x", x_missing, m), ("y", y_missing, n)):
            if missing and self._reading.nan_policy == "raise":
                raise ValueError(
                    f"{name} has {missing:,} NaN{'s' if missing > 1 else ''} among {size:,} "
                    'values; remove them or pass nan_policy="omit".'
                )
        return (m, m if self._reading.paired else n) if x_missing or y_missing else None

    @cached_property
    def columns(self) -> Columns:
        """The tie blocks of every test, for two independent samples."""
        x, y, dtype = self._x, self._y, self._x.values.dtype
        if x.counts is None and y.counts is None and merge_dtype(dtype) is not None:
            columns = merge(x.sorted(), y.sorted(), dtype)
        else:
            x, y = x.dense(), y.dense()
            columns = tally(x.values, y.values, x.weights(), y.weights())
        if len(columns) < self.tests:
            columns = columns.take(np.zeros(self.tests, np.int64))
        if self._labels is None and self._reading.censoring == "right":
            return columns
        labelled, censoring = self._labels is not None, self._reading.censoring
        values = self._labelled(columns.values)
        return replace(columns, values=values, labelled=labelled, censoring=censoring)

    def design(self, test: int) -> Design:
        if self.independent:
            return self.columns[test]
        return self._pairs[test] if self._reading.paired else self._censored_or_stratified(test)

    def _labelled(self, values: Values) -> Values:
        return values if self._labels is None else self._labels[values]

    @cached_property
    def _pairs(self) -> list[Pairs]:
        x, y, shape = self._x, self._y, (self.tests, self._x.values.shape[1])
        both, weights = "y" in self._rows, x.weights()
        if both and y.missing is not None:
            weights = weights * ~y.missing
        first, weights = np.broadcast_to(x.values, shape), np.broadcast_to(weights, shape)
        second, kept = np.broadcast_to(y.values, shape) if both else None, weights > 0
        incomplete = (x.tally_missing()[1] - weights.sum(axis=1)).tolist()
        members = [
            Members(
                first[test][own],
                None if second is None else second[test][own],
                weights[test][own],
                self._labels,
                incomplete[test],
            )
            for test, own in enumerate(kept)
        ]
        return Pairs.of_each(members)

    def _censored_or_stratified(self, test: int) -> Blocks | Strata:
        x, y = self._x.row(test), self._y.row(test)
        counts = np.concatenate([x.weights()[0], y.weights()[0]])
        kept = np.flatnonzero(counts)
        counts, in_x = counts[kept], kept < x.values.size
        values, ranks = dense_ranks(np.concatenate([x.values[0], y.values[0]])[kept])
        censored = self._companion("censored", test, kept) > 0
        observed = counts * in_x, counts * ~in_x
        pooled, block = Blocks.gather(
            self._labelled(values), ranks, *observed, censored, self._reading.censoring
        )
        pooled = replace(pooled, labelled=self._labels is not None)
        if "x_strata" not in self._rows:
            return pooled
        stratum, (labels,) = self._companion("strata", test, kept), self._rows["x_strata"].orders
        return Strata.gather(pooled, block, stratum, *observed, labels)

    def _companion(self, kind: str, test: int, kept: Ints) -> Ints:
        """The codes that go with the `kept` values of x and then y. Those not given are 0."""
        lengths = self._x.values.shape[1], self._y.values.shape[1]
        codes = np.zeros(sum(lengths), np.int64)
        for name, own in zip("xy", np.split(codes, lengths[:1]), strict=True):
            if (rows := self._rows.get(f"{name}_{kind}")) is not None:
                own[:] = rows.values[test % len(rows.values)]
        unknown = kept[codes[kept] < 0]
        if unknown.size:
            name, place = (
                ("x", unknown[0]) if unknown[0] < lengths[0] else ("y", unknown[0] - lengths[0])
            )
            raise ValueError(
                f"{name}_{kind} is missing at position {place}, where {name} has a value; "
                "fill it in, or leave that observation out."
            )
        return codes[kept]


def _comparable(
    x: _Sample, y: _Sample, levels: Sequence[Any] | None, reading: Reading
) -> tuple[_Sample, _Sample]:
    """Both samples in one dtype: as the codes of their levels, or as rounded values."""
    if levels is not None:
        if reading.digits is not None:
            raise ValueError("digits applies to numbers, not to ordered labels; leave it out.")
        x, y = x.dense(), y.dense()
        first, second = level_codes("x", x.present, levels), level_codes("y", y.present, levels)
        return x.holding(first), y.holding(second)
    alike = x.values.dtype == y.values.dtype and is_plain(x.values.dtype)
    if alike and reading.digits is None:
        return x, y
    first, second = x.present, y.present
    if reading.paired and first.size and second.size and not alike:
        first, second = as_printed(first), as_printed(second)
    first, second = comparable(first, second)
    if reading.digits is not None:
        first, second = comparable(*(round_significant(v, reading.digits) for v in (first, second)))
    return x.holding(first), y.holding(second)
