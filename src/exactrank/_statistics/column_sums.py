"""The sums of x's scores in many tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactrank._data import Columns
from exactrank._engines.linear import Questions, centred_ranks, upper_tails
from exactrank._statistics.base import SAME_LEVEL
from exactrank._statistics.score_sum import ScoreSum
from exactrank._types import Bools, Floats, Ints, Values


class ColumnSums(NamedTuple):
    """What `ScoreSum` knows of each test, as arrays. Several tests may share their scores."""

    scores: Ints
    sizes: Ints
    starts: Ints
    stops: Ints
    m: Ints
    n: Ints
    values: Floats
    means: Floats
    above_mean: Bools
    own: tuple[Ints, Ints]
    """Where the lower and the upper tail of the observed sum begin."""
    distant: tuple[Ints, Ints]
    """The same for the sums that are at least as far from the mean."""
    blur: Floats

    @classmethod
    def of_ranks(cls, columns: Columns) -> "ColumnSums":
        """The columns must all hold the same number of values."""
        m, n, tied, twice_u = columns.summary
        # All untied columns have the same ranks, so the first stands for them all.
        first = np.where(tied, np.arange(len(columns)), tied.argmin())
        kept, own = np.unique(first, return_inverse=True)
        distinct = columns.take(kept)
        sizes, starts = distinct.sizes, distinct.starts
        ranks = centred_ranks(sizes, starts, int(m[0] + n[0]))
        return cls.of_rank_sums(ranks, sizes, starts[own], starts[own + 1], m, n, twice_u - m * n)

    @classmethod
    def of_rank_sums(
        cls, ranks: Ints, sizes: Ints, starts: Ints, stops: Ints, m: Ints, n: Ints, sums: Ints
    ) -> "ColumnSums":
        """Mann and Whitney's U, from the sums of `centred_ranks`."""
        values, means = (sums + m * n) / 2, m * n / 2
        tails = (sums, sums), (-np.abs(sums), np.abs(sums))
        layout = ranks, sizes, starts, stops, m, n
        return cls(*layout, values, means, sums >= 0, *tails, np.zeros(sums.size))

    @classmethod
    def gather(cls, sums: Sequence[ScoreSum]) -> "ColumnSums":
        own = np.array([(s.observed + s.slack, s.observed - s.slack) for s in sums])
        distant = np.array([s.extremes(s.value, 0) for s in sums])
        starts = np.cumsum([0, *(s.problem.scores.size for s in sums)])
        return cls(
            np.concatenate([s.problem.scores for s in sums]),
            np.concatenate([s.problem.sizes for s in sums]),
            starts[:-1],
            starts[1:],
            np.array([s.m for s in sums]),
            np.array([s.n for s in sums]),
            np.array([s.value for s in sums]),
            np.array([s.mean_value for s in sums]),
            np.array([s.above_mean for s in sums]),
            (own[:, 0], own[:, 1]),
            (distant[:, 0], distant[:, 1]),
            np.array([s.blur for s in sums]),
        )

    def least_tails(
        self, sides: Sequence[int], rtol: float = 0.0
    ) -> tuple[Ints, Floats, Floats, Values]:
        """For each test: which side has the least tail, that tail, its error and route."""
        everywhere, first = np.ones(self.values.size, bool), np.zeros(self.values.size, np.int64)
        if len(sides) == 1 and sides[0]:
            return first, *self._tails(everywhere == (sides[0] > 0), self.own, everywhere, rtol)
        if len(sides) == 1:
            apart = self.distant[1] - self.distant[0] > 1
            high, high_error, route = self._tails(everywhere, self.distant, apart, rtol)
            low, low_error, low_route = self._tails(~everywhere, self.distant, apart, rtol)
            with np.errstate(invalid="ignore"):
                log_p = np.where(apart, np.minimum(np.logaddexp(high, low), 0), 0.0)
            error = np.where(apart, np.maximum(high_error, low_error), 0.0)
            return first, log_p, error, np.where(low > high, low_route, route)
        near = self._tails(self.above_mean, self.own, everywhere, rtol)
        doubtful = near[0] >= math.log(0.5)
        far = self._tails(~self.above_mean, self.own, doubtful, rtol)
        near_is_first = self.above_mean == (sides[0] > 0)
        keep = ~doubtful | np.where(
            near_is_first, near[0] <= far[0] + SAME_LEVEL, far[0] > near[0] + SAME_LEVEL
        )
        log_p, error, route = (np.where(keep, *both) for both in zip(near, far, strict=True))
        return (keep != near_is_first).astype(np.int64), log_p, error, route

    def _tails(
        self, upper: Bools, ends: tuple[Ints, Ints], wanted: Bools, rtol: float
    ) -> tuple[Floats, Floats, Values]:
        sides, thresholds = np.where(upper, 1, -1), np.where(upper, ends[1], -ends[0])
        layout = self.scores, self.sizes, self.starts, self.stops, self.m, self.n
        questions = Questions(*layout, sides, thresholds).take(np.flatnonzero(wanted))
        (log_p, errors), routes = (
            np.full((2, sides.size), math.nan),
            np.full(sides.size, "", object),
        )
        log_p[wanted], errors[wanted], routes[wanted] = upper_tails(questions, rtol)
        return log_p, errors + self.blur, routes
