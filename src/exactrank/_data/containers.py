"""The containers of pandas, Polars, Arrow and SciPy, read without importing what the user has not.

Narwhals would not do here: it takes no Index, Categorical or plain Arrow array, nor repeated column
names, and it loses time zones and the type of a categorical's labels.
"""

import datetime
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactrank._data.values import Array, as_array, fits_float, is_plain, scattered
from exactrank._types import Bools, Ints, Values


def is_instance(data: Any, module: str, *classes: str) -> bool:
    if isinstance(data, np.ndarray) or (loaded := sys.modules.get(module)) is None:
        return False
    # Another thread may be half-way through importing the module.
    return isinstance(data, tuple(getattr(loaded, name, ()) for name in classes))


def is_sparse(data: Any) -> bool:
    return is_instance(data, "scipy.sparse", "sparray", "spmatrix")


def read_container(name: str, data: Any) -> "Array | Frame":
    """The argument called `name`, which has at least one dimension."""
    if not isinstance(data, (np.ndarray, list)):
        if is_sparse(data):
            return Array(data)
        if is_instance(data, "polars", "Series"):
            return _from_polars(data)
        if is_instance(data, "pyarrow", "Array", "ChunkedArray"):
            return _from_arrow(data)
        if is_instance(data, "pandas", "Series", "Index"):
            return _from_pandas(data)
        if is_instance(data, "pandas.api.extensions", "ExtensionArray"):
            return _from_pandas(data)
        if is_instance(data, "pandas", "DataFrame") or is_instance(data, "polars", "DataFrame"):
            return Frame(data)
        if is_instance(data, "pyarrow", "Table", "RecordBatch"):
            return Frame(data)
    array = as_array(name, data)
    masked = type(array) is not np.ndarray and np.ma.is_masked(array)
    return Array(np.asarray(array), np.ma.getmaskarray(array) if masked else None)


def _with_nulls(present: Values, null: Bools, orders: Sequence[Sequence[Any]]) -> Array:
    mask = null if null.any() else None
    return Array(scattered(present, mask, null.shape), mask, tuple(orders))


def _from_pandas(series: Any) -> Array:
    dtype = series.dtype
    if is_plain(dtype):
        return Array(series.to_numpy())
    if is_instance(dtype, "pandas", "ArrowDtype"):
        return _from_arrow(sys.modules["pyarrow"].array(series))
    null, ordered = np.asarray(series.isna()), getattr(dtype, "ordered", False)
    present = np.asarray(series[~null], object if ordered else _nullable_type(dtype))
    return _with_nulls(present, null, [list(dtype.categories)] if ordered else [])


def _nullable_type(dtype: Any) -> Any:
    """NumPy's type for one of pandas' nullable types of numbers, or else None."""
    own = getattr(dtype, "numpy_dtype", None)
    return own if own is not None and own.kind in "biuf" else None


def _from_polars(series: Any, /) -> Array:
    dtype = series.dtype
    if dtype.is_float() or (_is_uniform(dtype) and not series.has_nulls()):
        return Array(series.to_numpy())
    present = series.drop_nulls()
    if getattr(dtype, "time_zone", None):
        values = _instants(present.to_numpy())
    elif dtype.is_nested() or is_instance(dtype, "polars", "Int128", "UInt128"):
        values = np.fromiter(present.to_list(), object)
    else:
        values = present.to_numpy()
    orders = [list(dtype.categories)] if is_instance(dtype, "polars", "Enum") else []
    return _with_nulls(values, series.is_null().to_numpy(), orders)


def _from_arrow(array: Any, /) -> Array:
    arrow, orders = sys.modules["pyarrow"], []
    if arrow.types.is_dictionary(array.type):
        chunks = getattr(array, "chunks", [array])
        if array.type.ordered:
            orders = [chunk.dictionary.drop_null().to_pylist() for chunk in chunks]
        decoded = [chunk.dictionary_decode() for chunk in chunks]
        array = arrow.chunked_array(decoded, array.type.value_type)
    present, zoned = array.drop_null(), getattr(array.type, "tz", None)
    if orders or arrow.types.is_nested(array.type):
        values = np.fromiter(present.to_pylist(), object)
    else:
        values = _instants(np.asarray(present)) if zoned else np.asarray(present)
    return _with_nulls(values, np.asarray(array.is_null(), bool), orders)


def _instants(utc: Values) -> Values:
    """Times in UTC as objects that say so, since NumPy's own type has no zone."""
    coarse = utc.astype("datetime64[us]")
    if (coarse == utc).all():
        return np.fromiter((time.replace(tzinfo=datetime.UTC) for time in coarse.tolist()), object)
    try:
        import pandas as pd
    except ImportError:
        raise ValueError(
            "times with a time zone and nanoseconds need pandas; install it, or convert them to "
            "UTC and drop the zone."
        ) from None
    return np.asarray(pd.to_datetime(utc, utc=True), object)


def _is_uniform(dtype: Any) -> bool:
    """Whether every column of this type becomes a NumPy array of one and the same plain type."""
    if is_instance(dtype, "polars", "DataType"):
        wide = is_instance(dtype, "polars", "Int128", "UInt128")
        return bool(dtype.is_float() or (dtype.is_integer() and not wide))
    if is_instance(dtype, "pyarrow", "DataType"):
        types = sys.modules["pyarrow"].types
        return bool(types.is_integer(dtype) or types.is_floating(dtype))
    return is_plain(dtype) or _nullable_type(dtype) is not None


class Frame:
    """The columns of a pandas, Polars or Arrow table, by position."""

    def __init__(self, frame: Any) -> None:
        self._pandas = frame if is_instance(frame, "pandas", "DataFrame") else None
        self.shape: tuple[int, int] = frame.shape
        if self._pandas is not None:
            self.names, self._dtypes = list(frame.columns), list(frame.dtypes)
        elif is_instance(frame, "polars", "DataFrame"):
            self.names, self._dtypes = frame.columns, frame.dtypes
            self._columns, self._read = frame.get_columns(), _from_polars
        else:
            self.names, self._dtypes = frame.schema.names, frame.schema.types
            self._columns, self._read = frame.columns, _from_arrow

    @property
    def row_names(self) -> list[Any] | None:
        return None if self._pandas is None else list(self._pandas.index)

    def kinds(self) -> Ints:
        """A number for each column. Those with the same one can be stacked, unless it is 0."""
        distinct = enumerate(dict.fromkeys(self._dtypes), 1)
        kind = {dtype: number * _is_uniform(dtype) for number, dtype in distinct}
        return np.array([kind[dtype] for dtype in self._dtypes], np.int64)

    def column(self, position: int) -> Array:
        if self._pandas is None:
            return self._read(self._columns[position])
        return _from_pandas(self._pandas.iloc[:, position])

    def rows(self, columns: Sequence[int]) -> Array:
        """Columns of one kind, as the rows of a matrix."""
        if self._pandas is not None and is_plain(self._dtypes[columns[0]]):
            return Array(np.asarray(self._pandas.take(columns, axis=1)).T)
        if is_instance(self._dtypes[columns[0]], "polars", "Float32", "Float64"):
            return Array(np.array([self._columns[position].to_numpy() for position in columns]))
        arrays = [self.column(position) for position in columns]
        return _stacked(arrays, arrays[0].values.dtype, self.shape[0])

    def matrix(self) -> Array:
        """All of it, with a row for each column. It holds objects if no other dtype is exact."""
        kinds = set(self.kinds().tolist())
        if len(kinds) == 1 and kinds != {0}:
            return self.rows(range(self.shape[1]))
        arrays = [self.column(position) for position in range(self.shape[1])]
        floats = all(fits_float(array.values) for array in arrays)
        return _stacked(arrays, np.dtype(float if floats else object), self.shape[0])


def _stacked(arrays: Sequence[Array], dtype: np.dtype[Any], length: int) -> Array:
    values, null = np.empty((len(arrays), length), dtype), np.zeros((len(arrays), length), bool)
    for row, array in enumerate(arrays):
        # As Python objects, the finest times would be bare integers.
        times = array.values.dtype.kind in "mM" and dtype.kind == "O"
        values[row] = np.fromiter(array.values, object) if times else array.values
        if array.null is not None:
            null[row] = array.null
    orders = tuple(order for array in arrays for order in array.orders)
    return Array(values, null if null.any() else None, orders)
