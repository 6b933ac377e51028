"""Forcing each route of the table on one problem, whichever the chooser would have taken."""

import math
import time
from typing import NamedTuple

from exactrank._engines.linear.chooser import solve
from exactrank._engines.linear.routes import ROUTES
from exactrank._engines.linear.task import FULL_PRECISION, Request, Task

ROUTE = {route.name: route for route in ROUTES}


class Forced(NamedTuple):
    log_p: float
    error: float
    estimate: float
    """Nominal seconds."""
    seconds: float
    """Measured, with those of the estimate."""


def force(route, problem, seconds, rtol=0.0, log_atom=-math.inf):
    """None if the route does not apply, or cannot answer in about this many nominal seconds."""
    if not isinstance(problem, route.kind):
        return None
    start, target = time.perf_counter(), max(route.error, rtol, FULL_PRECISION)
    task = Task(problem, Request(seconds, rtol, solve, lambda: log_atom, target))
    estimate = task.cost(route)
    if not estimate <= seconds:
        return None
    log_p, error = map(float, task.tail(route, seconds))
    elapsed = time.perf_counter() - start
    return None if math.isnan(log_p) else Forced(log_p, error, estimate, elapsed)


def by_each_route(problem, seconds, rtol=0.0):
    """The answers of the routes that bound their error and can give one, by name."""
    routes = [route for route in ROUTES if not route.error]
    answers = {route.name: force(route, problem, seconds, rtol) for route in routes}
    return {name: answer for name, answer in answers.items() if answer}
