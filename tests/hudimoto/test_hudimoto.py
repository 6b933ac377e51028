"""Hudimoto's test against enumeration, and its bounds against their formulas summed plainly."""

import datetime
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from reference import check_case, enumerated_pvalue, load_cases, relabellings
from scipy import optimize, sparse, special, stats

import exactrank as er
from exactrank._data import Blocks
from exactrank._engines.hudimoto import least_margin
from exactrank._engines.hudimoto.search import ZeroInflatedSample
from exactrank._statistics.hudimoto import Hudimoto


def plain_h(x, y):
    return Fraction(sum((v > w) - (v < w) for v in x for w in y), 2 * len(x) * len(y))


def plain_statistic(x, y):
    positive = Fraction(sum(v > 0 for v in [*x, *y]), len(x) + len(y))
    return plain_h(x, y) / positive**2 if positive else 0


def zero_inflated_samples(seed):
    rng = np.random.default_rng(seed)
    return [rng.integers(-2, 1 + seed % 6, rng.integers(1, 7)).clip(0).tolist() for _ in "xy"]


def log_leave(size, p, z, d):
    j = np.arange(size - z + 1)
    j = j[1 - p - d - j / size > 0]
    ways = special.gammaln([size + 1, z + 1]) @ [1, -1] - special.gammaln(
        [j + 1, size - z - j + 1]
    ).sum(0)
    powers = (j - 1) * np.log(d + j / size) + (size - z - j) * np.log(1 - p - d - j / size)
    return np.logaddexp.reduce(ways + special.xlogy(z, p) + math.log(d) + powers)


def log_level(size, p, eps, band):
    """`p` and `eps` are Fractions."""
    inside = np.array([abs(Fraction(z, size) - p) <= eps / 2 for z in range(size + 1)])
    p, zs = float(p), np.arange(size + 1)
    stray = math.log(2) + stats.binom.logpmf(zs[~inside], size, p)
    leaving = [log_leave(size, p, z, d) for z in zs[inside] for d in (band + z / size - p, band)]
    return np.logaddexp.reduce([*stray, *leaving])


def all_eps(size, p):
    return sorted(
        e for e in {0, *(2 * abs(Fraction(z, size) - p) for z in range(size + 1))} if e < 1 - p
    )


def grouped(x_counts, y_counts, **options):
    classes = range(len(x_counts))
    return er.hudimoto(classes, classes, x_counts=x_counts, y_counts=y_counts, **options)


@pytest.mark.parametrize("case", load_cases("small", tests=["hudimoto"]))
def test_stored_cases(case):
    method = case["options"].get("method", "exact")
    check_case(case, 1e-8 if method == "bound" else 1e-10, method)


@pytest.mark.parametrize("seed", range(24))
def test_pvalues_and_the_split_match_enumeration(seed):
    x, y = zero_inflated_samples(seed)
    for side, sign in (("greater", 1), ("less", -1)):
        expected = enumerated_pvalue(lambda a, b, sign=sign: sign * plain_h(a, b), x, y)
        result = er.hudimoto(x, y, alternative=side)
        assert result.pvalue == pytest.approx(expected, rel=1e-12)
    assert result.statistic == pytest.approx(float(plain_statistic(x, y)), rel=1e-14)
    assert (result.f0, result.g0) == (x.count(0) / len(x), y.count(0) / len(y))
    assert result.from_zeros + result.from_positives == pytest.approx(float(plain_h(x, y)))
    positives = [[v for v in sample if v] for sample in (x, y)]
    h_star = float(plain_h(*positives)) if all(positives) else math.nan
    assert result.h_star == pytest.approx(h_star, nan_ok=True)


def test_distribution_moments_and_tails_survive_the_mapping():
    x, y = [0, 0, 3, 5, 5, 7], [0, 0, 0, 1, 3, 4, 9]
    counts = Counter(plain_statistic(*split) for split in relabellings(x, y))
    support = np.array(sorted(counts), float)
    pmf = np.array([counts[v] for v in sorted(counts)]) / counts.total()
    result = er.hudimoto(x, y)
    distribution, blocks = result.null_distribution(), result._evidence.blocks
    assert distribution.support == pytest.approx(support, rel=1e-14)
    assert distribution.pmf(distribution.support) == pytest.approx(pmf, rel=1e-12)
    moments = [0, pmf @ support**2, pmf @ support**3]
    assert list(Hudimoto().bind(blocks, "greater")[0].moments()) == pytest.approx(
        moments, rel=1e-11
    )
    for k, value in enumerate(support):
        for side, probability in (("greater", pmf[k:].sum()), ("less", pmf[: k + 1].sum())):
            assert math.exp(Hudimoto().bind(blocks, side)[0].tail(value, 1).log_p) == pytest.approx(
                probability
            )


def test_a_null_distribution_takes_the_number_of_zeros():
    counts = Counter(plain_statistic(*s) for s in relabellings([0, 0, 0], [0, 1, 2, 3, 4]))
    distribution = er.null_distribution("hudimoto", 3, 5, zeros=4)
    assert distribution.support == pytest.approx(np.array(sorted(counts), float))
    assert distribution.pmf(distribution.support) == pytest.approx(
        [counts[v] / 56 for v in sorted(counts)]
    )


@pytest.mark.parametrize(
    "options", [{"method": "monte-carlo"}, {"ties": "random"}, {"method": "asymptotic"}]
)
def test_other_methods_are_mann_whitneys(options):
    x, y = [0, 0, 3, 5, 5, 7], [0, 0, 0, 1, 3, 4, 9]
    result = er.hudimoto(x, y, rng=1, **options)
    assert result.pvalue == er.mann_whitney(x, y, rng=1, **options).pvalue
    assert (result.f0, result.g0) == (2 / 6, 3 / 7)


def test_size_of_the_normal_limit():
    sizes = np.array([140] + [3] * 20)
    draws = np.random.default_rng(1).multivariate_hypergeometric(sizes, 50, 20_000)
    blocks = Blocks(np.arange(21), draws[0], sizes - draws[0])
    (bound,) = Hudimoto().bind(blocks, "greater")
    values = np.sort(bound.evaluate(draws))
    # A size between 4% and 6%.
    below, above = (bound.approximate(values[-k], "asymptotic") for k in (1200, 800))
    assert above.log_p < math.log(0.05) < below.log_p


def test_the_two_leave_terms_by_simulation():
    size, p, band, z, runs = 30, 0.4, 0.17, 9, 200_000
    true = np.sort(np.random.default_rng(0).uniform(p, 1, (runs, size - z)))
    empirical = np.arange(z + 1, size + 1) / size
    simulated = [
        (gap > band).any(1).mean() for gap in (true - empirical + 1 / size, empirical - true)
    ]
    leaving, probability = (
        np.exp(ZeroInflatedSample(size, p).log_leave((9.0, 9.0), band)),
        stats.binom.pmf(z, size, p),
    )
    assert leaving / probability == pytest.approx(simulated, rel=0.05)
    assert (probability - leaving).round(4).tolist() == [0.0575, 0.0815]


@pytest.mark.parametrize(
    ("x_counts", "y_counts", "share"),
    [
        ([0, 5, 35], [0, 33, 7], None),
        ([1, 4, 35], [0, 33, 7], None),
        ([8, 2, 40], [21, 27, 2], None),
        ([20, 0, 40], [45, 15, 0], None),
        ([12, 2, 46], [19, 39, 2], "0.25"),
        ([12, 2, 46], [19, 39, 2], "0.237"),
        ([0, 2, 48], [2, 46, 2], "0"),
        ([1, 1, 3], [2, 2, 1], None),
    ],
)
def test_the_bound_is_the_least_level(x_counts, y_counts, share):
    size, h = (
        sum(x_counts),
        plain_h(*(np.repeat(range(3), c).tolist() for c in (x_counts, y_counts))),
    )
    q = Fraction(x_counts[0] + y_counts[0], 2 * size)
    p = Fraction(share) if share else q
    least = sum(abs(Fraction(c[0], size) - p) for c in (x_counts, y_counts)) if share else 0
    etas = {eps: (h - eps) / (1 - q) ** 2 for eps in all_eps(size, p) if least <= eps < h}
    log_p, eps = min(
        (log_level(size, p, eps, float(eps + eta * (1 - p - eps) ** 2) / 2), eps)
        for eps, eta in etas.items()
    )
    options = {"method": "bound", "zero_share": share and float(share)}
    result = grouped(x_counts, y_counts, alternative="greater", **options)
    assert result.log_pvalue == pytest.approx(min(log_p, 0), abs=1e-10)
    assert (result.eps, result.eta) == pytest.approx((float(eps), float(etas[eps])))
    assert grouped(y_counts, x_counts, alternative="less", **options).pvalue == pytest.approx(
        result.pvalue
    )
    assert grouped(y_counts, x_counts, **options).pvalue == pytest.approx(min(1, 2 * result.pvalue))


def test_the_bound_is_one_if_no_eps_qualifies():
    for options in ({"alternative": "less"}, {"zero_share": 0.9}):
        result = grouped([8, 2, 40], [21, 27, 2], method="bound", **options)
        assert result.pvalue == 1
        assert math.isnan(result.eps)


def test_the_bound_at_ten_thousand_a_side():
    result = grouped([2900, 3200, 3900], [3100, 3500, 3400], method="bound", alternative="greater")
    band = (result.eps + result.eta * (0.7 - result.eps) ** 2) / 2
    eps = Fraction(result.eps).limit_denominator(10_000)
    assert result.log_pvalue == pytest.approx(
        log_level(10_000, Fraction(3, 10), eps, band), abs=1e-8
    )
    separated = grouped([3000, 0, 7000], [3000, 7000, 0], method="bound", alternative="greater")
    assert -400 < separated.log_pvalue < -250  # near -size h^2 / 2, with h = 0.245


@pytest.mark.parametrize("p", [Fraction(0), Fraction(1, 10), Fraction(13, 120)])
def test_the_lower_bound_takes_the_least_margin(p):
    size, margins = 60, []
    for eps in all_eps(size, p)[:14]:

        def excess(band, eps=eps):
            return log_level(size, p, eps, band) - math.log(0.1)

        low = float(eps / 2) + 1e-12
        if excess(0.5) < 0:
            band = optimize.brentq(excess, low, 0.5) if excess(low) > 0 else low
            t = eps / (1 - p)
            eta = (2 * band + (2 * t - t * t) / 2 - eps) / (1 - p - eps) ** 2
            margins.append(eps / (1 - p) ** 2 + eta)
    assert least_margin(size, float(p), 0.1).value == pytest.approx(min(margins), rel=1e-8)


def test_the_lower_bound_needs_large_samples():
    small, large = (grouped([3 * k, k, 6 * k], [3 * k, 6 * k, k]) for k in (10, 300))
    assert small.lower_bound() == 0
    margin = least_margin(3000, 0.3, 1 - 0.95).value
    assert large.lower_bound() == pytest.approx(large.h_star - margin)
    assert 0 < large.lower_bound(0.99) < large.lower_bound() < large.h_star


@pytest.mark.parametrize("method", ["exact", "bound", "asymptotic", "monte-carlo"])
def test_all_zeros(method):
    result = er.hudimoto([0, 0], [0, 0], method=method)
    assert (result.statistic, result.pvalue, result.lower_bound()) == (0, 1, 0)


@pytest.mark.parametrize(
    "kind",
    [float, Decimal, Fraction, np.uint8, datetime.timedelta, lambda v: np.timedelta64(v, "s")],
)
def test_amounts_of_any_kind(kind):
    x, y = [0, 3, 3, 3], [2, 0, 0, 2]
    result = er.hudimoto([*map(kind, x)], [*map(kind, y)])
    assert result.statistic == pytest.approx(float(plain_statistic(x, y)))


@pytest.mark.parametrize("method", ["auto", "bound"])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_a_scan_gives_each_column_its_own_answer(layout, method):
    x, y = np.random.default_rng(3).poisson([0, 0.1, 1, 3, 30], size=(2, 12, 5))
    scan = er.hudimoto(layout(2 * x), layout(y), method=method).to_dict()
    for k in range(5):
        alone = er.hudimoto(2 * x[:, k], y[:, k], method=method)
        for name in ("statistic", "pvalue", *alone.details):
            assert scan[name][k] == pytest.approx(getattr(alone, name), rel=1e-13, nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: er.hudimoto([0, 1], [2, -0.5]), "y has the negative value -0.5.*mann_whitney"),
        (lambda: er.hudimoto(["a"], ["b"], levels=["a", "b"]), "give numbers"),
        (lambda: er.hudimoto([datetime.date(2020, 1, 1)], [datetime.date.min]), "give numbers"),
        (lambda: er.hudimoto(*np.arange(4).astype("M8[D]").reshape(2, 2)), "give numbers"),
        (
            lambda: er.hudimoto([0, 1], [0, 1, 2], method="bound"),
            "equal size.*2 values and y has 3",
        ),
        (lambda: er.hudimoto([0, 1], [0, 1, 2]).lower_bound(), "equal size"),
        (lambda: er.hudimoto([0, 1], [0, 2]).lower_bound(95), "confidence_level"),
        (lambda: er.hudimoto([0, 1], [0, 2], method="bound", ties="random"), "leave out ties"),
        (lambda: er.hudimoto([0, 1], [0, 2], zero_share=1), "zero_share"),
        (lambda: er.hudimoto([0, 1], [0, 2], zero_share=math.nan), "zero_share"),
        (lambda: grouped([10**6, 2 * 10**6], [2 * 10**6, 10**6], method="bound"), "cannot be met"),
        (lambda: er.null_distribution("hudimoto", 3, 3, zeros=7), "at most m \\+ n = 6"),
        (lambda: er.null_distribution("hudimoto", 3, 3, zeros=0.3), "zeros must be a whole"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_zeros_is_not_a_keyword_of_the_test():
    with pytest.raises(TypeError, match="no option 'zeros'"):
        er.hudimoto([0, 1], [0, 2], zeros=2)


def test_an_impossible_lower_bound_draws_a_warning():
    result = er.hudimoto([0, 2], [0, 1], x_counts=[0, 5000], y_counts=[4000, 1000])
    with pytest.warns(Warning, match="same share of zeros"):
        assert result.lower_bound() > 0.5
