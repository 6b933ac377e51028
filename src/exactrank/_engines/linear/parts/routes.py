"""The rows of the table of routes that answer a sum of independent parts."""

import math
from typing import Any, NamedTuple

from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier.truncation import BEST_ERROR
from exactrank._engines.linear.parts import convolution, shift
from exactrank._engines.linear.parts.inversion import Inversion, central_seconds
from exactrank._engines.linear.parts.problem import (
    PartsProblem,
    Summary,
    at_most,
    coarsest,
    standard_score,
    stratum,
    summarise,
    within_reach,
)
from exactrank._engines.linear.parts.tilting import PartsTilt, find_tilt
from exactrank._engines.linear.parts.truncation import HiddenAtoms
from exactrank._engines.linear.problem import EPSILON, Probability
from exactrank._engines.linear.reduction import restore
from exactrank._engines.linear.task import COMPILED_SECONDS, Route, Task

# Between these, it is worth asking how long the lists of a convolution must be.
_FEW_BLOCKS, _HOPELESS_SECONDS = 200, 1.0


class _Reduction(NamedTuple):
    """As for two samples. The problem is None if its tail is 1."""

    problem: Any
    log_factor: float
    complement: bool


def _reduction(task: Task) -> _Reduction:
    problem: PartsProblem = task.problem
    summary = summarise(problem.parts)
    complement = summary.variance > 0 and standard_score(summary, problem.threshold) < -1
    if complement:
        problem = at_most(problem, problem.threshold - 1)._replace(inclusive=not problem.inclusive)
        summary = summarise(problem.parts)
    parts, threshold, log_factor = problem.parts, problem.threshold, 0.0
    if threshold > summary.greatest:
        return _Reduction(None, -math.inf, complement)
    if summary.greatest - threshold < summary.widest:
        parts, log_factor = within_reach(parts, summary.greatest - threshold)
        summary = summarise(parts)
    if threshold <= summary.least:
        return _Reduction(None, log_factor, complement)
    parts, origin = coarsest(parts, summary.step)
    threshold = -((origin - threshold) // summary.step)
    rounding = problem.rounding._replace(resolution=problem.rounding.resolution // summary.step)
    problem = problem._replace(parts=parts, threshold=threshold, rounding=rounding)
    return _Reduction(problem, log_factor, complement)


def _reduced(task: Task) -> PartsProblem:
    problem: PartsProblem = task.plan(_reduction).problem
    return problem


def _restored(task: Task, tail: Probability) -> Probability:
    reduction: Any = task.plan(_reduction)
    return restore(tail, reduction)


def _summary(task: Task) -> Summary:
    return summarise(_reduced(task).parts)


def _tilt(task: Task) -> PartsTilt:
    problem = _reduced(task)
    return find_tilt(problem.parts, task.plan(_summary), problem.threshold)


def _spare(task: Task) -> int:
    return task.plan(_summary).greatest - _reduced(task).threshold


def _hidden_atoms(task: Task) -> HiddenAtoms:
    return HiddenAtoms(_reduced(task), task.plan(_tilt))


def _inversion(task: Task) -> Inversion:
    return Inversion(_reduced(task), task.plan(_summary), task.plan(_tilt), task.tolerance)


def _in_doubt(task: Task) -> bool:
    return task.plan(_reduction).problem is not None


def _is_one_stratum(task: Task) -> bool:
    """Real scores are left out: truncation for two samples needs to know the observed labels."""
    problem = _reduced(task)
    return _in_doubt(task) and problem.parts.copies.sum() == 1 and not problem.rounding.resolution


def _by_one_stratum(task: Task, _: float) -> Probability:
    problem, request = _reduced(task), task.request
    scores, sizes, m, n, threshold = only = stratum(problem.parts, 0, problem.threshold)
    if m == 1:
        tail = Probability(math.log(sizes[scores >= threshold].sum() / (n + 1)), 4 * EPSILON)
    else:
        tail = request.solve(only, request.budget, request.rtol, True)
    return _restored(task, tail)


def _convolution_seconds(task: Task) -> float:
    """A low guess: each of the two lists has at least exp(entropy / 2) atoms."""
    seconds = convolution.least_seconds(_reduced(task))
    if _reduced(task).parts.scores.size > _FEW_BLOCKS and seconds < _HOPELESS_SECONDS:
        seconds += math.exp(min(task.plan(_hidden_atoms).entropy / 2, 99)) * rates.SORTED_ATOM
        seconds += convolution.listing_seconds(task.plan(_tilt))
    return seconds


def _by_convolution(task: Task, seconds: float) -> Probability:
    summary, tilt = task.plan(_summary), task.plan(_tilt)
    return _restored(task, convolution.tail(_reduced(task), summary, tilt, task.tolerance, seconds))


ROUTES = (
    Route(
        "parts-at-the-end",
        applies=lambda task: not _in_doubt(task),
        cost=lambda _: 0.0,
        run=lambda task, _: _restored(task, Probability(0.0, 0.0)),
        earliest=0.0,
        kind=PartsProblem,
    ),
    Route(
        "one-stratum",
        applies=_is_one_stratum,
        cost=lambda _: 0.0,
        run=_by_one_stratum,
        earliest=0.0,
        kind=PartsProblem,
    ),
    Route(
        "parts-shift",
        applies=_in_doubt,
        cost=lambda task: shift.cost(_reduced(task).parts, _spare(task)),
        run=lambda task, _: _restored(task, shift.tail(_reduced(task).parts, _spare(task))),
        earliest=0.0,
        kind=PartsProblem,
    ),
    Route(
        "parts-convolution",
        applies=_in_doubt,
        cost=_convolution_seconds,
        run=_by_convolution,
        earliest=COMPILED_SECONDS,
        gives_up=True,
        kind=PartsProblem,
    ),
    Route(
        "parts-fourier",
        applies=_in_doubt,
        cost=lambda task: central_seconds(_reduced(task).parts),
        run=lambda task, seconds: _restored(task, task.plan(_inversion).complete(seconds)),
        earliest=COMPILED_SECONDS,
        gives_up=True,
        kind=PartsProblem,
    ),
    Route(
        "truncated-parts-fourier",
        applies=_in_doubt,
        cost=lambda task: 2 * central_seconds(_reduced(task).parts),
        run=lambda task, seconds: _restored(
            task, task.plan(_inversion).truncated(task.request.target, seconds)
        ),
        earliest=COMPILED_SECONDS,
        error=BEST_ERROR,
        gives_up=True,
        kind=PartsProblem,
    ),
)
