"""The shift algorithm from the end of the range, for far tails, where few labels are in doubt.

Start with each block wholly given to its likelier label. Each label that is then flipped costs the
distance of its score from a pivot between the two sides. One table for each side holds the
probability of (flips, cost), and only costs that the threshold allows are kept. Numbers of flips
that are negligible under the tilt are left out, with Bernstein's inequality as the bound. The work
is blocks * flips * the distance of the threshold from the end. This variant is our own.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._engines.compile import kernel
from exactrank._engines.linear import rates
from exactrank._engines.linear.problem import EPSILON, Probability
from exactrank._engines.linear.task import Task
from exactrank._engines.linear.tilting import bernstein_deviation, negligible_mass, untilt
from exactrank._types import Floats, Ints

_CELLS_AT_ONCE = 5e8
_LARGEST_LOG = 600.0
_MOST_BLOCKS = 30_000


class _Side(NamedTuple):
    """Its blocks, from the pivot outwards."""

    costs: Ints
    sizes: Ints
    odds: Floats
    most_flips: int

    @property
    def log_total(self) -> float:
        return float(self.sizes @ np.log1p(self.odds))


@kernel
def _add_flips(
    table: Floats, lows: Ints, highs: Ints, costs: Ints, sizes: Ints, odds: Floats
) -> None:
    """Row j, the odds of j flips by their cost, is nonzero from `lows[j]` to before `highs[j]`."""
    for g in range(costs.size):
        for flips in range(table.shape[0] - 1, 0, -1):
            ways = 1.0
            for taken in range(1, min(sizes[g], flips) + 1):
                ways *= odds[g] * (sizes[g] - taken + 1) / taken
                shift, old = taken * costs[g], flips - taken
                low, high = lows[old], min(highs[old], table.shape[1] - shift)
                if low < high:
                    source, target = table[old, low:high], table[flips, low + shift : high + shift]
                    for i in range(source.size):
                        target[i] += ways * source[i]
                    lows[flips] = min(lows[flips], low + shift)
                    highs[flips] = max(highs[flips], high + shift)


@kernel
def _meet(gained: Floats, lost: Floats, loss: float) -> float:
    """Sum the pairs within the allowed cost, each discounted for what it leaves unspent."""
    mass = cheaper = 0.0
    for cost in range(lost.size):
        cheaper += lost[cost] - cheaper * loss  # a factor of 1 - loss would repeat its rounding
        mass += cheaper * gained[lost.size - 1 - cost]
    return mass


class TailShift:
    @staticmethod
    def applies(task: Task) -> bool:
        return task.reduced.scores.size <= _MOST_BLOCKS

    def __init__(self, task: Task) -> None:
        tilt = task.tilt
        scores, sizes, m, _, threshold = tilt.problem
        split = int(np.searchsorted(tilt.log_odds, 0, side="right"))
        pivot = int(scores[max(split - 1, 0)])
        self._tilt, self._net = tilt, m - int(sizes[split:].sum())
        self._spare = int(sizes[split:] @ scores[split:]) + self._net * pivot - threshold
        self._cut = -math.log(negligible_mass(tilt))
        lower, upper = slice(split - 1, None, -1) if split else slice(0), slice(split, None)
        gains, losses = (self._side(part, pivot) for part in (lower, upper))
        most = min(losses.most_flips, gains.most_flips - self._net)
        self._sides = gains._replace(most_flips=most + self._net), losses._replace(most_flips=most)

    def _side(self, part: slice, pivot: int) -> _Side:
        scores, sizes = self._tilt.problem.scores[part], self._tilt.problem.sizes[part]
        odds = np.exp(-np.abs(self._tilt.log_odds[part]))
        mean = float(sizes @ (odds / (1 + odds)))
        most = min(int(sizes.sum()), int(mean + bernstein_deviation(mean, 1.0, self._cut)))
        return _Side(np.abs(scores - pivot), np.ascontiguousarray(sizes), odds, most)

    def _cost(self) -> tuple[float, float]:
        """Seconds, and the share of the memory allowed."""
        width, seconds, rows = self._spare + 1.0, 0.0, 0
        for side in self._sides:
            if side.most_flips < 0 or side.log_total > _LARGEST_LOG:
                return math.inf, math.inf
            passes = np.minimum(side.sizes, side.most_flips / 2 + 1)
            cells = float(passes @ np.maximum(width - side.costs, 0)) / 3 + 8 * width
            seconds += (side.most_flips + 1) * cells * rates.TAIL_SHIFT_CELL
            rows += side.most_flips + 1
        return seconds, 8 * rows * width / MEMORY_BYTES

    @property
    def seconds(self) -> float:
        seconds, memory = self._cost()
        return seconds if memory < 1 else math.inf

    def affordable_unit(self, seconds: float) -> float:
        """To what unit the scores must be rounded for the tables to fit with ease."""
        needed, memory = self._cost()
        return max(1.0, needed / seconds, 2 * memory)

    def _table(self, side: _Side) -> Floats:
        table = np.zeros((side.most_flips + 1, self._spare + 1))
        lows, highs = np.full(len(table), table.shape[1]), np.zeros(len(table), np.int64)
        table[0, 0], lows[0], highs[0] = math.exp(-side.log_total), 0, 1
        at_once = 1 + int(_CELLS_AT_ONCE / table.size)
        for start in range(0, side.costs.size, at_once):
            part = slice(start, start + at_once)
            _add_flips(table, lows, highs, side.costs[part], side.sizes[part], side.odds[part])
        return table

    def tail(self, _: float) -> Probability:
        gains, losses = (self._table(side) for side in self._sides)
        loss = -math.expm1(-self._tilt.rate)
        mass = sum(
            _meet(gains[flips + self._net], losses[flips], loss)
            for flips in range(max(0, -self._net), len(losses))
        )
        # The error of the discount grows with the steps that matter.
        steps = min(self._spare, 1 / (self._tilt.rate + 1e-300))
        roundings = 16 + self._tilt.weights.size + steps + sum(s.log_total for s in self._sides)
        return untilt(self._tilt, mass, 2 * math.exp(-self._cut) + mass * EPSILON * roundings)
