"""Untied Mann-Whitney counts, as the coefficients of a Gaussian binomial (Harding, 1984).

The generating function of U is the product over i <= m of (1 - q^(n + i)) / (1 - q^i). Its
subtractions cancel badly in floating point, so the counts are exact integers, held in limbs.
Nothing is left out, and P(U <= u) costs about min(m, n) * u additions of such integers.
"""

import math

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._engines.compile import kernel
from exactrank._engines.counting import log_share
from exactrank._engines.linear import rates
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, sum_range
from exactrank._types import Floats, Ints

_BITS = 60


def _limbs(m: int, n: int) -> int:
    return int(-log_share(0.0, 0.0, float(m), float(n)) / math.log(2) + 2) // _BITS + 1


def gaussian_seconds(m: int, n: int, top: int) -> float:
    """The cost of `log_cumulative`, infinite if it does not fit in memory."""
    cells = (top + 1.0) * _limbs(m, n)
    return cells * (min(m, n, top) + 8) * rates.LIMB if cells * 32 < MEMORY_BYTES else math.inf


@kernel
def _add_shifted(counts: Ints, limbs: int, stop: int, shift: int, sign: int) -> None:
    """Divide the series by 1 - q^shift if `sign` is 1, and multiply by it if `sign` is -1.

    Arithmetic is modulo 2^(60 limbs), so a coefficient may be negative along the way.
    """
    for step in range(shift, stop):
        u = step if sign > 0 else stop - 1 + shift - step
        carry = 0
        for limb in range(limbs):
            carry += counts[u, limb] + sign * counts[u - shift, limb]
            counts[u, limb] = carry & ((1 << _BITS) - 1)
            carry >>= _BITS


@kernel
def _split(counts: Ints, fractions: Floats, exponents: Ints) -> None:
    """Each count as fraction * 2^exponent, rounded to a float."""
    for u in range(counts.shape[0]):
        top = counts.shape[1] - 1
        while top and not counts[u, top]:
            top -= 1
        fractions[u] = counts[u, top] + (counts[u, top - 1] * 2.0**-_BITS if top else 0.0)
        exponents[u] = top * _BITS


def _counts(m: int, n: int, top: int) -> Ints:
    m, n = min(m, n), max(m, n)
    counts = np.zeros((top + 1, _limbs(m, n)), np.int64)
    counts[0, 0] = 1
    for i in range(1, min(m, top) + 1):
        limbs, stop = _limbs(i, n), min(top, i * n) + 1
        _add_shifted(counts, limbs, stop, n + i, -1)
        _add_shifted(counts, limbs, stop, i, 1)
    return counts


def _log_shares(counts: Ints, m: int, n: int) -> Floats:
    fractions, exponents = np.empty(len(counts)), np.empty(len(counts), np.int64)
    _split(counts, fractions, exponents)
    total = math.comb(m + n, m)
    # Powers of two cancel first, so that the logarithm of a large share keeps its digits.
    fractions, more = np.frexp(fractions / (total / (1 << total.bit_length())))
    exponents += more - 1 - total.bit_length()
    shares: Floats = np.log(2 * fractions) + exponents * math.log(2)
    return shares


def log_pmf(m: int, n: int) -> Floats:
    """log P(U = u) for every u."""
    half = _log_shares(_counts(m, n, m * n // 2), m, n)
    return np.concatenate([half, half[: m * n + 1 - half.size][::-1]])


def log_cumulative(m: int, n: int, start: int, top: int) -> Floats:
    """log P(U <= u) for u from `start` to `top`, which is at most mn."""
    counts = _counts(m, n, top)
    _add_shifted(counts, counts.shape[1], top + 1, 1, 1)
    return _log_shares(counts[start:], m, n)


def applies(problem: Problem) -> bool:
    """Whether the scores of a problem in its coarsest unit are ranks without ties."""
    scores = problem.scores
    return bool(scores.size == problem.m + problem.n == scores[-1] - scores[0] + 1)


def spare(problem: Problem) -> int:
    """The tail of an untied problem is P(U <= this)."""
    return int(sum_range(problem.scores, problem.sizes, problem.m)[1] - problem.threshold)


def cost(problem: Problem) -> float:
    return gaussian_seconds(problem.m, problem.n, spare(problem))


def tail(problem: Problem) -> Probability:
    top = spare(problem)
    log_p = float(log_cumulative(problem.m, problem.n, top, top)[0])
    return Probability(log_p, EPSILON * (2 - log_p))
