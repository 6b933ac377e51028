"""Fourier inversion wholly in compiled code: the sieve, then the product over the blocks.

`characteristic` has the formula, and `inversion` knows more ways for problems that take longer.
"""

import math
from typing import NamedTuple

from exactrank._engines.compile import portable
from exactrank._engines.linear.fourier import characteristic
from exactrank._engines.linear.fourier.sieve import plan_sieve, run_sieve, sieve_seconds
from exactrank._engines.linear.problem import Probability, Problem, unanswered
from exactrank._engines.linear.tilting import Tilt

_MOST_BLOCKS = 20_000
_CENTRAL_FREQUENCIES = 20


class Plan(NamedTuple):
    seconds: float
    """Of the frequencies near zero, which always matter."""
    each: float
    grid: characteristic.Grid


@portable
def applies(problem: Problem) -> bool:
    return problem.scores.size <= _MOST_BLOCKS


@portable
def plan(tilt: Tilt) -> Plan:
    grid = characteristic.plan_grid(tilt)
    each = characteristic.frequency_seconds(tilt, grid)
    seconds = each * min(grid.period // 2 + 1, _CENTRAL_FREQUENCIES)
    return Plan(seconds if grid.period <= characteristic.LONGEST_LATTICE else math.inf, each, grid)


@portable
def tail(tilt: Tilt, plan: Plan, seconds: float) -> Probability:
    central, each, grid = plan
    factors, top = characteristic.factorise(tilt, grid.period), grid.period // 2
    sieve = plan_sieve(factors.turns, tilt.weights, characteristic.least_decay(tilt, grid.cut), top)
    spare = seconds - sieve_seconds(sieve, top)
    if spare < central:
        return unanswered()
    frequencies = run_sieve(sieve, factors.turns, tilt.weights, top, int(spare / each) + 1)
    if frequencies.size == 0:
        return unanswered()
    real, imaginary = characteristic.spectrum(tilt, grid, factors, frequencies)
    mass, size = characteristic.invert(grid, tilt.rate, frequencies, real, imaginary)
    return characteristic.finish(tilt, grid, mass, size, 0.0)
