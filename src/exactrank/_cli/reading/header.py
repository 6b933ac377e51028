"""Find the table in a grid: its header, its columns and its data rows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from exactrank._cli.reading.grid import Grid, Indices, Mask
from exactrank._cli.reading.limits import HEAD_ROWS
from exactrank._cli.reading.options import ReadOptions
from exactrank._cli.reading.source import File, read_grid
from exactrank._cli.reading.table import Table, is_missing
from exactrank._cli.reading.values import looks_like_value
from exactrank._cli.reading.words import counted, fold, quote, row_listing, tidy

_HEAD_CELLS = 200_000


def read_table(
    file: File, options: ReadOptions, wanted: Sequence[str | None], levels: Sequence[str] = ()
) -> Table:
    """Read `file`. The `wanted` column names, if a row has them, show which row is the header."""
    notes: list[str] = []
    grid = read_grid(file, options, notes)
    filled = grid.reshape(grid.cells != "") if len(grid.cells) else np.zeros((0, 0), dtype=bool)
    in_use = np.asarray(filled.any(axis=0))
    if not in_use.any():
        raise ValueError("The file is empty." if grid.names is None else "The file has no rows.")
    skipped = _skipped_rows(grid.height, options)
    rows = np.flatnonzero(in_use & ~skipped)
    if skipped.any():
        notes.append(f"Skipped {row_listing(np.flatnonzero(skipped))}, as asked.")

    header, names = None, grid.names
    if names is None and len(rows):
        header, start = _find_start(grid, rows, options, wanted, levels)
        if len(above := rows[rows < (start if header is None else header)]):
            title = grid.cells[int(filled[:, above[0]].argmax()) * grid.height + int(above[0])]
            notes.append(f"Skipped {row_listing(above)} above the table ({quote(title)}).")
        rows = rows[rows >= start]
    if not len(rows):
        raise ValueError("The file has no rows of data below its header; see --header-row.")
    if empty := int((~in_use & ~skipped)[rows[0] : rows[-1]].sum()):
        notes.append(f"Skipped {counted(empty, 'empty row')}.")

    filled = filled[:, rows]
    if header is not None:
        names = _header_names(grid, header, rows, filled)
    elif names is None:
        names = [""] * grid.width
        if options.header_row is None:
            row = rows[0] + 1
            notes.append(f"Row {row} was read as data; if it is a header, pass --header-row {row}.")
    columns = np.flatnonzero(filled.any(axis=1)).tolist()
    has_row_names = any(names) and names[columns[0]] in ("", "Unnamed: 0") and len(columns) > 2
    if has_row_names and _is_unique(grid, rows, columns[0]):
        notes.append(f"Column {columns.pop(0) + 1} has no name and was taken for row names.")
    names = [tidy(name) or f"column {index + 1}" for index, name in enumerate(names)]
    return Table(grid, names, columns, rows, options, notes)


def _skipped_rows(height: int, options: ReadOptions) -> Mask:
    skipped = np.zeros(height, dtype=bool)
    for rows in options.skipped_slices():
        if rows.start >= height:
            raise ValueError(f"--skip-rows: there is no row {rows.start + 1}; {height} is last.")
        skipped[rows] = True
    return skipped


def _find_start(
    grid: Grid,
    rows: Indices,
    options: ReadOptions,
    wanted: Sequence[str | None],
    levels: Sequence[str],
) -> tuple[int | None, int]:
    """Return the header's row, if there is one, and the row where the data begin."""
    if options.header_row is not None:
        return (options.header_row - 1 if options.header_row else None), options.header_row
    rows = rows[: min(HEAD_ROWS, max(20, _HEAD_CELLS // grid.width))]
    head = grid.cells.gather(grid.locate(rows, range(grid.width)).ravel())
    header = _row_with_names(grid, head, wanted)
    if header is None:
        header, start = _row_like_header(grid, head, rows, options, levels)
        if header is None:
            return None, int(rows[start])
    return int(rows[header]), int(rows[header]) + 1


def _row_with_names(grid: Grid, head: pl.Series, wanted: Sequence[str | None]) -> int | None:
    """Return the first row that holds all the wanted names, among other cells."""
    numbers = {str(column + 1) for column in range(grid.width)}
    names = {fold(name) for name in wanted if name and name not in numbers}
    if not names:
        return None
    folded = head.str.normalize("NFKC").str.to_lowercase()
    places = [grid.reshape(folded == name) for name in names]
    # A name that comes again in its column is a group's label, unless the first was a title.
    crowded = grid.reshape(head != "").sum(axis=0) > 1
    places = [place & crowded for place in places]
    found = np.all([place[place.sum(axis=1) == 1].any(axis=0) for place in places], axis=0)
    return int(found.argmax()) if found.any() else None


def _row_like_header(
    grid: Grid, head: pl.Series, rows: Indices, options: ReadOptions, levels: Sequence[str]
) -> tuple[int | None, int]:
    """Return the row that has words where the rows below have values, and the first of data."""
    filled = grid.reshape(head != "")
    valued = grid.reshape(looks_like_value(head, levels))
    worded = ~valued & ~is_missing(head, options).reshape(filled.shape)
    sizes = filled.sum(axis=0)
    if not valued.any():
        return int(sizes.argmax()), 0
    value_columns = valued.sum(axis=1) >= np.maximum(1, worded[:, len(rows) // 2 :].sum(axis=1))
    leads = filled.argmax(axis=0)  # the column of each row's first cell
    after_gap = np.diff(rows, prepend=rows[0]) > 1

    header, widest, start = None, 0, 0
    for row, lead in enumerate(leads.tolist()):
        column = head.slice(lead * len(rows), len(rows)).to_list()
        is_caption = worded[lead, row] and Counter(column)[column[row]] == 1
        words = (worded[:, row] & value_columns).sum()
        if words > valued[:, row].sum() and (is_caption or not widest):
            if sizes[row] > widest or (after_gap[row] and sizes[row] == widest):
                header = row
        elif not is_caption or (sizes[row] > 2 and valued[:, row].any()):
            break  # data, as opposed to a title or a detail such as "Samples: 20"
        if sizes[row] == 1 and start == row:
            start += 1
        widest = max(widest, sizes[row])
    start = min(start, len(rows) - 1)
    is_title = header is not None and header < start and after_gap[start] and sizes[start] > 1
    return (None if is_title else header), start


def _header_names(grid: Grid, header: int, rows: Indices, filled: Mask) -> list[str]:
    """Return the header's cells, once no row of a text file is seen to run past them."""
    names: list[str] = grid.cells.gather_every(grid.height, header).to_list()
    length = grid.row_lengths[header] if header < len(grid.row_lengths) else grid.width
    overflow = filled[length:].any(axis=0)
    if not overflow.any():
        return names
    if overflow.all() and not filled[length + 1 :].any() and _has_row_names(grid, rows):
        return ["", *names[:-1]]
    row = rows[overflow.argmax()] + 1
    cause = "A comma inside a number needs quotes. " if grid.delimiter == "," else ""
    raise ValueError(
        f"Row {row} has more cells than the {length} of the header in row {header + 1}. {cause}"
        f"Correct the file, or pass --delimiter, --header-row or --skip-rows {row}."
    )


def _has_row_names(grid: Grid, rows: Indices) -> bool:
    """Say whether the first column is the one that R's write.table gives no header cell."""
    if not _is_unique(grid, rows, 0):
        return False
    if grid.quotes_first_column or grid.delimiter == ",":
        return grid.quotes_first_column  # or else the extra cell may be half of 1,5
    first = grid.cells.gather(rows)
    numbers = first.cast(pl.UInt32, strict=False)
    return not looks_like_value(first).any() or (not numbers.has_nulls() and numbers.is_sorted())


def _is_unique(grid: Grid, rows: Indices, column: int) -> bool:
    return grid.cells.gather(column * grid.height + rows).n_unique() == len(rows)
