"""Decide where the two samples are, from the flags and from what the table leaves possible."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from exactrank._cli.reading.grid import Indices
from exactrank._cli.reading.groups import find_group_column, split_groups
from exactrank._cli.reading.limits import HEAD_ROWS
from exactrank._cli.reading.table import Table, is_missing
from exactrank._cli.reading.times import is_duration
from exactrank._cli.reading.values import looks_like_value
from exactrank._cli.reading.words import listing, quote

_MOST_CODES = 5  # a column with so few values, each repeated, may number the groups
_KEY_NAME = re.compile(r"(?i)id|no\.?|#|index|row|group|count|freq(?:uency)?")


@dataclass(frozen=True)
class Place:
    """Where one sample is."""

    name: str
    rows: Indices
    values: int
    counts: int | None = None


def find_samples(
    table: Table,
    value: str | None,
    group: str | None,
    x: str | None,
    y: str | None,
    count: str | None,
    levels: Sequence[str],
) -> tuple[Place, Place]:
    """Return the places of x and y."""
    flags = {"--value": value, "--group": group, "--count": count}
    named = {flag: table.find(name, flag) for flag, name in flags.items() if name is not None}
    _check_distinct(table, named)
    if group is None and count is None:
        sides = {flag: name for flag, name in (("--x", x), ("--y", y)) if name is not None}
        found = [table.has(name) for name in sides.values()]
        if value is not None and len(sides) == 2 and all(found) and not _are_numbers(sides):
            return _count_columns(table, named["--value"], sides)
        if value is None and (any(found) or _is_side_by_side(table, bool(sides), levels)):
            return _value_columns(table, sides, levels)

    if value is None:
        candidates = _columns_of_values(table, list(named.values()), levels)
        if len(candidates) != 1:
            raise _unclear(table, "--value" if group else None)
        named["--value"] = candidates[0]
    if group is None:
        named["--group"] = find_group_column(table, list(named.values()), x, y)
    one, other = (
        Place(sample.name, sample.rows, named["--value"], named.get("--count"))
        for sample in split_groups(table, named["--group"], x, y)
    )
    return one, other


def _are_numbers(sides: dict[str, str]) -> bool:
    """Say whether, beside --value, these are more likely group codes than column numbers."""
    return all(name in ("0", "1", "2") for name in sides.values())


def _count_columns(table: Table, values: int, sides: dict[str, str]) -> tuple[Place, Place]:
    """Return the samples of a frequency table."""
    columns = {flag: table.find(name, flag) for flag, name in sides.items()}
    _check_distinct(table, {"--value": values, **columns})
    if table.column(values).n_unique() < len(table.rows) or all(map(str.isdecimal, sides.values())):
        _check_not_labels(table, sides)
    one, other = (Place(table.names[c], table.rows, values, c) for c in columns.values())
    table.notes.append(f"Read {quote(one.name)} and {quote(other.name)} as counts of each value.")
    return one, other


def _check_not_labels(table: Table, sides: dict[str, str]) -> None:
    """Raise if --x and --y, which name columns, are also labels in a column."""
    numbers = not any(name in table.names for name in sides.values())
    if numbers and any(
        set(sides.values()) <= set(table.column(column).unique()) for column in table.columns
    ):
        raise ValueError(
            "--x and --y could be groups or the numbers of columns. "
            "Add --group, or give the columns' names."
        )


def _value_columns(
    table: Table, sides: dict[str, str], levels: Sequence[str]
) -> tuple[Place, Place]:
    """Return the samples that stand side by side."""
    columns = {flag: table.find(name, flag) for flag, name in sides.items()}
    _check_distinct(table, columns)
    if unnamed := [flag for flag in ("--x", "--y") if flag not in columns]:
        others = _columns_of_values(table, list(columns.values()), levels)
        if len(others) != len(unnamed):
            raise _unclear(table, unnamed[0])
        columns.update(zip(unnamed, others, strict=True))
    return side_by_side(table, columns["--x"]), side_by_side(table, columns["--y"])


def side_by_side(table: Table, column: int) -> Place:
    """Return a column as a sample. The empty cells below its end are not missing values."""
    filled = np.flatnonzero((table.column(column) != "").to_numpy())
    return Place(table.names[column], table.rows[: filled.max(initial=-1) + 1], column)


def _is_side_by_side(table: Table, named: bool, levels: Sequence[str]) -> bool:
    """Say whether the table is nothing but columns of values, and two unless they are `named`."""
    if len(_columns_of_values(table, [], levels)) < len(table.columns):
        return False
    if named:
        return True
    if len(table.columns) != 2 or any(_could_be_key(table, c, levels) for c in table.columns):
        raise _unclear(table, None)
    return True


def _could_be_key(table: Table, column: int, levels: Sequence[str]) -> bool:
    """Say whether a column of values might instead number the groups or the rows."""
    cells = table.column(column)
    if _KEY_NAME.fullmatch(table.names[column]):
        return True
    if levels or (cells == "").any():
        return False
    numbering = pl.int_range(1, len(cells) + 1, eager=True)
    if len(cells) > _MOST_CODES and cells.cast(pl.Int64, strict=False).equals(numbering):
        return True
    return cells.n_unique() <= min(_MOST_CODES, len(cells) // 2)


def _columns_of_values(table: Table, taken: list[int], levels: Sequence[str]) -> list[int]:
    """Return the columns, besides those `taken`, that mostly hold values."""
    columns = [column for column in table.columns if column not in taken]
    if len(columns) == 1 and taken:
        return columns
    positions = table.grid.locate(table.rows[:HEAD_ROWS], columns)
    cells = table.cells(positions)
    present = ~is_missing(cells, table.options).reshape(positions.shape)
    valued = (looks_like_value(cells, levels) | is_duration(cells)).to_numpy()
    mostly = 2 * (valued.reshape(positions.shape) & present).sum(axis=1) >= present.sum(axis=1)
    return [column for column, holds in zip(columns, mostly, strict=True) if holds]


def _check_distinct(table: Table, columns: dict[str, int]) -> None:
    seen: dict[int, str] = {}
    for flag, column in columns.items():
        if seen.setdefault(column, flag) != flag:
            name = quote(table.names[column])
            raise ValueError(f"{seen[column]} and {flag} both name the column {name}.")


def _unclear(table: Table, flag: str | None) -> ValueError:
    if flag:
        request = f"Say which column to compare with {flag}."
    elif len(table.columns) == 1:
        request = "The file has only one column. If it should have more, pass --delimiter."
    else:
        request = (
            "Say where the samples are: --value and --group for a column of values and one of "
            "labels (with --levels if the values are text), or --x and --y for two columns."
        )
    return ValueError(f"{request}\nThe columns are {listing(table.named(table.columns))}.")
