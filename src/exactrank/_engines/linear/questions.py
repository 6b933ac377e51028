"""Many problems in flat arrays, as compiled loops take them."""

from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.linear.problem import Problem, at_most
from exactrank._types import Bools, Ints


class Questions(NamedTuple):
    """Question q draws `m[q]` of the ascending scores `starts[q]:stops[q]`, and leaves `n[q]`.

    It asks for the probability that `sides[q]` times their sum is at least `thresholds[q]`. Several
    questions may be about the same scores.
    """

    scores: Ints
    sizes: Ints
    starts: Ints
    stops: Ints
    m: Ints
    n: Ints
    sides: Ints
    thresholds: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Questions":
        scores, sizes, m, n, threshold = problem
        return cls(scores, sizes, *np.array([[0], [scores.size], [m], [n], [1], [threshold]]))

    def take(self, members: Ints) -> "Questions":
        return Questions(self.scores, self.sizes, *(field[members] for field in self[2:]))

    def distinct(self) -> tuple["Questions", Ints]:
        """Each question once, those about one distribution together; and where each went."""
        keys, new = np.empty(self.m.size, np.int64), np.empty(self.m.size, bool)
        _hash(self, keys)
        order = np.lexsort((self.thresholds, keys + 2 * self.m + (self.sides > 0)))
        _mark_new(self, order, new)
        keys[order] = np.cumsum(new) - 1
        return self.take(order[new]), keys


@portable
def problem_at(questions: Questions, q: int) -> Problem:
    scores, sizes, starts, stops, m, n, sides, thresholds = questions
    start, stop, threshold = starts[q], stops[q], int(thresholds[q])
    problem = Problem(scores[start:stop], sizes[start:stop], int(m[q]), int(n[q]), threshold)
    return problem if sides[q] > 0 else at_most(problem, -threshold)


@kernel
def same_distribution(questions: Questions, one: int, other: int) -> bool:
    scores, sizes, starts, stops, m, _, sides, _ = questions
    length = stops[one] - starts[one]
    if sides[one] != sides[other] or m[one] != m[other] or length != stops[other] - starts[other]:
        return False
    for g in range(0 if starts[one] == starts[other] else length):
        a, b = starts[one] + g, starts[other] + g
        if scores[a] != scores[b] or sizes[a] != sizes[b]:
            return False
    return True


@kernel
def _hash(questions: Questions, keys: Ints) -> None:
    scores, sizes, starts, stops, _, _, _, _ = questions
    for q in range(keys.size):
        if q and starts[q] == starts[q - 1] and stops[q] == stops[q - 1]:
            keys[q] = keys[q - 1]
            continue
        key = 0
        for g in range(starts[q], stops[q]):
            mixed = (sizes[g] * 1_000_003 + scores[g]) * 998_244_353
            key += mixed * (mixed >> 20)
        keys[q] = key


@kernel
def _mark_new(questions: Questions, order: Ints, new: Bools) -> None:
    for i in range(order.size):
        q, last = order[i], order[i - 1]
        other_threshold = i == 0 or questions.thresholds[q] != questions.thresholds[last]
        new[i] = other_threshold or not same_distribution(questions, q, last)
