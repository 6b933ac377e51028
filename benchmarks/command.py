"""The command line, from start to exit."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import polars

from benchmarks.timing import race, rng, seconds, under, within

_DEMO = ["test", "examples/toothgrowth.csv", "--value", "len", "--group", "supp"]


def rows():
    ours, theirs = race(
        list, lambda: _exactrank(_DEMO), lambda: _python("-c", "import scipy.stats")
    )
    yield within("`exactrank test`, 60 rows", ours, "`import scipy.stats`", theirs, 1.5)
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.csv")
        values, groups = rng.normal(size=10**6).round(3), rng.choice(["a", "b"], 10**6)
        polars.DataFrame({"value": values, "group": groups}).write_csv(large)
        yield under(
            "`exactrank test`, a million rows",
            *race(list, lambda: _exactrank(["test", large]), rounds=3),
        )
        for name, arguments in (("60 rows", _DEMO), ("a million rows", ["test", large])):
            elapsed = seconds(_exactrank, arguments, {"NUMBA_CACHE_DIR": str(Path(folder, name))})
            yield under(f"the first run, which compiles, {name}", elapsed, 15)


def _exactrank(arguments, variables=None):
    _python("-m", "exactrank", *arguments, variables=variables)


def _python(*arguments, variables=None):
    environment = os.environ | (variables or {})
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
