"""Warnings that an exact p-value may answer another question than the user's."""

import math

from exactrank._data import Blocks, Strata
from exactrank._inference.pvalue import Outcome
from exactrank._inference.spreads import unequal_spreads
from exactrank._statistics.precedence import BoundLifeTest
from exactrank._statistics.risk_sets import RiskSets

# Censoring is taken to differ between the samples if a test of that gives less than this.
_UNEQUAL_CENSORING = 0.1


def cautions(outcome: Outcome, at_margin: bool = False) -> list[str]:
    statistic, design = outcome.bound.statistic, outcome.bound.design
    if design.constant or not isinstance(design, Blocks | Strata):
        return []
    caution = None
    if design.censored is not None and "censored" in statistic.designs:
        caution = _unequal_censoring(outcome, design, at_margin)
    elif isinstance(design, Blocks) and _assumes_equal_spreads(outcome):
        caution = unequal_spreads(design)
    return [caution] if caution else []


def _assumes_equal_spreads(outcome: Outcome) -> bool:
    bound, statistic = outcome.bound, outcome.bound.statistic
    running = isinstance(bound, BoundLifeTest) and bound.seen.total < bound.design.total
    studentized = statistic.allows_unequal_spreads
    of_location = statistic.compares == "location" and statistic.warns_of_spreads
    return of_location and not studentized and not running


def _unequal_censoring(outcome: Outcome, design: Blocks | Strata, at_margin: bool) -> str | None:
    """Permutations assume that one mechanism censors both samples; the limit does not."""
    if outcome.tail.method == "asymptotic":
        return None
    limits = "detection limits" if design.censoring == "left" else "follow-up times"
    if at_margin:
        finding = f"The margin moves x's {limits} too, so that they differ from y's"
    else:
        z = RiskSets.of(design, swapped=True).standard_score()
        if math.erfc(abs(z) / math.sqrt(2)) >= _UNEQUAL_CENSORING:
            return None
        finding = f"The {limits} seem to differ between the samples"
    log_p = min(bound.approximate(bound.observed, "asymptotic").log_p for bound in outcome.bounds)
    return (
        f"{finding}. The exact p-value assumes that both samples are censored alike, and may be "
        'too small or too large. method="asymptotic" does not assume that, and gives '
        f"p = {min(1.0, len(outcome.bounds) * math.exp(log_p)):.3g}."
    )
