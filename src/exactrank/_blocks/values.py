"""Samples of any kind as NumPy arrays that compare exactly as the originals do."""

import datetime
import decimal
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactrank._errors import suggestion
from exactrank._types import Bools, Ints, Values

# float64 holds every integer up to here.
EXACT_INTEGERS = 2**53


class Sample(NamedTuple):
    """The values that are present, a mask of those that are not, and any order of their own."""

    values: Values
    missing: Bools
    levels: Sequence[Any] | None = None


def read_sample(name: str, data: Any) -> Sample:
    """Read a one-dimensional sample."""
    if _is_pandas_column(data):
        missing = np.asarray(data.isna())
        ordered = getattr(data.dtype, "ordered", False)
        levels = list(data.dtype.categories) if ordered else None
        return Sample(np.asarray(data[~missing]), missing, levels)
    if _is(data, "polars", "Series"):
        present = data.fill_nan(None) if data.dtype.is_float() else data
        levels = list(data.dtype.categories) if _is(data.dtype, "polars", "Enum") else None
        return Sample(present.drop_nulls().to_numpy(), present.is_null().to_numpy(), levels)
    array = as_array(name, data)
    values, missing = np.asarray(array), find_missing(array)
    return Sample(values[~missing] if missing.any() else values, missing)


def is_series(data: Any) -> bool:
    """Whether `data` is a column of pandas or Polars, which only `read_sample` reads whole."""
    return _is(data, "polars", "Series") or _is_pandas_column(data)


def _is_pandas_column(data: Any) -> bool:
    return _is(data, "pandas", "Series", "Index") or _is(
        data, "pandas.api.extensions", "ExtensionArray"
    )


def is_frame(data: Any) -> bool:
    return _is(data, "pandas", "DataFrame") or _is(data, "polars", "DataFrame")


def is_sparse(data: Any) -> bool:
    return _is(data, "scipy.sparse", "sparray", "spmatrix")


def _is(data: Any, module: str, *classes: str) -> bool:
    """`isinstance`, without importing a library that the user has not."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(data, tuple(getattr(loaded, c) for c in classes))


def as_array(name: str, data: Any) -> Values:
    """An array of at least one dimension, in a dtype that loses nothing."""
    if isinstance(data, np.ndarray) and data.ndim:
        return np.asarray(data) if isinstance(data, np.matrix) else data
    if isinstance(data, str | bytes | Mapping | set | np.ndarray) or not isinstance(data, Iterable):
        raise TypeError(f"{name} must be a sequence of values, such as a list; got {data!r:.60}.")
    if hasattr(data, "__array__"):
        return np.asarray(data)
    items = list(data)
    try:
        array = np.asarray(items)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; pad them with NaN.") from None
    # NumPy would turn a list's large integers into floats, and its numbers and NaNs into text.
    inexact = array.dtype.kind == "f" and (np.abs(array) >= np.float64(EXACT_INTEGERS)).any()
    if inexact or array.dtype.kind in "US":
        objects = np.asarray(items, object)
        if not all(isinstance(item, float) for item in objects.flat):
            return objects
    return array


def find_missing(array: Values) -> Bools:
    data, missing = np.asarray(array), np.ma.getmaskarray(array)
    if data.dtype.kind in "fmM":
        missing = missing | np.isnan(data)
    elif data.dtype.kind in "OT":
        missing = missing | np.array([_is_missing(v) for v in data.flat], bool).reshape(data.shape)
    return missing


def _is_missing(value: Any) -> bool:
    if isinstance(value, decimal.Decimal):
        return value.is_nan()
    unequal = value is None or value != value
    # pandas' NA and NumPy's masked constant answer a comparison with themselves.
    return bool(unequal) if isinstance(unequal, bool | np.bool_) else unequal is value


def level_codes(name: str, values: Values, levels: Sequence[Any]) -> Ints:
    """The position of each label in `levels`."""
    code = {level: position for position, level in enumerate(levels)}
    try:
        return np.array([code[label] for label in values.tolist()], np.int64)
    except KeyError as error:
        (label,) = error.args
        raise ValueError(
            f"{name} has the label {label!r}, which is not in levels={list(levels)!r:.200}; "
            f"add it there.{suggestion(label, map(str, levels))}"
        ) from None


def comparable(x: Values, y: Values) -> tuple[Values, Values]:
    """Both samples in one dtype that merges no two of their values."""
    x, y = _checked("x", x), _checked("y", y)
    if not (x.size and y.size):
        dtype = x.dtype if x.size else y.dtype
        return x.astype(dtype), y.astype(dtype)
    if x.dtype == y.dtype and x.dtype.kind != "O":
        return x, y
    kinds = _kind("x", x), _kind("y", y)
    if kinds[0] != kinds[1]:
        raise TypeError(f"x holds {kinds[0]} but y holds {kinds[1]}; give both in one kind.")
    shared = _shared_dtype(x, y)
    if shared.kind != "O":
        return x.astype(shared, copy=False), y.astype(shared, copy=False)
    return _as_objects(x), _as_objects(y)


def _checked(name: str, values: Values) -> Values:
    if values.dtype.kind == "O" and all(isinstance(value, float) for value in values):
        return values.astype(float)
    if values.size and values.dtype.kind not in "biufmM":
        _kind(name, values)
    return values


def _kind(name: str, values: Values) -> str:
    """What the sample holds, in words, if it is one thing and has an order."""
    examples = (
        {type(v): v for v in values}.values() if values.dtype.kind == "O" else values.flat[:1]
    )
    kinds = {_kind_of_value(name, value) for value in examples}
    if len(kinds) > 1:
        raise TypeError(f"{name} mixes {' and '.join(sorted(kinds))}; give values of one kind.")
    return kinds.pop()


def _kind_of_value(name: str, value: Any) -> str:
    if isinstance(value, str | bytes):
        raise ValueError(
            f"{name} holds text, such as {str(value)!r:.40}, which has no order of its own; "
            "convert it to numbers, or pass levels=[lowest, ..., highest]."
        )
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return "durations"
    if isinstance(value, datetime.date | np.datetime64):
        return "dates with a time zone" if getattr(value, "tzinfo", None) else "dates"
    if isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        return "numbers"
    if isinstance(value, datetime.time) or _is(value, "pandas", "Period"):
        return "times"
    raise TypeError(
        f"{name} holds {type(value).__name__} values, which have no order; "
        "give numbers, dates or durations, or pass levels."
    )


def _shared_dtype(x: Values, y: Values) -> np.dtype[Any]:
    try:
        shared = np.result_type(x, y)
    except TypeError:
        raise TypeError(f"x is {x.dtype} and y is {y.dtype}; give both in one unit.") from None
    for sample in (x, y):
        if shared.kind == "f" and sample.dtype.kind in "iu":
            if max(-int(sample.min()), int(sample.max())) > EXACT_INTEGERS:
                return np.dtype(object)
        elif shared.kind in "mM" and (sample.astype(shared).astype(sample.dtype) != sample).any():
            raise ValueError(f"x and y do not both fit in {shared}; give both in a coarser unit.")
    return shared


def _as_objects(values: Values) -> Values:
    """Python's own numbers compare exactly with each other; NumPy's scalars do not."""
    objects = np.empty(values.size, object)
    objects[:] = [_plain(value) for value in values]
    return objects


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value
    if isinstance(value, np.longdouble) and np.isfinite(value):
        return Fraction(*value.as_integer_ratio())
    if isinstance(value, np.generic):
        return value.item()
    if type(value) is datetime.date:  # a date does not compare with a datetime
        return datetime.datetime(value.year, value.month, value.day)
    return value
