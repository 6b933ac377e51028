"""Compiled loops that put many questions to one route, with the arithmetic of a single test.

Each is a `Loop`, whose arguments `task` describes.
"""

from typing import Any

from exactrank._engines.compile import kernel
from exactrank._engines.linear.counting import shift
from exactrank._engines.linear.problem import Probability, coarsest
from exactrank._engines.linear.questions import Questions, problem_at, same_distribution
from exactrank._engines.linear.reduction import reduce, restore
from exactrank._engines.linear.task import Loop
from exactrank._engines.linear.tilting import find_tilt
from exactrank._types import Floats


def over_tilts(applies: Any, plan: Any, tail: Any) -> Loop:
    """For a route whose portable functions take the reduced problem, and its tilt."""

    def loop(asked: Questions, _: float, tolerances: Floats, seconds: Floats, out: Floats) -> None:
        for q in range(len(out)):
            reduction = reduce(problem_at(asked, q))
            if reduction.problem.m and applies(reduction.problem):
                tilt = find_tilt(reduction.problem, tolerances[q])
                planned = plan(tilt)
                out[q, 0] = planned.seconds
                if seconds.size:
                    out[q, 1], out[q, 2] = restore(tail(tilt, planned, seconds[q]), reduction)

    loop.__qualname__ = tail.__module__.rpartition(".")[2]  # which names its file in the cache
    return kernel(loop)


@kernel
def by_shift(asked: Questions, _: float, __: Floats, seconds: Floats, out: Floats) -> None:
    """Neighbours with the same distribution share their cost and their tables."""
    stop = 0
    while stop < len(out):
        start, stop = stop, stop + 1
        while stop < len(out) and same_distribution(asked, start, stop):
            stop += 1
        problem, step, origin = coarsest(problem_at(asked, start))
        if shift.applies(problem):
            halves = shift.plan(problem)
            for q in range(start, stop):
                out[q, 0] = halves.seconds
            if seconds.size:
                lower, upper = shift.build_halves(halves)
                for q in range(start, stop):
                    threshold = -((origin - asked.thresholds[q]) // step)
                    out[q, 1], out[q, 2] = shift.meet_halves(lower, upper, problem.m, threshold)


@kernel
def in_closed_form(asked: Questions, _: float, __: Floats, ___: Floats, out: Floats) -> None:
    for q in range(len(out)):
        reduction = reduce(problem_at(asked, q))
        if reduction.problem.m == 0:
            out[q, 0] = 0.0
            out[q, 1], out[q, 2] = restore(Probability(0.0, 0.0), reduction)
