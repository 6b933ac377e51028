"""The probability of superiority, P(x > y) + P(x = y) / 2, with Newcombe's score interval.

This is method 5 of Newcombe (2006). Fay and Malinovsky (2018) shrink the same variance by the tie
factor of the null hypothesis. Away from it, with ties and unequal samples, that covers too seldom.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from exactrank._errors import check_probability
from exactrank._inference.interval import Interval
from exactrank._types import Floats

_HALVINGS = 54  # to the last bit of a float


def estimate_superiority(u: Any, m: Any, n: Any, confidence_level: float) -> Interval:
    """U / mn and its interval, for scalars or arrays. A column without data gives NaN."""
    level = check_probability("confidence_level", confidence_level)
    z = -NormalDist().inv_cdf((1 - level) / 2)
    m, n = np.asarray(m, float), np.asarray(n, float)
    pairs = np.where(m * n > 0, m * n, np.nan)
    estimate = u / pairs
    lows = _lower_limit(np.array([estimate, 1 - estimate]), pairs, (m + n) / 2, z)
    limits = estimate, lows[0], np.maximum(1 - lows[1], estimate)
    return Interval(*(limits if np.ndim(estimate) else map(float, limits)))


def _lower_limit(estimate: Floats, pairs: Floats, mean_size: Floats, z: float) -> Floats:
    """The true value that `estimate` exceeds by z of that value's own standard errors."""
    low, step = 0 * estimate, estimate
    for _ in range(_HALVINGS):
        step = step / 2
        p = low + step
        q = 1 - p
        variance = p * q * (1 + (mean_size - 1) * (q / (1 + q) + p / (1 + p))) / pairs
        low = np.where((estimate - p) ** 2 > z * z * variance, p, low)
    return low
