"""What takes a second look at the data: one test on its own, and the summaries of the samples."""

import contextlib
from typing import Any

import numpy as np

from exactrank._compare.sources import Source
from exactrank._compare.study import Study
from exactrank._data.samples import Samples
from exactrank._data.summary import OrderStatistics, SampleSummary, summarise_columns
from exactrank._inference.evidence import ColumnEvidence
from exactrank._inference.single import run_single
from exactrank._types import Floats


def run_alone(
    study: Study, source: Source, test: int
) -> tuple[dict[str, Any], list[str], Floats | None]:
    """The fields of one test's own result, its warnings, and its column's marker figures."""
    number, column = divmod(test, len(study.columns))
    contrast, numbers = study.contrasts.all[number], np.array([column])
    if reason := study.contrasts.why_empty(contrast):
        raise ValueError(reason)
    (slab,) = source.slabs(study.positions[numbers], study.cutting())[1]
    slab = slab._replace(numbers=numbers)
    statistic, reading, settings, _ = study.job
    arguments = study.arguments(slab, contrast)
    fields, warnings = run_single(statistic, arguments, reading, settings._replace(column=test))
    return fields, warnings, study.markers(slab)


def summarise_again(
    study: Study, source: Source, evidence: ColumnEvidence
) -> tuple[SampleSummary, ...]:
    together = []
    contrasts = [c for c in enumerate(study.contrasts.all) if not study.contrasts.why_empty(c[1])]
    for slab in source.slabs(study.positions, study.cutting())[1] if not evidence.designs else ():
        for number, contrast in contrasts:
            pieces = study.pieces(slab, contrast)
            tests = (number * len(study.columns) + slab.numbers).reshape(len(pieces), -1)
            for rows, own in zip(pieces, tests, strict=True):
                # A column that cannot be read has no summary, and its note says why.
                with contextlib.suppress(TypeError, ValueError):
                    columns = Samples(rows, study.job.reading, own.size).columns
                    together.append((own, OrderStatistics.of_columns(columns)))
    return summarise_columns(evidence.u.shape, together, evidence.designs)
