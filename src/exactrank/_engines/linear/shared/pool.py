"""One column's scores, with its dominant tie set aside."""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import portable
from exactrank._engines.counting import log_share
from exactrank._types import Floats, Ints


class Pool(NamedTuple):
    """The scores outside the dominant tie, one for each observation, in the coarsest unit."""

    scores: Floats
    """Whole numbers that ascend from 0. An original score is `origin` + `step` times one."""
    cumulative: Floats
    """The sum of the first k scores, which is the least sum of k."""
    origin: int
    step: int
    variance: float
    tie_size: int
    tie_score: int
    """In the original unit."""
    sign: int
    """-1 if the original scores are the negatives of the column's."""


@portable
def dominant_tie(sizes: Ints) -> int:
    """The block that outweighs all other ties in the scores' spectrum, or -1 if none does."""
    largest, squares = 0, 0.0
    for block in range(sizes.size):
        squares += float(sizes[block]) ** 2
        if sizes[block] > sizes[largest]:
            largest = block
    return largest if 2 * float(sizes[largest]) ** 2 >= squares else -1


@portable
def make_pool(scores: Ints, sizes: Ints, tie: int, sign: int) -> Pool:
    """The pool of `sign` times the scores, without block `tie`. Needs two blocks."""
    count = origin = step = 0
    for i in range(scores.size):
        block = i if sign > 0 else scores.size - 1 - i
        if block != tie:
            origin = origin if count else sign * scores[block]
            count += sizes[block]
            step = step if step == 1 else math.gcd(step, sign * scores[block] - origin)
    step = max(step, 1)
    own, cumulative = np.empty(count), np.empty(count + 1)
    cumulative[0], filled, squares = 0.0, 0, 0.0
    for i in range(scores.size):
        block = i if sign > 0 else scores.size - 1 - i
        score = (sign * scores[block] - origin) / step
        for _ in range(0 if block == tie else sizes[block]):
            own[filled], cumulative[filled + 1] = score, cumulative[filled] + score
            filled, squares = filled + 1, squares + score * score
    variance = max(squares / count - (cumulative[count] / count) ** 2, 0.0)
    tie_size, tie_score = (sizes[tie], sign * scores[tie]) if tie >= 0 else (0, origin)
    return Pool(own, cumulative, origin, step, variance, tie_size, tie_score, sign)


@portable
def log_choose(log_factorials: Floats, n: int, k: int) -> float:
    """A table is quick, but loses digits as n grows. An empty one asks for them all."""
    if log_factorials.size == 0:
        return -log_share(0.0, 0.0, float(k), float(n - k)) if 0 < k < n else 0.0
    return float(log_factorials[n] - log_factorials[k] - log_factorials[n - k])


@portable
def bernstein_exponent(variance: float, largest: float, deviation: float) -> float:
    """A sum's probability of lying `deviation` or more above its mean is below exp(-this)."""
    if deviation <= 0:
        return 0.0
    return deviation * deviation / (2 * (variance + largest * deviation / 3))
