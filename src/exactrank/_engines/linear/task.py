"""What a route is, and what it is given to work on: one problem, or a batch of questions."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.abandon import stop_if_abandoned
from exactrank._engines.linear.problem import Probability, Problem
from exactrank._engines.linear.questions import Questions, problem_at
from exactrank._engines.linear.reduction import Reduction, reduce, restore
from exactrank._engines.linear.tilting import Tilt, find_tilt
from exactrank._types import Bools, Floats, Ints

Plan = TypeVar("Plan")
Loop = Callable[[Questions, float, Floats, Floats, Floats], None]
"""A route for many questions at once, given `rtol`, their tolerances and their seconds.

In the last argument it fills in each one's cost, log tail and error, which all start as infinite.
If the seconds are empty, only the costs are wanted.
"""

# The relative error that is asked of a route at full precision, and the share of the tail that
# it may then leave out in any one place.
FULL_PRECISION, FULL_TOLERANCE = 8e-11, 1e-13
_SHARE_OF_RTOL = 1 / 200
# The seconds of the first rounds. A scan goes as far as the last of them, and leaves its slower
# columns to single tests. No budget is smaller.
SMALL_SECONDS, COMPILED_SECONDS, QUICK_SECONDS = 2e-4, 6e-3, 0.03
# Fewer questions than this are not worth the seconds that it takes to compile a loop.
FEWEST_COMPILED = 32
# A compiled loop returns to Python about this often, so that Ctrl-C is heard.
_SECONDS_AT_ONCE = 0.5


class Route(NamedTuple):
    """One way to a tail."""

    name: str
    applies: Callable[["Task"], bool]
    cost: Callable[["Task"], float]
    """Nominal seconds; infinite if it does not fit in memory."""
    run: Callable[["Task", float], Probability]
    """Given the seconds that it is allowed."""
    earliest: float = QUICK_SECONDS
    """It joins the first round of this many seconds. The dearer its estimate, the later."""
    latest: float = math.inf
    error: float = 0.0
    """The least error that it is asked for: 0 if all that it leaves out has a proved bound."""
    gives_up: bool = False
    """Whether `cost` is only a guess, so that `run` stops once it sees that it needs more time."""
    reduces: bool = False
    """Whether it answers `task.reduced`, as opposed to `task.problem`."""
    loop: Loop | None = None
    """It must give the same results as `cost` and `run`."""
    fewest: int = FEWEST_COMPILED
    """A smaller batch does without the loop."""
    kind: type = Problem


@dataclass
class Request:
    """What the caller asks of all its questions."""

    budget: float
    rtol: float
    solve: Callable[[Any, float, float, bool], Probability]
    """The chooser, for a smaller problem: given a budget, `rtol`, and whether it may truncate."""
    log_atom: Callable[[], float] = lambda: -math.inf
    """The probability of the threshold itself, as far as the caller knows of it."""
    target: float = FULL_PRECISION
    """The relative error that the current round accepts."""

    @property
    def tolerance(self) -> float:
        return max(min(self.rtol, 0.01) * _SHARE_OF_RTOL, FULL_TOLERANCE)


class Task:
    """One problem, with whatever its routes have worked out about it."""

    # The chooser's arithmetic. On single numbers, Python's is far quicker than NumPy's.
    xp: Any = SimpleNamespace(any=bool, minimum=min, where=lambda test, a, b: a if test else b)

    def __init__(self, problem: Any, request: Request, tolerance: float | None = None) -> None:
        self.problem, self.request = problem, request
        self.tolerance = request.tolerance if tolerance is None else tolerance
        self.observations = problem.observations
        self._plans: dict[Any, Any] = {}

    def plan(self, planner: Callable[["Task"], Plan]) -> Plan:
        """`planner(self)`, which is computed only once."""
        if planner not in self._plans:
            self._plans[planner] = planner(self)
        plan: Plan = self._plans[planner]
        return plan

    @cached_property
    def reduction(self) -> Reduction:
        return reduce(self.problem)

    @property
    def reduced(self) -> Problem:
        return self.reduction.problem

    @cached_property
    def tilt(self) -> Tilt:
        return find_tilt(self.reduced, self.tolerance)

    @cached_property
    def known_atom(self) -> float:
        """The tilted probability of the threshold itself."""
        log_factor = self.reduction.log_factor + self.tilt.log_factor
        return math.exp(min(self.request.log_atom() - log_factor, 0.0))

    def cost(self, route: Route, _: bool = True) -> float:
        nothing_left = route.reduces and self.reduced.m == 0
        return route.cost(self) if not nothing_left and route.applies(self) else math.inf

    def tail(self, route: Route, seconds: float, _: bool = True) -> Probability:
        stop_if_abandoned()
        tail = route.run(self, seconds)
        return restore(tail, self.reduction) if route.reduces else tail

    def at(self, tolerance: float) -> "Task":
        return self if tolerance == self.tolerance else Task(self.problem, self.request, tolerance)


class Batch:
    """The questions of a scan. It acts as a `Task` whose numbers are arrays."""

    xp: Any = np

    def __init__(self, questions: Questions, request: Request) -> None:
        self._questions, self.request = questions, request
        self.observations = questions.m + questions.n
        self.tolerance = np.full(questions.m.size, request.tolerance)
        self._tasks: dict[int, Task] = {}

    def cost(self, route: Route, wanted: Bools) -> Floats:
        (members,), found = np.nonzero(wanted), np.full((wanted.size, 3), math.inf)
        if route.loop and wanted.size >= route.fewest:
            found[members] = self._looped(route.loop, members, np.empty(0))
        else:
            found[members, 0] = [self._task(q).cost(route) for q in members.tolist()]
        return found[:, 0]

    def tail(self, route: Route, seconds: Floats, wanted: Bools) -> Floats:
        (members,), found = np.nonzero(wanted), np.full((wanted.size, 3), math.inf)
        if route.loop and wanted.size >= route.fewest:
            calls = 1 + int(seconds[members].sum() / _SECONDS_AT_ONCE)
            for some in np.array_split(members, calls):
                found[some] = self._looped(route.loop, some, seconds[some])
        else:
            found[members, 1:] = [
                self._task(q).tail(route, seconds.item(q)) for q in members.tolist()
            ]
        return found.T[1:]

    def at(self, tolerance: Floats) -> "Batch":
        self.tolerance = tolerance
        return self

    def _looped(self, loop: Loop, members: Ints, seconds: Floats) -> Floats:
        stop_if_abandoned()
        found, questions = np.full((members.size, 3), math.inf), self._questions.take(members)
        loop(questions, self.request.rtol, self.tolerance[members], seconds, found)
        return found

    def _task(self, q: int) -> Task:
        tolerance = float(self.tolerance[q])
        task = self._tasks.get(q) or Task(problem_at(self._questions, q), self.request, tolerance)
        task = self._tasks[q] = task.at(tolerance)
        return task
