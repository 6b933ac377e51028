"""Find the column of group labels, and the rows of the two groups to compare."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import polars as pl

from exactrank._cli.reading.grid import Indices
from exactrank._cli.reading.table import Table, is_missing
from exactrank._cli.reading.words import (
    counted,
    fold,
    listing,
    matches,
    not_found,
    quote,
    row_listing,
    tidy,
)

_MOST_SPELLINGS = 20  # of two labels and their missing values
_ENOUGH_CANDIDATES = 8


@dataclass(frozen=True)
class Group:
    """One sample's name and rows."""

    name: str
    rows: Indices


def find_group_column(table: Table, taken: list[int], x: str | None, y: str | None) -> int:
    """Return the only column, besides those `taken`, that could tell the samples apart."""
    others = [column for column in table.columns if column not in taken]
    if len(others) == 1:
        return others[0]
    wanted = {fold(label) for label in (x, y) if label is not None}
    candidates = (column for column in others if _could_group(table, column, wanted))
    found = list(islice(candidates, _ENOUGH_CANDIDATES))
    if len(found) == 1:
        return found[0]
    raise ValueError(
        "Say which column holds the groups with --group, or name two columns with --x and --y.\n"
        + (
            f"The groups could be in {listing(table.named(found))}."
            if found
            else f"The columns are {listing(table.named(table.columns))}."
        )
    )


def split_groups(table: Table, column: int, x: str | None, y: str | None) -> tuple[Group, Group]:
    """Return the groups called `x` and `y`, or else the only two, in order of appearance."""
    cells = table.column(column)
    spellings = cells.unique(maintain_order=True)
    asked = [tidy(label) for label in (x, y) if label is not None]
    # Letter case counts only where the user tells the groups apart by it, as with AA and aa.
    key = tidy if len(asked) == 2 and fold(asked[0]) == fold(asked[1]) else fold
    keys = set(map(key, asked))
    members: dict[str, list[str]] = {}
    for spelling, missing in zip(spellings, is_missing(spellings, table.options), strict=True):
        if not missing or key(spelling) in keys:
            members.setdefault(key(spelling), []).append(spelling)
    labels = list(members.values())
    names = [tidy(label[0]) for label in labels]

    def rows_of(spellings: list[str]) -> Indices:
        return np.compress(cells.is_in(spellings).to_numpy(), table.rows)

    place = f"Column {quote(table.names[column])}"
    chosen = [_find_label(label, names, flag) for label, flag in ((x, "--x"), (y, "--y"))]
    if len(names) < 2:
        held = f"only one group, {listing(names)}" if names else "no labels"
        raise ValueError(f"{place} has {held}. Name a column with two groups in --group.")
    if None in chosen and len(names) > 2:
        row = rows_of(labels[2])[0] + 1
        raise ValueError(
            f"{place} has {len(names):,} groups: {listing(names)}. Choose two with --x and --y.\n"
            f"The third begins in row {row}; if that is a slip, correct it or pass "
            f"--skip-rows {row}."
        )
    first = chosen[0] if chosen[0] is not None else int(chosen[1] == 0)
    second = chosen[1] if chosen[1] is not None else 1 - first
    if first == second:
        raise ValueError(f"--x and --y both name the group {quote(names[first])}.")

    one, other = (Group(names[index], rows_of(labels[index])) for index in (first, second))
    labelled = cells.is_in([spelling for label in labels for spelling in label]).to_numpy()
    if len(unlabelled := table.rows[~labelled]):
        if labelled.sum() == len(names):
            raise ValueError(
                f"{place} names each group only once, and row {unlabelled[0] + 1} has no label. "
                "Unmerge the cells and fill the labels down."
            )
        count = counted(len(unlabelled), "row")
        table.notes.append(f"Omitted {count} with no group ({row_listing(unlabelled)}).")
    if rest := [name for index, name in enumerate(names) if index not in (first, second)]:
        count = counted(int(labelled.sum()) - len(one.rows) - len(other.rows), "row")
        table.notes.append(f"Left out {count} of other groups: {listing(rest)}.")
    for label in (labels[first], labels[second]):
        if len(set(map(tidy, label))) > 1:
            table.notes.append(f"Read {listing(label)} as one group.")
    return one, other


def _could_group(table: Table, column: int, wanted: set[str]) -> bool:
    """Say whether a column has the `wanted` labels or, if fewer are named, has just two."""
    spellings = table.column(column).unique()
    if len(wanted) == 2:
        return wanted <= set(map(fold, spellings))
    if len(spellings) > _MOST_SPELLINGS:
        return False
    labels = set(map(fold, spellings.filter(~is_missing(spellings, table.options))))
    return len(labels) == 2 and wanted <= labels


def _find_label(wanted: str | None, names: list[str], flag: str) -> int | None:
    if wanted is None:
        return None
    found = matches(wanted, names)
    if not found:  # --x 1 also finds 1.0, and --x 0.5 finds 0,5
        text = pl.Series([wanted, *names]).str.replace(",", ".", literal=True)
        numbers = text.cast(pl.Float64, strict=False).to_numpy()
        found = np.flatnonzero(numbers[1:] == numbers[0]).tolist()
    if len(found) != 1:
        raise not_found("group", wanted, names, flag)
    return found[0]
