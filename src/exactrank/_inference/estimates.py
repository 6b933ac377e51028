"""The estimates that go with a test, and when each can be had."""

from typing import cast

import numpy as np

from exactrank._data import Blocks, Design, Strata
from exactrank._inference.evidence import ColumnEvidence
from exactrank._inference.findings import Findings
from exactrank._inference.hazard_ratio import estimate_hazard_ratio
from exactrank._inference.interval import Interval
from exactrank._inference.shift import estimate_shift
from exactrank._inference.studentized import studentized_superiority
from exactrank._inference.superiority import design_superiority, estimate_superiority


def is_running(found: Findings) -> bool:
    """Whether this is a life test whose data leave out the units that are still on test."""
    data = found._data
    return data is not None and data.design.m + data.design.n < found.m + found.n


def has_shift(found: Findings) -> bool:
    """Whether the test estimates a shift, and the values can be subtracted."""
    if found._data is None or not found._definition.estimates_shift:
        return False
    return not found._data.design.labelled and found._data.design.censored is None


def has_superiority(found: Findings) -> bool:
    return found._data is not None and not is_running(found) and _is_ordered(found._data.design)


def has_hazard_ratio(found: Findings) -> bool:
    design = found._data and found._data.design
    lifetimes = isinstance(design, Blocks | Strata) and design.censoring == "right"
    return lifetimes and "censored" in found._definition.designs


def _is_ordered(design: Design) -> bool:
    blocks = design.pooled if isinstance(design, Strata) else design
    return not isinstance(blocks, Blocks) or blocks.can_be_ranked


def shift(found: Findings, level: float, ratio: bool = False) -> Interval:
    name = "ratio" if ratio else "shift"
    design = found._single(name).design
    if design.censored is not None:
        raise ValueError(
            f"{name}() needs every value, but some are censored; use hazard_ratio() on the result "
            "of log_rank, or the medians in samples."
        )
    return estimate_shift(found._definition, design, found.alternative, found.ties, level, ratio)


def superiority(found: Findings, level: float) -> Interval:
    if isinstance(found._evidence, ColumnEvidence):
        every = estimate_superiority(found._evidence.u, found.m, found.n, level)
        for column, design in found._evidence.designs:
            if _is_ordered(design) and design.m and design.n:
                own = _design_superiority(found, design, level)
                for limits, limit in zip(every, own, strict=True):
                    limits.flat[column] = limit
        return every
    design = found._single("superiority").design
    if not has_superiority(found):
        unknown = "units are still on test" if is_running(found) else "values are censored"
        raise ValueError(f"superiority() needs the order of all the values, but some {unknown}.")
    return _design_superiority(found, design, level)


def _design_superiority(found: Findings, design: Design, level: float) -> Interval:
    if found._definition.allows_unequal_spreads:
        return studentized_superiority(cast(Blocks, design), level)
    return design_superiority(found._definition, design, level)


def hazard_ratio(found: Findings, level: float) -> Interval:
    if "censored" not in found._definition.designs:
        raise ValueError("hazard_ratio() is for log_rank and gehan; run one of those.")
    evidence = found._evidence
    if isinstance(evidence, ColumnEvidence) and evidence.designs:
        every = np.full((3, evidence.u.size), np.nan)
        for column, design in evidence.designs:
            every[:, column] = estimate_hazard_ratio(cast(Blocks | Strata, design), level)
        return Interval(*every.reshape(3, *evidence.u.shape))
    return estimate_hazard_ratio(cast(Blocks | Strata, found._single("hazard_ratio").design), level)
