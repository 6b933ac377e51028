"""Conditioning on how many x's fall outside one giant block.

A block that holds most observations lies far from all the others in rank. For nearly every count
outside it, the sum is then sure to reach the threshold or sure to miss it. Each count that is left
in doubt is a smaller problem, without the gap.
"""

import math
from collections.abc import Callable

import numpy as np

from exactrank._engines.counting import log_binomial
from exactrank._engines.linear.few import few_seconds
from exactrank._engines.linear.problem import EPSILON, Chance, Problem, sum_range
from exactrank._engines.linear.tilt import TOLERANCE, Tilt, likely_mass, rarer_chance, reach

_MOST_COUNTS = 20_000
_SECONDS_PER_COUNT = 2e-5
_SECONDS_PER_PROBLEM, _SECONDS_PER_SUM = 0.03, 1e-7


class Conditioning:
    def __init__(self, tilt: Tilt, problem: Problem) -> None:
        """`problem` is the one that was tilted."""
        self._sure: list[float] = []
        self._doubtful: list[tuple[float, Problem]] = []
        self.seconds = math.inf
        scores, sizes, m, n, threshold = problem
        giant = int(np.argmax(sizes))
        size, total = int(sizes[giant]), m + n
        if 2 * size < total or scores.size < 4:
            return
        counts = _likely_counts(tilt, problem, giant)
        if not counts or len(counts) > _MOST_COUNTS or len(counts) * scores.size > 1e8:
            return
        rest_scores, rest_sizes, outside = (
            np.delete(scores, giant),
            np.delete(sizes, giant),
            total - size,
        )
        mean = float(rest_sizes @ rest_scores) / outside
        variance = float(rest_sizes @ (rest_scores - mean) ** 2) / outside
        largest = max(rest_scores[-1] - mean, mean - rest_scores[0])
        p, q = m / total, n / total
        self._log_negligible = tilt.log_factor + math.log(
            TOLERANCE * likely_mass(tilt) / len(counts)
        )
        for k in counts:
            log_weight = (
                log_binomial(float(k), float(outside), p, q)
                + log_binomial(float(m - k), float(size), p, q)
                - log_binomial(float(m), float(total), p, q)
            )
            due = threshold - (m - k) * int(scores[giant])
            least, greatest = sum_range(rest_scores, rest_sizes, k)
            # Bernstein's inequality holds without replacement too.
            cut = max(log_weight - self._log_negligible, 0.0)
            spread = reach(min(k, outside - k) * variance, largest, cut)
            if due <= max(least, k * mean - spread):
                self._sure.append(log_weight)
            elif due <= min(greatest, k * mean + spread):
                rest = Problem(rest_scores, rest_sizes, k, outside - k, due)
                self._doubtful.append((log_weight, rest))
        self._log_negligible += math.log(3 * len(counts))
        width = int(rest_scores[-1] - rest_scores[0])
        self.seconds = len(counts) * _SECONDS_PER_COUNT
        for _, rest in self._doubtful:
            on_lattice = _SECONDS_PER_PROBLEM + min(rest.m, rest.n) * width * _SECONDS_PER_SUM
            self.seconds += min(on_lattice, few_seconds(rest))

    @property
    def problems(self) -> float:
        """How many smaller ones there are to solve; infinite if there is no giant block."""
        return len(self._doubtful) if self.seconds < math.inf else math.inf

    def tail(self, solve: Callable[[Problem, float], Chance], budget: float) -> Chance:
        """`solve` gives the tail of a smaller problem within its share of the budget."""
        terms = [(log_weight, 0.0) for log_weight in self._sure]
        for log_weight, rest in self._doubtful:
            log_p, error = solve(rest, budget / math.sqrt(len(self._doubtful)))
            if math.isnan(log_p):
                return Chance(math.nan, math.inf)
            terms.append((log_weight + log_p, error))
        logs, errors = np.array(terms).reshape(-1, 2).T
        log_p = float(np.logaddexp.reduce(logs))
        if log_p < self._log_negligible:
            return Chance(math.nan, math.inf)
        error = float(np.exp(logs - log_p) @ errors) + math.exp(self._log_negligible - log_p)
        return Chance(min(log_p, 0.0), error + EPSILON * (64 + len(terms) - 8 * log_p))


def _likely_counts(tilt: Tilt, problem: Problem, giant: int) -> range:
    """The counts outside the giant block that are not negligible under the tilt."""
    size, block = int(problem.sizes[giant]), int(np.argmax(tilt.problem.sizes))
    possible = range(max(0, problem.m - size), min(problem.m, problem.m + problem.n - size) + 1)
    if tilt.problem.sizes[block] != size:
        return possible
    rarer = rarer_chance(tilt.log_odds[block])
    mean = problem.m - size * (1 - rarer if tilt.log_odds[block] > 0 else rarer) + tilt.count_bias
    others = max(tilt.count_variance - tilt.weights[block], 0.0)
    spread = reach(others, 1.0, -math.log(TOLERANCE * likely_mass(tilt)))
    return range(
        max(possible.start, int(mean - spread)), min(possible.stop, int(mean + spread) + 2)
    )
