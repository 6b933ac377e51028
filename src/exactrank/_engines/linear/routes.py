"""Choosing the cheapest route to one tail."""

import functools
import math
from collections.abc import Callable

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.linear import gaussian
from exactrank._engines.linear.edge import EdgeWalk
from exactrank._engines.linear.enumeration import MOST_STATES, enumerate_tail, plan_enumeration
from exactrank._engines.linear.few import few_seconds, few_tail
from exactrank._engines.linear.giant import Conditioning
from exactrank._engines.linear.inversion import Inversion
from exactrank._engines.linear.problem import Chance, Problem, coarsest, unanswered
from exactrank._engines.linear.quick import QUICK_SECONDS, has_short_walk, is_good, quick_tail, restore, simplify
from exactrank._engines.linear.tilt import Tilt, find_tilt
from exactrank._engines.linear.walk import build_halves, walk_seconds, walk_tail
from exactrank._errors import TooLargeError

# Up to this many observations, every labelling is always accounted for.
_ALWAYS_ENUMERATED = 50
# A longer period means real scores, for which truncated inversion is the usual route.
_LONGEST_LATTICE = 2**44
# How long a complete route may take before the truncated one is tried.
_PATIENCE_ON_A_LATTICE, _PATIENCE_OFF_IT = 4.0, 0.1
# A truncated answer with an error above this says less than a simulation would.
_WORST_ERROR = 1e-2
_MOST_EDGE_BLOCKS = 30_000


def upper_tail(problem: Problem, budget: float, log_atom: Callable[[], float]) -> Chance:
    """The tail, or `TooLargeError`.

    `log_atom` gives the chance of the threshold itself, as far as the caller knows of it. Only
    truncated inversion, which counts half of it, asks.
    """
    chance = _prompt_tail(problem)
    if not math.isnan(chance.log_p):
        return chance
    simple, log_factor, complement = simplify(problem)
    routes = _Routes(simple)

    @functools.cache
    def known_atom() -> float:
        log_share = log_atom() - log_factor
        return math.exp(min(log_share - routes.tilt.log_factor, 0.0))

    chance = routes.best(budget, known_atom)
    if not chance.error <= _WORST_ERROR:
        raise TooLargeError(f"no route to it fits in {budget:g} s and in memory")
    return restore(chance, log_factor, complement)


def _tail_if_affordable(problem: Problem, budget: float) -> Chance:
    """Without truncation, since nothing is known here of the atom at the threshold."""
    chance = _prompt_tail(problem)
    if not math.isnan(chance.log_p):
        return chance
    simple, log_factor, complement = simplify(problem)
    return restore(_Routes(simple).complete(budget), log_factor, complement)


def _prompt_tail(problem: Problem) -> Chance:
    chance = _small_tail(problem)
    return quick_tail(problem) if math.isnan(chance.log_p) else chance


def _small_tail(problem: Problem) -> Chance:
    """From tables that do not depend on the threshold, if they are cheap."""
    problem = coarsest(problem)[0]
    m, n = problem.m, problem.n
    if gaussian.is_untied(problem) and gaussian.is_tabled(m, n) and gaussian.spare(problem) >= 0:
        log_p, error = gaussian.tabled_tails(m, n, np.array([gaussian.spare(problem)]))
        return Chance(float(log_p[0]), float(error[0]))
    if has_short_walk(problem):
        return walk_tail(*build_halves(problem), m, problem.threshold)
    return unanswered()


class _Routes:
    """The ways to the tail of a simplified problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def tilt(self) -> Tilt:
        return find_tilt(self._problem)

    @cached_property
    def _inversion(self) -> Inversion:
        return Inversion(self.tilt)

    def best(self, budget: float, known_atom: Callable[[], float]) -> Chance:
        problem = self._problem
        if problem.m <= 2 and few_seconds(problem) < budget:
            return few_tail(problem)
        on_lattice = self._inversion.period <= _LONGEST_LATTICE
        patience = _PATIENCE_ON_A_LATTICE if on_lattice else _PATIENCE_OFF_IT
        if problem.m + problem.n <= _ALWAYS_ENUMERATED:
            patience = math.inf
        chance = self.complete(patience if patience == math.inf else min(patience, budget))
        if not math.isnan(chance.log_p):
            return chance
        # Each rung is an error worth having, and the time that it is worth.
        for target, seconds in ((1e-9, 0.1), (1e-7, 1.0), (1e-6, budget), (1e-4, budget)):
            if chance.error <= target:
                continue
            if seconds > patience:
                complete = self.complete(min(seconds, budget))
                if not math.isnan(complete.log_p):
                    return complete
            chance = self._truncated(chance, target, min(seconds, budget), known_atom())
        return chance

    def _truncated(self, best: Chance, target: float, seconds: float, atom: float) -> Chance:
        chance = self._inversion.truncated(target / 2, seconds, atom, math.isnan(best.log_p))
        return chance if chance.error < best.error else best

    def complete(self, seconds: float) -> Chance:
        """The cheapest route that leaves nothing to estimate, unless it costs over `seconds`."""
        best = unanswered()
        for harder in (1.0, 1e6):
            chance = self._cheapest(seconds, harder)
            best = chance if chance.error < best.error else best
            if is_good(best, self.tilt) or (math.isnan(chance.log_p) and chance.error == math.inf):
                break
        return best

    def _cheapest(self, seconds: float, harder: float) -> Chance:
        problem, tilt = self._problem, self.tilt
        plan = plan_enumeration(tilt, harder)
        routes: list[tuple[float, Callable[[], Chance]]] = [
            (walk_seconds(problem), lambda: walk_tail(*build_halves(problem), *_target(problem))),
            (few_seconds(problem), lambda: few_tail(problem)),
            (_untied_seconds(problem), lambda: gaussian.untied_tail(problem)),
            (plan.seconds, lambda: enumerate_tail(tilt, plan, MOST_STATES)),
        ]
        if problem.scores.size <= _MOST_EDGE_BLOCKS:
            edge = EdgeWalk(tilt)
            routes.append((edge.seconds, edge.tail))
        if min(route[0] for route in routes) > QUICK_SECONDS:
            giant = Conditioning(tilt, problem)
            routes.append((giant.seconds, lambda: giant.tail(_tail_if_affordable, seconds)))
        routes.sort(key=lambda route: route[0])
        inversion = self._inversion if harder == 1 else Inversion(tilt, harder)
        chance = inversion.complete(min(seconds, routes[0][0], 1e3))
        for cost, route in routes:
            if math.isnan(chance.log_p) and cost <= seconds and cost < math.inf:
                chance = route()
        return chance


def _target(problem: Problem) -> tuple[int, int]:
    return problem.m, problem.threshold


def _untied_seconds(problem: Problem) -> float:
    if not gaussian.is_untied(problem):
        return math.inf
    return gaussian.gaussian_seconds(problem.m, problem.n, gaussian.spare(problem))
