"""Direct counting, when the smaller sample has at most three observations."""

import math

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._engines.linear.problem import EPSILON, Chance, Problem
from exactrank._types import Ints

_SECONDS_PER_STEP = 1e-9
_MOST_OBSERVATIONS = 50_000_000


def few_seconds(problem: Problem) -> float:
    m, total = problem.m, problem.m + problem.n
    if m > 3 or total > _MOST_OBSERVATIONS:
        return math.inf
    return total * (10 + (1000 + total / 2 if m == 3 else 0)) * _SECONDS_PER_STEP


@kernel
def _pairs(scores: Ints, threshold: int) -> int:
    """How many pairs of these ascending scores reach the threshold."""
    pairs, low, high = 0, 0, scores.size - 1
    while low < high:
        reached = scores[low] + scores[high] >= threshold
        pairs += (high - low) * reached
        low, high = low + 1 - reached, high - reached
    return pairs


def few_tail(problem: Problem) -> Chance:
    m, threshold = problem.m, problem.threshold
    scores = np.repeat(problem.scores, problem.sizes)
    if m == 1:
        ways = int(np.count_nonzero(scores >= threshold))
    elif m == 2:
        ways = _pairs(scores, threshold)
    else:
        ways = sum(_pairs(scores[:i], threshold - top) for i, top in enumerate(scores.tolist()))
    log_p = math.log(ways / math.comb(scores.size, m))
    return Chance(log_p, EPSILON * (1 - log_p))
