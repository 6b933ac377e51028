"""The public functions against their definitions, and the symmetries that they must have."""

import functools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from reference import enumerated_pvalue
from support.linear import SCORES, enumerated

import exactrank as er

TESTS = {name: functools.partial(er.linear_rank, scores=name) for name in SCORES}
TESTS |= {"wilcoxon": er.mann_whitney, "van-der-waerden": er.van_der_waerden}
LOWER_TAIL_IS_GREATER = ("ansari-bradley", "siegel-tukey")


def samples(seed, largest=8, count=12):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        levels = rng.choice([2, 4, 9, 1000])
        yield [rng.integers(0, levels, rng.integers(1, largest)).tolist() for _ in range(2)]


@pytest.mark.parametrize("name", SCORES)
def test_against_enumeration(name):
    for x, y in samples(1):
        total, upper, lower, distance = enumerated(name, x, y)
        greater, less = (lower, upper) if name in LOWER_TAIL_IS_GREATER else (upper, lower)
        shift = len(x) * (len(x) + 1) / 2 if name == "wilcoxon" else 0
        for options, expected in [
            ({"alternative": "greater"}, greater),
            ({"alternative": "less"}, less),
            ({}, min(1, 2 * min(greater, less))),
            ({"two_sided": "distance"}, distance),
        ]:
            result = TESTS[name](x, y, **options)
            assert result.method == "exact"
            assert result.pvalue == pytest.approx(expected, rel=1e-12), (x, y, options)
            assert result.statistic == pytest.approx(total - shift, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("test", [er.mann_whitney, er.normal_scores, er.van_der_waerden])
def test_symmetries(test):
    for x, y in samples(2, largest=20):
        greater = test(x, y, alternative="greater").log_pvalue
        same = pytest.approx(greater, rel=0, abs=1e-11)
        assert test(y, x, alternative="less").log_pvalue == same
        assert test(-np.array(x), -np.array(y), alternative="less").log_pvalue == same
        assert test(np.log1p(x), np.log1p(y), alternative="greater").log_pvalue == greater
        (xs, x_counts), (ys, y_counts) = (np.unique(s, return_counts=True) for s in (x, y))
        counted = test(xs, ys, x_counts=x_counts, y_counts=y_counts, alternative="greater")
        assert counted.log_pvalue == greater


@pytest.mark.parametrize(
    "dress",
    [
        lambda v: v / 10,
        lambda v: v / 3,
        lambda v: v * math.pi - 40,
        lambda v: v * 1e-200,
        lambda v: v * 1e200,
        lambda v: 1.7e9 + v / 100,
        lambda v: float(f"1700000000.{v:06}"),
        lambda v: np.longdouble(2**60) + v,
        lambda v: Decimal(v).scaleb(-400),
        lambda v: v * 1.2e307,
        lambda v: 10**25 + v,
        lambda v: np.float32(v / 10),
        lambda v: Fraction(v, 7),
        lambda v: Decimal(v) / 100,
    ],
)
@pytest.mark.filterwarnings("ignore:.*rounding noise")
def test_data_scores_tie_as_they_do_on_paper(dress):
    x, y = [1, 2, 7, 12, 9], [3, 3, 4, 5, 6, 14, 0]
    result = er.linear_rank(
        [*map(dress, x)], [*map(dress, y)], scores="data", alternative="greater"
    )
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(enumerated_pvalue(lambda x, y: sum(x), x, y), rel=1e-12)
    normal = functools.partial(er.linear_rank, scores="data", method="asymptotic")
    assert normal([*map(dress, x)], [*map(dress, y)]).pvalue == pytest.approx(normal(x, y).pvalue)


def test_own_scores_as_a_list_or_a_function():
    for x, y in samples(3):
        ranks = np.arange(1, len(x) + len(y) + 1)
        expected = pytest.approx(er.mann_whitney(x, y).pvalue, rel=1e-12)
        assert er.linear_rank(x, y, scores=ranks / 7).pvalue == expected
        assert er.linear_rank(x, y, scores=lambda total: range(total)).pvalue == expected
    assert er.linear_rank([1, 2], [3, 4], scores=[5, 5, 5, 5]).pvalue == 1


def test_midrank_scores_the_midrank():
    x, y = [1, 2, 2, 5, 5], [2, 3, 5, 7]

    def total(x, y):
        ranks = scipy.stats.rankdata([*x, *y])[: len(x)]
        return round(float(scipy.stats.norm.ppf(ranks / 10).sum()), 10)

    result = er.van_der_waerden(x, y, ties="midrank", alternative="greater")
    assert result.statistic == pytest.approx(total(x, y), abs=1e-10)
    assert result.pvalue == pytest.approx(enumerated_pvalue(total, x, y), rel=1e-12)


@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
@pytest.mark.parametrize("continuity", [True, False])
def test_asymptotic_is_scipys(alternative, continuity):
    for x, y in samples(4, largest=40):
        ours = er.mann_whitney(
            x, y, alternative=alternative, method="asymptotic", continuity=continuity
        )
        theirs = scipy.stats.mannwhitneyu(x, y, continuity, alternative, method="asymptotic")
        assert ours.method == "asymptotic"
        assert tuple(ours) == pytest.approx(tuple(theirs), rel=1e-11)


@pytest.mark.parametrize("two_sided", ["doubled", "distance"])
def test_monte_carlo_is_near_the_exact_value_and_never_zero(two_sided):
    x, y = [0, 0, 1, 4, 4, 6, 9], [0, 0, 0, 0, 1, 1, 2, 4]
    exact = er.normal_scores(x, y, two_sided=two_sided).pvalue
    simulated = er.normal_scores(x, y, two_sided=two_sided, method="monte-carlo", rng=1)
    assert simulated.pvalue == pytest.approx(exact, rel=4 * simulated.relative_error)
    apart = er.mann_whitney(range(40), range(40, 80), method="monte-carlo", n_resamples=99, rng=1)
    assert apart.pvalue > 0


def test_random_ties_give_an_untied_pvalue():
    found = {
        er.mann_whitney([1, 2], [2, 3], ties="random", rng=s, alternative="less")[1]
        for s in range(20)
    }
    assert sorted(found) == pytest.approx([1 / 6, 2 / 6])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: er.mann_whitney([1], [2], two_sided="double"), 'two_sided.*"doubled"'),
        (lambda: er.mann_whitney([1], [2], continuity="no"), "continuity must be True or False"),
        (lambda: er.normal_scores([1], [2], decimals=-1), "decimals must be a whole number"),
        (lambda: er.normal_scores([1, 1], [2], ties="midrank"), "between whole ranks"),
        (lambda: er.linear_rank([1], [2], scores="savge"), 'Did you mean "savage"'),
        (lambda: er.linear_rank([1], [2], scores=[1, 2, 3]), "each of the 2 pooled"),
        (lambda: er.linear_rank([1], [2], scores=[1, math.nan]), "scores must be finite"),
        (lambda: er.linear_rank([math.inf], [2], scores="data"), "finite numbers; got inf"),
        (lambda: er.linear_rank(["a"], ["b"], levels=["a", "b"], scores="data"), "not labels"),
        (lambda: er.linear_rank([0.1, 0.37, 1e30], [0.2, 0.5, 0.9], scores="data"), "outlier"),
        (lambda: er.linear_rank([0, 2**62], [2**62 + 1, 2**62 + 3], scores="data"), "too close"),
        (lambda: er.linear_rank([1], [2], scores=np.ma.array([1, 2], mask=[0, 1])), "masked"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(ValueError, match=message):
        call()
