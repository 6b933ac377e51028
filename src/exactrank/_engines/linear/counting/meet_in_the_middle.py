"""Enumeration of the blocks' counts, meeting in the middle (Horowitz and Sahni, 1974).

    mass = SUM over k and s of A(k, s) * B(m - k, threshold - s or more, discounted)

A and B list the states (count, sum) of two parts of the blocks, in order, so that one pass joins
them. A small third part only saves memory. The cost is the length of the lists: about 2^(N / 2)
without ties. Ours is the pruning: states that cannot reach the threshold are dropped, and so are
those that are negligible under the tilt, whose total mass bounds the error.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.counting import log_binomial
from exactrank._engines.linear import rates
from exactrank._engines.linear.counting.partition import MOST_STATES, Plan, plan_enumeration
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, unanswered
from exactrank._engines.linear.tilting import Tilt, bernstein_deviation, rarer_probability, untilt
from exactrank._types import Floats, Ints

_MOST_BLOCKS = 3000
# Each list has about exp(entropy / 2) states, so beyond this it is not worth planning them.
_LARGEST_ENTROPY = 50.0


class States(NamedTuple):
    """Those with count `first + k` are `starts[k]:starts[k + 1]`, in order of their sums."""

    first: int
    starts: Ints
    sums: Ints
    masses: Floats


@kernel
def _block_probabilities(size: int, log_odds: float, most: int, floor: float) -> tuple[int, Floats]:
    """The least count worth taking from a block, and the probabilities from there on."""
    rarer = rarer_probability(log_odds)
    p, q = (1 - rarer, rarer) if log_odds > 0 else (rarer, 1 - rarer)
    spread = bernstein_deviation(size * p * q, 1.0, -math.log(floor))
    high = min(size, most, int(size * p + spread) + 1)
    low = min(high, max(0, int(size * p - spread)))
    masses = np.empty(high - low + 1)
    for taken in range(low, high + 1):
        if rarer == 0.0:
            masses[taken - low] = taken == size * p
        else:
            masses[taken - low] = math.exp(log_binomial(float(taken), float(size), p, q))
    return low, masses


@kernel
def _outlook(tilt: Tilt, added: Ints, floor: float, first: int, last: int) -> tuple[Floats, Ints]:
    """For each count of the added blocks, the least mass and the least sum that still matter."""
    scores, sizes, m, _, threshold = tilt.problem
    floors, needs = np.empty(last - first + 1), np.empty(last - first + 1, np.int64)
    mean = variance = 0.0
    for g in range(scores.size):
        if not added[g]:
            rarer = rarer_probability(tilt.log_odds[g])
            mean += sizes[g] * (1 - rarer if tilt.log_odds[g] > 0 else rarer)
            variance += tilt.weights[g]
    g, used, best, drawn = scores.size - 1, 0, 0, 0
    for count in range(last, first - 1, -1):
        while drawn < m - count and g >= 0:
            more = 0 if added[g] else min(sizes[g] - used, m - count - drawn)
            best, drawn, used = best + more * scores[g], drawn + more, used + more
            if added[g] or used == sizes[g]:
                g, used = g - 1, 0
        gap = abs(m - count - mean)
        log_rarity = min(600.0, gap * gap / (2 * variance + 2 * gap / 3 + 1e-300))
        floors[count - first] = floor * math.exp(log_rarity) if drawn == m - count else math.inf
        needs[count - first] = threshold - best
    return floors, needs


@kernel
def _merge_runs(
    sums: Ints, masses: Floats, new_sums: Ints, new_masses: Floats, ends: Ints, runs: int
) -> int:
    """Merge sorted runs in pairs, adding the masses of equal sums. Returns how many are left."""
    begin = out = np.uint64(0)
    one = np.uint64(1)
    for run in range(0, runs, 2):
        middle, end = np.uint64(ends[run]), np.uint64(ends[min(run + 1, runs - 1)])
        i, j = begin, middle
        while i < middle and j < end:
            left, right = sums[i] <= sums[j], sums[j] <= sums[i]
            new_sums[out] = min(sums[i], sums[j])
            new_masses[out] = masses[i] * left + masses[j] * right
            i, j, out = i + np.uint64(left), j + np.uint64(right), out + one
        for rest in range(i if i < middle else j, middle if i < middle else end):
            new_sums[out], new_masses[out] = sums[rest], masses[rest]
            out += one
        ends[run // 2], begin = out, end
    return (runs + 1) // 2


@kernel
def _extend(
    old: States, score: int, low: int, steps: Floats, floors: Floats, needs: Ints, most: int
) -> tuple[States, float]:
    """Add a block, whose count `low + j` has probability `steps[j]`.

    Also returns a bound on the loss, which is infinite if more than `most` states would be made.
    """
    rows, old_rows = floors.size, old.starts.size - 1
    room = widest = 0
    for row in range(rows):
        if floors[row] < 1:
            width = old.starts[min(row + 1, old_rows)] - old.starts[max(0, row + 1 - steps.size)]
            room, widest = room + width, max(widest, width)
    room = min(room, most)
    starts, ends = np.empty(rows + 1, np.int64), np.empty(steps.size + 1, np.int64)
    sums, masses = np.empty(room, np.int64), np.empty(room)
    spare_sums, spare_masses = np.empty(min(widest, room), np.int64), np.empty(min(widest, room))
    used, lost = 0, 0.0
    for row in range(rows):
        starts[row] = used
        floor, need = floors[row], needs[row]
        if floor >= 1:
            lost += 1 / floor
            continue
        row_sums, row_masses = sums[used:], masses[used:]
        fewest, greatest = max(0, row + 1 - old_rows), min(row, steps.size - 1)
        made = runs = int(np.int64(0))  # not a literal, which would be compiled for separately
        dropped = 0.0
        for j in range(fewest, greatest + 1):
            begin, end, before = old.starts[row - j], old.starts[row - j + 1], made
            if made + end - begin > row_sums.size:
                return old, math.inf
            for i in range(np.uint64(begin), np.uint64(end)):
                total, mass = old.sums[i] + (low + j) * score, old.masses[i] * steps[j]
                row_sums[np.uint64(made)], row_masses[np.uint64(made)] = total, mass
                made += (total >= need) & (mass >= floor)
                dropped += mass * (mass < floor)
            if made > before:
                runs += before == 0 or row_sums[before] <= row_sums[before - 1]
                ends[runs - 1] = made
        while runs > 1:
            runs = _merge_runs(row_sums, row_masses, spare_sums, spare_masses, ends, runs)
            runs = _merge_runs(spare_sums, spare_masses, row_sums, row_masses, ends, runs)
            made = ends[0]
        used, lost = used + made, lost + dropped / floor
    starts[rows] = used
    return States(old.first + low, starts, sums[:used], masses[:used]), lost


@portable
def list_part(tilt: Tilt, plan: Plan, part: int, seconds: float) -> tuple[States, float]:
    scores, sizes, m, _, _ = tilt.problem
    starts, masses = np.zeros(2, np.int64), np.zeros(1)
    starts[1], masses[0] = 1, 1.0
    states = States(0, starts, np.zeros(1, np.int64), masses)
    added, lost = np.zeros(scores.size, np.int64), 0.0
    for g in plan.order:
        if plan.parts[g] != part or lost == math.inf:
            continue
        added[g] = 1
        low, steps = _block_probabilities(sizes[g], tilt.log_odds[g], m - states.first, plan.floor)
        first = states.first + low
        last = min(m, first + states.starts.size + steps.size - 3)
        floors, needs = _outlook(tilt, added, plan.floor, first, last)
        most = int(max(0.0, min(float(MOST_STATES), seconds / rates.LISTED_STATE)))
        states, loss = _extend(states, scores[g], low, steps, floors, needs, most)
        seconds -= states.sums.size * rates.LISTED_STATE / 2
        lost += (loss + 2) * plan.floor
    return states, lost


@kernel
def accumulate(states: States, rate: float) -> None:
    """Add to each mass those of the greater sums of its count, discounted at `rate`."""
    sums, masses = states.sums, states.masses
    for row in range(states.starts.size - 1):
        for i in range(states.starts[row + 1] - 2, states.starts[row] - 1, -1):
            discount = math.exp(rate * (sums[i] - sums[i + 1])) if rate else 1.0
            masses[i] += masses[i + 1] * discount


@kernel
def join(first: States, second: States, count: int, threshold: int, rate: float) -> float:
    """The mass of the pairs with this count. `second` is accumulated."""
    mass, offset = 0.0, count - first.first - second.first
    stop = min(offset + 1, first.starts.size - 1)
    for row in range(max(0, offset - second.starts.size + 2), stop):
        begin, end = second.starts[offset - row], second.starts[offset - row + 1]
        j, row_mass = end, 0.0
        for i in range(np.uint64(first.starts[row]), np.uint64(first.starts[row + 1])):
            due = threshold - first.sums[i]
            while j > begin and second.sums[np.uint64(j - 1)] >= due:
                j -= 1
            if j < end:
                discount = math.exp(rate * (due - second.sums[np.uint64(j)])) if rate else 1.0
                row_mass += first.masses[i] * second.masses[np.uint64(j)] * discount
        mass += row_mass
    return mass


@portable
def applies(problem: Problem) -> bool:
    return problem.scores.size <= _MOST_BLOCKS


@kernel
def _entropy(variances: Floats) -> float:
    """A low figure for that of the blocks' counts."""
    entropy = 0.0
    for variance in variances:
        entropy -= min(variance, 0.25) * math.log(min(variance, 0.25) + 1e-300)
    return entropy


@portable
def plan(tilt: Tilt) -> Plan:
    if _entropy(tilt.weights) < _LARGEST_ENTROPY:
        return plan_enumeration(tilt)
    return Plan(math.inf, np.empty(0, np.int64), np.empty(0, np.int64), 0.0)


@portable
def tail(tilt: Tilt, plan: Plan, allowed: float) -> Probability:
    """Unanswered if the lists turn out too long for memory, or for twice the seconds allowed."""
    seconds = 2 * allowed
    first, first_lost = list_part(tilt, plan, 0, seconds)
    if first_lost == math.inf:
        return unanswered()
    second, second_lost = list_part(tilt, plan, 1, seconds)
    third, third_lost = list_part(tilt, plan, 2, seconds)
    mass, lost = 0.0, first_lost + second_lost + third_lost
    steps = float(first.sums.size + second.sums.size) * third.sums.size
    if lost == math.inf or steps * rates.JOINED_STATE > seconds:
        return unanswered()
    accumulate(second, tilt.rate)
    for row in range(third.starts.size - 1):
        count = tilt.problem.m - third.first - row
        for i in range(third.starts[row], third.starts[row + 1]):
            threshold = tilt.problem.threshold - third.sums[i]
            mass += third.masses[i] * join(first, second, count, threshold, tilt.rate)
    roundings = 16 * plan.order.size + math.sqrt(first.sums.size + second.sums.size)
    return untilt(tilt, mass, lost + mass * EPSILON * roundings)
