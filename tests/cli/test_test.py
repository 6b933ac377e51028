"""exactrank test."""

import math
import re
from decimal import Decimal

import pytest
from support.cli import FLUID, TEETH, refusal, run
from support.options import REQUIRED

import exactrank as er
from exactrank._api.registry import TESTS

TYPED = "test --x '1 4 4 9 12' --y '2 4 3 0 1 1'"
PAIRED = {"signed_rank", "sign_test"}
X, Y = [1, 4, 4, 9, 12], [2, 4, 3, 0, 1, 1]


def test_main_job():
    # coin: wilcox_test(len ~ supp, ToothGrowth, distribution = "exact") gives 0.06366.
    code, out, err = run(f"test {TEETH} --value len --group supp")
    assert (code, err) == (0, "")
    assert out.startswith("Mann-Whitney test of len\n")
    assert "x = VC (30 values), y = OJ (30 values)" in out
    assert "VC tends to be smaller than OJ" in out
    assert "0.06366 (exact)" in out


def test_json_is_the_library_row_and_the_effects():
    (row,) = run(f"test {FLUID} --json").json()
    # R: wilcox.test(X, Y, conf.int = TRUE).
    assert (row["statistic"], round(row["pvalue"], 5)) == (23, 0.04326)
    assert [row[f"shift{end}"] for end in ("", "_low", "_high")] == [-1.35, -3.96, -0.04]
    assert (row["x_name"], row["y_name"], row["value_name"]) == ("X", "Y", "minutes")
    assert row["superiority"] == 0.23


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        *(
            (f"--test {name.replace('_', '-')}", {})
            for name in TESTS
            if not REQUIRED[name] and name not in PAIRED
        ),
        ("--test quantile-test --top 3", {"top": 3}),
        ("--test linear-rank --scores savage --decimals 1", {"scores": "savage", "decimals": 1}),
        (
            "--test linear-rank --scores 1,1,1,1,2,2,2,3,5,8,9",
            {"scores": [*[1] * 4, 2, 2, 2, 3, 5, 8, 9]},
        ),
        ("--two-sided distance", {"two_sided": "distance"}),
        ("--method asymptotic --no-continuity", {"method": "asymptotic", "continuity": False}),
        ("--test van-der-waerden --ties midrank", {"ties": "midrank"}),
        ("--test sidak --rho 0.2 --alternative greater", {"rho": 0.2, "alternative": "greater"}),
        ("--test m_test --r 1 --s 2", {"r": 1, "s": 2}),
        ("--test hudimoto --zero-share 0.1", {"zero_share": 0.1}),
        ("--test precedence --on-test 8,9", {"on_test": (8, 9)}),
        ("--test precedence --on-test 8 9", {"on_test": (8, 9)}),
        ("--test haga --ties random --seed 3", {"ties": "random", "rng": 3}),
        (
            "--method monte-carlo --n-resamples 99 --rng 3",
            {"method": "monte-carlo", "n_resamples": 99, "rng": 3},
        ),
        ("--digits 1", {"digits": 1}),
        ("--x-counts '1 2 0 1 3'", {"x_counts": [1, 2, 0, 1, 3]}),
    ],
)
def test_flags_are_the_keywords(flags, options):
    (row,) = run(f"{TYPED} {flags} --json --no-shift").json()
    expected = getattr(er, row["test"])(X, Y, **options).to_dict()
    assert {key: row[key] for key in expected} == {
        key: None if value != value else value for key, value in expected.items()
    }


@pytest.mark.parametrize(
    "values",
    [
        "--x '-1 -2.5 -3' --y '-inf -4 -5'",
        "--x -1 -2.5 -3 --y -inf -4 -5",
        "--x=-1,-2.5,-3 --y -.5e1,-4,-9",
    ],
)
def test_negative_values(values):
    (row,) = run(f"test {values} --alternative greater --json").json()
    assert (row["statistic"], row["pvalue"]) == (9, 0.05)  # 1 / C(6, 3)


@pytest.mark.parametrize("command", ["test - --json", "test --json -", "test --missing - - --json"])
def test_standard_input(command):
    (row,) = run(command, "a,b\n1,4\n2,5\n3,6\n").json()
    assert (row["x_name"], row["pvalue"]) == ("a", 0.1)  # 2 / C(6, 3)


def test_infinities_and_nan_are_strict_json():
    (row,) = run("test --x 1 2 --y 3 4 --method asymptotic --json").json()
    assert (row["shift_low"], row["shift_high"], row["relative_error"]) == ("-inf", "inf", None)


def test_tiny_pvalue_keeps_its_digits_in_every_format():
    command = "test --x 1 --x-counts 2000 --y 0 --y-counts 2000 --alternative greater"
    expected = 1 / Decimal(math.comb(4000, 2000))
    for shown in (
        re.search(r"p-value +(\S+)", run(command).out)[1],
        re.search(r'"pvalue": ([^,]+)', run(f"{command} --json").out)[1],
        run(f"{command} --csv").csv()[0]["pvalue"],
    ):
        assert abs(Decimal(shown) / expected - 1) < 1e-3


def test_dates_have_a_shift_in_time():
    command = "test --x 2024-01-01 2024-01-03 --y 2024-01-05"
    assert "x - y = -3 days" in run(command).out
    assert run(f"{command} --json").json()[0]["shift"] == -3 * 86400


def test_labels_have_no_shift():
    (row,) = run("test --x poor,fair --y good,fair --levels poor,fair,good --json").json()
    assert (row["superiority"], row["shift"]) == (0.125, None)


def test_numbers_as_names_are_not_read_as_numbers():
    out = run(f"test {TEETH} --value len --group dose --x 2 --y 1").out
    assert "group 2 tends to be larger than group 1" in out


def test_missing_cells_are_noted_or_refused():
    text = "a,b\n1,4\nNA,5\n3,6\n"
    code, out, err = run("test -", text)
    assert code == 0
    assert "Omitted 1 missing value" in err
    assert "Omitted" not in out
    assert "1 missing value" in refusal("test - --nan-policy raise", text)


@pytest.mark.parametrize(
    "flags",
    ["--x '1 2 3 4 5' --y '' --alternative less", "--y 1 2 3 4 5 --x '' --alternative greater"],
)
def test_life_test_with_no_failure_in_one_sample(flags):
    # Five or more of the first seven failures are x's, by the hypergeometric distribution.
    expected = sum(math.comb(10, k) * math.comb(10, 7 - k) for k in (5, 6, 7)) / math.comb(20, 7)
    (row,) = run(f"test {flags} --test precedence --on-test 10,10 --r 2 --json").json()
    assert (row["pvalue"], row["method"]) == (pytest.approx(expected, rel=1e-10), "bound")


FIVE_OF_A = "lot,hours\n" + "".join(f"A,{hours}\n" for hours in (12, 15, 21, 30, 44))
LIFE_TEST = "test - --test precedence --on-test 10,10 --r 2"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (FIVE_OF_A, ""),
        (FIVE_OF_A, "--group lot --value hours"),
        (FIVE_OF_A + "B,\nC,7\n", "--group lot --value hours"),
        ("A,B\n12,\n15,\n21,\n30,\n44,\n", ""),
        ("hours,A,B\n12,1,0\n15,1,0\n21,1,0\n30,1,0\n44,1,0\n", "--value hours"),
    ],
)
@pytest.mark.parametrize(
    "sides", ["--x A --y B --alternative less", "--x B --y A --alternative greater"]
)
def test_life_test_from_a_file_with_no_failure_in_one_sample(text, flags, sides):
    expected = sum(math.comb(10, k) * math.comb(10, 7 - k) for k in (5, 6, 7)) / math.comb(20, 7)
    (row,) = run(f"{LIFE_TEST} {flags} {sides} --json", text).json()
    assert (row["pvalue"], row["method"]) == (pytest.approx(expected, rel=1e-10), "bound")


def test_life_test_with_no_failure_at_all():
    assert run(f"{LIFE_TEST.replace(' - ', ' ')} --x '' --y '' --json").json()[0]["pvalue"] == 1


def test_an_absent_group_is_empty_only_where_it_cannot_be_a_slip():
    assert 'no row of "B"' in run(f"{LIFE_TEST} --x A --y B", FIVE_OF_A).err
    assert "name both with --x and --y" in refusal(f"{LIFE_TEST} --group lot", FIVE_OF_A)
    assert 'no group "B"' in refusal(f"{LIFE_TEST} --group lot --x A --y B", FIVE_OF_A + "Bb,7\n")
    assert 'no group "C"' in refusal(f"{LIFE_TEST} --group lot --x C --y B", FIVE_OF_A)
    assert 'no group "B"' in refusal("test - --group lot --x A --y B", FIVE_OF_A)


def test_all_says_what_it_left_out_and_warns():
    code, out, err = run("test --x -1 4 9 --y 2 3 5 --test all")
    listed = re.findall(r"^([a-z-]+) +\S+ = ", out, re.MULTILINE)
    assert code == 0
    assert listed[0] == "mann-whitney"
    assert {name.replace("-", "_") for name in listed} == TESTS.keys() - PAIRED - {
        "hudimoto",
        "two_part",
        "linear_rank",
        "quantile_test",
    }
    assert re.search(r"Left out hudimoto: .*negative", err)
    assert re.search(r"Left out linear-rank: .*--scores", err)
    assert "spoils its p-value" in err
    assert out.count("too small") == 1


def test_all_leaves_out_tests_that_would_ignore_survivors():
    rows = run(f"{TYPED} --test all --on-test 9,9 --json").json()
    assert [row["test"] for row in rows] == [
        "precedence",
        "maximal_precedence",
        "rank_sum_precedence",
    ]
    assert "haga: Every value" in refusal(f"{TYPED} --test precedence --test haga --on-test 9,9")


def test_an_option_goes_to_the_tests_that_have_it():
    rows = run(f"{TYPED} --test haga --test sidak --test haga --r 1 --csv").csv()
    assert [(row["test"], row["r"]) for row in rows] == [("haga", ""), ("sidak", "1")]


def test_a_warning_is_given_once_and_names_the_flag():
    err = run("test --x 0.30000000000000004 1 --y 0.3 4 --test haga --test e-test").err
    assert err.count("rounding noise") == 1
    assert "--digits 12" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rho 0.1", "mann-whitney has no option --rho; leave it out. It belongs to sidak"),
        ("--test etest", 'Did you mean "e-test"?'),
        ("--tset haga", "Did you mean --test?"),
        ("--alternative les", 'Did you mean "less"?'),
        ("--test linear-rank", "needs --scores"),
        ("--test sidak --r 6", "--r must be less than the size of y"),
        ("--test sidak --r 1.5", "--r must be a whole number"),
        ("--test sidak --r 1 --rho 0.1", "--rho sets both --r and --s"),
        ("--test all --rho 2", "--rho must"),
        ("--test lehmann --alternative less", '--alternative must be "two-sided"'),
        ("--test precedence --on-test 3,9", "--on-test 3,9"),
        ("--test precedence --on-test 9,9 --r 5 --method exact", "Use --method auto"),
        ("--confidence-level 95", "--confidence-level must lie strictly between 0 and 1"),
        ("--digits 2.5", "--digits"),
        ("--json --csv", "exclude each other"),
        ("--x-counts 1", "--x-counts has"),
        ("--value", "--value needs a value"),
        ("one.csv two.csv", '"two.csv" follows no flag'),
    ],
)
def test_bad_input(flags, message):
    assert message in refusal(f"{TYPED} {flags}")


def test_the_users_words_are_not_reworded():
    assert '"x_counts"' in refusal("test - --x x_counts --y b", "a,b\n1,2\n3,4\n")
