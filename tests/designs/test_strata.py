"""The stratified linear tests, against stored answers, enumeration and SciPy."""

import functools
import math
from fractions import Fraction

import numpy as np
import pytest
from reference import check_case, load_cases
from scipy import stats
from support.designs import as_arguments, asking, inverted, pvalue_for, pvalues, stratified

import exactrank as er

RULES = ("within", "unweighted", "pooled")
TESTS = {"wilcoxon": er.mann_whitney, "van-der-waerden": er.van_der_waerden} | {
    name: functools.partial(er.linear_rank, scores=name)
    for name in ("savage", "median", "mood", "klotz", "ansari-bradley", "siegel-tukey")
}


def random_strata(rng, most=3, levels=6):
    """The first holds both samples, and the others may hold one."""
    sizes = [
        rng.integers(1, 4, 2),
        *(rng.permutation([rng.integers(1, 4), rng.integers(3)]) for _ in range(most - 1)),
    ]
    return [tuple(rng.integers(levels, size=size).tolist() for size in both) for both in sizes]


@pytest.mark.parametrize("case", load_cases("strata"))
def test_case(case):
    check_case(case, 1e-10)


@pytest.mark.parametrize("stratify", RULES)
@pytest.mark.parametrize("name", TESTS)
def test_random_strata_agree_with_enumeration(name, stratify):
    rng = np.random.default_rng([len(name), len(stratify)])
    for count in (1, 2, 3, 4):
        strata = random_strata(rng, count)
        observed, counts = stratified(name, strata, stratify)
        expected = pvalues(counts, observed)
        if name in ("ansari-bradley", "siegel-tukey"):
            expected |= {"greater": expected["less"], "less": expected["greater"]}
        for side, p in expected.items():
            result = TESTS[name](**as_arguments(strata), stratify=stratify, **asking(side))
            assert result.method == "exact"
            assert result.pvalue == pytest.approx(p, rel=1e-12)
        if name != "wilcoxon":
            assert result.statistic == pytest.approx(observed, abs=1e-12)


@pytest.mark.parametrize("name", ["wilcoxon", "van-der-waerden"])
def test_null_distribution_and_mid_p(name):
    strata = [([1, 3, 3], [2, 3]), ([5, 7], [4, 6, 6, 8]), ([1, 2], [1, 3, 3]), ([9], [])]
    observed, counts = stratified(name, strata, "within")
    result = TESTS[name](**as_arguments(strata), alternative="greater")
    rounded, total = {}, sum(counts.values())
    for value, ways in counts.items():
        place = round(float(value - observed), 10) + 0.0
        rounded[place] = rounded.get(place, 0) + ways / total
    null, places = result.null_distribution(), np.array(sorted(rounded))
    assert null.support == pytest.approx(places + result.statistic, abs=1e-9)
    shares = np.array([rounded[place] for place in places])
    assert null.pmf(null.support) == pytest.approx(shares, rel=1e-11)
    assert null.mean() == pytest.approx(shares @ null.support, abs=1e-11)
    assert null.var() == pytest.approx(shares @ (null.support - null.mean()) ** 2)
    assert null.skew() == pytest.approx(
        shares @ (null.support - null.mean()) ** 3 / null.std() ** 3
    )
    assert result.mid_pvalue() == pytest.approx(result.pvalue - rounded[0.0] / 2)


def test_weights_whose_common_denominator_overflows():
    # Each stratum adds 0 or N / (2 (N + 1)), and these N + 1 have a product above 1e24.
    sizes = [prime - 1 for prime in (101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157)]
    strata = [([h % 3 > 0], [True] * 40 + [False] * (size - 41)) for h, size in enumerate(sizes)]
    observed, counts = stratified("wilcoxon", strata, "within")
    for side, p in pvalues(counts, observed).items():
        result = er.mann_whitney(**as_arguments(strata), **asking(side))
        assert result.method == "exact"
        assert result.pvalue == pytest.approx(p, rel=1e-11)


def test_separated_strata_have_the_least_p_value():
    sizes = [(30, 40), (25, 25), (60, 45), (3, 200)]
    strata = [(list(range(n, m + n)), list(range(n))) for m, n in sizes]
    expected = -sum(math.log(math.comb(m + n, m)) for m, n in sizes)
    for test in (er.mann_whitney, er.normal_scores):
        result = test(**as_arguments(strata), alternative="greater")
        assert (result.method, result.log_pvalue) == ("exact", pytest.approx(expected, abs=1e-9))


def test_binary_pooled_data_give_the_exact_mantel_haenszel_test():
    tables = [(4000, 3000, 3500, 3400), (100, 900, 120, 1300), (50_000, 20_000, 49_000, 20_500)]
    pmf, least = np.ones(1), 0
    for a, b, c, d in tables:
        cell = stats.hypergeom(a + b + c + d, a + c, a + b)
        likely = np.arange(int(cell.mean() - 15 * cell.std()), int(cell.mean() + 15 * cell.std()))
        pmf, least = np.convolve(pmf, cell.pmf(likely)), least + likely[0]
    counts, labels = np.array(tables), np.repeat([0, 1, 2], 2)
    result = er.mann_whitney(
        [1, 0] * 3,
        [1, 0] * 3,
        x_counts=counts[:, :2].ravel(),
        y_counts=counts[:, 2:].ravel(),
        x_strata=labels,
        y_strata=labels,
        stratify="pooled",
        alternative="greater",
    )
    assert result.pvalue == pytest.approx(pmf[counts[:, 0].sum() - least :].sum(), rel=1e-9)


def test_matched_pairs_as_strata_give_the_sign_test():
    x, y = np.random.default_rng(0).integers(5, size=(2, 5000)) + np.array([[0], [1]])
    pair = np.arange(x.size)
    result = er.mann_whitney(x, y, x_strata=pair, y_strata=pair, alternative="less")
    expected = stats.binom.logpmf(np.arange((x > y).sum() + 1), (x != y).sum(), 0.5)
    assert result.log_pvalue == pytest.approx(np.logaddexp.reduce(expected), abs=1e-9)


def test_one_stratum_is_no_strata():
    x, y = np.random.default_rng(1).normal(size=(2, 40)).round(1)
    for test in (er.mann_whitney, er.normal_scores):
        for method in ("exact", "asymptotic"):
            alone = test(x, y, x_strata=[7] * 40, y_strata=[7] * 40, method=method)
            assert alone.pvalue == pytest.approx(test(x, y, method=method).pvalue, rel=1e-12)


def test_other_methods():
    strata = [([1, 3, 3, 6], [2, 3, 0]), ([5, 7, 9], [4, 6, 6, 8, 1])]
    observed, counts = stratified("wilcoxon", strata, "within")
    values, shares = np.array(list(counts), float), np.array(list(counts.values()), float)
    mean = np.average(values, weights=shares)
    z = (float(observed) - mean) / math.sqrt(np.average((values - mean) ** 2, weights=shares))
    test = functools.partial(er.mann_whitney, **as_arguments(strata), alternative="greater")
    assert test(method="asymptotic").pvalue == pytest.approx(stats.norm.sf(z), rel=1e-12)
    simulated = test(method="monte-carlo", rng=0)
    assert simulated.pvalue == pytest.approx(test().pvalue, rel=4 * simulated.relative_error)


@pytest.mark.parametrize("stratify", RULES)
@pytest.mark.parametrize("side", ["two-sided", "greater", "distance"])
def test_the_interval_holds_every_shift_that_is_not_rejected(stratify, side):
    rng = np.random.default_rng([len(stratify), len(side)])
    for _ in range(3):
        strata = random_strata(rng, 3, levels=9)
        data = as_arguments(strata)

        def pvalue_at(shift, strata=strata):
            moved = [([v - shift for v in x], y) for x, y in strata]
            return pvalue_for(side, *stratified("wilcoxon", moved, stratify))

        candidates = [a - b for a in data["x"] for b in data["y"]]
        interval = er.mann_whitney(**data, stratify=stratify, **asking(side)).shift(0.75)
        assert interval[1:] == inverted(pvalue_at, candidates, Fraction(1, 4))


def test_the_unweighted_shift_is_the_median_difference_within_strata():
    rng = np.random.default_rng(2)
    strata = [
        tuple((10 * h + rng.lognormal(size=k)).tolist() for k in (5 + h, 4)) for h in range(6)
    ]
    result = er.mann_whitney(**as_arguments(strata), stratify="unweighted")
    pairs = np.array([(a, b) for x, y in strata for a in x for b in y])
    assert result.shift().estimate == pytest.approx(np.median(pairs[:, 0] - pairs[:, 1]))
    assert math.log(result.ratio().estimate) == pytest.approx(np.median(np.log(pairs) @ [1, -1]))


@pytest.mark.parametrize("with_strata", [False, True])
def test_the_ratio_is_the_shift_of_the_logarithms(with_strata):
    x, y = np.random.default_rng(3).integers(8, size=(2, 24))
    strata = dict.fromkeys(("x_strata", "y_strata"), np.arange(24) % 3) if with_strata else {}
    shift = er.mann_whitney(x, y, **strata, alternative="less").shift()
    ratio = er.mann_whitney(2.0**x, 2.0**y, **strata, alternative="less").ratio()
    assert ratio == pytest.approx([2.0**end for end in shift], rel=1e-12)
    with pytest.raises(ValueError, match="a ratio needs positive values"):
        er.mann_whitney(x - 1, y, **strata).ratio()


def test_superiority_is_the_weighted_mean():
    data = as_arguments([([1, 3, 5], [2, 3]), ([5, 7], [4, 6, 6, 8]), ([9], [])])
    within, other = (er.mann_whitney(**data, stratify=rule).superiority() for rule in RULES[:2])
    assert within.estimate == pytest.approx((3.5 / 6 + 4 / 7) / (6 / 6 + 8 / 7))
    assert other.estimate == pytest.approx((3.5 + 4) / (6 + 8))
    # Matched pairs without ties are a binomial sample, whose score interval is Wilson's.
    pairs = as_arguments([([h % 4], [0.5]) for h in range(20)])
    wilson = stats.binomtest(15, 20).proportion_ci(method="wilson")
    assert er.mann_whitney(**pairs).superiority()[1:] == pytest.approx(wilson)


def test_many_columns():
    x, y = np.random.default_rng(4).integers(6, size=(2, 12, 5))
    strata = dict.fromkeys(("x_strata", "y_strata"), np.arange(12) // 5)
    many = er.mann_whitney(x, y, axis=0, **strata)
    each = [er.mann_whitney(a, b, **strata) for a, b in zip(x.T, y.T, strict=True)]
    assert many.pvalue.tolist() == [result.pvalue for result in each]
    assert many.superiority().low.tolist() == [result.superiority().low for result in each]


def test_refusals():
    data = as_arguments([([1, 3], [2]), ([5, 7], [4, 6])])
    with pytest.raises(ValueError, match="stratify must be one of"):
        er.mann_whitney(**data, stratify="aligned")
    with pytest.raises(ValueError, match='stratify="pooled" needs strata'):
        er.mann_whitney([1, 2], [3, 4], stratify="pooled")
    with pytest.raises(ValueError, match="the strata differ in size"):
        er.linear_rank(**data, scores=[1, 2, 4])
