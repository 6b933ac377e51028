"""Which terms of a tail are certain, which are negligible, and which are in doubt.

Probabilities are held in units of the tail's likely value, so that none underflows.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import portable
from exactrank._engines.linear.shared.pool import Pool, bernstein_exponent, log_choose
from exactrank._engines.linear.shared.saddle import Tilted
from exactrank._engines.linear.tilting import bernstein_deviation
from exactrank._types import Floats

# A term asks whether `count` scores of its sample's pool add up to `threshold` or more. That is,
# whether `drawn` scores of the pool on `side`, which are at most half of it, stay within `bound`.
TERM = np.dtype(
    [
        ("sample", np.int64),
        ("count", np.int64),
        ("threshold", np.float64),
        ("side", np.int64),
        ("drawn", np.int64),
        ("bound", np.float64),
        ("log_weight", np.float64),  # the probability of the count
        ("log_scale", np.float64),  # what turns a tilted probability into the term
        ("allowed", np.float64),  # the absolute error that its conditional probability may have
    ]
)
Terms = np.ndarray

# The share of the tolerance that goes to the terms that are not computed.
_UNCOMPUTED_SHARE = 0.1


class Question(NamedTuple):
    sample: int
    side: int
    m: int
    threshold: int
    tolerance: float
    log_unit: float


class Tally(NamedTuple):
    """For each sample, the sum of its terms so far, and its error."""

    totals: Floats
    errors: Floats


@portable
def _conditional_exponent(pool: Pool, count: int, deviation: float) -> float:
    """Of Bernstein's bound on a deviation of the sum of `count` scores, in either direction."""
    size = pool.scores.size
    mean = pool.cumulative[size] / size
    largest = max(mean, pool.scores[size - 1] - mean)
    return bernstein_exponent(min(count, size - count) * pool.variance, largest, deviation)


@portable
def add_terms(
    pool: Pool,
    question: Question,
    tilted: Tilted,
    log_chernoff: float,
    log_factorials: Floats,
    tally: Tally,
    terms: Terms,
) -> int:
    """Tally the terms that need no work, put the others in `terms`, and return their number."""
    sample, side, m, threshold, tolerance, log_unit = question
    size, widest, whole = pool.scores.size, pool.scores[-1], pool.cumulative[-1]
    spare = _UNCOMPUTED_SHARE * tolerance
    exponent = max(log_chernoff - log_unit - math.log(spare / 4), 1.0)
    reach = bernstein_deviation(tilted.count_variance, 1.0, exponent)
    first = max(m - pool.tie_size, 0, math.ceil(tilted.count_mean - reach))
    last = min(m, size, math.floor(tilted.count_mean + reach))
    log_negligible = math.log(spare / max(last - first + 1, 1))
    log_samples = log_choose(log_factorials, size + pool.tie_size, m) + log_unit
    largest = max(tilted.centre, widest - tilted.centre)
    total, error, found = 0.0, spare / 2, 0
    for k in range(first, last + 1):
        due = float(-((k * pool.origin + (m - k) * pool.tie_score - threshold) // pool.step))
        if due > whole - pool.cumulative[size - k]:
            continue
        log_outside = log_choose(log_factorials, pool.tie_size, m - k) - log_samples
        log_weight = log_outside + log_choose(log_factorials, size, k)
        if due <= pool.cumulative[k]:
            total += math.exp(log_weight)
            continue
        excess = due - k * whole / size
        log_missed = log_weight - _conditional_exponent(pool, k, 1 - excess)
        if log_missed < log_negligible:
            total, error = total + math.exp(log_weight), error + math.exp(log_missed)
            continue
        log_scale = log_outside + tilted.cumulant - tilted.level * k - tilted.rate * due
        tilted_excess = due - k * tilted.centre - tilted.sum_mean
        tilted_exponent = max(
            bernstein_exponent(tilted.sum_variance, largest, tilted_excess),
            bernstein_exponent(tilted.count_variance, 1.0, abs(k - tilted.count_mean)),
        )
        log_most = min(
            log_weight - _conditional_exponent(pool, k, excess), log_scale - tilted_exponent
        )
        if log_most < log_negligible:
            error += math.exp(log_most)
            continue
        term, found = terms[found], found + 1
        term["sample"], term["count"], term["threshold"] = sample, k, due
        term["log_weight"], term["log_scale"] = log_weight, log_scale
        if 2 * k <= size:
            term["side"], term["drawn"], term["bound"] = 1 - side, k, k * widest - due
        else:
            term["side"], term["drawn"], term["bound"] = side, size - k, whole - due
    for i in range(found):
        share = (1 - _UNCOMPUTED_SHARE) * tolerance / found
        terms[i]["allowed"] = min(share * math.exp(-terms[i]["log_weight"]), 0.1)
    tally.totals[sample], tally.errors[sample] = total, error
    return found
