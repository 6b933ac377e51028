"""Every `$ exactrank` command in a console block of the docs prints what the block shows.

Notes are shown where a terminal would put them, and "..." stands for any text. The commands of a
page share a scratch folder that holds the examples; `$ cat FILE` creates the file that it shows,
unless it is there already.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support.cli import ROOT, run

BLOCK = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def sessions(page):
    for block in BLOCK.findall(page.read_text("utf-8")):
        for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = entry.replace("\\\n", " ").partition("\n")
            yield shlex.split(command, comments=True), shown


def trimmed(text):
    return "".join(f"{line.rstrip()}\n" for line in text.strip().splitlines())


@pytest.mark.parametrize("page", [p for p in PAGES if any(sessions(p))], ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    for (program, *arguments), shown in sessions(page):
        if program == "cat" and not Path(arguments[0]).exists():
            Path(arguments[0]).write_text(shown, "utf-8")
        elif Path(program).name == "exactrank":
            printed, shown = trimmed(run(arguments, merged=True).out), trimmed(shown)
            if not doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS):
                assert printed == shown, f"exactrank {shlex.join(arguments)}"
