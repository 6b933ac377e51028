"""The question that every route answers, and its equivalent forms."""

import math
from typing import NamedTuple

from exactrank._engines.compile import kernel, portable
from exactrank._engines.counting import log_share
from exactrank._types import Ints

EPSILON = 2.0**-52


class Problem(NamedTuple):
    """P(S >= `threshold`), where S is the sum of m scores drawn without replacement from m + n.

    `scores` ascend strictly, and `sizes[g]` observations have `scores[g]`. The number of
    observations times the largest absolute score is at most 2^62.
    """

    scores: Ints
    sizes: Ints
    m: int
    n: int
    threshold: int

    @property
    def observations(self) -> int:
        return self.m + self.n


class Probability(NamedTuple):
    """A natural logarithm and its error. NaN means that the route could not afford the work."""

    log_p: float
    error: float


@portable
def unanswered() -> Probability:
    return Probability(math.nan, math.inf)


@kernel
def sum_range(scores: Ints, sizes: Ints, count: int) -> tuple[int, int]:
    """The least and the greatest sum of `count` observations."""
    least, greatest, low_due, high_due = 0, 0, count, count
    for low in range(scores.size):
        high = scores.size - 1 - low
        from_low, from_high = min(low_due, sizes[low]), min(high_due, sizes[high])
        least, low_due = least + from_low * scores[low], low_due - from_low
        greatest, high_due = greatest + from_high * scores[high], high_due - from_high
    return least, greatest


@kernel
def tally(scores: Ints, sizes: Ints) -> tuple[int, int]:
    """The number of observations, and the sum of their scores."""
    count, total = 0, 0
    for g in range(scores.size):
        count, total = count + sizes[g], total + sizes[g] * scores[g]
    return count, total


@kernel
def _squares_about(scores: Ints, sizes: Ints, mean: float) -> float:
    squares = 0.0
    for g in range(scores.size):
        squares += sizes[g] * (scores[g] - mean) ** 2
    return squares


@portable
def standard_score(problem: Problem) -> float:
    """How many standard deviations the threshold lies above the mean. Needs two blocks."""
    scores, sizes, m, n, threshold = problem
    count, total = tally(scores, sizes)
    # Whole parts cancel as integers, since the mean may dwarf the spread.
    excess = (threshold - m * (total // count)) - m * ((total % count) / count)
    variance = _squares_about(scores, sizes, total / count) * (m / count) * (n / (count - 1))
    return excess / math.sqrt(variance)


@portable
def at_most(problem: Problem, bound: int) -> Problem:
    """The probability of a sum of `bound` or less, posed as an upper tail."""
    scores, sizes, m, n, _ = problem
    return Problem(-scores[::-1], sizes[::-1].copy(), m, n, -bound)


@portable
def from_smaller_sample(problem: Problem) -> Problem:
    """The same event with m <= n."""
    scores, sizes, m, n, threshold = problem
    if m <= n:
        return problem
    return at_most(Problem(scores, sizes, n, m, 0), tally(scores, sizes)[1] - threshold)


@kernel
def _common_step(scores: Ints) -> int:
    step = 0
    for g in range(1, scores.size):
        gap = scores[g] - scores[g - 1]
        while gap and gap != step:
            step, gap = gap, step % gap
        if step == 1:
            break
    return max(step, 1)


@portable
def coarsest(problem: Problem) -> tuple[Problem, int, int]:
    """The same event in the largest unit possible: an old sum is step * the new one + origin."""
    scores, sizes, m, n, threshold = problem
    step = _common_step(scores)
    if step == 1:
        return problem, 1, 0
    origin = m * int(scores[0] % step)
    return Problem(scores // step, sizes, m, n, -((origin - threshold) // step)), step, origin


@portable
def restricted(problem: Problem, start: int, stop: int) -> tuple[Problem, float]:
    """The problem given that no block below `start` is drawn from, and all from `stop` on are.

    Also returns the logarithm of that condition's probability.
    """
    scores, sizes, m, n, threshold = problem
    if stop - start == scores.size:
        return problem, 0.0
    below = tally(scores[:start], sizes[:start])[0]
    above, total = tally(scores[stop:], sizes[stop:])
    rest = Problem(scores[start:stop], sizes[start:stop], m - above, n - below, threshold - total)
    return rest, log_share(float(rest.m), float(rest.n), float(m), float(n))
