"""The probability of superiority, P(x > y) + P(x = y) / 2, with a score interval.

For two samples this is method 5 of Newcombe (2006). Fay and Malinovsky (2018) shrink the same
variance by the tie factor of the null hypothesis. Away from it, with ties and unequal samples,
that covers too seldom. For strata, each has Newcombe's variance at their common value. For pairs,
superiority is half of 1 + P(d > 0) - P(d < 0), and the interval is that of Tango (1998).
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from exactrank._data import Blocks, Design, Pairs, Strata
from exactrank._errors import check_probability
from exactrank._inference.interval import Interval
from exactrank._statistics.base import Statistic
from exactrank._types import Floats

_HALVINGS = 54  # to the last bit of a float


def design_superiority(statistic: Statistic, design: Design, confidence_level: float) -> Interval:
    """The estimate and its interval, for a design in which the order of all values is known."""
    if isinstance(design, Pairs):
        return paired_superiority(design.x.sum(), design.y.sum(), design.m, confidence_level)
    if isinstance(design, Strata):
        columns, both = design.columns, design.informative
        within = getattr(statistic, "stratify", "within") == "within"
        u, m, n = columns.u[both], columns.m[both], columns.n[both]
        return stratified_superiority(u, m, n, within, confidence_level)
    assert isinstance(design, Blocks)
    return estimate_superiority(design.u, design.m, design.n, confidence_level)


def estimate_superiority(u: Any, m: Any, n: Any, confidence_level: float) -> Interval:
    """U / mn and its interval, for scalars or arrays. A column without data gives NaN."""
    m, n = np.asarray(m, float), np.asarray(n, float)
    pairs = np.where(m * n > 0, m * n, np.nan)
    return _newcombe(u / pairs, pairs, (m + n) / 2, confidence_level)


def stratified_superiority(
    u: Any, m: Any, n: Any, within: bool, confidence_level: float
) -> Interval:
    """The strata's mean, weighted by mn / (N + 1) if `within`, or else by mn.

    The strata are along the last axis, and each holds both samples.
    """
    pairs = m * np.asarray(n, float)
    weights = pairs / (m + n + 1) if within else pairs
    total = weights.sum(axis=-1)
    # The variance of the mean has Newcombe's form, with these in place of mn and N / 2.
    shares = weights**2 / pairs
    effective_pairs = total**2 / shares.sum(axis=-1)
    mean_size = (shares * (m + n) / 2).sum(axis=-1) / shares.sum(axis=-1)
    estimate = (weights * (u / pairs)).sum(axis=-1) / total
    return _newcombe(estimate, effective_pairs, mean_size, confidence_level)


def _newcombe(estimate: Floats, pairs: Floats, mean_size: Floats, level: float) -> Interval:
    def variance(p: Floats) -> Floats:
        q = 1 - p
        return p * q * (1 + (mean_size - 1) * (q / (1 + q) + p / (1 + p))) / pairs

    return _score_interval(estimate, variance, level)


def paired_superiority(
    positive: Any, negative: Any, pairs: Any, confidence_level: float
) -> Interval:
    """From the numbers of positive and of negative differences, as scalars or arrays."""
    shares = np.array([positive, negative]) / pairs

    def variance(p: Floats) -> Floats:
        # The likeliest share of negative differences, given p, is the root of a quadratic.
        (above, below), excess = (shares, shares[::-1]), 2 * p - 1
        linear = (2 - above + below) * excess - above - below
        root = np.sqrt(np.maximum(linear**2 + 8 * below * excess * (1 - excess), 0))
        variances: Floats = ((root - linear) / 2 + excess * (1 - excess)) / (4 * pairs)
        return variances

    estimate = (pairs + positive - negative) / (2 * np.asarray(pairs, float))
    return _score_interval(estimate, variance, confidence_level)


def _score_interval(
    estimate: Floats, variance: Callable[[Floats], Floats], confidence_level: float
) -> Interval:
    """The true values from which `estimate` lies z of their own standard errors.

    `variance` takes two rows of values: for x against y, and for y against x.
    """
    level = check_probability("confidence_level", confidence_level)
    z = -NormalDist().inv_cdf((1 - level) / 2)
    both = np.array([estimate, 1 - estimate])
    lows, step = 0 * both, both
    for _ in range(_HALVINGS):
        step = step / 2
        p = lows + step
        lows = np.where((both - p) ** 2 > z * z * variance(p), p, lows)
    limits = estimate, lows[0], np.maximum(1 - lows[1], estimate)
    return Interval(*(limits if np.ndim(estimate) else map(float, limits)))
