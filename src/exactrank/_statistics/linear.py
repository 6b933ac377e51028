"""Linear rank statistics: the sum of x's scores."""

import decimal
import functools
import math
import numbers
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from exactrank._data import Blocks, Columns, Strata
from exactrank._data.design import Design
from exactrank._data.values import as_array
from exactrank._engines.linear import centred_ranks
from exactrank._errors import check_choice, check_integer
from exactrank._statistics.base import ColumnTails
from exactrank._statistics.block_means import block_means, exact_means
from exactrank._statistics.column_sums import ColumnSums
from exactrank._statistics.scores import FORMULAS, NORMAL, VAN_DER_WAERDEN, WILCOXON, Formula
from exactrank._statistics.stratified import BlockScores, StratumScores, distinct_pairs
from exactrank._statistics.sums import BoundSum
from exactrank._statistics.units import Units, to_units
from exactrank._types import Alternative, Values

# Scores other than Mann-Whitney's are computed for every rank, unless the blocks are long.
_LONG_BLOCK, _FEW_RANKS = 50, 1000
_MOST_RANKS = 30_000_000
_MOST_CACHED_RANKS = 1_000_000

_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Linear(BlockScores):
    tie_rules = ("conditional", "midrank", "random")

    decimals: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decimals is not None and check_integer("decimals", self.decimals, 0) > 12:
            raise ValueError(f"decimals must be at most 12; got {self.decimals}. Leave it out.")

    @property
    @abstractmethod
    def formula(self) -> Formula: ...

    @property
    def compares(self) -> str:
        return self.formula.compares

    @property
    def scores_values(self) -> bool:
        return self.formula is _DATA

    @property
    def pools_scores(self) -> bool:
        return super().pools_scores or self.scores_values

    def side(self, direction: Alternative) -> int:
        return super().side(direction) * (1 if self.formula.rejects_high else -1)

    def _bind(
        self, design: Design, directions: Sequence[Alternative], ties: str
    ) -> Sequence[BoundSum]:
        if ties == "midrank" and not self.formula.at_midranks:
            raise ValueError(
                'ties="midrank" needs a formula that holds between whole ranks, and these scores '
                'have none; use ties="conditional", which averages them.'
            )
        return super()._bind(design, directions, ties)

    def units(self, blocks: Blocks, ties: str = "conditional") -> Units:
        # A formula's scores may be too close to tell apart, but the tail's error allows for that.
        units = self._formula_units(blocks, ties == "midrank")
        return replace(units, unresolved=False) if units.unresolved else units

    def _formula_units(self, blocks: Blocks, at_midranks: bool) -> Units:
        total = blocks.total
        if at_midranks and blocks.tied:
            midranks = np.cumsum(blocks.sizes) - (blocks.sizes - 1) / 2
            return to_units(self.formula.score(midranks, total), total, self.decimals)
        long_blocks = total > max(_FEW_RANKS, _LONG_BLOCK * len(blocks))
        if long_blocks and self.formula.running_sum and self.decimals is None:
            return to_units(exact_means(self.formula.running_sum, blocks.sizes), total)
        if long_blocks and total > _MOST_CACHED_RANKS and self._smooth:
            return to_units(block_means(self.formula.score, blocks.sizes), total)
        if total > _MOST_RANKS:
            raise ValueError(
                f"these scores are needed for every rank; there are {total:,}, and the limit is "
                f"{_MOST_RANKS:,}. Use mann_whitney, which has no such limit."
            )
        compute = _cached_rank_units if total <= _MOST_CACHED_RANKS else _rank_units
        return compute(self.formula, total, self.decimals).averaged(blocks.sizes)

    @property
    def _smooth(self) -> bool:
        return self.formula.smooth and self.decimals is None

    def least_tails(
        self, columns: Columns, directions: Sequence[Alternative], rtol: float = 0.0
    ) -> ColumnTails | None:
        sums = self._sums(columns) if self.stratify == "within" else None
        return None if sums is None else self.tails_of(sums, directions, rtol)

    def tails_of(
        self, sums: ColumnSums, directions: Sequence[Alternative], rtol: float
    ) -> ColumnTails:
        side, log_p, error, route = sums.least_tails(list(map(self.side, directions)), rtol)
        details = {key: np.full(side.size, value) for key, value in self.options().items()}
        details["null_mean"] = sums.means
        return ColumnTails(side, sums.values, log_p, error, details, route)

    def _sums(self, columns: Columns) -> ColumnSums | None:
        try:
            sums = [self.two_sample_sum(columns[c], "conditional") for c in range(len(columns))]
            return None if any(s.is_coarse for s in sums) else ColumnSums.gather(sums)
        except ValueError:  # each column is then refused, or not, on its own
            return None


def _rank_units(formula: Formula, total: int, decimals: int | None) -> Units:
    return to_units(formula.score(np.arange(1.0, total + 1), total), total, decimals)


_cached_rank_units = functools.lru_cache(maxsize=16)(_rank_units)


@dataclass(frozen=True)
class MannWhitney(Linear):
    title = "Mann-Whitney test"
    symbol = "U"
    estimates_shift = True
    formula: ClassVar[Formula] = WILCOXON
    weight_power = 1

    continuity: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.continuity, bool | np.bool_):
            raise ValueError(f"continuity must be True or False; got {self.continuity!r}.")

    def units(self, blocks: Blocks, ties: str = "conditional") -> Units:
        # With this origin, the sum of x's scores is U.
        ranks = centred_ranks(blocks.sizes, blocks.starts, blocks.total)
        return Units(ranks, _HALF, Fraction(blocks.n, 2))

    def stratum_scores(self, design: Strata, ties: str) -> StratumScores:
        columns = design.columns
        totals = np.repeat(columns.m + columns.n, columns.lengths)
        ranks = 2 * columns.cumsum(design.sizes) - design.sizes - totals
        sizes, kinds = distinct_pairs(columns.m, columns.n)
        steps = [self.weight(m + n) / 2 for m, n in sizes]
        origins = [n * step for (_, n), step in zip(sizes, steps, strict=True)]
        return StratumScores(ranks, kinds, steps, origins)

    def _sums(self, columns: Columns) -> ColumnSums:
        return ColumnSums.of_ranks(columns)

    def correction(self, design: Design) -> float:
        if not isinstance(design, Strata):
            return 0.5 * self.continuity
        return 0.5 * self.continuity * (len(design.labels) == 1) * float(self.weight(design.total))


@dataclass(frozen=True)
class NormalScores(Linear):
    title = "Normal scores test"
    estimates_shift = True
    formula: ClassVar[Formula] = NORMAL


@dataclass(frozen=True)
class VanDerWaerden(Linear):
    title = "Van der Waerden test"
    estimates_shift = True
    formula: ClassVar[Formula] = VAN_DER_WAERDEN


# These two have no formula of the rank: only their titles and their properties are read.
_DATA = WILCOXON._replace(title="Fisher-Pitman")
_GIVEN = WILCOXON._replace(title="Linear rank", at_midranks=False, compares="score")
# These scores grow as a power of N.
_WEIGHT_POWERS = {"ansari-bradley": 1, "siegel-tukey": 1, "mood": 2}


@dataclass(frozen=True)
class LinearRank(Linear):
    scores: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.scores is None or isinstance(self.scores, str):
            scope = ", or N numbers, or a function of N that returns them"
            check_choice("scores", self.scores, [*FORMULAS, "data"], scope)

    @property
    def formula(self) -> Formula:
        return FORMULAS.get(self.scores, _DATA) if isinstance(self.scores, str) else _GIVEN

    @property
    def weight_power(self) -> int:  # type: ignore[override]
        return _WEIGHT_POWERS.get(self.scores, 0) if isinstance(self.scores, str) else 0

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"{self.formula.title} test"

    def units(self, blocks: Blocks, ties: str = "conditional") -> Units:
        if self.formula is _DATA:
            if blocks.labelled:
                raise ValueError('scores="data" needs numbers, not labels; use other scores.')
            values = _finite_numbers(blocks.values, 'scores="data" needs x and y to hold')
            return to_units(values, blocks.total, self.decimals)
        if self.formula is not _GIVEN:
            return super().units(blocks, ties)
        given = self.scores(blocks.total) if callable(self.scores) else self.scores
        scores = as_array("scores", given)
        if np.ma.is_masked(scores):
            raise ValueError("scores has masked entries; give a number for every rank.")
        if scores.shape != (blocks.total,):
            raise ValueError(
                f"scores must hold one number for each of the {blocks.total:,} pooled "
                f"observations; got shape {scores.shape}."
            )
        scores = _finite_numbers(np.asarray(scores), "scores must be")
        return to_units(scores, blocks.total, self.decimals).averaged(blocks.sizes)

    def stratum_scores(self, design: Strata, ties: str) -> StratumScores:
        sizes = design.columns.m + design.columns.n
        if self.formula is _GIVEN and not callable(self.scores) and sizes.min() < sizes.max():
            raise ValueError(
                "the strata differ in size, so one list of scores cannot serve them all; give a "
                'function of N that returns them, or use stratify="pooled".'
            )
        return super().stratum_scores(design, ties)

    def options(self) -> dict[str, Any]:
        return {"scores": self.scores if isinstance(self.scores, str) else "given"}


def _finite_numbers(values: Values, demand: str) -> Values:
    if values.dtype.kind in "biuf":
        wrong = values[~np.isfinite(values)][:1].tolist()
    elif values.dtype.kind == "O":
        wrong = [v for v in values if not isinstance(v, numbers.Real | decimal.Decimal)]
        wrong = wrong or [v for v in values if v != v or abs(v) == math.inf]
        values = np.array([v.item() if isinstance(v, np.generic) else v for v in values], object)
    else:
        wrong = [str(values[0])]
    if wrong:
        raise ValueError(f"{demand} finite numbers; got {wrong[0]!r}. Convert or remove it.")
    return values
