"""Lists and NumPy arrays as arrays that lose nothing, and the values that are missing from them."""

import decimal
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactrank._types import Bools, Values

# float64 holds every integer up to here.
_EXACT_INTEGERS = 2**53
# In a list, NumPy would give numbers the unit of these times, and warn of the masked constant.
_KEPT_AS_OBJECTS = (np.datetime64, np.timedelta64, type(np.ma.masked))


class Array(NamedTuple):
    """What is left of any container: its values, and what NumPy's types cannot hold of it."""

    values: Any
    """A plain NumPy array, or a SciPy sparse one."""
    null: Bools | None = None
    """Entries that are missing whatever their value. NaN need not be among them."""
    orders: tuple[Sequence[Any], ...] = ()
    """The labels, lowest first, of each ordered categorical that went into it."""

    @property
    def shape(self) -> tuple[int, ...]:
        shape: tuple[int, ...] = self.values.shape
        return shape

    def apply(self, rearrange: Callable[..., Any], *arguments: Any) -> "Array":
        null = None if self.null is None else rearrange(self.null, *arguments)
        return Array(rearrange(self.values, *arguments), null, self.orders)

    def missing(self) -> Bools:
        nan = find_nan(self.values)
        return nan if self.null is None else nan | self.null


def as_array(name: str, data: Any) -> Values:
    """An array of at least one dimension, in a dtype that loses nothing."""
    if isinstance(data, np.ndarray) and data.ndim:
        if data.dtype.kind == "O" and set(map(type, data.flat)) == {float}:
            data = data.astype(float)
        return np.asarray(data) if isinstance(data, np.matrix) else data
    unordered = isinstance(data, str | bytes | Mapping | set | frozenset | np.ndarray)
    if unordered or not isinstance(data, Iterable):
        raise TypeError(f"{name} must be a sequence of values, such as a list; got {data!r:.60}.")
    if hasattr(data, "__array__"):
        return np.asarray(data)
    items = list(data)
    types = set(map(type, items))
    if any(issubclass(kind, _KEPT_AS_OBJECTS) for kind in types):
        return np.fromiter(items, object)
    try:
        masked = any(issubclass(kind, np.ma.MaskedArray) for kind in types)
        array: Values = np.ma.stack(items) if masked else np.asarray(items)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; pad them with NaN.") from None
    if masked or types == {float}:
        return array
    # NumPy would turn a list's numbers and NaNs into text, and its large integers into floats.
    if array.dtype.kind in "US":
        return np.asarray(items, object)
    if array.dtype.kind == "f" and (large := np.abs(array) >= np.float64(_EXACT_INTEGERS)).any():
        objects = np.asarray(items, object)
        if any(isinstance(item, numbers.Integral) for item in objects[large]):
            return objects
    return array


def find_nan(values: Values) -> Bools:
    """Where there is NaN, NaT, None or pandas' NA."""
    if values.dtype.kind in "fmM":
        nan: Bools = np.isnan(values)
        return nan
    if values.dtype.kind in "OT":
        return np.array([_is_missing(value) for value in values.flat], bool).reshape(values.shape)
    return np.zeros(values.shape, bool)


def _is_missing(value: Any) -> bool:
    if isinstance(value, decimal.Decimal):
        return value.is_nan()
    if isinstance(value, np.ndarray):
        return value is np.ma.masked
    unequal = value is None or value != value
    # pandas' NA answers a comparison with itself.
    return bool(unequal) if isinstance(unequal, bool | np.bool_) else unequal is value


def fits_float(values: Values) -> bool:
    if values.dtype.kind in "iu":
        return max(-int(values.min(initial=0)), int(values.max(initial=0))) <= _EXACT_INTEGERS
    return bool(np.can_cast(values.dtype, float))


def is_plain(dtype: Any) -> bool:
    """Whether this is one of NumPy's own types of numbers or times."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biufmM"


def scattered(present: Values, missing: Bools | None, shape: tuple[int, ...]) -> Values:
    """An array with `present` in the places that are not missing, and zeros in the rest."""
    if missing is None:
        return present.reshape(shape)
    values = np.zeros(shape, present.dtype)
    values[~missing] = present
    return values


def as_column(items: list[Any]) -> Values:
    """An array of numbers if they all are, and otherwise of the items as they stand."""
    kinds = set(map(type, items))
    numeric = all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds)
    if numeric and np.timedelta64 not in kinds:
        return as_array("", items)
    return np.fromiter(items, object)
