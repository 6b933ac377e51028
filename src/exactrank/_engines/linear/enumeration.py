"""Enumeration of how many x's each block takes, meeting in the middle.

The blocks are dealt into three parts. Each part's states are listed by count, and within a count
by sum. For each state of the third part, which is small and only saves memory, one sweep joins
the first two. States that are negligible under the tilt, or that cannot reach the threshold, are
dropped as they arise.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel, portable
from exactrank._engines.counting import log_binomial
from exactrank._engines.linear.problem import EPSILON, Chance, sum_range
from exactrank._engines.linear.tilt import TOLERANCE, Tilt, likely_mass, rarer_chance, reach, untilt
from exactrank._types import Floats, Ints

MOST_BLOCKS = 3000
# A list of 16-byte states, and the one from which it is made, with room to spare.
MOST_STATES = 20_000_000
_STATES_BEFORE_THIRD_PART = 6e6
_SECONDS_PER_STATE = 1.2e-8
_SECONDS_PER_STEP = 2.5e-9
_SECONDS_PER_BLOCK = 2e-6


class States(NamedTuple):
    """Those with count `first + k` are `starts[k]:starts[k + 1]`, in order of their sums."""

    first: int
    starts: Ints
    sums: Ints
    chances: Floats


class Plan(NamedTuple):
    seconds: float
    order: Ints
    """The blocks, in the order in which they are to be added."""
    parts: Ints
    floor: float
    """The chance below which a state is dropped."""


@kernel
def _widths(tilt: Tilt, cut: float) -> Floats:
    """About how many counts of each block have a chance above exp(-cut)."""
    sizes = tilt.problem.sizes
    widths = np.empty(sizes.size)
    for g in range(sizes.size):
        mean, spread = (
            sizes[g] * rarer_chance(tilt.log_odds[g]),
            math.sqrt(2 * cut * tilt.weights[g]),
        )
        above = spread + cut / (3 + math.log1p(1 / (mean + 1e-30)))
        widths[g] = 1 + min(min(sizes[g], tilt.problem.m), min(mean, spread) + above)
    return widths


@kernel
def _deal(scores: Ints, widths: Floats, order: Ints, parts: Ints) -> tuple[float, float, float]:
    """Deal the blocks, widest first, to the smaller part; returns the parts' sizes.

    Opposite scores stay together, where their equal sums merge.
    """
    for g in range(order.size):
        place = g
        while place and (widths[order[place - 1]], abs(scores[order[place - 1]])) < (
            widths[g],
            abs(scores[g]),
        ):
            order[place] = order[place - 1]
            place -= 1
        order[place] = g
    first = second = third = 1.0
    for place in range(order.size):
        g, previous = order[place], order[max(place - 1, 0)]
        growth = widths[g]
        if place and scores[g] == -scores[previous] and growth < 4:
            parts[g], growth = parts[previous], 2 - 1 / growth
        elif min(first, second) * growth > _STATES_BEFORE_THIRD_PART:
            parts[g] = 2
        else:
            parts[g] = 0 if first <= second else 1
        first *= growth if parts[g] == 0 else 1.0
        second *= growth if parts[g] == 1 else 1.0
        third *= growth if parts[g] == 2 else 1.0
    return first, second, third


@kernel
def _few_chosen(sizes: Ints, parts: Ints, part: int, m: int) -> float:
    """A bound on a part's states when m is small: the multisets of up to m of its blocks."""
    blocks = 0
    for g in range(sizes.size):
        blocks += parts[g] == part
    ways = 1.0
    for k in range(1, min(m, blocks) + 1):
        ways *= (max(m, blocks) + k) / k
    return ways


@kernel
def _near_the_end(tilt: Tilt, spare: float) -> float:
    """About how many states of half the blocks fall at most `spare` short of the greatest sum."""
    scores, sizes, m, _, _ = tilt.problem
    edge = scores.size - 1
    while m > sizes[edge]:
        m -= sizes[edge]
        edge -= 1
    least = math.inf
    for share in (0.35, 0.5, 0.7, 1.0):
        rate = share * tilt.rate
        log_states = rate * spare
        for g in range(scores.size):
            decay = rate * abs(scores[g] - scores[edge]) + 1e-9
            log_states += math.log(math.expm1(-decay * (sizes[g] + 1)) / math.expm1(-decay)) / 2
        least = min(least, log_states)
    return math.exp(min(least, 700.0)) / 4


@portable
def plan_enumeration(tilt: Tilt, harder: float) -> Plan:
    """`harder` lowers the floor, for a second try."""
    scores, sizes, m, _, threshold = tilt.problem
    blocks = scores.size
    floor = TOLERANCE * likely_mass(tilt) * 1e-5 / harder
    order, parts = np.empty(blocks, np.int64), np.empty(blocks, np.int64)
    if blocks > MOST_BLOCKS:
        return Plan(math.inf, order, parts, floor)
    first, second, third = _deal(scores, _widths(tilt, -math.log(floor) - 8), order, parts)
    first = min(first, _few_chosen(sizes, parts, 0, m))
    second = min(second, _few_chosen(sizes, parts, 1, m))
    third = min(third, _few_chosen(sizes, parts, 2, m))
    seconds = (first + second) * (_SECONDS_PER_STATE + third * _SECONDS_PER_STEP)
    if third > 1:
        # Without a third part, if so few labellings qualify that two lists hold them.
        states = _few_chosen(sizes, parts, 0, 0) * math.inf
        if tilt.rate > 0:
            states = _near_the_end(tilt, float(sum_range(scores, sizes, m)[1] - threshold))
        ways = 1.0
        for k in range(1, min(m, blocks) + 1):
            ways = min(ways * (max(m, blocks / 2) + k) / k, 1e300)
        states = min(states, ways)
        by_halves = states * (2 + blocks / 8) * _SECONDS_PER_STATE
        if states < 4 * MOST_STATES and by_halves < seconds:
            seconds = by_halves
            for place in range(blocks):
                parts[order[place]] = place % 2
    return Plan(seconds + blocks * (_SECONDS_PER_BLOCK + blocks * 4e-9), order, parts, floor)


@kernel
def _block_chances(size: int, log_odds: float, most: int, floor: float) -> tuple[int, Floats]:
    """The least count worth taking from a block, and the chances from there on."""
    rarer = rarer_chance(log_odds)
    p, q = (1 - rarer, rarer) if log_odds > 0 else (rarer, 1 - rarer)
    spread = reach(size * p * q, 1.0, -math.log(floor))
    high = min(size, most, int(size * p + spread) + 1)
    low = min(high, max(0, int(size * p - spread)))
    chances = np.empty(high - low + 1)
    for taken in range(low, high + 1):
        if rarer == 0.0:
            chances[taken - low] = taken == size * p
        else:
            chances[taken - low] = math.exp(log_binomial(float(taken), float(size), p, q))
    return low, chances


@kernel
def _outlook(tilt: Tilt, added: Ints, floor: float, first: int, last: int) -> tuple[Floats, Ints]:
    """For each count of the added blocks, the least chance and the least sum that still matter."""
    scores, sizes, m, _, threshold = tilt.problem
    floors, needs = np.empty(last - first + 1), np.empty(last - first + 1, np.int64)
    mean = variance = 0.0
    for g in range(scores.size):
        if not added[g]:
            rarer = rarer_chance(tilt.log_odds[g])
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
    sums: Ints, chances: Floats, new_sums: Ints, new_chances: Floats, ends: Ints, runs: int
) -> int:
    """Merge sorted runs in pairs, adding the chances of equal sums. Returns how many are left."""
    begin = out = np.uint64(0)
    one = np.uint64(1)
    for run in range(0, runs, 2):
        middle, end = np.uint64(ends[run]), np.uint64(ends[min(run + 1, runs - 1)])
        i, j = begin, middle
        while i < middle and j < end:
            left, right = sums[i] <= sums[j], sums[j] <= sums[i]
            new_sums[out] = min(sums[i], sums[j])
            new_chances[out] = chances[i] * left + chances[j] * right
            i, j, out = i + np.uint64(left), j + np.uint64(right), out + one
        for rest in range(i if i < middle else j, middle if i < middle else end):
            new_sums[out], new_chances[out] = sums[rest], chances[rest]
            out += one
        ends[run // 2], begin = out, end
    return (runs + 1) // 2


@kernel
def _extend(
    old: States, score: int, low: int, steps: Floats, floors: Floats, needs: Ints, most: int
) -> tuple[States, float]:
    """Add a block, whose count `low + j` has chance `steps[j]`. Also returns a bound on the loss.

    The loss is infinite if more than `most` states would be made.
    """
    rows, old_rows = floors.size, old.starts.size - 1
    room = widest = 0
    for row in range(rows):
        if floors[row] < 1:
            width = old.starts[min(row + 1, old_rows)] - old.starts[max(0, row + 1 - steps.size)]
            room, widest = room + width, max(widest, width)
    room = min(room, most)
    starts, ends = np.empty(rows + 1, np.int64), np.empty(steps.size + 1, np.int64)
    sums, chances = np.empty(room, np.int64), np.empty(room)
    spare_sums, spare_chances = np.empty(min(widest, room), np.int64), np.empty(min(widest, room))
    used, lost = 0, 0.0
    for row in range(rows):
        starts[row] = used
        floor, need = floors[row], needs[row]
        if floor >= 1:
            lost += 1 / floor
            continue
        row_sums, row_chances = sums[used:], chances[used:]
        fewest, greatest = max(0, row + 1 - old_rows), min(row, steps.size - 1)
        made = runs = 0
        dropped = 0.0
        for j in range(fewest, greatest + 1):
            begin, end, before = old.starts[row - j], old.starts[row - j + 1], made
            if made + end - begin > row_sums.size:
                return old, math.inf
            for i in range(np.uint64(begin), np.uint64(end)):
                total, chance = old.sums[i] + (low + j) * score, old.chances[i] * steps[j]
                row_sums[np.uint64(made)], row_chances[np.uint64(made)] = total, chance
                made += (total >= need) & (chance >= floor)
                dropped += chance * (chance < floor)
            if made > before:
                runs += before == 0 or row_sums[before] <= row_sums[before - 1]
                ends[runs - 1] = made
        while runs > 1:
            runs = _merge_runs(row_sums, row_chances, spare_sums, spare_chances, ends, runs)
            runs = _merge_runs(spare_sums, spare_chances, row_sums, row_chances, ends, runs)
            made = ends[0]
        used, lost = used + made, lost + dropped / floor
    starts[rows] = used
    return States(old.first + low, starts, sums[:used], chances[:used]), lost


@portable
def _list_part(tilt: Tilt, plan: Plan, part: int, most: int) -> tuple[States, float]:
    scores, sizes, m, _, _ = tilt.problem
    starts, chances = np.zeros(2, np.int64), np.zeros(1)
    starts[1], chances[0] = 1, 1.0
    states = States(0, starts, np.zeros(1, np.int64), chances)
    added, lost = np.zeros(scores.size, np.int64), 0.0
    for g in plan.order:
        if plan.parts[g] != part or lost == math.inf:
            continue
        added[g] = 1
        low, steps = _block_chances(sizes[g], tilt.log_odds[g], m - states.first, plan.floor)
        first = states.first + low
        last = min(m, first + states.starts.size + steps.size - 3)
        floors, needs = _outlook(tilt, added, plan.floor, first, last)
        states, loss = _extend(states, scores[g], low, steps, floors, needs, most)
        lost += (loss + 2) * plan.floor
    return states, lost


@kernel
def _accumulate(states: States, rate: float) -> None:
    """Add to each chance those of the greater sums of its count, discounted at `rate`."""
    sums, chances = states.sums, states.chances
    for row in range(states.starts.size - 1):
        for i in range(states.starts[row + 1] - 2, states.starts[row] - 1, -1):
            discount = math.exp(rate * (sums[i] - sums[i + 1])) if rate else 1.0
            chances[i] += chances[i + 1] * discount


@kernel
def _join(first: States, second: States, count: int, threshold: int, rate: float) -> float:
    """The mass of the pairs with this count. `second` is accumulated."""
    mass, offset = 0.0, count - first.first - second.first
    for row in range(
        max(0, offset - second.starts.size + 2), min(offset + 1, first.starts.size - 1)
    ):
        begin, end = second.starts[offset - row], second.starts[offset - row + 1]
        j, row_mass = end, 0.0
        for i in range(np.uint64(first.starts[row]), np.uint64(first.starts[row + 1])):
            due = threshold - first.sums[i]
            while j > begin and second.sums[np.uint64(j - 1)] >= due:
                j -= 1
            if j < end:
                discount = math.exp(rate * (due - second.sums[np.uint64(j)])) if rate else 1.0
                row_mass += first.chances[i] * second.chances[np.uint64(j)] * discount
        mass += row_mass
    return mass


@portable
def enumerate_tail(tilt: Tilt, plan: Plan, most: int) -> Chance:
    """Unanswered if a list would pass `most` states."""
    first, first_lost = _list_part(tilt, plan, 0, most)
    if first_lost == math.inf:
        return Chance(math.nan, math.inf)
    second, second_lost = _list_part(tilt, plan, 1, most)
    third, third_lost = _list_part(tilt, plan, 2, most)
    _accumulate(second, tilt.rate)
    mass, lost = 0.0, first_lost + second_lost + third_lost
    for row in range(third.starts.size - 1 if lost < math.inf else 0):
        count = tilt.problem.m - third.first - row
        for i in range(third.starts[row], third.starts[row + 1]):
            threshold = tilt.problem.threshold - third.sums[i]
            mass += third.chances[i] * _join(first, second, count, threshold, tilt.rate)
    roundings = 16 * plan.order.size + math.sqrt(first.sums.size + second.sums.size)
    return untilt(tilt, mass, lost + mass * EPSILON * roundings)
