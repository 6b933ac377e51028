"""The one place where a route is chosen, for a single test and for a scan alike.

The choice goes in rounds, each of which allows more time or accepts a larger error than the last.
Within a round, each open question goes to its cheapest route, if that fits the round's time. A
route that only learns its cost as it runs may take as long as the next cheapest would; if it gives
up, its cost is taken to be twice that. Costs are nominal seconds, and no clock is read.

The same code serves a `Task`, whose costs and answers are numbers, and a `Batch`, whose are arrays.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from exactrank._engines.budget import EXACT_SECONDS
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, unanswered
from exactrank._engines.linear.questions import Questions
from exactrank._engines.linear.routes import ROUNDS, ROUTES
from exactrank._engines.linear.task import QUICK_SECONDS, Batch, Request, Task
from exactrank._errors import TooLargeError
from exactrank._types import Floats, Values

# The tail may be far smaller than a route expected, which then tries again and drops less.
_SECOND_TRY = 1e-6
_LOG_RESAMPLES = math.log(1e5)
_NAMES = np.array([route.name for route in ROUTES], object)

_Round = tuple[float, float, tuple[int, ...]]
"""The seconds that it allows, the error that it accepts, and the rows of its routes."""


class Answer(NamedTuple):
    log_p: float
    error: float
    route: str


def upper_tail(
    problem: Any, budget: float, log_atom: Callable[[], float], rtol: float = 0.0
) -> Answer:
    """The tail, or `TooLargeError`. Routes may drop work that changes it by less than `rtol`.

    `log_atom` gives the probability of the threshold itself, as far as the caller knows of it.
    Only truncated inversion, which counts half of it, asks.
    """
    task = Task(problem, Request(budget, rtol, solve, log_atom))
    log_p, error, row, _ = _choose(task, _rounds(problem.__class__, budget, rtol, True))
    # A simulation's relative error is about 1 / sqrt(p * resamples).
    if not error < max(math.exp(min(0.0, -(log_p + _LOG_RESAMPLES) / 2)), rtol):
        raise TooLargeError(f"no route to it fits in {budget:g} s and in memory")
    return Answer(float(log_p), float(error), ROUTES[row].name)


def solve(problem: Any, budget: float, rtol: float, truncating: bool) -> Probability:
    """The tail of a part of a larger problem; unanswered if no route fits."""
    task = Task(problem, Request(budget, rtol, solve))
    log_p, error, _, _ = _choose(task, _rounds(problem.__class__, budget, rtol, truncating))
    return Probability(log_p, error) if error < math.inf else unanswered()


def upper_tails(questions: Questions, rtol: float = 0.0) -> tuple[Floats, Floats, Values]:
    """Log tails, errors and routes, as `upper_tail` gives them: NaN for those that are slow."""
    distinct, places = questions.distinct()
    batch = Batch(distinct, Request(0.0, rtol, solve))
    log_p, errors, rows, slow = _choose(batch, _rounds(Problem, 0.0, rtol, False))
    log_p, errors = np.where(slow, math.nan, log_p), np.where(slow, math.nan, errors)
    return log_p[places], errors[places], np.where(slow, "", _NAMES[rows])[places]


@functools.lru_cache(maxsize=256)
def _rounds(kind: type, budget: float, rtol: float, truncating: bool) -> list[_Round]:
    """Those that the budget allows. Every budget covers the quick ones, and a scan has no more."""
    rounds = []
    for seconds, error in ROUNDS:
        # The last resort cannot make an answer exact, and would only delay its refusal.
        if (seconds > QUICK_SECONDS and not budget) or (error > 1e-6 and budget >= EXACT_SECONDS):
            break
        target = max(error, rtol)
        rows = tuple(
            row
            for row, route in enumerate(ROUTES)
            if route.kind is kind
            and route.earliest <= seconds <= route.latest
            and route.error <= (target if truncating else 0.0)
        )
        rounds.append((min(seconds, max(budget, QUICK_SECONDS)), target, rows))
    return list(dict.fromkeys(rounds))


def _choose(work: Any, rounds: list[_Round]) -> tuple[Any, Any, Any, Any]:
    """The best log tail, its error, the row of its route, and whether that is not good enough."""
    xp, request, root = work.xp, work.request, work.observations**0.5
    log_p, error, taken = 0.0, math.inf, 0
    costs: dict[int, Any] = {}
    for allowed, request.target, rows in rounds:
        if not xp.any(pending := _falls_short(log_p, error, request.target, root)):
            break
        known, costs = costs, {}
        for row in rows:
            # What an approximation costs depends on the error that is asked of it.
            fixed = row in known and not ROUTES[row].error
            costs[row] = known[row] if fixed else work.cost(ROUTES[row], pending)
        while step := _cheapest(xp, costs, pending, allowed):
            row, chosen, seconds = step
            route = ROUTES[row]
            new_log_p, new_error = work.tail(route, seconds, chosen)
            better = new_error < error
            log_p, error = xp.where(better, new_log_p, log_p), xp.where(better, new_error, error)
            taken = xp.where(better, row, taken)
            if not xp.any(pending := _falls_short(log_p, error, request.target, root)):
                return log_p, error, taken, pending
            finished = (new_error < math.inf) & (not route.error)
            again = chosen & pending & finished & (work.tolerance == request.tolerance)
            later = xp.where(finished | (not route.gives_up), math.inf, 2 * seconds)
            costs[row] = xp.where(chosen ^ again, later, costs[row])
            work = work.at(work.tolerance * xp.where(again, _SECOND_TRY, 1.0))
    return log_p, error, taken, pending


def _falls_short(log_p: Any, error: Any, target: float, root: Any) -> Any:
    """Rounding errors, which no route avoids, grow with the `root` of N and with |log p|."""
    return error > target + 128 * EPSILON * (root - log_p)


def _cheapest(xp: Any, costs: dict[int, Any], pending: Any, allowed: float) -> Any:
    """The next route's row, the questions that go to it, and their seconds; or None."""
    least = functools.reduce(xp.minimum, costs.values(), math.inf)
    for row, cost in costs.items():
        if xp.any(chosen := pending & (cost == least) & (cost <= allowed)):
            others = [costs[other] for other in costs if other != row]
            rival = functools.reduce(xp.minimum, others, math.inf)
            return row, chosen, xp.minimum(xp.where(rival > 2 * cost, rival, 2 * cost), allowed)
    return None
