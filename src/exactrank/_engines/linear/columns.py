"""Many tails in one compiled loop, each exactly as `routes` would give it.

Columns are visited in the order of their ties and then of their thresholds. Neighbours with the
same ties share their tables, and those with the same threshold share their answer, so the cache
never holds more than one distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.abandon import stop_if_abandoned
from exactrank._engines.compile import kernel, portable
from exactrank._engines.linear.problem import Problem, at_most, coarsest
from exactrank._engines.linear.quick import has_short_walk, quick_tail, restore, simplify
from exactrank._engines.linear.untied import shared_tails
from exactrank._engines.linear.walk import build_halves, walk_tail
from exactrank._types import Floats, Ints

# Fewer columns than this are not worth the seconds that it takes to compile a loop.
_FEWEST_COMPILED = 32
# So many take under a second, after which Ctrl-C is heard.
_WALKS_AT_ONCE, _OTHERS_AT_ONCE = 4096, 16


class Questions(NamedTuple):
    """Column c has the ascending scores `starts[c]:starts[c + 1]`.

    It asks for the chance that `sides[c]` times the sum is at least `thresholds[c]`.
    """

    scores: Ints
    sizes: Ints
    starts: Ints
    m: int
    n: int
    sides: Ints
    thresholds: Ints


@kernel
def _describe(questions: Questions, columns: Ints, keys: Ints, spares: Ints) -> None:
    """A hash of each column's ties and side; if it is untied, how far U may be from its end."""
    scores, sizes, starts, m, n, sides, thresholds = questions
    for i, c in enumerate(columns):
        first, last = starts[c], starts[c + 1] - 1
        key, even = sides[c], first < last == first + m + n - 1
        step = scores[min(first + 1, last)] - scores[first]
        for g in range(first, last + 1):
            key = (key * 1_000_003 + sizes[g]) * 998_244_353 + scores[g]
            even &= scores[g] - scores[first] == step * (g - first)
        keys[i], spares[i] = key, -1
        if even:
            greatest = m * max(sides[c] * scores[first], sides[c] * scores[last])
            spares[i] = (greatest - thresholds[c]) // step - m * (m - 1) // 2


@kernel
def _same_ties(questions: Questions, one: int, other: int) -> bool:
    scores, sizes, starts, _, _, sides, _ = questions
    length = starts[one + 1] - starts[one]
    if sides[one] != sides[other] or length != starts[other + 1] - starts[other]:
        return False
    for g in range(length):
        a, b = starts[one] + g, starts[other] + g
        if scores[a] != scores[b] or sizes[a] != sizes[b]:
            return False
    return True


@portable
def _problem(questions: Questions, c: int) -> Problem:
    scores, sizes, starts, m, n, sides, thresholds = questions
    start, stop, threshold = starts[c], starts[c + 1], int(thresholds[c])
    problem = Problem(scores[start:stop], sizes[start:stop], m, n, threshold)
    return problem if sides[c] > 0 else at_most(problem, -threshold)


def _walk_each(questions: Questions, order: Ints, log_p: Floats, errors: Floats) -> None:
    i = 0
    while i < order.size:
        stop = i + 1
        while stop < order.size and _same_ties(questions, order[i], order[stop]):
            stop += 1
        problem, step, origin = coarsest(_problem(questions, order[i]))
        if has_short_walk(problem):
            lower, upper = build_halves(problem)
            for j in range(i, stop):
                c, threshold = order[j], questions.thresholds[order[j]]
                if j > i and threshold == questions.thresholds[order[j - 1]]:
                    log_p[c], errors[c] = log_p[order[j - 1]], errors[order[j - 1]]
                else:
                    threshold = -((origin - threshold) // step)
                    log_p[c], errors[c] = walk_tail(lower, upper, problem.m, threshold)
        i = stop


def _solve_each(questions: Questions, order: Ints, log_p: Floats, errors: Floats) -> None:
    for i in range(order.size):
        c, last = order[i], order[max(i - 1, 0)]
        same = i > 0 and questions.thresholds[c] == questions.thresholds[last]
        if same and _same_ties(questions, c, last):
            log_p[c], errors[c] = log_p[last], errors[last]
        else:
            simple, log_factor, complement = simplify(_problem(questions, c))
            log_p[c], errors[c] = restore(quick_tail(simple), log_factor, complement)


_walk_all, _solve_all = kernel(_walk_each), kernel(_solve_each)


def column_tails(questions: Questions, columns: Ints) -> tuple[Floats, Floats]:
    """Log tails and their errors: NaN for other columns, and for those that need `routes`."""
    log_p, errors = np.full((2, questions.sides.size), math.nan)
    keys, spares = np.empty((2, columns.size), np.int64)
    _describe(questions, columns, keys, spares)
    untied = spares >= 0
    if untied.any():
        found = shared_tails(questions.m, questions.n, spares[untied])
        log_p[columns[untied]], errors[columns[untied]] = found
    left = np.isnan(log_p[columns])
    columns, keys = columns[left], keys[left]
    order = columns[np.lexsort((questions.thresholds[columns], keys))]
    for interpreted, compiled, at_once in (
        (_walk_each, _walk_all, _WALKS_AT_ONCE),
        (_solve_each, _solve_all, _OTHERS_AT_ONCE),
    ):
        loop = compiled if columns.size >= _FEWEST_COMPILED else interpreted
        for start in range(0, order.size, at_once):
            stop_if_abandoned()
            loop(questions, order[start : start + at_once], log_p, errors)
        order = order[np.isnan(log_p[order])]
    return log_p, errors
