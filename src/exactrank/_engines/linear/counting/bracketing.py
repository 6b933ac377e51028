"""A far tail of real scores, bracketed by the tails of rounded ones. This route is our own.

Near the end of the range the sums cluster too finely for truncated inversion, but there the shift
algorithm can afford a very fine lattice. Rounding moves a sum by a few units, so moving the
threshold that far each way gives an estimate of the error. The cost is that of three tails.
"""

import math

import numpy as np

from exactrank._engines.linear.counting.tail_shift import TailShift
from exactrank._engines.linear.problem import Probability, Problem, unanswered
from exactrank._engines.linear.task import Task
from exactrank._engines.linear.tilting import expit, likely_mass

# The threshold is moved by this many standard deviations of the rounding.
_MARGIN = 3.0
BRACKET_SECONDS = 6.0


class Bracket:
    def __init__(self, task: Task) -> None:
        self._tilt, self._atom, self._solve = task.tilt, task.known_atom, task.request.solve
        self._shift = task.plan(TailShift)
        self.seconds = min(BRACKET_SECONDS, task.request.budget)

    def tail(self, allowed: float) -> Probability:
        tilt, seconds = self._tilt, allowed / 2
        unit = self._shift.affordable_unit(seconds / 3)
        scores, sizes, m, n, threshold = tilt.problem
        if not tilt.rate * unit < 1e-3:
            return unanswered()
        exact = (scores - tilt.centre) / unit
        rounded = np.rint(exact)
        distinct, block = np.unique(rounded.astype(np.int64), return_inverse=True)
        merged = np.bincount(block, sizes).astype(np.int64)
        drift = float(sizes * expit(tilt.log_odds) @ (rounded - exact))
        centre = (threshold - m * tilt.centre) / unit + drift
        margin = 1 + _MARGIN * math.sqrt(tilt.weights @ (rounded - exact) ** 2)
        high, middle, low = (
            self._solve(
                Problem(distinct, merged, m, n, math.ceil(centre + move)), seconds, 0.0, False
            ).log_p
            for move in (-margin, 0, margin)
        )
        error = math.expm1(max(high - middle, middle - low)) + self._atom / likely_mass(tilt)
        return Probability(tilt.log_condition + middle, error) if error < 1 else unanswered()
