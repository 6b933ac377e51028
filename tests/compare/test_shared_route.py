"""The route that shares a column's work between its samples, against counts in whole numbers."""

import math

import numpy as np
import pytest

from exactrank._engines.linear import Problem, Questions, at_most, upper_tail, upper_tails
from exactrank._engines.linear.questions import problem_at
from exactrank._engines.linear.shared import route
from exactrank._engines.linear.shared.fft import real_fft, roots_of_unity


def questions_of(values, masks):
    """Each mask's rank sum, on the side of the mean where it lies."""
    _, block, sizes = np.unique(values, return_inverse=True, return_counts=True)
    scores = 2 * np.cumsum(sizes) - sizes - values.size
    sums, m = masks @ scores[block], masks.sum(axis=1)
    layout = np.zeros_like(m), np.full_like(m, sizes.size), m, values.size - m
    return Questions(scores, sizes, *layout, np.where(sums < 0, -1, 1), np.abs(sums))


def by_counting(questions, q):
    """The log tail, from a table of all subsets by their size and sum."""
    scores = np.repeat(questions.sides[q] * questions.scores, questions.sizes)
    m, lowest = questions.m[q], scores.min()
    ways = np.zeros((m + 1, m * np.ptp(scores) + 1))
    ways[0, 0] = 1
    for score in scores - lowest:
        ways[1:, score:] += ways[:-1, : ways.shape[1] - score].copy()
    return math.log(ways[m, questions.thresholds[q] - m * lowest :].sum() / ways[m].sum())


def at_full_precision(questions, q):
    scores, sizes, _, _, m, n, sides, thresholds = questions
    problem = Problem(scores, sizes, int(m[q]), int(n[q]), int(thresholds[q]))
    problem = problem if sides[q] > 0 else at_most(problem, -problem.threshold)
    return upper_tail(problem, 8.0, lambda: -math.inf).log_p


def gene(rng, size, zeros, place=-9.0, digits=3):
    values = rng.normal(size=size).round(digits)
    values[rng.random(size) < zeros] = place
    return values


def groups(rng, values, sizes, effects):
    """Samples that favour large values, or small ones, as much as `effects` says."""
    ranks = values.argsort().argsort() / values.size
    keys = [effect * ranks + rng.gumbel(size=values.size) for effect in effects]
    return np.array([(-key).argsort().argsort() < m for key, m in zip(keys, sizes, strict=True)])


def check(questions, reference, rtol=1e-6):
    log_p, errors = route.tails(questions, rtol)
    expected = [reference(questions, q) for q in range(questions.m.size)]
    assert (errors <= rtol).all()
    assert (np.abs(log_p - expected) <= errors + 1e-12).all()
    return log_p


@pytest.mark.parametrize("length", [8, 16, 32, 2048])
def test_the_transform_is_numpys(length):
    values = np.random.default_rng(0).normal(size=length)
    expected = np.fft.rfft(values).conj()
    np.testing.assert_allclose(real_fft(values, roots_of_unity(2048)), expected, atol=1e-12)


@pytest.mark.parametrize("zeros", [0.0, 0.3, 0.8])
@pytest.mark.parametrize("place", [-9.0, 0.2, 9.0])
def test_the_dominant_tie_may_lie_anywhere(zeros, place):
    rng = np.random.default_rng(1)
    values = gene(rng, 150, zeros, place, digits=2)
    masks = groups(rng, values, [1, 5, 12, 20, 30, 30], [0, 3, -3, 0, 8, -40])
    check(questions_of(values, masks), by_counting)


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize("zeros", [0.0, 0.5, 0.9])
def test_large_samples_and_far_tails(zeros, rtol):
    rng = np.random.default_rng(2)
    values = gene(rng, 3000, zeros)
    masks = groups(rng, values, [25, 100, 300, 300, 1500, 2800], [1, 0, -2, 20, 10, 0.5])
    assert check(questions_of(values, masks), at_full_precision, rtol).min() < -200


def test_thresholds_at_and_beyond_the_ends():
    scores, sizes = np.array([-5, 1, 2, 7]), np.array([6, 1, 2, 1])
    layout = np.array([[0], [4], [3], [7], [1]]).repeat(3, axis=1)
    questions = Questions(scores, sizes, *layout, np.array([-15, 11, 12]))
    log_p, _ = route.tails(questions, 1e-6)
    np.testing.assert_allclose(log_p, [0, -math.log(120), -math.inf])


def test_a_scan_takes_it_only_with_a_tolerance():
    rng = np.random.default_rng(3)
    values = gene(rng, 700, 0.6)
    questions = questions_of(values, groups(rng, values, range(60, 100), np.zeros(40)))
    assert set(upper_tails(questions, 1e-6)[2]) == {"shared-conditioning"}
    assert "shared-conditioning" not in upper_tails(questions.take(np.arange(2)))[2]


def test_a_single_test_does_not_compile_it_where_another_route_is_quick():
    rng = np.random.default_rng(3)
    values = gene(rng, 3000, 0.5)
    questions = questions_of(values, groups(rng, values, [5, 300, 1500], np.zeros(3)))
    for q in range(3):
        answer = upper_tail(problem_at(questions, q), 8.0, lambda: -math.inf, 1e-3)
        assert answer.route != "shared-conditioning"
