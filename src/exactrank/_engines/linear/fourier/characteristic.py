"""The characteristic function of the tilted count and sum, and its inversion.

As in Pagano and Tritchler (1983), the function is a product over the blocks,

    phi(a, t) = PRODUCT over g of (1 - p_g + p_g exp(i (a + t score_g))) ^ size_g,

and the mass is its weighted sum over a grid of `rows` angles a by `period` frequencies t. Ours are
the pruning and its bounds: the grid is only so wide that aliasing is below exp(-cut), and only the
points where |phi| may exceed that are visited. Each point costs one pass over the blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel, portable, summing_kernel
from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier.phasors import phase, phasor_less_one, phasor_sums
from exactrank._engines.linear.problem import EPSILON, Probability, sum_range
from exactrank._engines.linear.tilting import (
    Tilt,
    bernstein_deviation,
    negligible_mass,
    rarer_probability,
    untilt,
)
from exactrank._types import Floats, Ints

_POINTS_AT_ONCE = 128
# Kernels return to their caller about this often.
SECONDS_AT_ONCE = 0.1
# Frequencies are floats, and must be whole.
LONGEST_PERIOD = 2**52
# A longer period than this nearly always means real scores.
LONGEST_LATTICE = 2**44


class Grid(NamedTuple):
    cut: float
    rows: int
    period: int
    window: int
    """How many sums, from the threshold on, are added up."""


class Factors(NamedTuple):
    """The characteristic function, block by block, each in terms of its less likely label."""

    scores: Floats
    """Centred."""
    period: float
    turns: Floats
    """The scores as shares of the period, which is precise enough for the sieve."""
    signed_probabilities: Floats
    """Negative where the less likely label is y."""
    drawn: int
    target: float
    """The count, and the centred sum, that remain when the other blocks are all x."""


@kernel
def _sum_reach(tilt: Tilt, sign: float, cut: float) -> float:
    """A deviation of the centred sum, upwards or downwards, of probability below exp(-cut)."""
    scores, sizes = tilt.problem.scores, tilt.problem.sizes
    largest = float(max(scores[-1] - tilt.centre, tilt.centre - scores[0]))
    best = bernstein_deviation(tilt.sum_variance, largest, cut)
    if_normal = math.sqrt(2 * cut * tilt.sum_variance)
    # Where far scores have little weight, Chernoff's bound is much tighter than Bernstein's.
    slope, previous = 2 * cut / if_normal, math.inf
    while best > 1.1 * if_normal:
        cumulant = 0.0
        for g in range(scores.size):
            step = slope * (scores[g] - tilt.centre) * (-sign if tilt.log_odds[g] > 0 else sign)
            rarer = rarer_probability(tilt.log_odds[g]) + 1e-300
            cumulant += sizes[g] * (math.log1p(rarer * math.expm1(step)) - rarer * step)
        bound = (cumulant + cut) / slope
        if not bound < previous or cut / slope > best:
            break
        best, previous, slope = min(best, bound), bound, slope * 0.6
    return best


@portable
def plan_grid(tilt: Tilt) -> Grid:
    scores, sizes, m, n, threshold = tilt.problem
    cut = -math.log(negligible_mass(tilt))
    deviation = bernstein_deviation(tilt.count_variance, 1.0, cut)
    rows = min(int(deviation + abs(tilt.count_bias)), max(m, n)) + 1
    least, greatest = sum_range(scores, sizes, m)
    right = int(min(float(greatest - threshold), _sum_reach(tilt, 1.0, cut) + tilt.sum_bias)) + 1
    left = int(min(float(threshold - least), _sum_reach(tilt, -1.0, cut) - tilt.sum_bias)) + 1
    window = int(cut / tilt.rate) + 1 if tilt.rate * right > cut else right
    return Grid(cut, rows, max(right, left + window), window)


@portable
def least_decay(tilt: Tilt, cut: float) -> float:
    """The D beyond which the characteristic function is below exp(-cut), by Jensen's inequality."""
    total = tilt.problem.m + tilt.problem.n
    return -total / 2 * math.expm1(-2 * cut / total)


@kernel
def factorise(tilt: Tilt, period: int) -> Factors:
    scores, sizes, count, _, threshold = tilt.problem
    centred, turns = np.empty(scores.size), np.empty(scores.size)
    probabilities = np.empty(scores.size)
    target = threshold - count * tilt.centre
    for g in range(scores.size):
        centred[g], probabilities[g] = scores[g] - tilt.centre, rarer_probability(tilt.log_odds[g])
        turns[g] = centred[g] / period
        if tilt.log_odds[g] > 0:
            probabilities[g] = -probabilities[g]
            count, target = count - sizes[g], target - sizes[g] * (scores[g] - tilt.centre)
    return Factors(centred, float(period), turns, probabilities, count, float(target))


@portable
def frequency_seconds(tilt: Tilt, grid: Grid) -> float:
    """The usual cost of one frequency."""
    arc = math.sqrt(2 * grid.cut / (tilt.count_variance + 1e-300)) / math.pi
    points = grid.rows * (0.75 * arc if arc < 0.6 else 1.0)
    blocks = tilt.weights.size
    return points * (rates.FOURIER_POINT + blocks * rates.FOURIER_FACTOR) + blocks * rates.PHASOR


@kernel
def _multiply(real: Floats, imaginary: Floats, x: Floats, y: Floats, count: int) -> None:
    """Products of numbers near 1, each held as its difference from 1."""
    for j in range(count):
        a, b, c, d = real[j], imaginary[j], x[j], y[j]
        real[j], imaginary[j] = (a * c - b * d) + (a + c), (a * d + b * c) + (b + d)


@kernel
def _evaluate(
    factors: Factors, sizes: Ints, angles: Floats, frequencies: Floats, count: int, work: Floats
) -> None:
    """Leave the characteristic function at the points, less 1, in rows 0 and 1 of `work`.

    Rows 2b and 2b + 1 gather the blocks whose size has bit b, so that all share their squarings.
    """
    bits, x, y = work.shape[0] // 2 - 1, work[-2], work[-1]
    for row in range(2 * bits):
        for j in range(count):
            work[row, j] = 0.0
    for g in range(sizes.size):
        score, signed = factors.scores[g], factors.signed_probabilities[g]
        for j in range(count):
            turns = angles[j] + phase(frequencies[j], score, factors.period)
            real, imaginary = phasor_less_one(turns)
            x[j], y[j] = abs(signed) * real, signed * imaginary
        size, row = sizes[g], 0
        while size:
            if size & 1:
                _multiply(work[row], work[row + 1], x, y, count)
            size, row = size >> 1, row + 2
    for row in range(2 * bits - 2, 0, -2):
        for _ in range(2):
            _multiply(work[row - 2], work[row - 1], work[row], work[row + 1], count)
    for j in range(count):
        work[0, j] += 1.0


@kernel
def fill_spectrum(
    tilt: Tilt,
    factors: Factors,
    rows: int,
    decay: float,
    frequencies: Floats,
    real: Floats,
    imaginary: Floats,
) -> None:
    """The transform of Q(m, threshold + v) at each frequency, from the angles with D < `decay`."""
    sizes, weight = tilt.problem.sizes, tilt.count_variance
    phasor_sums(factors.scores, factors.period, tilt.weights, frequencies, real, imaginary)
    bits = 1
    for size in sizes:
        while size >> bits:
            bits += 1
    work, owners = np.empty((2 * bits + 2, _POINTS_AT_ONCE)), np.empty(_POINTS_AT_ONCE, np.int64)
    angles, point_frequencies = np.empty(_POINTS_AT_ONCE), np.empty(_POINTS_AT_ONCE)
    phases = np.empty(_POINTS_AT_ONCE)
    k, row, last_row = -1, 0, -1
    while k < frequencies.size:
        count = int(np.int64(0))  # not a literal, for which `_evaluate` would be compiled again
        while count < _POINTS_AT_ONCE and k < frequencies.size:
            if row <= last_row:
                angles[count], point_frequencies[count] = row / rows, frequencies[k]
                phases[count] = (row * factors.drawn) % rows / rows
                owners[count], count, row = k, count + 1, row + 1
                continue
            k += 1
            if k < frequencies.size:
                x, y, real[k], imaginary[k] = weight + real[k], imaginary[k], 0.0, 0.0
                cosine = (weight - decay) / (math.sqrt(x * x + y * y) + 1e-300)
                arc = math.acos(max(-1.0, min(1.0, cosine))) * rows / (2 * math.pi)
                middle = -math.atan2(y, x) * rows / (2 * math.pi)
                row = math.ceil(middle - arc - 1e-9)
                last_row = min(math.floor(middle + arc + 1e-9), row + rows - 1)
        _evaluate(factors, sizes, angles, point_frequencies, count, work)
        x_row, y_row = work[0], work[1]
        for j in range(count):
            turns = phases[j] + phase(point_frequencies[j], factors.target, factors.period)
            x, y = phasor_less_one(turns)
            a, b = x_row[j], y_row[j]
            x_row[j], y_row[j] = a * (1 + x) + b * y, b * (1 + x) - a * y
        for j in range(count):
            real[owners[j]] += x_row[j] / rows
            imaginary[owners[j]] += y_row[j] / rows


@portable
def spectrum(
    tilt: Tilt, grid: Grid, factors: Factors, frequencies: Floats
) -> tuple[Floats, Floats]:
    real, imaginary = np.empty(frequencies.size), np.empty(frequencies.size)
    decay = least_decay(tilt, grid.cut)
    at_once = 8 + int(SECONDS_AT_ONCE / frequency_seconds(tilt, grid))
    for i in range(0, frequencies.size, at_once):
        end = i + at_once
        fill_spectrum(
            tilt, factors, grid.rows, decay, frequencies[i:end], real[i:end], imaginary[i:end]
        )
    return real, imaginary


@summing_kernel
def invert(
    grid: Grid, rate: float, frequencies: Floats, real: Floats, imaginary: Floats
) -> tuple[float, float]:
    """The mass, and the sum of the moduli of its terms.

    Frequency k is weighted by the geometric series of exp(-(rate + 2 pi i k / period) v) over the
    window. Negative frequencies are the conjugates of the positive ones.
    """
    step, step_loss = math.exp(-rate), -math.expm1(-rate)
    end, end_loss = math.exp(-rate * grid.window), -math.expm1(-rate * grid.window)
    mass = size = 0.0
    for j in range(frequencies.size):
        k = frequencies[j]
        x, y = phasor_less_one(phase(k, float(grid.window), float(grid.period)))
        top_x, top_y = end_loss - end * x, end * y
        x, y = phasor_less_one(k / grid.period)
        low_x, low_y = step_loss - step * x, step * y
        square = low_x * low_x + low_y * low_y
        x, y = (top_x * low_x + top_y * low_y) / square, (top_y * low_x - top_x * low_y) / square
        if square == 0.0:
            x, y = float(grid.window), 0.0
        copies = 1.0 if k == 0 or 2 * k == grid.period else 2.0
        mass += copies * (real[j] * x - imaginary[j] * y)
        size += copies * math.sqrt((real[j] ** 2 + imaginary[j] ** 2) * (x * x + y * y))
    return mass / grid.period, size / grid.period


@portable
def finish(tilt: Tilt, grid: Grid, mass: float, size: float, more_error: float) -> Probability:
    """The tail, with a bound on what aliasing and pruning left out and an estimate of rounding."""
    left_out = math.exp(-grid.cut) * (6 + math.log(grid.period))
    total = tilt.problem.m + tilt.problem.n
    roundings = 16 + 4 * math.sqrt(total) + 8 * math.sqrt(tilt.weights.size)
    return untilt(tilt, mass, left_out + more_error + EPSILON * (size * roundings + 1e-2))
