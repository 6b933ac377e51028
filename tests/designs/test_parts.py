"""Each route to the tail of a sum of parts, against exact integer convolution and each other."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats
from support.designs import convolve
from support.linear import log_upper_tail, sum_counts

from exactrank._engines.linear import Problem, parts
from exactrank._engines.linear.chooser import solve
from exactrank._engines.linear.parts.routes import ROUTES
from exactrank._engines.linear.task import Request, Task
from exactrank._errors import TooLargeError

*_, SHIFT, CONVOLUTION, FOURIER, TRUNCATED = ROUTES


def forced(route, problem, seconds=8.0, target=0.0):
    task = Task(problem, Request(seconds, 0.0, solve, target=target), 1e-13)
    return route.run(task, seconds) if route.applies(task) else solve(problem, seconds, 0.0, True)


def as_parts(strata):
    """A stratum is its scores, their sizes and m."""
    scores, sizes, drawn = zip(*strata, strict=True)
    starts = np.cumsum([0, *map(len, scores)])
    return parts.strata(np.concatenate(scores), np.concatenate(sizes), starts, np.array(drawn))


def threshold_at(independent, z):
    summary = parts.summarise(independent)
    return min(summary.whole_mean + int(z * math.sqrt(summary.variance)), summary.greatest)


def check(answer, log_p, most_error=2e-11):
    assert abs(answer.log_p - log_p) <= answer.error + 4e-16 * abs(log_p)
    assert answer.error <= most_error


def packed_tail(distributions, threshold):
    """The log tail from one product of huge integers, whose digits are the counts."""
    total = math.prod(sum(counts.values()) for counts in distributions)
    bits, product = total.bit_length() + 1, 1
    for counts in distributions:
        product = sum(product * ways << bits * (v - min(counts)) for v, ways in counts.items())
    product >>= bits * (threshold - sum(map(min, distributions)))
    return float(mpmath.log(mpmath.mpf(product % (2**bits - 1)) / total))


@pytest.mark.parametrize("seed", range(12))
def test_random_parts(seed):
    rng, strata = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 6)):
        blocks = rng.integers(1, 9)
        scores = rng.integers(-12, 12, blocks) * rng.choice([1, 3])
        sizes = rng.integers(1, 30 if blocks < 4 else 4, blocks)
        strata += [
            (scores.tolist(), sizes.tolist(), int(rng.integers(sizes.sum() + 1)))
        ] * rng.choice([1, 1, 3])
    counts, independent = convolve(sum_counts(*stratum) for stratum in strata), as_parts(strata)
    values, total = sorted(counts), sum(counts.values())
    sums, log_pmf = parts.null_distribution(independent, 0, 8.0)
    assert sums.tolist() == values
    assert np.exp(log_pmf) == pytest.approx([counts[v] / total for v in values], rel=1e-11, abs=0)
    for threshold in {values[0], *values[-3:], *rng.choice(values, 3).tolist()}:
        for route in (CONVOLUTION, FOURIER, *[SHIFT] * bool((independent.drawn == 1).all())):
            answer = forced(route, parts.PartsProblem(independent, threshold))
            check(answer, log_upper_tail(counts, threshold))


@pytest.mark.parametrize("z", [-2, 1, 6, 19])
def test_many_signs(z):
    sizes = np.random.default_rng(0).integers(1, 9, 120)
    scores = np.arange(1, 121) // 3 * 2 + np.arange(120) % 3
    scores, places = np.unique(scores + 1, return_index=True)
    flips = parts.sign_flips(scores, sizes[places])
    threshold = threshold_at(flips, z)
    each = [{0: 1, score: 1} for score in np.repeat(scores, sizes[places]).tolist()]
    expected = packed_tail(each, threshold)
    for route in (SHIFT, CONVOLUTION, FOURIER):
        check(forced(route, parts.PartsProblem(flips, threshold)), expected)


def test_a_few_negative_signs_among_many_nearly_equal_scores():
    # Pratt's rule gives these. With k negative signs, the ranks above 3,000 are a sample of k.
    count, offset, spare = 3000, 3000, 330_000
    flips = parts.sign_flips(offset + np.arange(1, count + 1), np.ones(count, int))
    terms = [
        math.log(math.comb(count, k))
        + solve(
            Problem(np.arange(-count, 0), np.ones(count, int), k, count - k, k * offset - spare),
            8.0,
            0.0,
            False,
        ).log_p
        for k in range(50, 101)
    ]
    expected = np.logaddexp.reduce(terms) - count * math.log(2)
    problem = parts.PartsProblem(flips, parts.summarise(flips).greatest - spare)
    assert forced(FOURIER, problem, 0.3).log_p == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("z", [0, 3, 25])
def test_many_matched_sets_and_two_large_strata(z):
    rng = np.random.default_rng(1)
    strata = [(rng.integers(4, size=4).tolist(), [1] * 4, 1 + h % 2) for h in range(300)]
    strata += [([0, 1], [150, 220], 100), ([0, 2, 3], [40, 25, 30], 50)]
    independent = as_parts(strata)
    threshold = threshold_at(independent, z)
    expected = packed_tail([sum_counts(*stratum) for stratum in strata], threshold)
    for route in (CONVOLUTION, FOURIER):
        check(forced(route, parts.PartsProblem(independent, threshold)), expected)


@pytest.mark.parametrize("z", [1, 12])
def test_a_huge_stratum_agrees_with_two_samples(z):
    independent = as_parts([(np.arange(30_000), np.ones(30_000, int), 12_000)])
    problem = parts.PartsProblem(independent, threshold_at(independent, z))
    expected, answer = solve(problem, 8.0, 0.0, False), forced(FOURIER, problem)
    assert abs(answer.log_p - expected.log_p) <= answer.error + expected.error <= 1e-10


@pytest.mark.parametrize("z", [0.5, 3])
@pytest.mark.parametrize("sizes", [(18, 17), (9, 10, 11, 12), (30, 4)])
def test_the_error_of_truncation_is_covered(sizes, z):
    def real_scores(size):
        return np.rint(2.0**44 * stats.expon.ppf((np.arange(size) + 0.3) / size)).astype(np.int64)

    independent = as_parts([(real_scores(k), np.ones(k, int), k // 2) for k in sizes])
    problem = parts.PartsProblem(independent, threshold_at(independent, z), parts.Rounding(4))
    exact = forced(CONVOLUTION, problem, 0.3)
    assert exact.error < 1e-11
    check(forced(TRUNCATED, problem, 0.05, 1e-5), exact.log_p, 1e-3)


def test_a_distribution_below_the_range_of_floats():
    sums, log_pmf = parts.null_distribution(
        parts.sign_flips(np.array([1, 2]), np.array([3000, 2])), 0, 8.0
    )
    shifted = [
        stats.binom.logpmf(sums - 2 * k, 3000, 0.5) + stats.binom.logpmf(k, 2, 0.5)
        for k in range(3)
    ]
    assert sums.tolist() == list(range(3005))
    assert log_pmf == pytest.approx(np.logaddexp.reduce(shifted), abs=1e-10)


def test_a_distribution_that_is_too_large():
    with pytest.raises(TooLargeError):
        parts.null_distribution(parts.sign_flips(np.arange(1, 9000), np.ones(8999, int)), 0, 8.0)
