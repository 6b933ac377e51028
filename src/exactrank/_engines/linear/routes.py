"""Choosing the cheapest route to one tail."""

import functools
import math
from collections.abc import Callable

import numpy as np

from exactrank._cached import cached_property
from exactrank._engines.budget import EXACT_SECONDS
from exactrank._engines.linear import gaussian
from exactrank._engines.linear.dealing import Plan, plan_enumeration
from exactrank._engines.linear.edge import EdgeWalk
from exactrank._engines.linear.enumeration import enumerate_tail
from exactrank._engines.linear.few import few_seconds, few_tail
from exactrank._engines.linear.giant import Conditioning
from exactrank._engines.linear.inversion import Inversion
from exactrank._engines.linear.problem import Chance, Problem, coarsest, unanswered
from exactrank._engines.linear.quick import (
    QUICK_SECONDS,
    has_short_walk,
    is_good,
    quick_tail,
    restore,
    simplify,
)
from exactrank._engines.linear.tilt import Tilt, find_tilt
from exactrank._engines.linear.walk import build_halves, walk_seconds, walk_tail
from exactrank._errors import TooLargeError

# Up to this many observations, every labelling is always accounted for.
_ALWAYS_ENUMERATED = 50
# A longer period means real scores, for which truncated inversion is the usual route.
_LONGEST_LATTICE = 2**44
# How long a complete route may take before the truncated one is tried.
_PATIENCE_ON_A_LATTICE, _PATIENCE_OFF_IT = 8.0, 0.1
# An error worth having, the seconds that it is worth, and whether to settle for what they give.
_RUNGS = ((1e-9, 0.2, True), (1e-8, 1.0, False), (1e-6, math.inf, False), (1e-4, 6.0, True))
_LOG_RESAMPLES = math.log(1e5)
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

    chance = restore(routes.best(budget, known_atom), log_factor, complement)
    # A simulation's relative error is about 1 / sqrt(p * resamples).
    if (
        not chance.error < 1
        or math.log(chance.error + 1e-300) > -(chance.log_p + _LOG_RESAMPLES) / 2
    ):
        raise TooLargeError(f"no route to it fits in {budget:g} s and in memory")
    return chance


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
        self._problem, self._overrun = problem, 0.0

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
        # The last rung cannot make an answer exact, and would only delay its refusal.
        for target, worth, settle in _RUNGS[:3] if budget >= EXACT_SECONDS else _RUNGS:
            seconds = min(worth, budget)
            if chance.error > target and seconds > patience:
                patience, complete = seconds, self.complete(seconds)
                if not math.isnan(complete.log_p):
                    return complete
            if chance.error > target:
                better = self._inversion.truncated(target / 2, seconds / 2, known_atom(), settle)
                chance = better if better.error < chance.error else chance
        return chance

    def complete(self, seconds: float) -> Chance:
        """The cheapest route that leaves nothing to estimate, unless it costs over `seconds`."""
        best = unanswered()
        for harder in (1.0, 1e6):
            chance = self._cheapest(seconds, harder)
            best = chance if chance.error < best.error else best
            if is_good(best, self.tilt) or (math.isnan(chance.log_p) and chance.error == math.inf):
                break
        return best

    def _enumerate(self, plan: Plan, seconds: float) -> Chance:
        chance = enumerate_tail(self.tilt, plan, 2 * seconds)
        if math.isnan(chance.log_p):
            self._overrun = 4 * seconds
        return chance

    def _cheapest(self, seconds: float, harder: float) -> Chance:
        problem, tilt = self._problem, self.tilt
        plan = plan_enumeration(tilt, harder)
        routes: list[tuple[float, Callable[[], Chance]]] = [
            (walk_seconds(problem), lambda: walk_tail(*build_halves(problem), *_target(problem))),
            (few_seconds(problem), lambda: few_tail(problem)),
            (_untied_seconds(problem), lambda: gaussian.untied_tail(problem)),
            (max(plan.seconds, self._overrun), lambda: self._enumerate(plan, seconds)),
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
