"""The table of routes to one tail, and the rounds in which `chooser` tries them.

docs/algorithms.md gives each route's formula, error, cost and source.
"""

from typing import Any

from exactrank._engines.budget import AUTO_SECONDS, EXACT_SECONDS
from exactrank._engines.linear import loops, rates, shared, untied
from exactrank._engines.linear.counting import (
    direct_count,
    gaussian_binomial,
    meet_in_the_middle,
    shift,
)
from exactrank._engines.linear.counting.bracketing import BRACKET_SECONDS, Bracket
from exactrank._engines.linear.counting.dominant_tie import (
    Conditioning,
    TruncatedConditioning,
    has_dominant_tie,
)
from exactrank._engines.linear.counting.tail_shift import TailShift
from exactrank._engines.linear.fourier import power_sums, sieved
from exactrank._engines.linear.fourier.folded_fft import FoldedFFT
from exactrank._engines.linear.fourier.inversion import plan_inversion
from exactrank._engines.linear.fourier.truncation import BEST_ERROR, Truncation
from exactrank._engines.linear.parts import routes as parts_routes
from exactrank._engines.linear.problem import Probability, Problem, coarsest
from exactrank._engines.linear.reduction import restore
from exactrank._engines.linear.task import (
    COMPILED_SECONDS,
    FULL_PRECISION,
    QUICK_SECONDS,
    SMALL_SECONDS,
    Route,
    Task,
)

# The seconds that each round allows, and the relative error that it accepts.
ROUNDS = (
    *((s, FULL_PRECISION) for s in (0.0, SMALL_SECONDS, COMPILED_SECONDS, QUICK_SECONDS, 0.2)),
    (0.2, BEST_ERROR),
    (0.3, 1e-8),
    (AUTO_SECONDS, 1e-6),
    (EXACT_SECONDS, 1e-6),
    (BRACKET_SECONDS, 1e-4),
)


def _counted(name: str, module: Any) -> Route:
    """A route whose module has `applies`, `cost` and `tail`, each for the reduced problem."""
    return Route(
        name,
        applies=lambda task: module.applies(task.reduced),
        cost=lambda task: module.cost(task.reduced),
        run=lambda task, _: module.tail(task.reduced),
        reduces=True,
    )


def _compiled(name: str, module: Any, **options: Any) -> Route:
    """A route whose module has portable `applies`, `plan` and `tail`, which a scan compiles."""

    def plan(task: Task) -> Any:
        return module.plan(task.tilt)

    return Route(
        name,
        applies=lambda task: module.applies(task.reduced),
        cost=lambda task: task.plan(plan).seconds,
        run=lambda task, seconds: module.tail(task.tilt, task.plan(plan), seconds),
        earliest=COMPILED_SECONDS,
        gives_up=True,
        reduces=True,
        loop=loops.over_tilts(module.applies, module.plan, module.tail),
        **options,
    )


def _planned(name: str, plan: Any, applies: Any = lambda _: True, **options: Any) -> Route:
    """A route for which `plan(task)` makes an object with `seconds` and `tail(seconds)`."""
    return Route(
        name,
        applies=lambda task: task.plan(_worth_tilting) and applies(task),
        cost=lambda task: task.plan(plan).seconds,
        run=lambda task, seconds: task.plan(plan).tail(seconds),
        reduces=True,
        **options,
    )


def _worth_tilting(task: Task) -> bool:
    """A few observations among very many blocks are counted sooner than they are tilted."""
    problem, ways = task.reduced, (direct_count, gaussian_binomial)
    tilting = problem.scores.size * rates.TILTED_BLOCK
    return not any(way.applies(problem) and way.cost(problem) < tilting for way in ways)


def _halves(task: Task) -> tuple[shift.Halves, Problem]:
    problem = coarsest(task.problem)[0]
    return shift.plan(problem), problem


def _by_shift(task: Task, _: float) -> Probability:
    halves, problem = task.plan(_halves)
    return shift.meet_halves(*shift.build_halves(halves), problem.m, problem.threshold)


ROUTES = (
    Route(
        "untied-table",
        applies=lambda task: task.problem.scores.size == task.observations,
        cost=lambda _: 0.0,
        run=lambda task, _: untied.tail(task.problem),
        earliest=0.0,
        loop=untied.loop,
        fewest=2,
    ),
    Route(
        "shift",
        applies=lambda task: shift.applies(task.problem),
        cost=lambda task: task.plan(_halves)[0].seconds,
        run=_by_shift,
        earliest=SMALL_SECONDS,
        loop=loops.by_shift,
    ),
    Route(
        "hypergeometric",
        applies=lambda task: task.reduced.m == 0,
        cost=lambda _: 0.0,
        run=lambda task, _: restore(Probability(0.0, 0.0), task.reduction),
        earliest=COMPILED_SECONDS,
        loop=loops.in_closed_form,
    ),
    _compiled("meet-in-the-middle", meet_in_the_middle),
    _compiled("fourier", sieved, latest=COMPILED_SECONDS),
    _counted("direct-count", direct_count),
    _counted("gaussian-binomial", gaussian_binomial),
    _planned("tail-shift", TailShift, TailShift.applies),
    _planned("dominant-tie", Conditioning, has_dominant_tie, gives_up=True),
    _planned("screened-fourier", plan_inversion, gives_up=True),
    _planned("folded-fft", FoldedFFT, lambda task: power_sums.applies(task.tilt)),
    _planned("truncated-dominant-tie", TruncatedConditioning, has_dominant_tie, error=BEST_ERROR),
    _planned("truncated-fourier", Truncation, error=BEST_ERROR, gives_up=True),
    _planned("bracketing", Bracket, TailShift.applies, earliest=BRACKET_SECONDS, error=1e-4),
    *shared.ROUTES,
    *parts_routes.ROUTES,
)
