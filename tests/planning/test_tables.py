import csv
import io
import itertools
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import exactrank as er
from exactrank._cli.printed_tables import format_table

ROOT = Path(__file__).parents[2]
SIDAK = {"rule": "nearest", "decimals": 2}


@pytest.fixture
def published(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from validation import tables

    return tables


@pytest.mark.parametrize("name", sorted(p.stem for p in ROOT.glob("validation/figures/*.csv")))
def test_published_figures_are_reproduced(name, published):
    rows = published.read(name)
    every = 29 if name == "sukhatme_table2" else 1 if len(rows) < 200 else 7
    assert published.mismatches(name, rows[::every]) == []


def test_a_wrong_figure_fails_the_validation(published, monkeypatch, capsys):
    rows = published.read("sidak1977_example")
    rows[1]["exact"] = "2.380952"
    monkeypatch.setattr(published, "read", lambda name: rows)
    assert published.main(["sidak1977_example"]) == 1
    assert "2 of    3 reproduced\n    MISMATCH" in capsys.readouterr().out


def test_validation_runs_as_a_command():
    command = [sys.executable, "-m", "validation.tables", "stoimenova_table1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["stoimenova_table1", "20", "of", "20", "reproduced"]


def test_rows_keep_their_order_and_make_a_data_frame():
    frame = pd.DataFrame(er.table(er.mann_whitney, iter([(3, 3), (5, 5), (4, 4)]), [0.05, 0.01]))
    assert frame.m.tolist() == [3, 3, 5, 5, 4, 4]
    # Mann and Whitney (1947), Table I, as mn - U.
    assert frame.critical_value.fillna(-1).tolist() == [9, -1, 21, 24, 15, -1]
    assert frame.level.dropna().tolist() == pytest.approx([1 / 20, 12 / 252, 2 / 252, 2 / 70])


def test_two_sided_table_halves_alpha_in_each_direction():
    rows = er.table("mann_whitney", [(5, 5)], 0.1, alternative="two-sided")
    found = [(row["direction"], row["reject"], row["critical_value"]) for row in rows]
    assert found == [("greater", ">=", 21), ("less", "<=", 4)]


def test_text_has_sidaks_dashes_and_stars():
    # The cells are those of Šidák (1973), Table 2.
    rows = er.table("normal_scores", [(1, 5), (2, 18), (10, 10)], **SIDAK)
    assert format_table(rows) == (
        "Normal scores test, decimals = 2: critical values, one-sided\n"
        "Reject when S >= c: x tends to be larger. x has m values, y has n; no ties.\n"
        "The level, in percent, is the nearest to alpha.\n"
        "A dash means that the samples are too small for this alpha.\n"
        "A star means that even the most extreme value exceeds alpha.\n"
        "\n"
        "       |   alpha 0.5% |    alpha 1% |  alpha 2.5% |     alpha 5%\n"
        " m   n |     c  level |    c  level |    c  level |    c   level\n"
        "-------+--------------+-------------+-------------+-------------\n"
        " 1   5 |     -      - |    -      - |    -      - | 1.27  16.667\n"
        " 2  18 | 3.28*  0.526 | 3.00  1.053 | 2.54  2.632 | 2.18   4.737\n"
        "10  10 |  5.33  0.498 | 4.89  0.994 | 4.20  2.490 | 3.57   4.985\n"
    )


def test_markup_is_escaped():
    rows = er.table("normal_scores", [(2, 18)], [0.005], **SIDAK)
    assert "| 2 | 18 | 3.28\\* | 0.526 |" in format_table(rows, "markdown")
    assert r"$2$ & $18$ & $3.28^*$ & $0.526$ \\" in format_table(rows, "latex")
    latex = format_table(er.table("hudimoto", [(3, 3)], [0.01], alternative="less"), "latex")
    assert r"h/(1-q)\textasciicircum{}2 $\leq$ c" in latex
    assert r"$\alpha$ = 1\%" in latex
    assert r"$3$ & $3$ & -- & -- \\" in latex


def test_csv_and_json_hold_the_rows():
    rows = er.table("linear_rank", [(2, 2), (6, 5)], [0.05], scores="savage")
    assert json.loads(format_table(rows, "json")) == rows
    first, second = csv.DictReader(io.StringIO(format_table(rows, "csv")))
    assert (first["level"], float(second["level"])) == ("", rows[1]["level"])


@pytest.mark.parametrize("side", ["less", "greater"])
def test_a_rounded_critical_value_keeps_its_level(side):
    rows = er.table("van_der_waerden", [(4, 6), (5, 7)], [0.05], alternative=side)
    for row, line in zip(rows, format_table(rows).splitlines()[-2:], strict=True):
        d = er.null_distribution("van_der_waerden", row["m"], row["n"])
        tail = d.at_least if side == "greater" else d.cdf
        assert tail(float(line.split()[3])) == row["level"]


def test_a_table_too_large_is_refused():
    with pytest.raises(er.TooLargeError, match="more than 10,000 pairs"):
        er.table("e_test", zip(itertools.count(1), itertools.count(1)))
    with pytest.raises(er.TooLargeError, match=r"too large at 80 v 80.*the limit is"):
        er.table("lehmann", [(size, size) for size in range(2, 81)])
