"""Two one-dimensional samples reduced to tie blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exactrank._blocks.blocks import Blocks, Columns
from exactrank._blocks.rounding import round_significant
from exactrank._blocks.values import Sample, as_array, comparable, level_codes, read_sample
from exactrank._engines.merge import merge_columns
from exactrank._errors import check_choice, check_integer
from exactrank._types import Ints, Values

# Twice the largest rank sum must fit in 64 bits.
MOST_OBSERVATIONS = 2_000_000_000


@dataclass(frozen=True)
class Reading:
    """How raw values are to be understood."""

    levels: Sequence[Any] | None = None
    nan_policy: str = "raise"
    digits: int | None = None

    def __post_init__(self) -> None:
        check_choice("nan_policy", self.nan_policy, ("raise", "omit", "propagate"))
        if self.digits is not None:
            check_integer("digits", self.digits, 1)
        if self.levels is None:
            return
        if isinstance(self.levels, str | set) or not isinstance(self.levels, Iterable):
            raise TypeError(f"levels must be a list of labels, lowest first; got {self.levels!r}.")
        levels = list(self.levels)
        if len(set(levels)) < len(levels):
            raise ValueError(f"levels must name each label once; got {levels!r:.200}.")
        object.__setattr__(self, "levels", levels)

    def check_missing(self, name: str, missing: int, size: int) -> None:
        if missing and self.nan_policy == "raise":
            raise ValueError(
                f"{name} has {missing:,} NaN{'s' if missing > 1 else ''} among {size:,} values; "
                'remove them or pass nan_policy="omit".'
            )


def to_blocks(
    x: Any, y: Any, x_counts: Any, y_counts: Any, reading: Reading
) -> tuple[Blocks, int, int]:
    """The blocks of the values that are present, and how many of x and of y are missing."""
    first, x_counts, x_missing = _counted("x", read_sample("x", x), x_counts, reading)
    second, y_counts, y_missing = _counted("y", read_sample("y", y), y_counts, reading)
    levels = _levels(first, second, reading)
    if levels is None:
        x, y = comparable(first.values, second.values)
        if reading.digits is not None:
            x, y = comparable(*(round_significant(v, reading.digits) for v in (x, y)))
        return _tally(x, y, x_counts, y_counts), x_missing, y_missing
    x, y = level_codes("x", first.values, levels), level_codes("y", second.values, levels)
    blocks = _tally(x, y, x_counts, y_counts)
    labels = np.fromiter(levels, object)[blocks.values]
    return replace(blocks, values=labels, labelled=True), x_missing, y_missing


def _counted(
    name: str, sample: Sample, counts: Any, reading: Reading
) -> tuple[Sample, Ints | None, int]:
    size, missing = sample.missing.size, int(np.count_nonzero(sample.missing))
    if counts is not None:
        counts = check_counts(name, counts, size)
        size, missing = int(counts.sum()), int(counts[sample.missing].sum())
        counts = counts[~sample.missing]
    reading.check_missing(name, missing, size)
    return sample, counts, missing


def check_counts(sample: str, counts: Any, size: int) -> Ints:
    name = f"{sample}_counts"
    array = np.ma.filled(as_array(name, counts), -1)
    if array.shape != (size,):
        raise ValueError(
            f"{name} has shape {array.shape} but {sample} has {size:,} values; "
            "give one count for each value."
        )
    try:
        if array.dtype.kind not in "biufO" or any(isinstance(v, str) for v in array[:1]):
            raise TypeError
        floats = array.astype(float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be whole numbers, not negative; got {counts!r:.60}."
        ) from None
    wrong = ~((floats >= 0) & (floats == np.floor(floats)) & np.isfinite(floats))
    if wrong.any():
        raise ValueError(
            f"{name} must be whole numbers, not negative; got {floats[wrong][0]:g}. "
            "Give how often each value occurred, not weights or shares."
        )
    if floats.sum() > MOST_OBSERVATIONS / 2:
        raise ValueError(
            f"{name} add up to {floats.sum():.3g}, and the limit is {MOST_OBSERVATIONS // 2:,}."
        )
    return floats.astype(np.int64)


def _levels(x: Sample, y: Sample, reading: Reading) -> Sequence[Any] | None:
    levels = reading.levels
    if levels is None:
        if x.levels is not None and y.levels is not None and x.levels != y.levels:
            raise ValueError(
                "x and y are ordered categoricals with different categories; "
                "pass levels=[lowest, ..., highest] to give one order."
            )
        levels = y.levels if x.levels is None else x.levels
    if levels is not None and reading.digits is not None:
        raise ValueError("digits applies to numbers, not to ordered labels; leave it out.")
    return levels


def _tally(x: Values, y: Values, x_counts: Ints | None, y_counts: Ints | None) -> Blocks:
    if x_counts is None and y_counts is None and merge_dtype(x.dtype) is not None:
        x_layout, y_layout = np.array([[[0, x.size, 0]], [[0, y.size, 0]]])
        merged = merge_sorted(np.sort(x), x_layout, np.sort(y), y_layout)
        return Blocks(merged.values, merged.x, merged.y)
    try:
        values, block = np.unique(np.concatenate([x, y]), return_inverse=True)
    except TypeError as error:
        raise TypeError(f"x and y cannot be put in order ({error}); give one kind.") from None
    x_tally = np.bincount(block[: x.size], x_counts, values.size).astype(np.int64)
    y_tally = np.bincount(block[x.size :], y_counts, values.size).astype(np.int64)
    seen = x_tally + y_tally > 0
    return Blocks(values[seen], x_tally[seen], y_tally[seen])


def merge_dtype(dtype: np.dtype[Any]) -> np.dtype[Any] | None:
    """The type in which compiled code compares values of this one, if there is any."""
    if dtype.kind in "mM" or np.can_cast(dtype, np.int64):
        return np.dtype(np.int64)
    return np.dtype(np.float64) if dtype.kind == "f" and dtype.itemsize <= 8 else None


def merge_sorted(x: Values, x_layout: Ints, y: Values, y_layout: Ints) -> Columns:
    """The blocks of sorted columns that are laid out as `merge_columns` describes."""
    wide = merge_dtype(x.dtype)
    room = x.size + y.size + len(x_layout)
    values, starts = np.empty(room, wide), np.empty(len(x_layout) + 1, np.int64)
    x_counts, y_counts = np.empty(room, np.int64), np.empty(room, np.int64)
    x_wide, y_wide = x.astype(wide, copy=False), y.astype(wide, copy=False)
    merge_columns(x_wide, x_layout, y_wide, y_layout, values, x_counts, y_counts, starts)
    for array in (values, x_counts, y_counts):
        array.resize(starts[-1], refcheck=False)
    return Columns(values.astype(x.dtype, copy=False), x_counts, y_counts, starts)
