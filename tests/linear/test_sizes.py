"""The far corners of the map of sizes, each against a closed form or another count."""

import math

import mpmath
import numpy as np
import pytest
import scipy.stats
from support.linear import log_upper_tail, sum_counts

import exactrank as er


def log_pvalue(x, y, **options):
    result = er.mann_whitney(x, y, method="exact", alternative="less", **options)
    assert result.relative_error < 1e-9
    return result.log_pvalue


@pytest.fixture(autouse=True)
def forty_digits():
    with mpmath.workdps(40):
        yield


def log_choose(n, k):
    return mpmath.log(mpmath.binomial(n, k))


def test_three_against_a_million():
    # Below n, the ways to have U = u are the partitions of u into three parts or fewer.
    ways = sum(((u + 3) ** 2 + 6) // 12 for u in range(600_001))
    found = log_pvalue([100_000.5, 200_000.5, 300_000.5], np.arange(1, 1_000_001))
    assert found == pytest.approx(math.log(ways / math.comb(1_000_003, 3)), rel=0, abs=1e-12)


def test_three_against_a_million_with_ties():
    x, y = np.array([3, 11, 12]), np.random.default_rng(1).integers(0, 60, 1_000_000)
    sizes = np.bincount(np.append(x, y))
    scores = sizes - 2 * np.cumsum(sizes)
    expected = log_upper_tail(sum_counts(scores.tolist(), sizes.tolist(), 3), scores[x].sum())
    assert log_pvalue(x, y) == pytest.approx(expected, rel=0, abs=1e-12)


def test_forty_against_fifty_thousand():
    x_counts, y_counts = [3, 12, 17, 8], [3300, 12_100, 19_200, 15_400]
    sizes = np.add(x_counts, y_counts)
    scores = sizes - 2 * np.cumsum(sizes)
    expected = log_upper_tail(sum_counts(scores.tolist(), sizes.tolist(), 40), scores @ x_counts)
    found = log_pvalue(range(4), range(4), x_counts=x_counts, y_counts=y_counts)
    assert found == pytest.approx(expected, rel=0, abs=1e-12)


@pytest.mark.parametrize("size", [1000, 10**6, 10**9])
def test_two_values_give_fishers_test(size):
    ones = size // 20, size // 20 + 2 * math.isqrt(size)
    counts = {"x_counts": [size - ones[0], ones[0]], "y_counts": [size - ones[1], ones[1]]}
    term = log_choose(size, ones[0]) + log_choose(size, ones[1]) - log_choose(2 * size, sum(ones))
    k = np.arange(ones[0], max(ones[0] - 10**5, 0), -1.0)
    ratios = k * (size - sum(ones) + k) / ((sum(ones) - k + 1) * (size - k + 1))
    expected = float(term) + math.log1p(np.cumprod(ratios).sum())
    assert log_pvalue([0, 1], [0, 1], **counts) == pytest.approx(expected, rel=0, abs=1e-9)
    for test in (er.normal_scores, er.van_der_waerden):
        found = test([0, 1], [0, 1], alternative="less", **counts).log_pvalue
        assert found == pytest.approx(expected, rel=0, abs=1e-8)


def test_one_constant_sample():
    # The least U has every x among the zeros.
    y = np.append(np.zeros(5000), np.arange(1, 301))
    expected = log_choose(9000, 4000) - log_choose(9300, 4000)
    assert log_pvalue(np.zeros(4000), y) == pytest.approx(float(expected), rel=0, abs=1e-10)


def test_mostly_zeros_among_a_billion():
    x_counts, y_counts = [5 * 10**8 - 9, 5, 3, 1], [5 * 10**8 - 21, 9, 7, 5]
    # With so many zeros, each other observation is an x with probability 1/2, to within 1e-6.
    ranks = [7.5, 19.5, 27.5]
    expected = sum(
        math.prod(math.comb(t, k) for t, k in zip((14, 10, 6), taken, strict=True)) / 2**30
        for taken in np.ndindex(15, 11, 7)
        if (sum(taken), np.dot(taken, ranks)) <= (9, np.dot([5, 3, 1], ranks))
    )
    found = log_pvalue(range(4), range(4), x_counts=x_counts, y_counts=y_counts)
    assert found == pytest.approx(math.log(expected), abs=1e-6)


@pytest.mark.parametrize("u", [0, 1, 40, 2500])
def test_the_very_end_of_the_tail(u):
    # With U below both sizes, its counts are the numbers of partitions.
    partitions = [1] + [0] * u
    for part in range(1, u + 1):
        for total in range(part, u + 1):
            partitions[total] += partitions[total - part]
    x, y = np.append(np.arange(-2999, 0), u - 0.5), np.arange(4000)
    expected = float(mpmath.log(sum(partitions)) - log_choose(7000, 3000))
    assert log_pvalue(x, y) == pytest.approx(expected, rel=0, abs=1e-10)


def test_untied_sizes_match_scipys_exact_method():
    rng = np.random.default_rng(3)
    for m, n in [(60, 70), (140, 150), (8, 900)]:
        x, y = rng.normal(-0.3, size=m), rng.normal(size=n)
        expected = scipy.stats.mannwhitneyu(x, y, alternative="less", method="exact").pvalue
        assert log_pvalue(x, y) == pytest.approx(math.log(expected), rel=0, abs=1e-12)


@pytest.mark.parametrize(
    ("m", "shares"),
    [
        (10, np.diff(scipy.stats.lognorm(1).cdf(np.arange(0, 40, 0.05)))),
        (400, np.r_[5000, np.ones(150), 4000]),
    ],
    ids=["skewed", "floor and ceiling"],
)
def test_a_small_sample_against_a_million_heavily_tied(m, shares):
    rng, levels = np.random.default_rng(4), np.arange(shares.size)
    x, y = (rng.multinomial(size, shares / shares.sum()) for size in (m, 10**6))
    counts = {"x_counts": x, "y_counts": y}
    simulated = er.mann_whitney(
        levels, levels, alternative="less", method="monte-carlo", n_resamples=4000, rng=1, **counts
    )
    found = log_pvalue(levels, levels, **counts)
    assert found == pytest.approx(simulated.log_pvalue, abs=4 * simulated.relative_error)
