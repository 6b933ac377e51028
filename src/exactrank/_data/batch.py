"""The arguments of many tests lined up, and cut into chunks that carry only their own columns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exactrank._data.arguments import Arguments, Table, describe_shapes
from exactrank._data.containers import Frame, is_sparse
from exactrank._data.samples import Reading, stays_sparse
from exactrank._data.values import Array
from exactrank._types import Ints

# A chunk should repay its millisecond of set-up, stay in the cache, and end soon after Ctrl-C.
_CHUNK_CELLS = 2**18
_CHUNK_COLUMNS = 2**12


class Chunk(NamedTuple):
    columns: Ints
    """Their numbers in the batch."""
    pieces: list[dict[str, Array]]
    """The arguments of all the columns, or of each one if they cannot be read together."""


@dataclass(frozen=True)
class Batch:
    """Many tests, which are called columns whatever the axis, and are numbered in C order."""

    shape: tuple[int, ...]
    names: list[Any] | None
    tables: dict[str, Table]
    samples: dict[str, Ints]
    """For each argument, which of its samples each column takes."""
    reading: Reading

    @classmethod
    def of(cls, arguments: Arguments, reading: Reading) -> "Batch":
        tables = arguments.tables
        try:
            shape = np.broadcast_shapes(*(table.shape for table in tables.values()))
        except ValueError:
            raise ValueError(
                f"{describe_shapes(arguments.shapes)} do not match. The observations run along "
                f"axis={arguments.axis}; every other axis must have the same length in each, or "
                "length 1."
            ) from None
        labelled = {name: t.names for name, t in tables.items() if t.names and len(t.names) > 1}
        samples = {}
        for name, table in tables.items():
            own = np.arange(math.prod(table.shape)).reshape(table.shape)
            if name in labelled:
                own = _matched(*next(iter(labelled.items())), name, labelled[name])
            samples[name] = np.broadcast_to(own, shape).ravel()
        names = (table.names for table in tables.values() if table.names and table.shape == shape)
        return cls(shape, next(names, None), tables, samples, reading)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def label(self, column: int) -> str:
        """A column as a message names it."""
        if self.names is not None:
            return f"column {self.names[column]!r}"
        index = tuple(map(int, np.unravel_index(column, self.shape)))
        return f"column {index if len(index) > 1 else column}"

    def cut(self, pieces: int) -> list[tuple[Ints, bool]]:
        """The columns of each chunk, and whether they can be stacked.

        There are at least `pieces` chunks, if there are that many columns.
        """
        cells, kinds = np.zeros((2, len(self)), np.int64)
        stackable = np.ones(len(self), bool)
        for name, table in self.tables.items():
            cells += self._cells(name)[self.samples[name]]
            if isinstance(table.source, Frame):
                own = table.source.kinds()[self.samples[name]]
                kinds = kinds * (own.max(initial=0) + 1) + own
                stackable &= own > 0
        order = np.argsort(kinds, kind="stable")
        load = np.maximum(cells[order] / _CHUNK_CELLS, 1 / _CHUNK_COLUMNS)
        load = np.maximum(load, pieces / max(len(self), 1))
        chunk = np.floor(np.cumsum(load) - load / 2)
        ends = np.flatnonzero((np.diff(chunk) != 0) | (np.diff(kinds[order]) != 0)) + 1
        return [(columns, stackable[columns[0]]) for columns in np.split(order, ends) if len(self)]

    def chunks(self, cut: list[tuple[Ints, bool]]) -> Iterator[Chunk]:
        for columns, stackable in cut:
            if stackable and is_uniform(rows := self._rows(columns), self.reading):
                yield Chunk(columns, [rows])
            else:
                yield Chunk(columns, [self._rows(column) for column in columns[:, np.newaxis]])

    def _rows(self, columns: Ints) -> dict[str, Array]:
        return {name: t.take(self.samples[name][columns]) for name, t in self.tables.items()}

    def _cells(self, name: str) -> Ints:
        """How many values are held while each sample of an argument is read."""
        table = self.tables[name]
        values = None if isinstance(table.source, Frame) else table.source.values
        if values is not None and is_sparse(values) and stays_sparse(self.tables, self.reading):
            return np.asarray(np.diff(values.indptr), np.int64)
        return np.full(math.prod(table.shape), table.length)


def is_uniform(rows: dict[str, Array], reading: Reading) -> bool:
    """Whether these are numbers, or times in one unit, so that no column can fail on its own."""
    samples = [rows[name] for name in ("x", "y") if name in rows]
    if reading.levels is not None or any(sample.orders for sample in samples):
        return False
    first, last = samples[0].values.dtype, samples[-1].values.dtype
    kinds = "mM" if "y" in rows else "m"
    times = first.kind in kinds and first == last and reading.digits is None
    return times or (first.kind in "biuf" and last.kind in "biuf")


def _matched(first: str, wanted: list[Any], second: str, names: list[Any]) -> Ints:
    """Where each of the names in the argument called `first` stands among those in `second`."""
    if names == wanted:
        return np.arange(len(names))
    position = {name: index for index, name in enumerate(names)}
    absent = [name for name in wanted if name not in position]
    if absent or len(set(wanted)) < len(wanted):
        fault = f"{first} has {absent[0]!r} and {second} does not" if absent else "some repeat"
        raise ValueError(
            f"{first} and {second} are matched by their labels, but {fault}; "
            "give them the same labels, or pass .to_numpy() to match them by position."
        )
    return np.array([position[name] for name in wanted])
