"""The tilted characteristic function of one stratum.

Its observations are drawn independently, and the count is then conditioned to be m. At frequency
t the result is the coefficient of u^m in the product of q + p u exp(i t a) over the observations,
an elementary symmetric polynomial. A small stratum takes the recursion for that coefficient, in
m n steps. A large one takes the quadrature over the count that two samples use.
"""

import math
from typing import NamedTuple

from exactrank._engines.compile import kernel, portable
from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier.characteristic import Grid, factorise, fill_spectrum
from exactrank._engines.linear.fourier.chebyshev import Product
from exactrank._engines.linear.fourier.recursion import recur
from exactrank._engines.linear.problem import Problem
from exactrank._engines.linear.tilting import Tilt, bernstein_deviation
from exactrank._types import Floats

# The quadrature leaves out angles at which the function is below exp(-cut).
_CUT = 50.0
_MOST_ANGLES = 32
# From this many blocks on, a stratum is worth a call from Python, for Chebyshev interpolation.
HUGE = 10_000


class TiltedStratum(NamedTuple):
    problem: Problem
    """The function is that of the sum less this problem's threshold."""
    log_odds: Floats
    weights: Floats
    """The variance of each block's count."""
    centre: int
    """The mean score under the weights."""


@kernel
def as_tilt(stratum: TiltedStratum, rate: float, tolerance: float) -> Tilt:
    """For the routes of two samples, which read only the odds and their variances."""
    problem, log_odds, weights, centre = stratum
    count_variance = sum_variance = 0.0
    for g in range(weights.size):
        count_variance += weights[g]
        sum_variance += weights[g] * float(problem.scores[g] - centre) ** 2
    return Tilt(
        problem=problem,
        log_condition=0.0,
        log_odds=log_odds,
        weights=weights,
        rate=rate,
        log_factor=0.0,
        factor_error=0.0,
        centre=centre,
        count_variance=count_variance,
        sum_variance=sum_variance,
        count_bias=0.0,
        sum_bias=0.0,
        tolerance=tolerance,
    )


@portable
def _costs(problem: Problem) -> tuple[float, float]:
    """Of one frequency, by recursion and by quadrature."""
    m, n, blocks = float(problem.m), float(problem.n), problem.scores.size
    by_quadrature = min(n + 1, _MOST_ANGLES) * (rates.FOURIER_POINT + blocks * rates.FOURIER_FACTOR)
    return (m + 1) * (n + 1) * rates.RECURSION_STEP, by_quadrature


@portable
def frequency_seconds(problem: Problem) -> float:
    return min(_costs(problem)) + (problem.scores.size + 4) * rates.PHASOR


@kernel
def fill_transform(
    stratum: TiltedStratum, period: int, frequencies: Floats, real: Floats, imaginary: Floats
) -> None:
    """E[exp(2 pi i k (sum - threshold) / period); count = m], for each frequency k."""
    problem = stratum.problem
    by_recursion, by_quadrature = _costs(problem)
    if by_recursion < by_quadrature:
        recur(problem, stratum.log_odds, stratum.centre, period, frequencies, real, imaginary)
        return
    tilt = as_tilt(stratum, 0.0, 0.0)
    fill_spectrum(tilt, factorise(tilt, period), _rows(tilt), _CUT, frequencies, real, imaginary)


@portable
def _rows(tilt: Tilt) -> int:
    # The expected count is within a standard deviation, and 1, of m.
    deviation = bernstein_deviation(tilt.count_variance, 1.0, _CUT)
    farthest = deviation + math.sqrt(tilt.count_variance) + 1
    return min(int(farthest), tilt.problem.n) + 1


def huge_transform(
    stratum: TiltedStratum, rate: float, period: int, frequencies: Floats
) -> tuple[Floats, Floats]:
    """As `fill_transform`, at ascending frequencies, for a stratum of `HUGE` blocks or more."""
    tilt = as_tilt(stratum, rate, 0.0)
    return Product(tilt, Grid(_CUT, _rows(tilt), period, 1)).spectrum(frequencies)
