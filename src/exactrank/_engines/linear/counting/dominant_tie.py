"""Conditioning on how many x's fall in one or two dominant ties, such as a floor and a ceiling.

    P(S >= s) = SUM over the counts j of P(j) * P(the sum of the other scores >= s - j * score)

P(j) is hypergeometric. A dominant tie lies far from all other scores, so for nearly all j the
second factor is 0 or 1, to within Bernstein's bound. Each j that is left in doubt is a smaller
problem without the gap, which goes back to the chooser; they are the cost. This route is our own.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.budget import AUTO_SECONDS
from exactrank._engines.counting import log_binomials
from exactrank._engines.linear import rates
from exactrank._engines.linear.counting import direct_count
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, coarsest, unanswered
from exactrank._engines.linear.task import Task
from exactrank._engines.linear.tilting import Tilt, bernstein_deviation, expit, negligible_mass
from exactrank._types import Floats, Ints

_FEW_CASES, _MANY_CASES, _MOST_CASES, _MOST_PROBLEMS = 10_000, 200_000, 1e7, 2000
# The smaller problems may together err by this many negligible masses.
_ALLOWED = 20
# Each observation drawn from B equal blocks shrinks the spectrum by about the root of B / 9.
_ROUGH_BLOCKS, _SMOOTH = 9, 70
# Truncating so few smaller problems is preferred to truncating the whole, which blurs its spikes.
_FEW_PROBLEMS, _MOST_TRUNCATED, _TRUNCATED_SECONDS = 6, 50, 0.15


class _Cases(NamedTuple):
    """The ways to fill the dominant ties that are sure to reach the threshold, or in doubt."""

    seconds: float
    log_sure: float
    log_weights: Floats
    log_tails: Floats
    """High guesses at the smaller problems' tails."""
    problems: list[Problem]


class Conditioning:
    truncating = False

    def __init__(self, task: Task) -> None:
        self._tilt, self._problem, self._request = task.tilt, task.reduced, task.request
        self._ties = task.plan(_dominant_ties)
        counts, in_second = _likely_counts(self._tilt, self._problem, self._ties[-1])
        cases = len(counts) * len(in_second)
        # Many cases are not even sorted until the other routes have proved slow.
        sorting = min(cases, _MANY_CASES) * rates.TIE_CASE
        self.seconds = self._cases.seconds if cases <= _FEW_CASES else sorting

    @cached_property
    def _cases(self) -> _Cases:
        ways = [_cases(self._tilt, self._problem, ties) for ties in self._ties]
        return min(ways, key=lambda cases: cases.seconds)

    def tail(self, seconds: float) -> Probability:
        return self._sum_cases(seconds) if self._cases.seconds <= seconds else unanswered()

    def _sum_cases(self, seconds: float) -> Probability:
        tilt, request, cases = self._tilt, self._request, self._cases
        count = max(len(cases.problems), 1)
        share = min(request.budget, max(seconds, AUTO_SECONDS)) / math.sqrt(count)
        # A case that adds little needs few digits.
        log_allowed = tilt.log_factor + math.log(_ALLOWED * negligible_mass(tilt) / count)
        rtols = np.exp(np.minimum(log_allowed - cases.log_weights - cases.log_tails, -5.0))
        rtols = np.maximum(rtols, request.rtol / 2).tolist()
        logs, errors = [cases.log_sure], [0.0]
        for log_weight, problem, rtol in zip(cases.log_weights, cases.problems, rtols, strict=True):
            log_p, error = request.solve(problem, share, rtol, self.truncating)
            if math.isnan(log_p):
                return unanswered()
            logs.append(log_weight + log_p)
            errors.append(error)
        log_p = _log_sum(np.array(logs))
        # One negligible part is left out by the cases, and one at each end of the ranges of counts.
        log_left_out = tilt.log_factor + math.log(5 * negligible_mass(tilt))
        if log_p < log_left_out:
            return unanswered()
        error = float(np.exp(np.array(logs) - log_p) @ errors) + math.exp(log_left_out - log_p)
        return Probability(min(log_p, 0.0), error + EPSILON * (64 + len(logs) - 8 * log_p))


class TruncatedConditioning(Conditioning):
    """The smaller problems may be answered by truncated inversion. It is tried only once."""

    truncating = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        count = len(self._cases.problems)
        if self._cases.seconds == math.inf or count > _MOST_TRUNCATED:
            self.seconds = math.inf
        else:
            self.seconds = 0.0 if count <= _FEW_PROBLEMS else count * _TRUNCATED_SECONDS

    def tail(self, seconds: float) -> Probability:
        self.seconds = math.inf
        return self._sum_cases(seconds)


def has_dominant_tie(task: Task) -> bool:
    return bool(task.plan(_dominant_ties))


def _dominant_ties(task: Task) -> list[list[int]]:
    """The largest block, and the largest two, if each is as large as all the others together."""
    sizes = task.reduced.sizes
    first = int(np.argmax(sizes))
    second = int(np.argmax(np.where(np.arange(sizes.size) == first, 0, sizes)))
    return [
        ties
        for ties in ([first], [first, second])
        if 2 * sizes[ties[-1]] >= task.reduced.observations - sizes[ties[:-1]].sum()
        and sizes.size >= len(ties) + 3
    ]


def _cases(tilt: Tilt, problem: Problem, ties: list[int]) -> _Cases:
    """Row k leaves k x's outside the ties, and column j puts j in the second."""
    scores, sizes, m, n, threshold = problem
    outside = m + n - int(sizes[ties].sum())
    counts, in_second = _likely_counts(tilt, problem, ties)
    size = len(counts) * len(in_second)
    too_many = _Cases(math.inf, 0.0, np.empty(0), np.empty(0), [])
    if not 0 < size <= _MOST_CASES:
        return too_many

    def log_binomial(counts: range, size: int) -> Floats:
        return log_binomials(counts, int(size), m / (m + n), n / (m + n))

    k, j = np.array(counts)[:, np.newaxis], np.array(in_second)
    in_first = range(m - counts[-1] - in_second[-1], m - counts[0] - in_second[0] + 1)
    log_weights = log_binomial(in_first, sizes[ties[0]])[m - k - j - in_first[0]]
    log_weights += log_binomial(in_second, sizes[ties[1:]].sum())
    log_weights += (log_binomial(counts, outside) - log_binomial(range(m, m + 1), m + n))[:, None]
    dues = threshold - (m - k - j) * scores[ties[0]] - j * scores[ties[-1]]

    rest = Problem(np.delete(scores, ties), np.delete(sizes, ties), 0, outside, 0)
    cuts = np.maximum(log_weights - tilt.log_factor - math.log(negligible_mass(tilt) / size), 0.0)
    least, greatest, log_tails = _likely_sums(rest, k, cuts, dues)
    rows, columns = np.nonzero((least < dues) & (dues <= greatest) & (log_weights > -math.inf))
    if rows.size > _MOST_PROBLEMS:
        return too_many
    doubtful = zip(k[rows, 0].tolist(), dues[rows, columns].tolist(), strict=True)
    problems = [Problem(rest.scores, rest.sizes, k, outside - k, due) for k, due in doubtful]
    log_sure = _log_sum(log_weights[dues <= least])
    logs = log_weights[rows, columns], log_tails[rows, columns]
    return _Cases(_solving_seconds(rest, problems), log_sure, *logs, problems)


def _likely_sums(rest: Problem, k: Ints, cuts: Floats, dues: Ints) -> tuple[Ints, Ints, Floats]:
    """The sum of k scores is below the first, or above the second, with probability exp(-cut).

    The third is a high guess at the log probability that it reaches its due.
    """
    scores, sizes, _, size, _ = rest
    ends, totals = np.cumsum(sizes), np.cumsum(sizes * scores)
    low, high = np.searchsorted(ends, k), np.searchsorted(ends, size - k)
    least = totals[low] - (ends[low] - k) * scores[low]
    greatest = totals[-1] - totals[high] + (ends[high] - (size - k)) * scores[high]
    mean = totals[-1] / size
    variance = float(sizes @ (scores - mean) ** 2) / size
    # Bernstein's inequality holds without replacement too (Hoeffding, 1963).
    largest = max(scores[-1] - mean, mean - scores[0])
    deviations = bernstein_deviation(np.minimum(k, size - k) * variance, largest, cuts)
    spreads = np.minimum(deviations, greatest - least)
    spreads = 1 + spreads + 4 * EPSILON * (spreads + k * abs(mean))
    lower, upper = (k * mean - spreads).astype(np.int64), (k * mean + spreads).astype(np.int64)
    gaps = np.maximum(dues - k * mean, 0.0)
    log_tails = -(gaps**2) / (2 * k * (size - k) / size * variance + 2 * largest * gaps / 3 + 1)
    return np.maximum(least, lower), np.minimum(greatest, upper), log_tails


def _solving_seconds(rest: Problem, problems: list[Problem]) -> float:
    """With few drawn, or few blocks of any weight, the whole lattice has to be covered."""
    scores, sizes, _, size, _ = coarsest(rest)[0]
    width, blocks = int(scores[-1] - scores[0]), size**2 / float(sizes @ sizes)
    seconds = 0.0
    for problem in problems:
        drawn = min(problem.m, problem.n)
        smooth = drawn * math.log(blocks / _ROUGH_BLOCKS) > _SMOOTH
        lattice = math.sqrt(drawn) * width * (rates.TIE_SIEVED_SUM if smooth else rates.TIE_SUM)
        each = scores.size * rates.TIE_BLOCK + lattice
        if direct_count.applies(problem):
            each = min(each, direct_count.cost(problem))
        seconds += rates.TIE_PROBLEM + each
    return seconds


def _log_sum(logs: Floats) -> float:
    top = float(logs.max(initial=-math.inf))
    return top + math.log(np.exp(logs - top).sum()) if top > -math.inf else top


def _likely_counts(tilt: Tilt, problem: Problem, ties: list[int]) -> tuple[range, range]:
    """The counts that are not negligible under the tilt: outside the ties, and in the second."""
    m, sizes = problem.m, problem.sizes[ties].tolist()
    outside = range(max(0, m - sum(sizes)), min(m, m + problem.n - sum(sizes)) + 1)
    second = range(min(m, sum(sizes[1:])) + 1)
    blocks = np.searchsorted(tilt.problem.scores, problem.scores[ties])
    if not np.array_equal(tilt.problem.scores.take(blocks, mode="clip"), problem.scores[ties]):
        return outside, second

    def likely(possible: range, mean: float, variance: float) -> range:
        spread = bernstein_deviation(max(variance, 0.0), 1.0, -math.log(negligible_mass(tilt)))
        return range(
            max(possible.start, int(mean - spread)), min(possible.stop, int(mean + spread) + 2)
        )

    means, variances = sizes * expit(tilt.log_odds[blocks]), tilt.weights[blocks]
    return (
        likely(outside, m + tilt.count_bias - means.sum(), tilt.count_variance - variances.sum()),
        likely(second, means[1:].sum(), variances[1:].sum()),
    )
