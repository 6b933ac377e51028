"""All the tests of one call, run a slab at a time. Test r is contrast r // C of column r % C."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from exactrank._compare.contrasts import REST, Contrast, Contrasts
from exactrank._compare.markers import marker_figures
from exactrank._compare.messages import quoted
from exactrank._compare.observations import Observations
from exactrank._compare.rest import can_pool, pool
from exactrank._compare.sources import Cutting, Slab, take
from exactrank._data.batch import Chunk, is_uniform
from exactrank._data.rounding import find_noise
from exactrank._data.values import Array
from exactrank._inference.many.answers import Answers
from exactrank._inference.many.chunk import Job, run_chunk
from exactrank._statistics.linear import MannWhitney
from exactrank._types import Bools, Floats, Ints


class SlabAnswers(NamedTuple):
    tests: Ints
    answers: Answers
    markers: Floats | None


@dataclass(frozen=True)
class Study:
    """Everything except the values. It is what a worker is sent."""

    job: Job
    observations: Observations
    contrasts: Contrasts
    positions: Ints
    """Those of the tested columns in the data."""
    columns: list[Any]
    """Their names, or else their positions."""
    log_base: float | None

    def cutting(self, pieces: int = 1) -> Cutting:
        return Cutting(pieces, dense=not self._is_plain)

    def label(self, test: int) -> str:
        """A test as a message names it."""
        number, column = divmod(test, len(self.columns))
        contrast, name = self.contrasts.all[number], f"column {quoted(self.columns[column])}"
        if len(self.contrasts.all) == 1:
            return name
        x, y = map(quoted, self.contrasts.names(contrast))
        y = "the rest" if contrast.y == REST else y
        return f"{name}, {x} against {y}{self.contrasts.where(contrast)}"

    def arguments(self, slab: Slab, contrast: Contrast) -> dict[str, Array]:
        """x, y and their companions, with a row for each of the slab's columns."""
        found = {}
        for sample, rows in zip("xy", self.contrasts.rows(contrast), strict=True):
            found[sample] = slab.rows.apply(lambda values, rows=rows: values[:, rows])
            found |= self.observations.companions(sample, rows, self.positions[slab.numbers])
        return found

    def pieces(self, slab: Slab, contrast: Contrast) -> list[dict[str, Array]]:
        """The arguments of all the columns, or of each one if they cannot be read together."""
        if is_uniform({"x": slab.rows}, self.job.reading):
            return [self.arguments(slab, contrast)]
        columns = np.arange(slab.numbers.size)[:, np.newaxis]
        return [self.arguments(_part(slab, column), contrast) for column in columns]

    def markers(self, slab: Slab) -> Floats | None:
        if self.log_base is None:
            return None
        return marker_figures(slab.rows, self.contrasts, self.observations.counts, self.log_base)

    def run(self, slab: Slab) -> SlabAnswers:
        numbers = np.arange(len(self.contrasts.all))[:, np.newaxis]
        tests = numbers * len(self.columns) + slab.numbers
        answers, places = Answers.blank(tests.size), np.arange(tests.size).reshape(tests.shape)
        pending = np.ones(tests.shape, bool)
        if self._shares_ranks and can_pool(slab.rows):
            for done in self._run_against_rest(slab, places, answers):
                pending.flat[done] = False
        for number, contrast in enumerate(self.contrasts.all):
            columns = np.flatnonzero(pending[number])
            if not columns.size:
                continue
            own = places[number, columns]
            if reason := self.contrasts.why_empty(contrast):
                m, n = map(self._size, self.contrasts.rows(contrast))
                answers.put(own, m=m, n=n)
                answers.texts["refusals"].update(dict.fromkeys(own.tolist(), reason))
            else:
                chunk = Chunk(tests[number, columns], self.pieces(_part(slab, columns), contrast))
                answers.absorb(own, run_chunk(self.job, chunk))
        # They would take more memory than the answers, and `samples` can read the data again.
        return SlabAnswers(tests.ravel(), replace(answers, order_statistics=[]), self.markers(slab))

    def _size(self, rows: Ints) -> int:
        counts = self.observations.counts
        return rows.size if counts is None else int(counts[rows].sum())

    @property
    def _is_plain(self) -> bool:
        """Whether each test is of two independent samples, with nothing beside each value."""
        rows = self.observations
        return all(extra is None for extra in (rows.strata, rows.pair, rows.counts, rows.censored))

    @property
    def _shares_ranks(self) -> bool:
        statistic, reading, settings, _ = self.job
        as_given = reading.levels is None and reading.digits is None and not settings.has_margin
        exact = settings.method in ("auto", "exact") and settings.ties == "conditional"
        against_rest = self.contrasts.all[0].y == REST and isinstance(statistic, MannWhitney)
        return against_rest and self._is_plain and as_given and exact

    def _run_against_rest(self, slab: Slab, places: Ints, answers: Answers) -> Iterator[Ints]:
        """Enter the answers that one sort of each column gives, and yield their places."""
        statistic, _, settings, tests = self.job
        assert isinstance(statistic, MannWhitney)
        directions, group = statistic.directions(settings.alternative), self.observations.group
        levels, groups, _ = np.array(self.contrasts.all).T
        for level in range(len(self.observations.level.labels)):
            inside: Bools = self.observations.level.codes == level
            pooled = pool(slab.rows, np.where(inside, group.codes, -1), len(group.labels))
            sizes = pooled.sizes[groups]
            numbers = np.flatnonzero((levels == level) & (sizes > 0) & (sizes < inside.sum()))
            own = places[numbers][:, pooled.numbers].T
            if not own.size:
                continue
            sums, blocks = pooled.sums(groups[numbers]), pooled.blocks
            tied = np.repeat(blocks.summary.tied, numbers.size)
            answers.put(own.ravel(), m=sums.m, n=sums.n, tied=tied, u=sums.values)
            if noise := find_noise(
                blocks.values.astype(slab.rows.values.dtype), blocks.starts, tests
            ):
                answers.texts["noise"][int(own[noise.column, 0])] = noise.message
            tails = statistic.tails_of(sums, directions, settings.rtol)
            yield own.ravel()[answers.put_tails(own.ravel(), tails, directions, settings.rtol)]


def _part(slab: Slab, columns: Ints) -> Slab:
    return Slab(slab.numbers[columns], take(slab.rows, columns))
