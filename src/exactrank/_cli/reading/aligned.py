"""Find the columns of text that is laid out with spaces."""

import re

import numpy as np
import polars as pl

from exactrank._cli.reading.limits import HEAD_ROWS
from exactrank._cli.reading.options import ReadOptions

_WORD = r'"[^"]*"|[^ \t]+'
_PHRASE = r'"[^"]*"|[^ \t]+(?: [^ \t]+)*'  # a cell may hold single spaces


def spaces_to_tabs(text: str, options: ReadOptions) -> str:
    """Return `text` with one tab between its cells."""
    lines = pl.Series(text.removesuffix("\n").split("\n"), dtype=pl.String)
    pattern, width = _cell_pattern(lines.head(HEAD_ROWS))
    cells = lines.str.extract_all(pattern)
    lengths = cells.list.len().to_numpy()
    tabbed = cells.list.join("\t")

    uneven = (lengths > 0) & (lengths != width)
    for rows in options.skipped_slices():
        uneven[rows] = False
    ruler = int(np.argmax(lengths == width))
    spans = [cell.span() for cell in re.finditer(pattern, lines[ruler])]
    for row in np.flatnonzero(uneven[:ruler]).tolist():
        if row + 1 < ruler or lengths[row] > width:  # a title, whose words are not cells
            tabbed[row] = " ".join(lines[row].replace('"', "").split())
    uneven[:ruler] = False
    if len(short := np.flatnonzero(uneven & (lengths < width))):
        placed = [_place(lines[row], pattern, spans, row) for row in short.tolist()]
        tabbed.scatter(short, placed)
    return "\n".join(tabbed.to_list())


def _cell_pattern(head: pl.Series) -> tuple[str, int]:
    """Return the pattern that finds as many cells in most lines, and how many that is."""
    best = (0, _WORD, 1)
    for pattern in (_PHRASE, _WORD):
        lengths = head.str.count_matches(pattern).to_numpy()
        widths, lines = np.unique(lengths[lengths > 1], return_counts=True)
        if len(lines) and lines.max() > best[0]:
            best = (lines.max(), pattern, int(widths[lines == lines.max()][-1]))
    return best[1:]


def _place(line: str, pattern: str, spans: list[tuple[int, int]], row: int) -> str:
    """Put each cell of a line that lacks some in the column that it stands under."""
    cells = [""] * len(spans)
    column = 0
    for cell in re.finditer(pattern, line):
        while column < len(spans) and spans[column][1] <= cell.start():
            column += 1
        under = [start < cell.end() for start, _ in spans[column : column + 2]]
        if sum(under) != 1:
            raise ValueError(
                f"Row {row + 1} has fewer than {len(spans)} cells, and its spaces do not show "
                f"which is missing. Write NA there, or pass --skip-rows {row + 1} or --delimiter."
            )
        cells[column] = cell[0]
        column += 1
    return "\t".join(cells)
