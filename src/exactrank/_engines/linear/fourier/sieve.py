"""Finding every frequency at which the tilted characteristic function may matter.

At frequency k its modulus is at most exp(-D), where D = SUM w - |SUM w exp(2 pi i k turns)|. The
root of D is Lipschitz in k, so one value can rule out a whole cell of frequencies. Leaving blocks
out only lowers D, so wide cells are tried against a narrow window of blocks, whose D is cheap and
changes slowly. The cells that survive are split, and tried against a wider window.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier.phasors import phasor_sums
from exactrank._types import Floats, Ints

_SPLIT = 3
_MOST_LEVELS = 40
_CELLS_AT_ONCE = 2048
# The first window holds one of these multiples of the weight that could just rule out a frequency.
_FIRST_WEIGHTS = (4.0, 2.6, 1.9)
# Fewer blocks than this come into step too often.
_FEWEST_BLOCKS = 5


class Sieve(NamedTuple):
    """Level j tries cells of `widths[j]` frequencies against the blocks `starts[j]:stops[j]`."""

    widths: Ints
    starts: Ints
    stops: Ints
    weights: Floats
    slopes: Floats
    """Of the root of D."""
    cut: float


@kernel
def _first_window(turns: Floats, weights: Floats, needed: float) -> tuple[int, int]:
    """The narrowest with enough weight, not counting much for any one block."""
    cap = needed / (_FEWEST_BLOCKS - 0.01)
    best_start, best_stop, start, weight = 0, turns.size, 0, 0.0
    for last in range(turns.size):
        weight += min(weights[last], cap)
        while weight - min(weights[start], cap) >= needed:
            weight -= min(weights[start], cap)
            start += 1
        narrower = turns[last] - turns[start] < turns[best_stop - 1] - turns[best_start]
        if narrower and weight >= needed:
            best_start, best_stop = start, last + 1
    return best_start, best_stop


@kernel
def _levels(turns: Floats, weights: Floats, cut: float, top: int, first_weight: float) -> Sieve:
    widths, starts = np.empty(_MOST_LEVELS, np.int64), np.empty(_MOST_LEVELS, np.int64)
    stops = np.empty(_MOST_LEVELS, np.int64)
    totals, slopes = np.empty(_MOST_LEVELS), np.empty(_MOST_LEVELS)
    first_start, first_stop = _first_window(turns, weights, first_weight)
    start = stop = first_start
    weight = heaviest = mean = squares = 0.0
    level, width = 0, 0
    while width != 1:
        width = (width + _SPLIT - 1) // _SPLIT
        while start > 0 or stop < turns.size:
            downwards = stop >= first_stop and start > 0
            if downwards and stop < turns.size:
                downwards = mean - turns[start - 1] < turns[stop] - mean
            g = start - 1 if downwards else stop
            new_weight, gap = weight + weights[g] + 1e-300, turns[g] - mean
            new_squares = squares + weights[g] * gap * gap * weight / new_weight
            # The root of D may change by half its usual size from a cell's centre to its edge.
            usual = new_weight - max(heaviest, weights[g])
            too_steep = 2 * math.pi**2 * new_squares * float(width - 1) ** 2 > usual
            if stop >= first_stop and (level == 0 or too_steep):
                break
            mean, squares = mean + gap * weights[g] / new_weight, new_squares
            weight, heaviest = new_weight, max(heaviest, weights[g])
            start, stop = min(start, g), max(stop, g + 1)
        slope = math.pi * math.sqrt(2 * squares)
        if level == 0:
            margin = math.sqrt(0.7 * (weight - heaviest)) - math.sqrt(cut)
            width = int(max(1.0, min(float(top + 1), margin / (slope + 1e-300))))
        widths[level], starts[level], stops[level] = width, start, stop
        totals[level], slopes[level] = weight, slope
        level += 1
    return Sieve(widths[:level], starts[:level], stops[:level], totals[:level], slopes[:level], cut)


@portable
def sieve_seconds(sieve: Sieve, top: int) -> float:
    blocks = sieve.stops[0] - sieve.starts[0] + 4
    return float(2 * (top / sieve.widths[0] + 1) * blocks * rates.PHASOR)


@portable
def plan_sieve(turns: Floats, weights: Floats, cut: float, top: int) -> Sieve:
    """The levels for frequencies up to `top`, down to single ones, where D < `cut` is kept."""
    best = _levels(turns, weights, cut, top, _FIRST_WEIGHTS[0] * cut)
    for multiple in _FIRST_WEIGHTS[1:]:
        if sieve_seconds(best, top) > 50 * turns.size * rates.PHASOR:
            other = _levels(turns, weights, cut, top, multiple * cut)
            if sieve_seconds(other, top) < sieve_seconds(best, top) / 2:
                best = other
    return best


@kernel
def _sift(
    sieve: Sieve, turns: Floats, weights: Floats, lows: Ints, highs: Ints, out: Floats
) -> int:
    """List and count the frequencies in these stretches that survive, unless they might not fit."""
    kept = lows.size
    for level in range(sieve.widths.size):
        width, room = sieve.widths[level], 0
        for parent in range(kept):
            room += (highs[parent] - lows[parent] + width - 1) // width
        if room > _SPLIT * (out.size + _CELLS_AT_ONCE):
            return out.size + 1
        new_lows, new_highs = np.empty(room, np.int64), np.empty(room, np.int64)
        centres, real, imaginary = np.empty(room), np.empty(room), np.empty(room)
        cells = 0
        for parent in range(kept):
            for low in range(lows[parent], highs[parent], width):
                new_lows[cells], new_highs[cells] = low, min(low + width, highs[parent])
                centres[cells] = (low + new_highs[cells] - 1) / 2
                cells += 1
        start, end, weight = sieve.starts[level], sieve.stops[level], sieve.weights[level]
        phasor_sums(turns[start:end], 1.0, weights[start:end], centres[:cells], real, imaginary)
        needed = (math.sqrt(sieve.cut) + sieve.slopes[level] * (width - 1) / 2) ** 2
        least_square = max(weight - needed, 0.0) ** 2
        lows, highs, kept = new_lows, new_highs, 0
        for cell in range(cells):
            lows[kept], highs[kept] = lows[cell], highs[cell]
            kept += (weight + real[cell]) ** 2 + imaginary[cell] ** 2 >= least_square
    for cell in range(min(kept, out.size)):
        out[cell] = lows[cell]
    return kept


@portable
def run_sieve(sieve: Sieve, turns: Floats, weights: Floats, top: int, most: int) -> Floats:
    """The frequencies up to `top` that may matter: none, if they look like being over `most`."""
    found, count, ends = np.empty(min(most, top + 1)), 0, np.empty(2, np.int64)
    first, stretch = 0, sieve.widths[0] * _CELLS_AT_ONCE // 8
    while first <= top:
        stop = min(first + stretch, top + 1)
        ends[0], ends[1] = first, stop
        count += _sift(sieve, turns, weights, ends[:1], ends[1:], found[count:])
        if count > min(found.size, 200 + 2 * most * (stop / (top + 1))):
            return found[:0]
        first, stretch = stop, sieve.widths[0] * _CELLS_AT_ONCE
    return found[:count]


def refine(
    turns: Floats, weights: Floats, cut: float, lows: Ints, highs: Ints, most: int
) -> Floats:
    """As `run_sieve`, for the few stretches of frequencies that another screen has left."""
    sieve = _levels(turns, weights, cut, int((highs - lows).max()) // _SPLIT, math.inf)
    at_once = 1 + int(0.1 / (rates.PHASOR * turns.size * (highs - lows).mean()))
    found, count = np.empty(min(most, (highs - lows).sum())), 0
    for part in (slice(start, start + at_once) for start in range(0, lows.size, at_once)):
        count += _sift(sieve, turns, weights, lows[part], highs[part], found[count:])
    return found[: count if count <= found.size else 0]
