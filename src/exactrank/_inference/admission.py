"""Which designs and margins a test takes, and why it refuses the others."""

from collections.abc import Collection
from typing import Any

from exactrank._data import Blocks, Design, Strata
from exactrank._data.margins import check_positive, check_unlabelled
from exactrank._statistics.base import Statistic

_STRATA = ("x_strata", "y_strata")
_CENSORING = ("x_censored", "y_censored", "censoring")


def refused_keywords(statistic: Statistic | type[Statistic]) -> dict[str, str]:
    """The shared keywords that make no sense for a test, each with the reason."""
    refused: dict[str, str] = {}
    if "stratified" not in statistic.designs:
        reason = "it has no stratified form; mann_whitney, log_rank and the other linear tests do"
        refused |= dict.fromkeys(_STRATA, reason)
    if "paired" in statistic.designs:
        refused |= dict.fromkeys(_STRATA, "each pair is already compared only with itself")
        refused |= dict.fromkeys(_CENSORING, "the difference of a censored pair is not known")
        refused["y_counts"] = "x_counts says how often each pair occurred"
    if statistic.zero_inflated:
        refused["null_shift"] = "a shift would move the zeros; null_ratio leaves them at zero"
    return refused


def check_companions(given: Collection[str], statistic: Statistic) -> None:
    """Raise if one of the `given` keywords needs another that is not there."""
    for one, other in (_STRATA, _STRATA[::-1]):
        if one in given and other not in given:
            raise ValueError(f"{one} needs {other} too; give the stratum of every value.")
    flagged = "x_censored" in given or "y_censored" in given
    if "censoring" in given and not flagged and "censored" not in statistic.designs:
        raise ValueError(
            "censoring gives the side of the values that x_censored and y_censored mark, "
            "but there are no such flags; give them, or leave it out."
        )


def at_margin(statistic: Statistic, design: Design, shift: Any = None, ratio: Any = None) -> Design:
    """The design that the statistic is to test, at the margin if there is one."""
    if shift is not None or ratio is not None:
        _check_margin(statistic, design, shift, ratio)
        design = design.with_margin(shift, ratio)
    if isinstance(design, Strata) and design.m and design.n and not design.informative.any():
        raise ValueError(
            "no stratum holds both samples, so there is nothing to compare; "
            "check that x_strata and y_strata use the same labels."
        )
    if design.censored is not None and "censored" not in statistic.designs:
        _check_one_tie(statistic, _pooled(design))
    return design


def _pooled(design: Design) -> Blocks:
    blocks = design.pooled if isinstance(design, Strata) else design
    assert isinstance(blocks, Blocks)
    return blocks


def _check_margin(statistic: Statistic, design: Design, shift: Any, ratio: Any) -> None:
    check_unlabelled(design)
    if getattr(statistic, "on_test", None) is not None:
        raise ValueError(
            "a margin cannot be used with on_test, since it would move failures past the time at "
            "which the other units were last seen; leave one of them out."
        )
    if shift is not None and statistic.zero_inflated:
        raise ValueError(f"{refused_keywords(statistic)['null_shift']}.")
    if ratio is not None and isinstance(design, Blocks | Strata):
        blocks = _pooled(design)
        for name, counts in (("x", blocks.x), ("y", blocks.y)):
            check_positive(name, blocks.values[counts > 0], statistic.zero_inflated)


def _check_one_tie(statistic: Statistic, blocks: Blocks) -> None:
    """A test that does not model censoring can still rank values beyond all others as one tie."""
    left = blocks.censoring == "left"
    remedy = (
        f"use {'gehan or log_rank' if left else 'log_rank or gehan'}, which allow for censoring"
    )
    if statistic.scores_values:
        raise ValueError(
            f"these scores are the values themselves, but some are censored; {remedy}."
        )
    if not blocks.can_be_ranked:
        raise ValueError(
            f"this test can rank censored values only if they all lie "
            f"{'below' if left else 'above'} every measured one, at one limit; {remedy}."
        )
