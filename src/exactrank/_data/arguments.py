"""The data arguments of a call, each laid out as a table that has a row for each test.

These are x and y, and their companions: counts, strata and censoring flags.
"""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from exactrank._data.companions import check_counts, check_flags, check_length
from exactrank._data.containers import Frame, is_instance, is_sparse, read_container
from exactrank._data.labels import factorize
from exactrank._data.values import Array
from exactrank._errors import warn
from exactrank._types import Ints


class Table(NamedTuple):
    source: Array | Frame
    """A matrix with a row for each sample, or a frame with a column for each."""
    shape: tuple[int, ...] = ()
    """That of the argument, without the axis of the observations."""
    names: list[Any] | None = None

    @property
    def length(self) -> int:
        return self.source.shape[0 if isinstance(self.source, Frame) else 1]

    def matrix(self) -> Array:
        return self.source.matrix() if isinstance(self.source, Frame) else self.source

    def take(self, samples: Ints) -> Array:
        """These samples, or only the first if they are all the same one."""
        steps = np.diff(samples)
        samples = samples if steps.any() else samples[:1]
        if isinstance(self.source, Frame):
            return self.source.rows(samples.tolist())
        chosen = slice(samples[0], samples[-1] + 1) if (steps == 1).all() else samples
        return self.source.apply(lambda rows: rows[chosen])


class Arguments(NamedTuple):
    tables: dict[str, Table]
    shapes: dict[str, tuple[int, ...]]
    """As they were given."""
    axis: int | None
    """That of the observations, or None if there is only one test."""


def read_arguments(data: Mapping[str, Any], axis: object) -> Arguments:
    """Read and check the arguments that were given, under their names."""
    operands, shapes, tables = {}, {}, {}
    for name, value in data.items():
        operands[name] = _read(name, value)
        shapes[name] = operands[name].shape
    ndim = max(map(len, shapes.values()))
    along = None if axis is None else _checked_axis(axis, ndim, shapes)
    along = along if ndim > 1 else None
    for name, operand in operands.items():
        if name not in ("x", "y"):
            _check_shape(name, operand, operands[name[0]], pooled=axis is None)
        if along is None:
            array = operand.matrix().apply(np.transpose) if isinstance(operand, Frame) else operand
            tables[name] = Table(array.apply(_as_rows, 1, math.prod(shapes[name])))
        else:
            # Axes are counted from the end, and an argument that lacks this one uses its first.
            tables[name] = _along(operand, max(along - ndim + len(operand.shape), 0))
    _code_companions(tables)
    return Arguments(tables, shapes, along)


def check_pairs(arguments: Arguments, x: Any, y: Any) -> None:
    """Pairs are matched by position, so raise or warn where that cannot be what was meant."""
    if y is None:
        return
    m, n = (arguments.tables[name].length for name in "xy")
    shapes = {name: arguments.shapes[name] for name in "xy"}
    if m != n or (arguments.axis is None and len(set(shapes.values())) > 1):
        raise ValueError(
            f"pairs need one y for each x, but x has {m:,} values and y has {n:,} "
            f"({describe_shapes(shapes)}); write NaN for a missing member."
        )
    indexed = all(is_instance(data, "pandas", "Series", "DataFrame") for data in (x, y))
    if indexed and not (arguments.axis or x.index.equals(y.index)) and x.index.isin(y.index).all():
        warn(
            "x and y have the same index in different orders, but pairs are matched by position; "
            "pass y.loc[x.index] to match them by label."
        )


def _read(name: str, data: Any) -> Array | Frame:
    if name not in ("x", "y") and is_sparse(data):
        raise TypeError(f"{name} cannot be sparse; pass {name}.toarray().")
    if name.endswith("_strata") and isinstance(data, list) and data and type(data[0]) is tuple:
        return Array(np.fromiter(data, object))
    return read_container(name, data)


def _checked_axis(axis: object, ndim: int, shapes: Mapping[str, tuple[int, ...]]) -> int:
    if isinstance(axis, bool) or not isinstance(axis, (int, numbers.Integral)):
        raise TypeError(f"axis must be a whole number, or None to pool; got {axis!r}.")
    if not -ndim <= int(axis) < ndim:
        raise np.exceptions.AxisError(
            f"axis={axis} is out of range for {describe_shapes(shapes)}; "
            f"give the axis of the observations, from {-ndim} to {ndim - 1}."
        )
    return int(axis) % ndim


def describe_shapes(shapes: Mapping[str, tuple[int, ...]]) -> str:
    return " and ".join(f"{name} of shape {shape}" for name, shape in shapes.items())


def _check_shape(name: str, companion: Array | Frame, sample: Array | Frame, pooled: bool) -> None:
    shapes = f"{name} has shape {companion.shape} but {name[0]} has shape {sample.shape}"
    if len(companion.shape) > len(sample.shape) and not name.endswith("_counts"):
        crossed = " To cross several factors, give a list of tuples." * name.endswith("_strata")
        raise ValueError(f"{shapes}; give one entry for each value.{crossed}")
    if not pooled:
        return
    if companion.shape != sample.shape and len(companion.shape + sample.shape) > 2:
        raise ValueError(f"{shapes}; with axis=None, give one entry for each value.")
    names = [operand.names for operand in (companion, sample) if isinstance(operand, Frame)]
    if names[1:] and names[0] != names[1]:
        raise ValueError(f"{name[0]} and {name} must have the same columns, in one order.")


def _along(operand: Array | Frame, axis: int) -> Table:
    shape, length = operand.shape[:axis] + operand.shape[axis + 1 :], operand.shape[axis]
    if isinstance(operand, Frame):
        if axis == 0:
            return Table(operand, shape, operand.names)
        return Table(operand.matrix().apply(np.transpose), shape, operand.row_names)

    def rows(values: Any) -> Any:
        if axis < values.ndim - 1:
            order = [*range(axis), *range(axis + 1, values.ndim), axis]
            values = values.T if values.ndim == 2 else values.transpose(order)
        return _as_rows(values, math.prod(shape), length)

    return Table(operand.apply(rows), shape)


def _as_rows(values: Any, rows: int, length: int) -> Any:
    matrix = values.reshape((rows, length))
    return matrix if isinstance(matrix, np.ndarray) else matrix.tocsr()


def _code_companions(tables: dict[str, Table]) -> None:
    """Check the companions once for all tests, and turn them into whole numbers."""
    arrays = {name: table.matrix() for name, table in tables.items() if name not in ("x", "y")}
    for name, array in arrays.items():
        check_length(name, tables[name].length, tables[name[0]].length)
        if not name.endswith("_strata"):
            check = check_counts if name.endswith("_counts") else check_flags
            tables[name] = tables[name]._replace(source=Array(check(name, array)))
    if "x_strata" in arrays:
        try:
            codes, labels = factorize(arrays["x_strata"], arrays["y_strata"])
        except TypeError as error:
            raise TypeError(f"x_strata and y_strata must hold labels ({error}).") from None
        for name, own in zip(("x_strata", "y_strata"), codes, strict=True):
            tables[name] = tables[name]._replace(source=Array(own, None, (list(labels),)))
