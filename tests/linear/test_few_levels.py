"""Few distinct values and very many observations, where single sums have large probabilities."""

import itertools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from support.linear import SCORES, sum_counts

import exactrank as er
from exactrank._statistics.scores import FORMULAS

# The mean score of the t ranks after the first k, as plain sums of powers.
MEANS = {
    "wilcoxon": lambda k, t, total: k + Fraction(t + 1, 2),
    "mood": lambda k, t, total: (k + Fraction(t - total, 2)) ** 2 + Fraction(t * t - 1, 12),
    "median": lambda k, t, total: Fraction(min(t, max(0, k + t - (total + 1) // 2)), t),
}


def run(scores, x, y, **options):
    levels, counts = range(len(x)), {"x_counts": x, "y_counts": y}
    named = {"wilcoxon": er.mann_whitney, "normal": er.normal_scores}
    if scores in named:
        return named[scores](levels, levels, **counts, **options)
    return er.linear_rank(levels, levels, scores=scores, **counts, **options)


def probabilities(scores, x, y):
    """Of a sum below, at and above the observed one."""
    sizes = np.add(x, y).tolist()
    total, starts = sum(sizes), [0, *itertools.accumulate(sizes)]

    def by_ranks(k, t, total):
        return sum(SCORES[scores](rank + 1, total) for rank in range(k, k + t)) / t

    means = [MEANS.get(scores, by_ranks)(k, t, total) for k, t in zip(starts, sizes, strict=False)]
    counts, seen = sum_counts(means, sizes, sum(x)), np.dot(x, means)
    parts = [sum(w for s, w in counts.items() if np.sign(s - seen) == side) for side in (-1, 0, 1)]
    return [part / sum(parts) for part in parts]


@pytest.mark.parametrize("name", [name for name in FORMULAS if FORMULAS[name].running_sum])
@pytest.mark.parametrize("total", [1, 2, 11, 12])
def test_running_sums_follow_the_definitions(name, total):
    expected = itertools.accumulate((SCORES[name](k + 1, total) for k in range(total)), initial=0)
    assert [FORMULAS[name].running_sum(k, total) for k in range(total + 1)] == list(expected)


@pytest.mark.parametrize("scores", MEANS)
def test_the_reported_error_covers_the_true_one(scores):
    rng, exact = np.random.default_rng(1), 0
    tables = [
        ([3, 1, 2], [10**4, 10**4, 10**6]),
        ([0, 3, 2, 1, 1], [1, 100, 100, 10**4, 10**8]),
        ([2, 2, 1, 2], [10**6, 10**6, 100, 100]),
    ]
    for levels in rng.integers(2, 6, 40):
        y = (10 ** rng.uniform(0, 7, levels)).astype(int)
        tables.append(([1, *rng.integers(0, 3, levels - 1).tolist()], y.tolist()))
    for x, y in tables:
        below, at, above = probabilities(scores, x, y)
        for alternative, p in (("less", below + at), ("greater", above + at)):
            with warnings.catch_warnings(action="ignore"):
                result = run(scores, x, y, alternative=alternative)
            error = abs(result.log_pvalue - math.log(p))
            assert error <= result.relative_error + 1e-15 * (1 - math.log(p)), (x, y)
            exact += result.method == "exact"
    assert exact >= (0.85 if scores == "mood" else 1) * 2 * len(tables)


def test_moods_sums_are_told_apart_though_they_agree_to_twelve_digits():
    x, y = [2, 0, 1, 8, 1, 0, 2], [2, 1, 0, 900_000, 0, 1, 0]
    _, at, above = probabilities("mood", x, y)
    result = run("mood", x, y, alternative="greater", method="exact")
    assert result.pvalue == pytest.approx(above + at, rel=1e-10, abs=0)
    assert result.mid_pvalue() == pytest.approx(above + at / 2, rel=1e-10, abs=0)


def test_the_median_test_beyond_a_million():
    # With the median between two levels, this is Fisher's test of the upper two.
    x, y = [300_000, 200_000, 350_000, 151_000], [301_000, 200_000, 349_000, 151_000]
    expected = scipy.stats.hypergeom.sf(500_999, 2_002_000, 1_001_000, 1_001_000)
    assert run("median", x, y, alternative="greater").pvalue == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("scores", ["wilcoxon", "normal", "savage"])
@pytest.mark.parametrize("size", [4000, 15_000, 10**6, 4 * 10**8])
def test_the_statistic_is_a_value_of_its_own_distribution(scores, size):
    result = run(scores, [size - 3, 3], [size - 9, 9], alternative="less")
    ways = [math.comb(size, k) * math.comb(size, 12 - k) for k in range(13)]
    below, at = sum(ways[:3]) / sum(ways), ways[3] / sum(ways)
    null = result.null_distribution()
    assert result.mid_pvalue() == pytest.approx(below + at / 2, rel=1e-9)
    assert null.cdf(result.statistic) == pytest.approx(below + at, rel=1e-9)
    assert null.sf(result.statistic) == pytest.approx(1 - below - at, rel=1e-9)
    assert null.pmf(result.statistic) == pytest.approx(at, rel=1e-9)
    assert null.cdf(null.support[3]) == pytest.approx(below + at, rel=1e-9)


def test_averaged_scores_on_a_lattice_too_fine_for_floats():
    x, y = [2, 1, 0, 0, 0, 3, 0, 1, 1], [21, 28, 11, 37, 22, 64, 15, 30, 22]
    below, at, above = probabilities("siegel-tukey", x, y)
    for first, second, alternative in ((x, y, "less"), (y, x, "greater")):
        result = run("siegel-tukey", first, second, alternative=alternative)
        assert result.mid_pvalue() == pytest.approx(above + at / 2, rel=1e-10)
    null = result.null_distribution()
    assert null.cdf(result.statistic) == pytest.approx(above + at, rel=1e-10)
    assert null.sf(result.statistic) == pytest.approx(below, rel=1e-10)


def test_a_rare_level_that_fills_the_small_sample():
    rng = np.random.default_rng(2)
    tables = [(60, 70, 30_000, 1), (44, 68, 576_000, 4), (459, 13, 59_000, 1), (48, 89, 9000, 6)]
    tables += (10 ** rng.uniform([0, 0, 3, 0], [2.5, 2.5, 8, 1], (150, 4))).astype(int).tolist()
    for a, b, c, d in tables:
        counts = range(b, min(a + b, b + d) + 1)
        ways = sum(math.comb(b + d, k) * math.comb(a + c, a + b - k) for k in counts)
        expected = math.log(ways) - math.log(math.comb(a + b + c + d, a + b))
        result = run("wilcoxon", [a, b], [c, d], alternative="greater", method="exact")
        assert 0 <= result.relative_error < 1e-8
        assert result.log_pvalue == pytest.approx(expected, rel=0, abs=1e-10)


@pytest.mark.parametrize("scores", ["normal", "savage"])
@pytest.mark.parametrize("size", [10**5, 10**7])
def test_a_huge_x_against_a_few(scores, size):
    result = run(scores, [5 * size, 6 * size], [2, 3], alternative="greater")
    ways = [math.comb(6 * size + 3, k) * math.comb(5 * size + 2, 5 - k) for k in range(6)]
    null = result.null_distribution()
    assert null.pmf(result.statistic) == pytest.approx(ways[3] / sum(ways), rel=1e-9)
    assert null.at_least(result.statistic) == pytest.approx(sum(ways[:4]) / sum(ways), rel=1e-9)


def test_scores_that_add_to_zero_have_that_mean():
    result = run("savage", [246_344_439, 224_638_953, 32_840, 21], [2, 0, 0, 0])
    assert abs(result.null_mean) < 1e-14 * result.m  # each score has 14 digits
