"""Run the command line in this process."""

import contextlib
import csv
import io
import json
import shlex
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from exactrank._cli import main

ROOT = Path(__file__).parents[2]
FLUID = shlex.quote(str(ROOT / "examples" / "insulating-fluid.csv"))
TEETH = shlex.quote(str(ROOT / "examples" / "toothgrowth.csv"))


class Run(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=_not_json)

    def csv(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))


def _not_json(word):
    raise AssertionError(f"{word} is not JSON")


def without_compiling(text):
    """Whether a kernel is compiled depends on the tests that ran before."""
    lines = text.splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("Note: Compiling"))


def run(command, stdin="", *, merged=False):
    """Run `exactrank COMMAND`. If `merged`, `out` has both streams, as a terminal would."""
    out = io.StringIO()
    err = out if merged else io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()))),
    ):
        code = main(shlex.split(command) if isinstance(command, str) else command)
    return Run(code, without_compiling(out.getvalue()), without_compiling(err.getvalue()))


def refusal(command, stdin=""):
    """The message with which a command refuses bad input."""
    code, out, err = run(command, stdin)
    assert (code, out) == (2, "")
    message = err[err.index("Error: ") :]
    assert len(message.splitlines()) <= 2
    return message
