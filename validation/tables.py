"""Recompute the published tables: `python -m validation.tables [NAME ...]`."""

import csv
import math
import sys
import warnings
from pathlib import Path

import exactrank as er
from validation.recompute import FILES

FIGURES = Path(__file__).parent / "figures"
# The figures have 12 significant digits.
TOLERANCE = 1e-10
# A simulated figure may be this many standard errors from ours, counting the errors of both.
STANDARD_ERRORS = 4


def read(name):
    with (FIGURES / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def agrees(row, found):
    if row["exact"] == "-" or found is None:
        return row["exact"] == "-" and found is None
    if isinstance(found, er.PowerResult):
        error = math.hypot(float(row["se"]), found.standard_error)
        return abs(found.power - float(row["exact"])) <= STANDARD_ERRORS * error
    return math.isclose(found, float(row["exact"]), rel_tol=TOLERANCE)


def mismatches(name, rows):
    """The rows that exactrank does not reproduce, each with what it gives instead."""
    with warnings.catch_warnings():
        # T's null distribution is too large at 60 v 60, for us as for the figures.
        warnings.filterwarnings("ignore", "The critical values are simulated", er.ExactRankWarning)
        found = [FILES[name](row) for row in rows]
    return [(row, own) for row, own in zip(rows, found, strict=True) if not agrees(row, own)]


def main(names):
    if not set(names) <= set(FILES):
        print(f"The tables are: {', '.join(FILES)}.", file=sys.stderr)
        return 2
    failed = False
    for name in names or FILES:
        rows = read(name)
        wrong = mismatches(name, rows)
        how = f"within {STANDARD_ERRORS} standard errors" if "se" in rows[0] else "reproduced"
        print(f"{name:20} {len(rows) - len(wrong):5} of {len(rows):4} {how}", flush=True)
        for row, found in wrong[:5]:
            print(f"    MISMATCH: got {getattr(found, 'power', found)} for {row}")
        failed |= bool(wrong)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
