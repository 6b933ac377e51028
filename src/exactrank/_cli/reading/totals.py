"""Refuse a row of totals, which would otherwise be ranked as the largest observation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactrank._cli.reading.table import Table

_SUMMARY = (
    r"(?i)^(?:(?:grand |sub-?)?totals?(?: .*)?|.* total|sum|summe|gesamt|totale|totaal|"
    r"mean|average|avg|mittelwert|moyenne|median|std\.? ?dev\.?|standard deviation):?$"
)
_LAST_ROWS = 10
_FEWEST_SUMMED = 3  # 1, 2, 3 is more likely data than a sum


def check_labelled_totals(table: Table) -> None:
    """Raise if a word such as "Total" begins a row, or stands in one of the last rows."""
    if table.options.keep_totals:
        return
    grid = table.grid
    positions = np.append(
        grid.locate(table.rows, table.columns[:1]),
        grid.locate(table.rows[-_LAST_ROWS:], range(grid.width)),
    )
    suspects = positions[table.cells(positions).str.contains(_SUMMARY).to_numpy()]
    labels = table.cells(suspects).arg_unique().to_numpy()
    for position in suspects[labels][:_LAST_ROWS].tolist():
        # A word that comes again in its column is a group's label.
        if (table.column(position // grid.height) == grid.cells[position]).sum() == 1:
            raise _refusal(f"{table.describe(position)} marks", position % grid.height)


def check_bare_totals(table: Table, samples: Sequence[NDArray[Any]], row: int) -> None:
    """Raise if each sample's last value, in `row`, is the sum of its other values."""
    if not table.options.keep_totals and not table.typed and all(map(_ends_in_sum, samples)):
        raise _refusal(f"Row {row + 1} holds the sums of the rows above, so it looks like", row)


def _ends_in_sum(sample: NDArray[Any]) -> bool:
    if sample.dtype.kind not in "if" or np.count_nonzero(sample[:-1]) < _FEWEST_SUMMED:
        return False
    with np.errstate(all="ignore"):
        return bool(abs(sample[:-1].sum(dtype=float) / sample[-1] - 1) < 1e-9)


def _refusal(subject: str, row: int) -> ValueError:
    return ValueError(
        f"{subject} a row of totals. "
        f"Leave it out with --skip-rows {row + 1}, or pass --keep-totals if it is data."
    )
