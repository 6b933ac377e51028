"""The whole distribution of a sum of scores: its attainable values and their log probabilities."""

import math
from collections.abc import Callable

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._engines.compile import kernel
from exactrank._engines.counting import log_binomial, log_binomials
from exactrank._engines.linear import rates
from exactrank._engines.linear.counting import gaussian_binomial
from exactrank._engines.linear.counting.shift import build_table, table_seconds
from exactrank._engines.linear.problem import Problem, coarsest, sum_range, tally
from exactrank._errors import TooLargeError
from exactrank._types import Floats, Ints

_BYTES_PER_STATE = 80
# About this share of the states is left once those of a pair of opposite scores have merged.
_PAIR_MERGING = 0.85

Step = Callable[[int, Ints, Ints], Floats]
"""Given a block, the x's before it and the x's in it: the log weight of that step."""


def null_distribution(problem: Problem, budget: float) -> tuple[Ints, Floats]:
    """The distribution under the null hypothesis. The problem's threshold is ignored."""
    problem, step, origin = coarsest(problem)
    scores, sizes, m, n, _ = problem
    least, greatest = sum_range(scores, sizes, m)
    untied = gaussian_binomial.applies(problem)
    by_product = gaussian_binomial.gaussian_seconds(m, n, m * n // 2) if untied else math.inf
    by_shift = table_seconds(scores, sizes, min(m, n), max(m, n))
    order = _sparse_order(scores, sizes)
    limit = min(by_product, by_shift, budget)
    by_list = _sparse_seconds(scores[order], sizes[order], min(m, n), limit)
    seconds = _affordable(budget, by_product, by_shift, by_list)
    if seconds == by_product:
        sums, log_pmf = np.arange(least, greatest + 1), gaussian_binomial.log_pmf(m, n)
    elif seconds == by_shift:
        table = build_table(scores, sizes, min(m, n))
        counts = table.counts[table.starts[-2] :][: greatest - least + 1][:: 1 if m <= n else -1]
        (attained,) = np.nonzero(counts)
        sums, log_pmf = least + attained, np.log(counts[attained] / counts.sum())
    else:
        sums, log_pmf = _sparse_null(scores[order], sizes[order], m, n)
    return sums * step + origin, log_pmf


def hazard_distribution(
    scores: Ints, m: int, hazard_ratio: float, budget: float
) -> tuple[Ints, Floats]:
    """When x's hazard is `hazard_ratio` times y's. `scores` are those of the ranks."""
    n = scores.size - m
    if m > n:
        sums, log_pmf = hazard_distribution(scores, n, 1 / hazard_ratio, budget)
        return int(scores.sum()) - sums[::-1], log_pmf[::-1]
    step = max(1, int(np.gcd.reduce(scores - scores.min())))
    units, origin = (scores - scores.min()) // step, m * int(scores.min())
    cells = (m + 1.0) * (float(np.sort(units)[n:].sum()) + 1)
    by_shift = cells * (n + 1) / 3 * rates.HAZARD_CELL if 8 * cells < MEMORY_BYTES else math.inf
    by_list = _sparse_seconds(units, np.ones_like(units), m, min(by_shift, budget))
    seconds = _affordable(budget, by_shift, by_list)
    dense = seconds == by_shift
    sums, log_pmf = (_dense_hazard if dense else _sparse_hazard)(units, m, hazard_ratio)
    return sums * step + origin, log_pmf


def _affordable(budget: float, *costs: float) -> float:
    if min(costs) > budget:
        raise TooLargeError(
            f"it needs more than the limit of {budget:g} s or {MEMORY_BYTES / 1e9:g} GB"
        )
    return min(costs)


@kernel
def _hazard_step(
    probabilities: Floats, low: Ints, high: Ints, seen: int, n: int, score: int, hazard_ratio: float
) -> None:
    """Take in one more rank. Row k, for k x's so far, is nonzero from `low[k]` to `high[k]`."""
    m = probabilities.shape[0] - 1
    for k in range(min(m, seen), max(0, seen - n) - 1, -1):
        x_hazard, y_hazard = (m - k) * hazard_ratio, n - (seen - k)
        x_next, y_next = x_hazard / (x_hazard + y_hazard), y_hazard / (x_hazard + y_hazard)
        row = probabilities[k, low[k] : high[k] + 1]
        if k < m:
            above = probabilities[k + 1, low[k] + score : high[k] + score + 1]
            for i in range(row.size):
                above[i] += x_next * row[i]
            low[k + 1] = min(low[k + 1], low[k] + score)
            high[k + 1] = max(high[k + 1], high[k] + score)
        for i in range(row.size):
            row[i] *= y_next


def _dense_hazard(scores: Ints, m: int, hazard_ratio: float) -> tuple[Ints, Floats]:
    n = scores.size - m
    width = int(np.sort(scores)[n:].sum()) + 1
    probabilities = np.zeros((m + 1, width))
    low, high = np.full(m + 1, width), np.zeros(m + 1, np.int64)
    probabilities[0, 0], low[0] = 1.0, 0
    for seen, score in enumerate(scores.tolist()):
        _hazard_step(probabilities, low, high, seen, n, score, float(hazard_ratio))
    (sums,) = np.nonzero(probabilities[m])
    return sums, np.log(probabilities[m, sums])


def _sparse_hazard(scores: Ints, m: int, hazard_ratio: float) -> tuple[Ints, Floats]:
    n = scores.size - m

    def step(seen: int, before: Ints, taken: Ints) -> Floats:
        x_hazard, y_hazard = (m - before) * hazard_ratio, n - (seen - before)
        weights: Floats = np.log(np.where(taken, x_hazard, y_hazard) / (x_hazard + y_hazard))
        return weights

    return _sparse_distribution(scores, np.ones_like(scores), m, step)


def _sparse_order(scores: Ints, sizes: Ints) -> Ints:
    """Opposite scores together, as their sums merge; the largest block last, as it is free."""
    order = np.argsort(np.abs(scores), kind="stable")
    largest = int(np.argmax(sizes[order][::-1]))
    return np.append(np.delete(order, order.size - 1 - largest), order[-1 - largest])


def _sparse_seconds(scores: Ints, sizes: Ints, m: int, limit: float) -> float:
    """The cost of `_sparse_distribution`, infinite if it passes `limit` or the memory allowed."""
    seconds, states, seen = 0.0, 1.0, 0
    low = high = previous = int(scores[0])
    subsets, merging = np.ones(1), 1.0
    for g in range(scores.size - 1):
        score, size = int(scores[g]), int(sizes[g])
        made = states * (min(size, m) + 1)
        seconds += rates.SPARSE_BLOCK + made * rates.SPARSE_STATE
        if seconds > limit or made * _BYTES_PER_STATE > MEMORY_BYTES:
            return math.inf
        seen, low, high = seen + size, min(low, score), max(high, score)
        rows = min(seen, m)
        on_lattice = rows + 1 + (high - low) * rows * (rows + 1) * (0.5 - rows / (3 * seen))
        running = np.cumsum(np.append(subsets, np.zeros(rows + 1 - subsets.size)))
        subsets = running - np.append(np.zeros(min(size, rows) + 1), running)[: rows + 1]
        merging *= _PAIR_MERGING if score == -previous and 4 * m > seen else 1.0
        states, previous = min(made, on_lattice, merging * float(subsets.sum()) + 1), score
    return seconds


def _sparse_null(scores: Ints, sizes: Ints, m: int, n: int) -> tuple[Ints, Floats]:
    if m > n:
        sums, log_pmf = _sparse_null(scores, sizes, n, m)
        return tally(scores, sizes)[1] - sums[::-1], log_pmf[::-1]
    p, q = m / (m + n), n / (m + n)

    def step(block: int, before: Ints, taken: Ints) -> Floats:
        counts = range(taken.min(), taken.max() + 1)
        return log_binomials(counts, int(sizes[block]), p, q)[taken - counts.start]

    sums, log_pmf = _sparse_distribution(scores, sizes, m, step)
    return sums, log_pmf - log_binomial(float(m), float(m + n), p, q)


def _sparse_distribution(scores: Ints, sizes: Ints, m: int, step: Step) -> tuple[Ints, Floats]:
    """Carry a list of (x's so far, sum so far), in logarithms, through the blocks."""
    counts, sums, log_weights = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(1)
    later = int(sizes.sum())
    for block, (score, size) in enumerate(zip(scores.tolist(), sizes.tolist(), strict=True)):
        later -= size
        fewest = np.maximum(m - later - counts, 0)
        choices = np.minimum(m - counts, size) - fewest + 1
        source = np.repeat(np.arange(counts.size), choices)
        taken = np.arange(source.size) - (np.cumsum(choices) - choices - fewest)[source]
        log_weights = log_weights[source] + step(block, counts[source], taken)
        counts, sums = counts[source] + taken, sums[source] + taken * score
        order = np.lexsort((sums, counts))
        counts, sums = counts[order], sums[order]
        (firsts,) = np.nonzero(np.append(True, (np.diff(counts) != 0) | (np.diff(sums) != 0)))
        log_weights = np.logaddexp.reduceat(log_weights[order], firsts)
        counts, sums = counts[firsts], sums[firsts]
    return sums, log_weights
