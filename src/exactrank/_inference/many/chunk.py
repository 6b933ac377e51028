"""The tests of one chunk of columns: in compiled code where possible, and else one by one."""

import datetime
import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from exactrank._data import Columns, Design, Pairs
from exactrank._data.batch import Chunk
from exactrank._data.rounding import Noise, find_noise
from exactrank._data.samples import Reading, Samples
from exactrank._data.summary import OrderStatistics
from exactrank._data.values import Array
from exactrank._engines.abandon import stop_if_abandoned
from exactrank._errors import TooLargeError
from exactrank._inference.admission import at_margin
from exactrank._inference.cautions import cautions
from exactrank._inference.evidence import PROPAGATED
from exactrank._inference.many.answers import Answers
from exactrank._inference.many.sharing import SharedAnswers
from exactrank._inference.pvalue import find_pvalue
from exactrank._inference.settings import Settings
from exactrank._inference.single import fields_of, noise_in
from exactrank._statistics.base import Statistic
from exactrank._statistics.paired import PairedStatistic
from exactrank._statistics.sums import SumStatistic
from exactrank._types import Bools, Ints


class Job(NamedTuple):
    """What all the chunks of a batch share."""

    statistic: Statistic
    reading: Reading
    settings: Settings
    tests: int


class ColumnError(Exception):
    """Carries the number of a column, and an error in it that ends the whole batch."""


class _Answer(NamedTuple):
    fields: dict[str, Any]
    caveat: str | None
    cautions: list[str]


def run_chunk(job: Job, chunk: Chunk) -> Answers:
    run = _Run(job, chunk.columns)
    numbers = np.arange(chunk.columns.size).reshape(len(chunk.pieces), -1)
    for rows, own in zip(chunk.pieces, numbers, strict=True):
        run.test(rows, own)
    run.answers.put_rows(run.rows)
    return run.answers


class _Run:
    """Columns are numbered within the chunk; `positions` holds their numbers in the batch."""

    def __init__(self, job: Job, positions: Ints) -> None:
        self.statistic, self.reading, self.settings, self.tests = job
        self.positions = positions
        self.answers = Answers.blank(positions.size)
        self.rows: dict[int, dict[str, Any]] = {}
        self._shared = SharedAnswers(self._answer, self._signature)

    def test(self, rows: Mapping[str, Array], numbers: Ints) -> None:
        stop_if_abandoned()
        try:
            samples = Samples(rows, self.reading, numbers.size)
            columns = samples.columns if samples.independent else None
        except (TypeError, ValueError) as error:
            for column in numbers.tolist():
                self._refuse(column, error)
            return
        if columns is not None:
            self._describe(columns, numbers)
        gaps, left = samples.has_gaps(), np.ones(numbers.size, bool)
        if self.reading.nan_policy != "omit":
            for test in np.flatnonzero(gaps).tolist():
                self._propagate(samples, test, int(numbers[test]))
            left = ~gaps
        if columns is not None and numbers.size == self.positions.size:
            left &= ~self._test_together(columns, numbers, left)
        for test in np.flatnonzero(left).tolist():
            stop_if_abandoned()
            self._test_singly(samples, test, int(numbers[test]), gaps[test])

    def _describe(self, columns: Columns, numbers: Ints) -> None:
        self.answers.put(numbers, m=columns.m, n=columns.n, tied=columns.summary.tied, u=columns.u)
        self.answers.order_statistics.append((numbers, OrderStatistics.of_columns(columns)))
        if not self.reading.digits:
            self._note_noise(find_noise(columns.values, columns.starts, self.tests), numbers[0])

    def _note_noise(self, noise: Noise | None, first_column: int) -> None:
        if noise is not None:
            self.answers.texts["noise"][int(first_column) + noise.column] = noise.message

    def _propagate(self, samples: Samples, test: int, column: int) -> None:
        try:
            m, n = samples.propagated_sizes(test) or (0, 0)
        except ValueError as error:
            raise ColumnError(int(self.positions[column]), error) from None
        self.answers.put(column, m=m, n=n, tied=0, u=math.nan)
        self.answers.texts["gaps"][column] = PROPAGATED

    def _test_together(self, columns: Columns, numbers: Ints, wanted: Bools) -> Bools:
        """Answer in compiled code those columns that the statistic can; and return which."""
        settings, done = self.settings, np.zeros(numbers.size, bool)
        exact = settings.method in ("auto", "exact") and settings.ties == "conditional"
        if not exact or columns.values.dtype.kind == "O":
            return done
        if settings.has_margin:
            if not self._can_move(columns):
                return done
            columns = columns.with_margin(settings.shift, settings.ratio)
            self.answers.put(numbers[wanted], tied=columns.summary.tied[wanted])
        directions = self.statistic.directions(settings.alternative)
        ordinary = wanted & (columns.lengths > 1) & (columns.m > 0) & (columns.n > 0)
        for group in _of_equal_sizes(columns, np.flatnonzero(ordinary)):
            tails = self.statistic.least_tails(columns.take(group), directions, settings.rtol)
            if tails is not None:
                done[group] = self.answers.put_tails(
                    numbers[group], tails, directions, settings.rtol
                )
        return done

    def _can_move(self, columns: Columns) -> bool:
        """Whether the test needs only ranks at the margin, and no column would be refused."""
        ranks = isinstance(self.statistic, SumStatistic) and not self.statistic.scores_values
        if not ranks or columns.values.dtype.kind not in "biuf":
            return False
        if self.settings.ratio is not None:
            return bool((columns.values > 0).all())
        return not isinstance(self.settings.shift, datetime.timedelta | np.timedelta64)

    def _test_singly(self, samples: Samples, test: int, column: int, has_gaps: bool) -> None:
        design = None
        try:
            design = samples.design(test)
            self.answers.put(column, m=design.m, n=design.n)
            tested = at_margin(self.statistic, design, self.settings.shift, self.settings.ratio)
            own_draws = self.settings.ties == "random" and tested.tied
            answer = self._answer(tested, column) if own_draws else self._shared(tested)
        except (TypeError, ValueError) as error:
            if isinstance(error, TooLargeError) and self.settings.method == "exact":
                raise ColumnError(int(self.positions[column]), error) from None
            emptied = has_gaps and design is not None and not (design.m and design.n)
            self._refuse(column, error, emptied)
            return
        self.rows[column] = answer.fields | {"tied": tested.tied_count}
        texts = answer.caveat, " ".join(answer.cautions), " ".join(design.notes)
        for kind, text in zip(("caveats", "cautions", "notes"), texts, strict=True):
            if text:
                self.answers.texts[kind][column] = text
        if (answer.fields["m"], answer.fields["n"]) != (design.m, design.n):
            self.answers.put(column, u=math.nan)  # some units are still on test
        if not samples.independent or self.statistic.allows_unequal_spreads:
            self.answers.designs.append((column, design))
        if not samples.independent:
            self._note_noise(None if self.reading.digits else noise_in(design, self.tests), column)

    def _signature(self, design: Design) -> Hashable:
        """What the answer for pairs depends on. Simulation draws block by block, so has none."""
        simulated = self.settings.method == "monte-carlo"
        if isinstance(self.statistic, PairedStatistic) and isinstance(design, Pairs):
            return None if simulated else self.statistic.signature(design)
        return None

    def _answer(self, tested: Design, column: int | None = None) -> _Answer:
        settings = self.settings
        if column is not None:
            settings = settings._replace(column=int(self.positions[column]))
        outcome = find_pvalue(self.statistic, tested, settings)
        warnings = cautions(outcome, settings.has_margin)
        return _Answer(fields_of(outcome, tested), outcome.caveat, warnings)

    def _refuse(self, column: int, error: Exception, emptied: bool = False) -> None:
        self.answers.texts["refusals"][column] = str(error)
        self.answers.put(column, tied=0, u=math.nan)
        if not emptied and self.answers.first_error is None:
            self.answers.first_error = error.with_traceback(None)


def _of_equal_sizes(columns: Columns, chosen: Ints) -> list[Ints]:
    sizes = columns.m[chosen] << 32 | columns.n[chosen]
    order = np.argsort(sizes, kind="stable")
    groups = np.split(chosen[order], np.flatnonzero(np.diff(sizes[order])) + 1)
    return groups if chosen.size else []
