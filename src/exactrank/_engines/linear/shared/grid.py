"""The grid of a tilted inversion, and the coefficient that each of its points has in the tail.

If Q is the tilted distribution of the pool's count and centred sum, a term is its scale times
SUM over v >= t of Q(k, v) exp(-rate (v - t)). Cut off at the likely range of v, that is a linear
function of Q's transform on a grid of `rows` angles for the count by `period` frequencies.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import inline, kernel, portable
from exactrank._engines.linear.fourier.phasors import phase, phasor_less_one
from exactrank._engines.linear.shared.pool import Pool
from exactrank._engines.linear.shared.saddle import Tilted
from exactrank._engines.linear.shared.terms import Terms
from exactrank._engines.linear.tilting import bernstein_deviation
from exactrank._types import Floats

LONGEST_PERIOD = 2**31
GAIN = 15.0
"""The moduli of a window's Fourier coefficients add up to less than this, at any such period."""


class Grid(NamedTuple):
    rows: int
    period: int
    high: float
    """Where every window ends."""
    counts: Floats
    starts: Floats
    first_weights: Floats
    last_weights: Floats
    """For each term, what Q is multiplied by at the start of its window, and at `high`."""


@portable
def plan_grid(pool: Pool, tilted: Tilted, terms: Terms, tolerance: float) -> Grid:
    """One on which aliasing, and the ends of the windows, cost no more than `tolerance`."""
    scale, size = 0.0, terms.size
    for i in range(size):
        scale += math.exp(terms[i]["log_scale"])
    # Half the tolerance goes to four tails of the sum, and half to two of the count.
    exponent = max(math.log(8 * scale / tolerance), 1.0)
    log_share = math.log(tolerance / (4 * GAIN * size))
    largest = max(tilted.centre, pool.scores[-1] - tilted.centre)
    reach = bernstein_deviation(tilted.sum_variance, largest, exponent)
    low, top = np.floor(tilted.sum_mean - reach), np.ceil(tilted.sum_mean + reach) + 1
    counts, starts = np.empty(size), np.empty(size)
    first_weights, last_weights = np.empty(size), np.empty(size)
    first, last, rows = top, low, 0.0
    for i in range(size):
        count, log_scale = terms[i]["count"], terms[i]["log_scale"]
        due = terms[i]["threshold"] - count * tilted.centre
        counts[i], starts[i] = count, min(max(due, low), top)
        first_weights[i] = math.exp(log_scale - tilted.rate * max(low - due, 0.0))
        first, last = min(first, starts[i]), max(last, starts[i])
        apart = bernstein_deviation(tilted.count_variance, 1.0, max(log_scale - log_share, 0.0))
        rows = max(rows, abs(count - tilted.count_mean) + apart)
    high = min(top, np.ceil(last + exponent / (tilted.rate + 1e-300)))
    for i in range(size):
        last_weights[i] = first_weights[i] * math.exp(-tilted.rate * (high - starts[i]))
    period = int(min(max(top - first, high - low), LONGEST_PERIOD))
    rows = min(rows, pool.scores.size)
    return Grid(int(rows) + 1, period, high, counts, starts, first_weights, last_weights)


@inline
def phasor(frequency: float, value: float, period: float) -> complex:
    x, y = phasor_less_one(phase(frequency, value, period))
    return complex(1 + x, y)


@kernel
def sum_windows(grid: Grid, rate: float, frequency: int, real: Floats, imaginary: Floats) -> None:
    """For each term, the geometric series of exp(-(rate + i theta) v) over its window."""
    if frequency == 0 and rate == 0:
        for i in range(real.size):
            real[i], imaginary[i] = grid.first_weights[i] * (grid.high - grid.starts[i]), 0.0
        return
    x, y = phasor_less_one(frequency / grid.period)
    x, y = -math.expm1(-rate) - math.exp(-rate) * x, math.exp(-rate) * y
    inverse = complex(x / (x * x + y * y), -y / (x * x + y * y))
    at_high = phasor(-float(frequency), grid.high, float(grid.period))
    for i in range(real.size):
        at_start = phasor(-float(frequency), grid.starts[i], float(grid.period))
        value = (grid.first_weights[i] * at_start - grid.last_weights[i] * at_high) * inverse
        real[i], imaginary[i] = value.real, value.imag
