"""Exponential tilting, which moves a tail to the centre of a distribution.

Let each observation be drawn independently, with log odds that are linear in its score. With the
right line, the expected count is m and the expected sum is the threshold s. If Q is the joint
distribution of count and sum under these odds, and `rate` the slope of the line, the tail is

    exp(log_factor) * SUM over v >= s of Q(m, v) exp(-rate (v - s)).

That sum, the *mass*, is never small, so an absolute error in it is a relative error in the tail.
Nagarajan and Keich (2009) tilt the Mann-Whitney distribution for the same reason.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.counting import log_binomial
from exactrank._engines.linear.problem import (
    EPSILON,
    Probability,
    Problem,
    restricted,
    standard_score,
    tally,
)
from exactrank._types import Floats, Ints

Cut = TypeVar("Cut", float, Floats)

# Nearer to the mean than this many standard deviations, the tail is large enough as it is.
LEAST_SCORE = 1.5
# Blocks whose labels are this certain, all told, are decided beforehand.
_CERTAIN = 1e-20
_NEWTON_STEPS = 200
# The most that a step may change any log odds, beyond doubling the change so far.
_FIRST_STEP = 3.0
_LARGEST_CHANGE = 300.0


class Tilt(NamedTuple):
    problem: Problem
    """Without the blocks whose labels are certain."""
    log_condition: float
    """The null probability of those labels."""
    log_odds: Floats
    weights: Floats
    """The variance of each block's count."""
    rate: float
    log_factor: float
    factor_error: float
    centre: int
    """The mean score under the weights, so that count and centred sum are uncorrelated."""
    count_variance: float
    sum_variance: float
    count_bias: float
    sum_bias: float
    """How far the expected count and centred sum lie above their targets."""
    tolerance: float
    """What a route may leave out, relative to the mass."""


@portable
def rarer_probability(log_odds: float) -> float:
    """The probability of the less likely label."""
    odds = math.exp(-abs(log_odds))
    return odds / (1.0 + odds)


@portable
def bernstein_deviation(variance: Cut, largest: float, cut: Cut) -> Cut:
    """A deviation that has a probability below exp(-cut), by Bernstein's inequality."""
    linear = largest * cut / 3
    deviation: Cut = linear + np.sqrt(linear * linear + 2 * cut * variance)
    return deviation


@kernel
def survey(
    scores: Ints,
    sizes: Ints,
    centre: int,
    share: float,
    level: float,
    rate: float,
    log_odds: Floats,
    weights: Floats,
) -> tuple[float, float, float, float, float, float, float]:
    """Fill in the tilt that adds level + rate * (score - centre) to the log odds of `share`.

    Returns the cumulant function of the centred count and sum, and the size of its terms; the
    shifts of their means; and their covariance matrix.
    """
    rest, null_log_odds = 1.0 - share, math.log(share / (1.0 - share))
    cumulant = lost = size = count = total = w = wa = waa = 0.0
    for g in range(scores.size):
        score = float(scores[g] - centre)
        change = level + rate * score
        # Past this the odds would overflow, and the label is as good as certain.
        beyond = max(change - _LARGEST_CHANGE, 0.0)
        growth = math.expm1(change - beyond)
        whole = 1 + share * growth
        term = math.log1p(share * growth) + beyond - share * change
        shift = share * rest * growth / whole
        odds_ratio = 1 + growth if abs(change) < 1 else math.exp(change - 2 * beyond)
        variance = share * rest * odds_ratio / (whole * whole)
        term = sizes[g] * term - lost
        lost, cumulant = ((cumulant + term) - cumulant) - term, cumulant + term
        size += sizes[g] * share * min(abs(change), 1.0)
        count, total = count + sizes[g] * shift, total + sizes[g] * shift * score
        log_odds[g], weights[g] = null_log_odds + change, sizes[g] * variance
        w, wa, waa = w + weights[g], wa + weights[g] * score, waa + weights[g] * score * score
    return cumulant, size, count, total, w, wa, waa


@portable
def _excess(problem: Problem, centre: int) -> float:
    """The threshold less the null mean of the sum."""
    scores, sizes, m, n, threshold = problem
    total = tally(scores, sizes)[1] - (m + n) * centre
    return (threshold - m * centre) - m * (total / (m + n))


@portable
def _saddle(problem: Problem, log_odds: Floats, weights: Floats) -> tuple[int, float, float]:
    """Centre, level and rate, by Newton's method on the convex cumulant function.

    Any tilt gives the right answer, so this one need not be precise.
    """
    scores, sizes, m, n, _ = problem
    centre, share = (tally(scores, sizes)[1] + (m + n) // 2) // (m + n), m / (m + n)
    level = rate = level_step = rate_step = 0.0
    best = math.inf
    tilting = standard_score(problem) > LEAST_SCORE
    for _ in range(_NEWTON_STEPS):
        found = survey(scores, sizes, centre, share, level, rate, log_odds, weights)
        cumulant, _, count, total, w, wa, waa = found
        excess = _excess(problem, centre)
        value = cumulant - rate * excess
        if value > best + 1e-9 * abs(cumulant) or not waa * w > wa * wa * (1 + 1e-9):
            level_step, rate_step = level_step / 2, rate_step / 2
            level, rate = level - level_step, rate - rate_step
            if best < math.inf:
                continue
            break
        best, gap = value, excess - total + count * wa / w
        rate_step = gap / (waa - wa * wa / w)
        level_step = -(count + rate_step * wa) / w
        if not tilting or count * count / w + gap * rate_step < 0.01:
            break
        # A rare label's odds grow exponentially, so a full step may overshoot beyond recall.
        low, high = float(scores[0] - centre), float(scores[-1] - centre)
        so_far = max(abs(level + rate * low), abs(level + rate * high))
        step = max(abs(level_step + rate_step * low), abs(level_step + rate_step * high))
        damping = min(1.0, (_FIRST_STEP + so_far) / step)
        level_step, rate_step = level_step * damping, rate_step * damping
        # Following the weights keeps the equations well conditioned far out in the tail.
        moved = round(wa / w)
        centre, level = centre + moved, level + rate * moved
        level_step += rate_step * moved
        level, rate = level + level_step, rate + rate_step
    return centre, level, rate


@kernel
def _uncertain(weights: Floats, log_odds: Floats) -> tuple[int, int]:
    start, stop, doubt = 0, weights.size, 0.0
    while stop - start > 2 and log_odds[start] < 0 and doubt + weights[start] < _CERTAIN:
        start, doubt = start + 1, doubt + weights[start]
    while stop - start > 2 and log_odds[stop - 1] > 0 and doubt + weights[stop - 1] < _CERTAIN:
        stop, doubt = stop - 1, doubt + weights[stop - 1]
    return start, stop


@kernel
def _spread(scores: Ints, weights: Floats, centre: int) -> float:
    squares = 0.0
    for g in range(scores.size):
        squares += weights[g] * float(scores[g] - centre) ** 2
    return squares


@portable
def find_tilt(problem: Problem, tolerance: float) -> Tilt:
    """Needs m <= n, and a threshold strictly inside the range of the sum."""
    log_odds, weights = np.empty(problem.scores.size), np.empty(problem.scores.size)
    centre, level, rate = _saddle(problem, log_odds, weights)
    start, stop = _uncertain(weights, log_odds)
    rest, log_condition = restricted(problem, start, stop)
    if rest.m < 1 or rest.n < 1:
        rest, log_condition, start, stop = problem, 0.0, 0, problem.scores.size
    scores, sizes, m, n, _ = rest
    log_odds, weights, share = log_odds[start:stop], weights[start:stop], m / (m + n)
    level += math.log(problem.m / problem.n) - math.log(m / n)
    found = survey(scores, sizes, centre, share, level, rate, log_odds, weights)
    cumulant, size, count, total, w, wa, _ = found
    excess, moved = _excess(rest, centre), round(wa / w)
    log_count = log_binomial(float(m), float(m + n), share, n / (m + n))
    return Tilt(
        rest,
        log_condition,
        log_odds,
        weights,
        rate,
        log_condition + cumulant - rate * excess - log_count,
        4 * EPSILON * (size + cumulant + abs(rate * excess) - log_condition - log_count),
        centre + moved,
        w,
        _spread(scores, weights, centre + moved),
        count,
        total - excess - count * moved,
        tolerance,
    )


def expit(log_odds: Floats) -> Floats:
    """As SciPy's, which takes long to import."""
    return np.exp(-np.logaddexp(0, -log_odds))


@portable
def likely_mass(tilt: Tilt) -> float:
    """The mass if Q were normal."""
    decay = tilt.rate * math.sqrt(tilt.sum_variance)
    return 1 / (math.sqrt(1 + 2 * math.pi * tilt.count_variance) * (2 + 2.5 * decay))


@portable
def negligible_mass(tilt: Tilt) -> float:
    return tilt.tolerance * likely_mass(tilt)


@portable
def untilt(tilt: Tilt, mass: float, error: float) -> Probability:
    """The tail, from the mass and its absolute error."""
    if not math.inf > mass > error >= 0:
        return Probability(math.nan, math.inf)
    log_p = min(0.0, tilt.log_factor + math.log(mass))
    return Probability(log_p, tilt.factor_error + (error + _CERTAIN) / (mass - error))
