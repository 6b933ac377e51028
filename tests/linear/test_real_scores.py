"""The scores themselves, and the error of the p-values that cannot be enumerated."""

import math

import numpy as np
import pytest
import scipy.stats
from support.linear import expected_normal

import exactrank as er
from exactrank._engines.linear import log_observed_atom
from exactrank._statistics.block_means import block_means
from exactrank._statistics.linear import LinearRank, NormalScores
from exactrank._statistics.scores import FORMULAS, NORMAL, VAN_DER_WAERDEN
from validation.forcing import ROUTE, force
from validation.problems import observed_problem, two_samples


@pytest.mark.parametrize(
    ("k", "total"),
    [(1, 2), (2, 5), (1, 50), (20, 50), (1, 10**6), (1999, 10**6), (2000, 10**6), (2000, 4100)],
)
def test_expected_normal_scores(k, total):
    found = NORMAL.score(np.array([k, total + 1.0 - k]), total)
    assert found == pytest.approx(expected_normal(k, total) * np.array([1, -1]), rel=0, abs=1e-12)


@pytest.mark.parametrize(
    "formula", [f for f in (NORMAL, VAN_DER_WAERDEN, *FORMULAS.values()) if f.smooth]
)
def test_block_means_are_those_of_every_rank(formula):
    sizes = np.array([3, 5000, 1, 7, 90_000, 200_001, 9, 30_000, 2, 1])
    scores = formula.score(np.arange(1.0, sizes.sum() + 1), int(sizes.sum()))
    expected = [math.fsum(block) / block.size for block in np.split(scores, np.cumsum(sizes)[:-1])]
    assert block_means(formula.score, sizes) == pytest.approx(expected, rel=1e-13, abs=1e-13)


def observed(statistic, x, y):
    """The problem of the upper tail, and the probability of the observed sum."""
    blocks = er.mann_whitney(x, y, method="asymptotic")._evidence.blocks
    total = statistic.score_sum(blocks, "conditional")
    problem = total.problem._replace(threshold=total.observed - total.slack)
    return problem, log_observed_atom(problem, total._merged(blocks.x))


@pytest.mark.parametrize("scores", ["normal", "savage", "klotz", "data"])
@pytest.mark.parametrize(
    ("m", "n", "decimals"), [(21, 21, 9), (12, 36, 9), (30, 30, 1), (90, 90, 0)]
)
def test_the_error_of_truncated_inversion_is_covered(scores, m, n, decimals):
    statistic = NormalScores() if scores == "normal" else LinearRank(scores=scores)
    rng = np.random.default_rng(1)
    for shift in (0.2, 0.9):
        x, y = (np.sinh(z.round(decimals)) for z in (rng.normal(shift, size=m), rng.normal(size=n)))
        problem, log_atom = observed(statistic, x, y)
        expected = force(ROUTE["meet-in-the-middle"], problem, 8.0)
        found = force(ROUTE["truncated-fourier"], problem, 0.05, log_atom=log_atom)
        assert expected.error < 1e-10 < found.error
        assert abs(found.log_p - expected.log_p) <= found.error


@pytest.mark.parametrize(
    ("scores", "m", "n", "ties"),
    [
        ("log-rank", 300, 300, "95% zeros"),
        ("log-rank", 200, 200, "36 events"),
        ("log-rank", 1000, 1000, "tied events"),
        ("censored", 18, 18, "untied"),
        ("censored", 6, 60, "rounded"),
    ],
)
def test_truncation_allows_for_the_structure_of_log_rank_scores(scores, m, n, ties):
    rng, compared = np.random.default_rng(5), 0
    for apart in (0.5, 2.0, -3.0):
        problem, log_atom = observed_problem(*two_samples(ties, m, n, rng, apart), scores)
        expected = force(ROUTE["meet-in-the-middle"], problem, 8.0)
        if found := force(ROUTE["truncated-fourier"], problem, 0.05, log_atom=log_atom):
            assert abs(found.log_p - expected.log_p) <= found.error
            compared += 1
    assert compared


@pytest.mark.parametrize(("size", "events"), [(18, 25), (1000, 30), (1000, 100), (1000, 600)])
def test_a_life_test_is_exact(size, events):
    times = np.random.default_rng(6).exponential([[1.0], [1.4]], (2, size))
    end = np.sort(times, axis=None)[events - 1]
    censored = {"x_censored": times[0] > end, "y_censored": times[1] > end}
    assert er.log_rank(*np.minimum(times, end), **censored).method == "exact"


@pytest.mark.parametrize("test", [er.normal_scores, er.van_der_waerden])
@pytest.mark.parametrize("shift", [0.1, 0.8, 1.3])
def test_untied_fifty_a_side_is_good_to_eight_digits(test, shift):
    rng = np.random.default_rng(2)
    x, y = rng.normal(shift, size=50), rng.normal(size=50)
    result = test(x, y, method="exact")
    assert result.pvalue > 1e-10
    assert result.relative_error <= 1e-8
    # Rounded to 7 decimals, the scores give a lattice, and a different sum of frequencies.
    assert test(x, y, decimals=7).pvalue == pytest.approx(result.pvalue, rel=2e-6)


def test_fifty_observations_are_enumerated():
    rng = np.random.default_rng(3)
    assert er.normal_scores(rng.normal(size=25), rng.normal(size=25)).relative_error < 1e-11


def test_a_larger_error_is_never_called_exact():
    rng = np.random.default_rng(4)
    x, y = rng.normal(3.0, size=100), rng.normal(size=100)
    with pytest.warns(er.ExactRankWarning, match="approximate"):
        result = er.normal_scores(x, y)
    assert result.method == "approximate"
    assert result.relative_error > 1e-6
    with pytest.raises(er.TooLargeError, match='Use method="auto"'):
        er.normal_scores(x, y, method="exact")


@pytest.mark.parametrize(("m", "n", "overlap"), [(300, 300, 4), (20, 200, 4)])
def test_a_bracketed_far_tail_covers_the_enumerated_one(m, n, overlap):
    # The x's are the highest, except for some that have fallen among the y's.
    x = np.append(np.arange(n + 0.5, n + m - 6), n + 0.5 - overlap * np.arange(1, 7))
    problem, _ = observed(NormalScores(), x, np.arange(n))
    expected = force(ROUTE["meet-in-the-middle"], problem, 10.0)
    found = force(ROUTE["bracketing"], problem, 0.6)
    assert abs(found.log_p - expected.log_p) <= found.error < 0.1


def test_the_statistic_keeps_its_digits_among_a_million():
    found = er.normal_scores([0], np.arange(1, 10**6)).statistic
    assert found == pytest.approx(expected_normal(1, 10**6), rel=0, abs=1e-12)


def test_three_against_many_zeros():
    # Counted directly for none, one and two positive x's, and by a fine FFT for three.
    y = np.append(np.zeros(190_000), np.arange(1, 10_001))
    result = er.van_der_waerden([0, 0, 8000.5], y, alternative="greater", method="exact")
    assert result.pvalue == pytest.approx(0.0343387, abs=5e-8)


def test_five_against_hundreds_are_counted():
    x, y = np.array([330.5, 310.5, 299.5, 280.5, 170.5]), np.arange(340)
    result = er.van_der_waerden(x, y, alternative="greater", method="exact")
    scores = scipy.stats.norm.ppf(np.arange(1, 346) / 346)
    due = scores[np.searchsorted(np.sort([*x, *y]), x)].sum() - 1e-12
    # Each subset is a pair below its middle member and a pair above it.
    ways = 0
    for middle in range(2, 343):
        below, above = (
            np.sort(np.add.outer(part, part)[np.triu_indices(part.size, 1)])
            for part in (scores[:middle], scores[middle + 1 :])
        )
        ways += int((above.size - np.searchsorted(above, due - scores[middle] - below)).sum())
    assert result.pvalue == pytest.approx(ways / math.comb(345, 5), rel=1e-12)
