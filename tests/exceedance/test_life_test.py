"""A life test that is still running."""

import math

import numpy as np
import pytest

import exactrank as er

each_test = pytest.mark.parametrize("test", [er.precedence, er.maximal_precedence])
FIVE = [1.0, 2.0, 3.0, 4.0, 5.0]
RUNNING = {"r": 2, "on_test": (10, 10)}
# Stoimenova and Balakrishnan's Table 11, r = 2, statistic 5, recomputed by enumeration
BOUND = {er.precedence: 0.174922600619, er.maximal_precedence: 0.0487453722748}


@each_test
@pytest.mark.parametrize("ties", ["conditional", "conservative", "random"])
def test_survivors_are_distinct_values(test, ties):
    for result, sides in (
        (test(FIVE, [], alternative="less", ties=ties, **RUNNING), 1),
        (test([], FIVE, alternative="greater", ties=ties, **RUNNING), 1),
        (test([], FIVE, ties=ties, **RUNNING), 2),
    ):
        assert tuple(result) == pytest.approx((5, sides * BOUND[test]), rel=1e-10)
        assert (result.method, result.settled, result.m, result.n) == ("bound", False, 10, 10)
        assert math.isnan(result.threshold)
    assert (result.x_survivors, result.y_survivors, result.direction) == (10, 5, "greater")


@each_test
def test_no_failures_yet(test):
    result = test([], [], **RUNNING)
    assert (*result, result.method) == (0, 1, "bound")


@each_test
def test_the_bound_is_simulated_but_is_never_called_exact(test):
    result = test(FIVE, [], alternative="less", method="monte-carlo", rng=1, **RUNNING)
    assert result.pvalue == pytest.approx(BOUND[test], rel=4 * result.relative_error)
    assert not result.settled
    with pytest.raises(ValueError, match="only a bound"):
        test(FIVE, [], alternative="less", method="exact", **RUNNING)


@each_test
@pytest.mark.parametrize("ties", ["conditional", "conservative"])
@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
def test_the_bound_holds_until_the_end(test, ties, alternative):
    rng = np.random.default_rng(1)
    for _ in range(12):
        x, y, r = rng.integers(9, size=7), rng.integers(12, size=9), int(rng.integers(4))
        options = {"r": r, "alternative": alternative, "ties": ties}
        final = test(x, y, **options).pvalue
        for now in range(13):
            failed = x[x < now], y[y < now]
            result = test(*failed, on_test=(7, 9), **options)
            seen = {"less": [failed[1]], "greater": [failed[0]], "two-sided": failed}[alternative]
            settled = test is er.precedence and all(len(sample) > r for sample in seen)
            if settled or len(failed[0]) + len(failed[1]) == 16:
                assert result.method == "exact"
                assert result.pvalue == pytest.approx(final, rel=1e-12)
            else:
                assert result.method == "bound"
                assert result.pvalue >= final * (1 - 1e-12)


@each_test
def test_stopping_at_the_first_small_bound_keeps_the_level(test):
    rng, trials, stopped = np.random.default_rng(2), 300, 0
    for _ in range(trials):
        x, y = np.ceil(8 * rng.exponential(size=(2, 12)))
        looks = ((x[x <= now], y[y <= now]) for now in (1, 2, 4, 8))
        options = {"r": 2, "on_test": (12, 12), "alternative": "less"}
        stopped += any(test(*failed, **options).pvalue <= 0.2 for failed in looks)
    assert 0 < stopped <= 0.2 * trials


@each_test
def test_failures_may_be_counts_labels_or_durations(test):
    options = {"alternative": "less", "r": 1, "on_test": (9, 8)}
    expected = test([1, 1, 1, 2], [2, 3], **options).pvalue
    assert test([1, 2], [2, 3], x_counts=[3, 1], **options).pvalue == expected
    assert test(list("aaab"), list("bc"), levels=list("abc"), **options).pvalue == expected
    hours = np.array([1, 1, 1, 2], "m8[h]")
    assert test(hours, [], **options).pvalue == test([1, 1, 1, 2], [], **options).pvalue
    assert test(list("aaab"), [], levels=list("abc"), **options).statistic == 4


@pytest.mark.parametrize(
    ("on_test", "message"),
    [
        ((4, 10), "x has 5 failures, but on_test=.4, 10. puts only 4"),
        ((10, 1), "y has 2 failures"),
        (10, "on_test must be two whole numbers"),
        ((10, 10, 10), "on_test must be two whole numbers"),
        ((10.5, 10), "on_test must be two whole numbers"),
        ((10, 0), "on_test must be two whole numbers"),
        ((10**9, 10**9), "survivors; the limit is 30,000,000"),
    ],
)
@each_test
def test_bad_on_test(test, on_test, message):
    with pytest.raises(ValueError, match=message):
        test(FIVE, [6, 7], on_test=on_test)


@pytest.mark.parametrize("method", ["auto", "monte-carlo"])
@pytest.mark.parametrize("test", [er.precedence, er.maximal_precedence])
def test_an_unsettled_test_has_no_mid_pvalue(test, method):
    with pytest.raises(ValueError, match="only an upper bound"):
        test([1, 2], [], on_test=(3, 5), method=method, rng=1).mid_pvalue()
