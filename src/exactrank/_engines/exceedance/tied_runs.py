"""Q, the most x's strictly inside one of the gaps before y(r+1), given the ties.

Q >= q when one of some *windows* holds only x's and has at most r y's below it. A window runs from
a cut to the first cut at least q further on. The tail is the sum, over the windows, of the chance
of each times the chance that it is the first. The walk that finds the latter carries chances
conditional on Y, which need only absolute accuracy, so nothing underflows that matters.
"""

import math

import numpy as np

from exactrank._engines.budget import afford
from exactrank._engines.compile import kernel
from exactrank._engines.exceedance.hypergeometric import (
    last_cut,
    log_add,
    log_at_most,
    log_exactly,
)
from exactrank._types import Floats, Ints

_NEGLIGIBLE = 1e-20
_LOG_NEGLIGIBLE = math.log(_NEGLIGIBLE)
_SECONDS_AT_ONCE = 0.1


@kernel
def _find_windows(cuts: Ints, m: int, r: int, q: int, ends: Ints, log_chances: Floats) -> int:
    """List the windows that could matter, as ends[k] = start, stop, and return their number."""
    size, count, log_best = cuts[-1], 0, -math.inf
    n, log_cutoff = size - m, _LOG_NEGLIGIBLE - math.log(cuts.size)
    for g in range(cuts.size):
        start = cuts[g]
        if start + q > min(size, m + r):
            break
        length = cuts[last_cut(cuts, start + q - 1) + 1] - start
        log_pure = log_exactly(size, m, length, length)
        if log_pure <= log_best + log_cutoff:
            continue
        log_chance = log_pure + log_at_most(size - length, n, start, r)
        if log_chance > log_best + log_cutoff:
            ends[count, 0], ends[count, 1], log_chances[count] = start, start + length, log_chance
            count, log_best = count + 1, max(log_best, log_chance)
        elif log_at_most(size, n, start, r) <= log_best + log_cutoff:
            break
    kept = 0
    for k in range(count):
        if log_chances[k] > log_best + log_cutoff:
            ends[kept, 0], ends[kept, 1], log_chances[kept] = ends[k, 0], ends[k, 1], log_chances[k]
            kept += 1
    return kept


@kernel
def _average(size: int, n: int, cut: int, most: int, values: Floats, top: float) -> float:
    """The mean of values[Y(cut)] given Y(cut) <= `most`, with `top` in place of values[most]."""
    low, high = max(0, cut - (size - n)), min(cut, n, most)
    mode = min(max(low, int((cut + 1) * (n + 1) / (size + 2))), high)
    total, weights = top if mode == most else values[mode], 1.0
    weight, k = 1.0, mode
    while k < high and weight > _NEGLIGIBLE:
        weight *= (n - k) * (cut - k) / ((k + 1) * (size - n - cut + k + 1))
        k += 1
        total, weights = total + weight * (top if k == most else values[k]), weights + weight
    weight, k = 1.0, mode
    while k > low and weight > _NEGLIGIBLE:
        weight *= k * (size - n - cut + k) / ((n - k + 1) * (cut - k + 1))
        k -= 1
        total, weights = total + weight * values[k], weights + weight
    return total / weights


@kernel
def _walk(
    size: int, n: int, r: int, ends: Ints, first: int, stop: int, state: Floats, shares: Floats
) -> None:
    """Set shares[k], for k from `first` to `stop`, to the chance that window k is the first.

    Given Y = j, state[0, j] is the chance that no window is filled yet, and state[1, j] that,
    besides, none is being filled. The other rows keep state[1] at the start of each open window.
    """
    clear, idle, ring = state[0], state[1], state.shape[0] - 2
    at = ends[first - 1, 0] if first else 0
    oldest = first
    while oldest > 0 and ends[oldest - 1, 1] > at:
        oldest -= 1
    for k in range(first, stop):
        start = ends[k, 0]
        while at < start:
            closing = oldest < k and ends[oldest, 1] <= start
            to = ends[oldest, 1] if closing else start
            for j in range(min(r, to), -1, -1):
                was_clear, was_idle = clear[j], idle[j]
                idle[j] = _average(to, j, at, j, clear, was_idle)
                clear[j] = was_clear - was_idle  # the part that is filling a window
            pure = 1.0
            for j in range(min(r, to) + 1):
                clear[j] = idle[j] + clear[j] * pure
                pure = pure * (at - j) / (to - j) if pure > _NEGLIGIBLE and j < at else 0.0
            at = to
            while oldest < k and ends[oldest, 1] == at:
                opened, pure = ends[oldest, 0], 1.0
                for j in range(min(r, opened) + 1):
                    clear[j] -= state[2 + oldest % ring, j] * pure
                    pure = pure * (opened - j) / (at - j) if pure > _NEGLIGIBLE else 0.0
                oldest += 1
        most = min(r, start)
        shares[k] = _average(size - (ends[k, 1] - start), n, start, most, idle, idle[most])
        for j in range(most + 1):
            state[2 + k % ring, j], idle[j] = idle[j], 0.0


def tied_log_tail(cuts: Ints, m: int, r: int, q: int, budget: float) -> tuple[float, float]:
    """log P(Q >= q) for q >= 1, and the relative error that the walk adds."""
    size = int(cuts[-1])
    ends, log_chances = np.empty((cuts.size, 2), np.int64), np.empty(cuts.size)
    count = _find_windows(cuts, m, r, q, ends, log_chances)
    if count <= 1:
        return float(log_chances[0]) if count else -math.inf, 0.0
    ends, log_chances = ends[:count], log_chances[:count]
    starts = ends[:, 0]
    width = min(r, int(starts[-1])) + 1
    ring = int((np.searchsorted(starts, ends[:, 1]) - np.arange(count)).max()) + 1
    steps = np.minimum(np.diff(starts, prepend=0), width)
    reach = np.minimum(steps, 9 * np.sqrt(steps)) + 6
    seconds = 4e-9 * float(np.minimum(starts + 1, width) @ reach)
    afford(seconds, 8.0 * (ring + 2) * width, budget)
    state, shares = np.zeros((ring + 2, width)), np.empty(count)
    state[:2, 0] = 1.0
    at_once = math.ceil(count / (1 + seconds / _SECONDS_AT_ONCE))
    for first in range(0, count, at_once):
        _walk(size, size - m, r, ends, first, min(first + at_once, count), state, shares)
    log_best = float(log_chances.max())
    chances = np.exp(log_chances - log_best)
    total = float((chances * shares).sum())
    error = 2.0**-50 * math.sqrt(count + width) * float(chances.sum()) / total
    return min(0.0, log_best + math.log(total)), error


@kernel
def _close_runs(cuts: Ints, g: int, lengths: Ints, fresh: Floats, runs: Floats) -> None:
    """Set runs[j, k] to the log number of ways to cut g with Y = j and Q, so far, lengths[k].

    fresh[h] is the like for the ways to cut h that end in a block with a y.
    """
    for j in range(runs.shape[0]):
        for k in range(lengths.size):
            runs[j, k] = -math.inf
        for h in range(g + 1):
            length = cuts[g] - cuts[h]
            if length <= lengths[-1] and j <= cuts[h]:
                own = last_cut(lengths, length)
                for k in range(last_cut(lengths, cuts[h] - j) + 1):
                    runs[j, max(k, own)] = log_add(runs[j, max(k, own)], fresh[h, j, k])


def tied_log_pmf(cuts: Ints, m: int, r: int, budget: float) -> tuple[Ints, Floats]:
    """Values that include all those of Q, and their log chances."""
    size, n = int(cuts[-1]), int(cuts[-1]) - m
    blocks = min(int(np.searchsorted(cuts, m + r, "right")), cuts.size - 1)
    afford(1e-8 * blocks**2, 16.0 * blocks**2, budget)
    lengths = np.unique(cuts[:blocks, np.newaxis] - cuts[:blocks])
    lengths = lengths[(lengths >= 0) & (lengths <= m)]
    cells = float(blocks) * (r + 1) * lengths.size
    spread = float(np.minimum(np.diff(cuts[: blocks + 1]), r + 1).mean())
    afford(cells * (2e-9 * blocks + 2e-8 * spread) + 5e-6 * blocks * (r + 1), 24 * cells, budget)
    fresh = np.full((blocks + 1, r + 1, lengths.size), -np.inf)
    fresh[0, 0, 0] = 0.0
    runs, log_pmf = np.empty(fresh.shape[1:]), np.full(lengths.size, -np.inf)
    for g in range(blocks):
        _close_runs(cuts, g, lengths, fresh, runs)
        start, block = int(cuts[g]), int(cuts[g + 1] - cuts[g])
        log_ways = 0.0
        for k in range(1, min(block, r) + 1):
            log_ways += math.log((block - k + 1) / k)
            np.logaddexp(fresh[g + 1, k:], runs[:-k] + log_ways, out=fresh[g + 1, k:])
        log_ways = 0.0
        for j in range(min(r, start) + 1):  # the ways in which this block holds y(r+1)
            log_ways += math.log((start - j + 1) / j) if j else 0.0
            log_here = log_exactly(size, n, start, j)
            if j + block > r and log_here > -math.inf:
                log_over = log_at_most(size - start, m - start + j, block, block + j - r - 1)
                np.logaddexp(log_pmf, runs[j] + (log_here - log_ways + log_over), out=log_pmf)
    return lengths, log_pmf
