"""The command line, from start to exit."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import polars

from benchmarks.timing import race, rng, seconds, within

_DEMO = ["test", "examples/toothgrowth.csv", "--value", "len", "--group", "supp"]
# The most that a first run and a second may take, in units of `import scipy.stats`.
_START_UP = {"mann-whitney": (None, 1.5), "normal-scores": (10, 2), "all": (14, 3)}
_PEER = "`import scipy.stats`"


def rows():
    ours, theirs = race(list, lambda: _exactrank(["test", "--help"]), _import_scipy)
    yield within("`exactrank test --help`", ours, _PEER, theirs, 0.4)
    for test, targets in _START_UP.items():
        yield from _start_up(f"`--test {test}`, 60 rows", [*_DEMO, "--test", test], *targets)
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.csv")
        values, groups = rng.normal(size=10**6).round(3), rng.choice(["a", "b"], 10**6)
        polars.DataFrame({"value": values, "group": groups}).write_csv(large)
        yield from _start_up("`exactrank test`, a million rows", ["test", large])


def _start_up(work, arguments, first_target=None, second_target=None):
    """The first run has an empty cache, and so compiles."""
    with tempfile.TemporaryDirectory() as cache:
        run = functools.partial(_exactrank, arguments, {"NUMBA_CACHE_DIR": cache})
        first = seconds(run)
        second, theirs = race(list, run, _import_scipy, rounds=3, warm_up=False)
    yield within(f"{work}, first run", first, _PEER, theirs, first_target)
    yield within(f"{work}, later runs", second, _PEER, theirs, second_target)


def _import_scipy():
    _python("-c", "import scipy.stats")


def _exactrank(arguments, variables=None):
    _python("-m", "exactrank", *arguments, variables=variables)


def _python(*arguments, variables=None):
    environment = os.environ | (variables or {})
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
