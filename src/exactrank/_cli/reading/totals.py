"""Refuse a row of totals, which would otherwise be ranked as the largest observation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrank._cli.reading.table import Table
from exactrank._cli.reading.words import fold

_SUMMARY = (
    r"(?:grand |sub-?)?totals?|sum|summe|gesamt|totale|totaal|somme|suma|"
    r"mean|average|avg|mittelwert|moyenne|median|st(?:d|andard)?\.? ?dev(?:\.|iation)?"
)
# These are also names and remarks, so they count only where they begin a row.
_LEADING = r"(?:sub-?)?total .*|.* total"
_LEADING_LAST = r"s\.?d\.?|sem|variance|min(?:imum)?|max(?:imum)?|count|n"
_LAST_ROWS = 10
_MOST_WORDS = 20
_FEWEST_SUMMED = 3  # 1, 2, 3 is more likely data than a sum
_ROUNDING = 2e-3  # a sheet sums its values before it rounds them for display


def check_labelled_totals(table: Table, labels: Sequence[str | None]) -> None:
    """Raise if a word such as "Total", not among the user's `labels`, marks a row."""
    if table.options.keep_totals:
        return
    grid, last = table.grid, table.rows[-_LAST_ROWS:]
    leading = sorted({0, table.columns[0]})
    suspects: dict[tuple[int, str], int] = {}
    for words, rows, columns in (
        (f"{_SUMMARY}|{_LEADING}", table.rows, leading),
        (_SUMMARY, last, range(grid.width)),
        (_LEADING_LAST, last[len(last) // 2 :], leading),
    ):
        positions = grid.locate(rows, columns).ravel()
        positions = positions[table.cells(positions).str.contains(f"(?i)^(?:{words}):?$")]
        for position in positions[table.cells(positions).arg_unique()[:_MOST_WORDS]].tolist():
            suspects.setdefault((position // grid.height, grid.cells[position]), position)

    known = {fold(label) for label in labels if label}
    marked = {}
    for (column, word), position in suspects.items():
        cells = table.column(column)
        places = np.flatnonzero(cells == word)
        common = len(places) > 1 and 4 * len(places) > len(cells) and "" not in cells
        if not (fold(word) in known or common or 1 in np.diff(places)):  # as a group's label is
            marked.update(dict.fromkeys(table.rows[places].tolist(), position))
    if marked:
        raise _refusal(f"{table.describe(marked[min(marked)])} marks", sorted(marked))


def check_bare_totals(table: Table, samples: Sequence[NDArray[Any]], row: int) -> None:
    """Raise if each sample's last value, in `row`, is the sum or, set apart, the others' mean."""
    if table.options.keep_totals or table.typed:
        return
    for noun, summary in (("sums", np.sum), ("means", np.mean)):
        if all(_ends_in(summary, sample) for sample in samples):
            subject = f"Row {row + 1} holds the {noun} of the rows above, so it looks like"
            raise _refusal(subject, [row])
        if row - 1 in table.rows:
            break


def _ends_in(summary: Callable[..., Any], sample: NDArray[Any]) -> bool:
    if sample.dtype.kind not in "if" or np.count_nonzero(sample[:-1]) < _FEWEST_SUMMED:
        return False
    with np.errstate(all="ignore"):
        return bool(abs(summary(sample[:-1], dtype=float) / sample[-1] - 1) < _ROUNDING)


def _refusal(subject: str, rows: list[int]) -> ValueError:
    numbers = ",".join(str(row + 1) for row in rows[:_MOST_WORDS])
    return ValueError(
        f"{subject} a row of totals. "
        f"Leave such rows out with --skip-rows {numbers}, or pass --keep-totals if they are data."
    )
