"""The p-value of one pair of samples: tie rules, the choice of method, and two-sidedness."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactrank._data.design import Design
from exactrank._distribution.levels import EXACT_ERROR
from exactrank._engines.budget import AUTO_SECONDS, EXACT_SECONDS
from exactrank._errors import TooLargeError
from exactrank._inference.monte_carlo import affordable_resamples, simulate_tail
from exactrank._inference.settings import Settings
from exactrank._statistics.base import Bound, Statistic, Tail, least_tail
from exactrank._types import Alternative


class Outcome(NamedTuple):
    bound: Bound
    """The statistic in the reported direction, on the data after any breaking of ties."""
    bounds: Sequence[Bound]
    """The same in every direction that the p-value allows for."""
    tail: Tail
    """The p-value, doubled if it is two-sided."""
    caveat: str | None = None

    @property
    def value(self) -> float:
        return self.bound.observed

    @property
    def direction(self) -> Alternative:
        return self.bound.direction

    def details(self) -> dict[str, Any]:
        return self.bound.details(self.tail.method)


def find_pvalue(statistic: Statistic, design: Design, settings: Settings) -> Outcome:
    bounds = statistic.bind(design, settings.alternative, settings.ties)
    if bounds[0].design.constant:
        method = "exact" if settings.method == "auto" else settings.method
        return Outcome(bounds[0], bounds, Tail(0.0, 0.0, method, "constant data"))
    if settings.ties == "random" and design.tied:
        broken = design.broken_at_random(np.random.default_rng([settings.seed, 1, settings.column]))
        bounds = statistic.bind(broken, settings.alternative, settings.ties)
    find = _best_available if settings.method == "auto" else _as_requested
    bound, _, (log_p, error, method, route), caveat = find(bounds, settings)
    tail = Tail(min(0.0, log_p + math.log(len(bounds))), error, method, route or method)
    return Outcome(bound, bounds, tail, caveat)


def _best_available(bounds: Sequence[Bound], settings: Settings) -> Outcome:
    try:
        outcome = _by_method(bounds, settings)
    except TooLargeError as error:
        method = bounds[0].fallback()
        resamples = min(settings.n_resamples, affordable_resamples(bounds[0].design))
        outcome = _by_method(bounds, settings._replace(method=method, n_resamples=resamples))
        return outcome._replace(caveat=f'The p-value is "{method}", not exact: {error}.')
    if outcome.tail.method == "approximate":
        return outcome._replace(caveat=approximate_caveat(outcome.tail.error))
    return outcome


def approximate_caveat(error: float) -> str:
    return f'The p-value is "approximate": its relative error may reach {error:.1g}.'


def _as_requested(bounds: Sequence[Bound], settings: Settings) -> Outcome:
    statistic, design = bounds[0].statistic, bounds[0].design
    try:
        outcome = _by_method(bounds, settings)
        if outcome.tail.method == "approximate":
            raise TooLargeError(
                f"its relative error may reach {outcome.tail.error:.1g}, "
                f"and the limit is {EXACT_ERROR:g}"
            )
    except TooLargeError as error:
        others = [m for m in ("auto", "monte-carlo", "asymptotic") if m != settings.method]
        offered = [m for m in others if m != "asymptotic" or m in statistic.approximations]
        raise TooLargeError(
            f'method="{settings.method}" cannot be met for {design.m:,} v {design.n:,}: {error}. '
            "Use " + " or ".join(f'method="{method}"' for method in offered) + " instead."
        ) from None
    if settings.method == "exact" and outcome.tail.method != "exact":
        raise ValueError(
            f'method="exact" cannot be met: these data give only a {outcome.tail.method}. '
            'Use method="auto" to get it.'
        )
    return outcome


def _by_method(bounds: Sequence[Bound], settings: Settings) -> Outcome:
    budget = {"auto": AUTO_SECONDS, "exact": EXACT_SECONDS}.get(settings.method)

    def tail_of(bound: Bound) -> Tail:
        if budget is not None:
            return bound.tail(bound.observed, budget, settings.rtol)
        if settings.method == "monte-carlo":
            return simulate_tail(bound, settings.n_resamples, settings.seed)
        return bound.approximate(bound.observed, settings.method)

    bound, tail = least_tail(bounds, tail_of)
    if tail.method == "exact" and not tail.error <= EXACT_ERROR:
        tail = tail._replace(method="approximate")
    return Outcome(bound, bounds, tail)
