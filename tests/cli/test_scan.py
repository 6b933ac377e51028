"""exactrank scan."""

import math
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats
from support.cli import refusal, run

MIXED = """\
lot,apart,flat,word,blank,half,mixed
a,1,7,u,,1,1
a,2,7,v,,2,4
a,3,7,w,,3,
b,4,7,u,,,2
b,5,7,v,,,3
b,6,7,w,,,5
"""


def as_file(x, y):
    header = ",".join(["lot", *(f"c{k}" for k in range(x.shape[1]))])
    rows = [
        f"{lot},{','.join(map(str, row))}" for lot, part in (("a", x), ("b", y)) for row in part
    ]
    return "\n".join([header, *rows])


@pytest.fixture(scope="module")
def shifted():
    rng = np.random.default_rng(5)
    x, y = rng.normal(np.linspace(0, 3, 12), 1, (8, 12)), rng.normal(size=(9, 12))
    return as_file(x, y), stats.mannwhitneyu(x, y, method="exact")


def test_against_scipy(shifted):
    text, expected = shifted
    rows = run("scan - --group lot --json", text).json()
    for key, values in {
        "pvalue": expected.pvalue,
        "log_pvalue": np.log(expected.pvalue),
        "superiority": expected.statistic / 72,
        "adjusted_pvalue": stats.false_discovery_control(expected.pvalue),
    }.items():
        assert [row[key] for row in rows] == pytest.approx(values, rel=1e-10)


def test_holm_and_sorting(shifted):
    text, expected = shifted
    rows = run("scan - --group lot --adjust holm --sort --csv", text).csv()
    holm = np.maximum.accumulate(np.sort(expected.pvalue) * np.arange(12, 0, -1)).clip(max=1)
    assert [float(row["adjusted_pvalue"]) for row in rows] == pytest.approx(holm, rel=1e-10)


def test_workers_and_progress_change_nothing(shifted):
    alone = run("scan - --group lot --workers 1", shifted[0])
    assert alone.err == ""
    assert run("scan - --group lot --workers 3 --progress", shifted[0]).out == alone.out


def test_awkward_columns_are_reported_and_the_rest_go_on():
    done = run("scan - --group lot --json", MIXED)
    rows = {row["column"]: row for row in done.json()}
    assert list(rows) == ["apart", "flat", "word", "blank", "half", "mixed"]
    assert len({tuple(row) for row in rows.values()}) == 1
    assert [rows[name]["pvalue"] for name in rows] == [0.1, 1, None, None, None, 0.8]
    assert rows["apart"]["adjusted_pvalue"] == pytest.approx(0.3)  # three tests were made
    assert [bool(row["note"]) for row in rows.values()] == [False, True, True, True, True, False]
    assert 'Not tested: "word", "blank", "half".' in done.err
    assert 'Constant, so p = 1: "flat".' in done.err
    assert run("scan - --group lot --sort", MIXED).out.count("not tested") == 3


def test_missing_values_may_spoil_their_column():
    done = run("scan - --group lot --nan-policy propagate --json", MIXED)
    assert done.json()[-1]["pvalue"] is None
    assert "Omitted" not in done.err
    assert "missing values" in refusal("scan - --group lot --nan-policy raise", MIXED)


def test_a_column_that_the_test_refuses():
    text = "lot,good,bad\na,1,-1\na,2,2\nb,3,3\nb,4,4\n"
    good, bad = run("scan - --group lot --test hudimoto --json", text).json()
    assert good["pvalue"] == pytest.approx(1 / 3)
    assert "negative" in bad["note"]


def test_warnings_name_the_column():
    text = "lot,fine,noisy\na,1,0.3\na,2,1\nb,3,0.30000000000000004\nb,4,4\n"
    assert 'In "noisy", 0.3 and' in run("scan - --group lot", text).err


def test_a_column_too_large_for_an_exact_answer_is_named():
    rows = (f"{'ab'[k % 2]},{k % 3},{k * k % 1009}\n" for k in range(400))
    text, command = "lot,few,rho\n" + "".join(rows), "scan - --group lot --test lehmann"
    assert 'Warning: Not exact: "rho".' in run(f"{command} --n-resamples 99", text).err
    assert 'In "rho", --method exact cannot be met' in refusal(f"{command} --method exact", text)


def test_adjustment_where_p_underflows():
    x, y = np.tile([1, 0], (700, 1)), np.zeros((700, 2), int)
    row = run("scan - --group lot --csv", as_file(x, y)).csv()[0]
    expected = 2 * 2 / Decimal(math.comb(1400, 700))  # two sides, and two tests
    assert abs(Decimal(row["adjusted_pvalue"]) / expected - 1) < 1e-5


def test_bad_input():
    assert "no numeric column" in refusal("scan - --group lot", "lot,w\na,u\na,v\nb,u\nb,v\n")
    assert "no option --rho" in refusal("scan - --group lot --rho 0.1", MIXED)
    assert "--workers must" in refusal("scan - --group lot --workers 0", MIXED)
