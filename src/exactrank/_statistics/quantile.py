"""The quantile test: the number of x's among the largest pooled values, which is hypergeometric."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactrank._data import Blocks, Columns
from exactrank._engines.exceedance.hypergeometric import log_hypergeometric
from exactrank._engines.exceedance.tails import rounding_error
from exactrank._errors import check_integer, check_probability
from exactrank._statistics.base import SAME_LEVEL, ColumnTails, Tail
from exactrank._statistics.paths import scalars
from exactrank._statistics.score_sum import ScoreSum
from exactrank._statistics.sums import BoundSum, SumStatistic
from exactrank._statistics.units import Units
from exactrank._types import Alternative, Floats, Ints, Values

# So that 0.07 of 100 is 7, although the product rounds to just above it.
_RANK_SLACK = 1e-9
_ROUTE = "hypergeometric"


@dataclass(frozen=True)
class Quantile(SumStatistic):
    q: float | None = None
    top: int | None = None

    title = "Quantile test"
    symbol = "K"

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.q is None) == (self.top is None):
            given = "neither" if self.q is None else "both"
            raise ValueError(
                "quantile_test needs exactly one of q and top: q=0.5 compares the medians, and "
                f"top=9 looks at the nine largest values; got {given}."
            )
        if self.q is not None:
            object.__setattr__(self, "q", check_probability("q", self.q))
        else:
            object.__setattr__(self, "top", check_integer("top", self.top, 1))

    def options(self) -> dict[str, Any]:
        return {"top": self.top} if self.q is None else {"q": self.q}

    def _threshold_rank(self, total: int) -> int:
        if self.q is not None:
            return max(1, math.ceil(Fraction(str(self.q)) * total - Fraction(_RANK_SLACK)))
        assert self.top is not None
        if self.top > total:
            raise ValueError(
                f"top must be at most the number of values in both samples, which is {total:,}; "
                f"got {self.top:,}."
            )
        return total + 1 - self.top

    def _counted(self, sizes: Ints, starts: Ints, total: int) -> tuple[Ints, Ints, Ints]:
        """For each column: its threshold's block, the first that counts, and the values counted."""
        ends, before = np.cumsum(sizes), total * np.arange(starts.size - 1)
        block = np.searchsorted(ends, before + self._threshold_rank(total))
        above = before + total - ends[block]
        return (
            (block, block + 1, above) if self.top is None else (block, block, above + sizes[block])
        )

    def described(self, values: Values, sizes: Ints, starts: Ints, total: int) -> dict[str, Values]:
        block, _, count = self._counted(sizes, starts, total)
        return {"threshold": values[block], "pooled_count": count}

    def score_sum(self, design: Blocks, ties: str) -> ScoreSum:
        _, (first,), _ = self._counted(design.sizes, design.starts, design.total)
        scores = (np.arange(len(design)) >= first).astype(np.int64)
        return ScoreSum(Units(scores, Fraction(1)), design.x, design.sizes)

    def _bind(
        self, design: Any, directions: Sequence[Alternative], ties: str
    ) -> Sequence[BoundSum]:
        total = self.score_sum(design, ties)
        return [_BoundQuantile(self, design, direction, total) for direction in directions]

    def least_tails(
        self, columns: Columns, directions: Sequence[Alternative], rtol: float = 0.0
    ) -> ColumnTails | None:
        m, n = int(columns.m[0]), int(columns.n[0])
        if "two-sided" in directions or (self.top or 0) > m + n:
            return None
        _, first, count = self._counted(columns.sizes, columns.starts, m + n)
        running = np.append(0, np.cumsum(columns.x))
        k = running[columns.starts[1:]] - running[first]
        tails = np.array([_log_tails(m, n, count, k, direction) for direction in directions])
        side = np.argmax(tails <= tails.min(axis=0) + SAME_LEVEL, axis=0)
        log_p = tails[side, np.arange(k.size)]
        details = {name: np.full(k.size, value) for name, value in self.options().items()}
        details["null_mean"] = count * m / (m + n)
        details |= self.described(columns.values, columns.sizes, columns.starts, m + n)
        error, route = rounding_error(log_p, m + n), np.full(k.size, _ROUTE)
        return ColumnTails(side, k.astype(float), log_p, error, details, route)


@dataclass(frozen=True, eq=False)
class _BoundQuantile(BoundSum):
    statistic: Quantile
    design: Blocks

    def details(self, method: str) -> dict[str, Any]:
        blocks = self.design
        layout = blocks.values, blocks.sizes, blocks.starts, blocks.total
        return super().details(method) | scalars(self.statistic.described(*layout))

    def tail(self, value: float, budget: float, rtol: float = 0.0) -> Tail:
        if self.by_distance:
            return super().tail(value, budget, rtol)
        blocks, count = self.design, int(self.design.sizes @ self.total.units.counts)
        k = (math.ceil if self.rejects_high else math.floor)(min(max(value, -1), count + 1))
        log_p = _log_tails(blocks.m, blocks.n, count, np.array([k]), self.direction)
        return Tail(float(log_p[0]), float(rounding_error(log_p, blocks.total)[0]), route=_ROUTE)


def _log_tails(m: int, n: int, count: Any, k: Ints, direction: Alternative) -> Floats:
    """Of k x's among `count` of the values."""
    own, least = (m, k) if direction == "greater" else (n, count - k)
    return log_hypergeometric(m + n, own, count, least, at_least=True)
