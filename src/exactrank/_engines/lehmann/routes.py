"""A whole law by one walk, a tail by two that meet in the middle, and what they cost."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactrank._engines.budget import afford
from exactrank._engines.lehmann.kernels import Rows, join_rows
from exactrank._engines.lehmann.walk import Front, Walk, origin
from exactrank._errors import TooLargeError
from exactrank._types import Floats, Ints, Values

_SECONDS_PER_BLOCK = 2e-4
_SECONDS_PER_MOVE = 1.5e-7
_SECONDS_PER_STATE = 2e-8  # for each level of the heap
_SECONDS_PER_PAIR = 8e-9
_SECONDS_PER_CROSSING = 4e-10  # only a few pairs of rows straddle the goal
_BYTES_PER_MOVE = 100
_BYTES_PER_STATE = 64
_SECONDS_AT_ONCE = 0.2
_SMALL_SECONDS = 0.1

# The forecast ignores that a far tail needs few states, so what it rules out still gets this long.
_TRIAL_SECONDS = 0.4
_FEW_STATES = 500
# The floor lies this far below the logarithm of the tail, and leaves at most this relative error.
_MARGIN = 45.0
_MOST_DROPPED = 1e-10


def check_countable(m: int, n: int) -> None:
    if 4 * m * n * max(m, n) >= 2**63:
        raise TooLargeError("the sum of squared placements would not fit in 64 bits")


def whole_law(
    sizes: Ints, m: int, n: int, hazard_ratio: float, budget: float
) -> tuple[Floats, Floats]:
    """The values of T, ascending, and their log probabilities."""
    check_countable(m, n)
    walk, forecast = Walk(sizes, m, n, hazard_ratio=hazard_ratio), _Bill(budget)
    forecast.add(_SECONDS_PER_BLOCK * sizes.size)
    for step in _forecast_steps(walk, sizes):
        forecast.add(step.seconds, step.memory)
    front = _run(walk, sizes, _Bill(math.inf), downward=False)
    values = ((front.u - m * n).astype(float) ** 2 + front.s) / 2
    order = np.argsort(values)
    support, firsts = np.unique(values[order], return_index=True)
    return support, np.logaddexp.reduceat(front.log_weight[order], firsts) - walk.log_whole


def upper_tail(
    sizes: Ints, m: int, n: int, goal: int, log_guess: float, budget: float
) -> tuple[float, float]:
    """log P(2T >= goal) and its relative error. `log_guess` affects only the cost."""
    check_countable(m, n)
    afford(_SECONDS_PER_BLOCK * sizes.size, 0, budget)
    log_least = math.lgamma(m + 1) + math.lgamma(n + 1) - math.lgamma(m + n + 1)
    floor, trial = log_guess - _MARGIN, _Bill(min(budget, _TRIAL_SECONDS))
    while True:
        walk = Walk(sizes, m, n, goal, floor if floor > log_least else -math.inf)
        log_p, log_dropped = _planned_tail(walk, budget, trial)
        if log_dropped <= log_p + math.log(_MOST_DROPPED):
            dropped = math.exp(log_dropped - log_p) if log_p > -math.inf else 0.0
            rounding = 1e-13 + 4e-16 * sizes.size * (20 - max(log_p, log_least))
            return min(log_p, 0.0), dropped + rounding
        floor = min(log_p - _MARGIN, floor - 5) if log_p > -math.inf else 2 * floor


class _Half(NamedTuple):
    """A front in rows, with the node of each."""

    nodes: Ints
    rows: Rows


@dataclass
class _Bill:
    """Nominal seconds spent so far. Each piece of work is added before it is done."""

    budget: float
    seconds: float = 0.0
    states: int = 0

    def add(self, seconds: float, memory: float = 0.0) -> None:
        self.seconds += seconds
        afford(self.seconds, memory, self.budget)


@dataclass(frozen=True)
class _Step:
    """The cost of passing a block."""

    moves: float
    arrivals: float
    fan: float

    @property
    def seconds(self) -> float:
        merging = _SECONDS_PER_STATE * self.arrivals * math.log2(max(self.fan, 2))
        return _SECONDS_PER_MOVE * self.moves + merging

    @property
    def memory(self) -> float:
        return _BYTES_PER_MOVE * self.moves + _BYTES_PER_STATE * self.arrivals


@dataclass(frozen=True)
class _Forecast(_Step):
    """With the expected states and rows (distinct values of u) at each node that it leads to."""

    states: Floats
    rows: Floats


def _forecast_steps(walk: Walk, sizes: Ints) -> Iterator[_Forecast]:
    """A node has no more states than paths to it, nor than points in its region of (u, s)."""
    nodes, states, passed, fineness = np.zeros(1, np.int64), np.ones(1), 0, 1
    for size in sizes.tolist():
        nodes, first, stop = walk.routes(nodes, passed, size)
        running = np.concatenate([[0], np.cumsum(states)])
        arrivals, fan = running[stop] - running[first], stop - first
        passed += size
        fineness = max(fineness, 2 - size % 2)  # a block of even size makes halves
        area = nodes * (passed - nodes.astype(float))
        rows = np.minimum(arrivals, 1 + fineness * area)
        states = np.minimum(arrivals, rows * (1 + fineness**2 * area * passed / 40))
        yield _Forecast(float(fan.sum()), arrivals.sum(), fan.max(), states, rows)


def _planned_tail(walk: Walk, budget: float, trial: _Bill) -> tuple[float, float]:
    """The logarithms of the tail, and of a bound on what the floor took from it."""
    if walk.floor == -math.inf and (small := _small_halves(walk.sizes.tobytes(), walk.m, walk.n)):
        return _join(walk, *small, _Bill(math.inf)), -math.inf
    try:
        cut = _plan(walk, _Bill(budget))
    except TooLargeError as refusal:
        try:
            return _meet(walk, (walk.sizes.size + 1) // 2, trial)
        except TooLargeError:
            raise refusal from None
    return _meet(walk, cut, _Bill(math.inf))


def _plan(walk: Walk, bill: _Bill) -> int:
    """How many blocks the upward walk takes, if the cheaper walk always takes the next."""
    bill.add(_SECONDS_PER_BLOCK * walk.sizes.size)
    walks = _forecast_steps(walk, walk.sizes), _forecast_steps(walk, walk.sizes[::-1])
    last = [next(steps) for steps in walks]
    coming, cut = [next(steps) for steps in walks], 1
    for _ in range(walk.sizes.size - 2):
        side = int(coming[1].seconds < coming[0].seconds)
        bill.add(coming[side].seconds, coming[side].memory)
        last[side], coming[side] = coming[side], next(walks[side])
        cut += side == 0
    lower, upper = last
    common = min(lower.rows.size, upper.rows.size)  # equal, but for rounding at the floor
    rows, states = upper.rows[::-1][:common], upper.states[::-1][:common]
    bill.add(_join_seconds(lower.rows[:common], lower.states[:common], rows, states).sum())
    return cut


def _join_seconds(rows: Values, states: Values, rows2: Values, states2: Values) -> Floats:
    crossings = rows * states2 + rows2 * states
    seconds: Floats = _SECONDS_PER_PAIR * rows * rows2 + _SECONDS_PER_CROSSING * crossings
    return seconds


def _run(walk: Walk, sizes: Ints, bill: _Bill, downward: bool) -> Front:
    front = origin()
    for size in sizes.tolist():
        nodes, first, stop = routes = walk.routes(front.nodes, front.passed, size)
        arrivals = int((front.starts[stop] - front.starts[first]).sum())
        step = _Step(int((stop - first).sum()), arrivals, (stop - first).max())
        if arrivals > _FEW_STATES:  # lighter steps were paid for at the outset
            bill.add(_SECONDS_PER_BLOCK + step.seconds, step.memory)
        bill.states += arrivals + 2 * (size + nodes.size + 2)
        front = walk.advance(front, size, routes, downward)
    return front


def _halves(walk: Walk, cut: int, bill: _Bill) -> tuple[_Half, _Half]:
    lower = _in_rows(_run(walk, walk.sizes[:cut], bill, downward=False))
    return lower, _in_rows(_run(walk, walk.sizes[cut:][::-1], bill, downward=True))


@functools.lru_cache(maxsize=4)
def _small_halves(sizes: bytes, m: int, n: int) -> tuple[_Half, _Half] | None:
    """Unpruned, so that they serve every goal: scans and searches ask for many."""
    walk = Walk(np.frombuffer(sizes, np.int64), m, n)
    try:
        return _halves(walk, _plan(walk, _Bill(_SMALL_SECONDS)), _Bill(math.inf))
    except TooLargeError:
        return None


def _meet(walk: Walk, cut: int, bill: _Bill) -> tuple[float, float]:
    return _join(walk, *_halves(walk, cut, bill), bill), walk.floor + math.log(bill.states)


def _join(walk: Walk, lower: _Half, upper: _Half, bill: _Bill) -> float:
    """The log chance of the paths through both halves that reach the goal."""
    count = lower.nodes.size
    if not (count and upper.nodes.size):
        return -math.inf
    first, stop = (
        np.searchsorted(upper.nodes, walk.m - lower.nodes, side) for side in ("left", "right")
    )
    states, states2 = np.diff(lower.rows[0]), upper.rows[0][stop] - upper.rows[0][first]
    seconds = np.cumsum(_join_seconds(np.ones(1), states, stop - first, states2))
    bill.add(seconds[-1])
    partners, out = np.column_stack([np.arange(count), first, stop]), np.empty(count)
    root = math.isqrt(walk.goal)
    goal = walk.m * walk.n, root, walk.goal - root**2
    pauses = np.searchsorted(seconds, np.arange(0, seconds[-1], _SECONDS_AT_ONCE)[1:])
    for begin, end in itertools.pairwise([0, *pauses, count]):
        join_rows(lower.rows, upper.rows, partners[begin:end], *goal, out[begin:end])
    top = float(out.max())
    return top + math.log(np.exp(out - top).sum()) - walk.log_whole if top > -math.inf else top


def _in_rows(front: Front) -> _Half:
    opens = np.ones(front.u.size + 1, bool)
    opens[1:-1] = front.u[1:] != front.u[:-1]
    opens[front.starts] = True
    starts = np.flatnonzero(opens)
    firsts = starts[:-1]
    scale = np.maximum.reduceat(front.log_weight, firsts)
    share = np.exp(front.log_weight - np.repeat(scale, np.diff(starts)))
    nodes = front.nodes[np.searchsorted(front.starts, firsts, side="right") - 1]
    mass = np.add.reduceat(share, firsts)
    return _Half(nodes, (starts, front.u[firsts], scale, mass, front.s, share))
