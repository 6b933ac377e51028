"""Statistics that sum the scores of x's blocks, in two samples or in strata of them."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np

from exactrank._data import Blocks, Strata
from exactrank._data.design import Design
from exactrank._engines.linear.parts import Rounding
from exactrank._errors import check_choice
from exactrank._statistics.parts_sum import PartsSum
from exactrank._statistics.score_sum import ScoreSum, SumOfScores
from exactrank._statistics.sums import SumStatistic
from exactrank._statistics.units import SUM_BITS, Units, to_units
from exactrank._types import Ints

# A unit with a longer numerator is a rounded float, and has no exact ratio to any other.
_LONGEST_NUMERATOR = 2**40


class StratumScores(NamedTuple):
    """A block of stratum h scores `origins[kinds[h]] + counts[block] * steps[kinds[h]]`."""

    counts: Ints
    kinds: Ints
    steps: Sequence[Fraction]
    origins: Sequence[Fraction]
    exact: bool = True


@dataclass(frozen=True)
class BlockScores(SumStatistic):
    """A subclass gives the scores of two samples, from which those of strata follow."""

    designs = ("independent", "stratified")
    weight_power: ClassVar[int] = 0
    """With stratify="within", a stratum's scores are divided by N + 1 to this power."""

    stratify: str = field(default="within", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("stratify", self.stratify, ("within", "unweighted", "pooled"))

    @abstractmethod
    def units(self, blocks: Blocks, ties: str) -> Units:
        """The score of each block. It may not depend on which observations are x's."""

    @property
    def scores_values(self) -> bool:
        """The safe answer. Scores that need only the blocks' sizes and censoring should deny it."""
        return True

    @property
    def pools_scores(self) -> bool:
        """Whether strata take their scores from the pooled data."""
        return self.stratify == "pooled"

    def design_options(self, design: Design) -> dict[str, Any]:
        return {"stratify": self.stratify} if isinstance(design, Strata) else {}

    def score_sum(self, design: Blocks | Strata, ties: str) -> SumOfScores:
        if isinstance(design, Blocks):
            return self.two_sample_sum(design, ties)
        if self.pools_scores:
            pooled = self.units(design.pooled, ties)
            if len(design.labels) == 1:
                return ScoreSum(pooled, design.x, design.sizes)
            units = replace(pooled, counts=pooled.counts[design.block], precise=None)
            rounding = Rounding(dimensions=len(design.pooled) - 1)
            return PartsSum.of_strata(
                units, design.x, design.sizes, design.starts, rounding=rounding
            )
        if len(design.labels) == 1:
            weight = self.weight(design.total)
            return ScoreSum(self.units(design.pooled, ties).scaled(weight), design.x, design.sizes)
        return _stratified_sum(design, self.stratum_scores(design, ties))

    def two_sample_sum(self, blocks: Blocks, ties: str) -> ScoreSum:
        if self.stratify != "within":
            raise ValueError(
                f'stratify="{self.stratify}" needs strata; give x_strata and y_strata, '
                "or leave it out."
            )
        return ScoreSum(self.units(blocks, ties), blocks.x, blocks.sizes)

    def weight(self, size: int) -> Fraction:
        return Fraction(1, (size + 1) ** self.weight_power if self.stratify == "within" else 1)

    def stratum_scores(self, design: Strata, ties: str) -> StratumScores:
        """The weighted scores of each stratum. Scores of ranks are shared where the ties agree."""
        pattern = design.sizes if design.censored is None else 2 * design.sizes + design.censored
        text, ends = pattern.tobytes(), (design.starts * pattern.itemsize).tolist()
        known: dict[bytes | int, int] = {}
        distinct: list[Units] = []
        kinds, own_values = [], self.scores_values
        for h in range(len(design.labels)):
            key = h if own_values else text[ends[h] : ends[h + 1]]
            kinds.append(known.setdefault(key, len(known)))
            if len(known) > len(distinct):
                stratum = design.stratum(h)
                distinct.append(self.units(stratum, ties).scaled(self.weight(stratum.total)))
        return StratumScores(
            np.concatenate([distinct[kind].counts for kind in kinds]),
            np.array(kinds),
            [units.unit for units in distinct],
            [units.origin for units in distinct],
            all(units.exact and units.unit.numerator < _LONGEST_NUMERATOR for units in distinct),
        )


def _stratified_sum(design: Strata, scores: StratumScores) -> PartsSum:
    layout, columns = (design.x, design.sizes, design.starts), design.columns
    sizes = np.unique((columns.m + columns.n)[design.informative])
    rounding = Rounding(dimensions=int((sizes // 2).sum()))
    if scores.exact:
        lattices = _Lattices(design, scores)
        if (units := lattices.common_units()) is not None:
            return PartsSum.of_strata(units, *layout, lattices.constant)
        rounding = Rounding(entropy=lattices.entropy())
    steps, origins = (
        np.repeat(np.array(numbers, float)[scores.kinds], columns.lengths)
        for numbers in (scores.steps, scores.origins)
    )
    units = to_units(origins + steps * scores.counts, design.total)
    units = replace(units, precise=None, unresolved=False)
    return PartsSum.of_strata(units, *layout, rounding=rounding)


class _Lattices:
    """Exact scores, each stratum's on the coarsest lattice that holds their differences."""

    def __init__(self, design: Strata, scores: StratumScores) -> None:
        self._design, columns, firsts = design, design.columns, design.starts[:-1]
        # A stratum that holds one sample adds only to the constant.
        counts = scores.counts - np.repeat(scores.counts[firsts], columns.lengths)
        counts *= np.repeat(design.informative, columns.lengths)
        factors = np.gcd.reduceat(counts, firsts)
        self._counts = counts // np.repeat(np.maximum(factors, 1), columns.lengths)
        rows, self._lattice = distinct_pairs(scores.kinds, factors)
        self._steps = [scores.steps[kind] * factor for kind, factor in rows]
        drawn, fixed = np.zeros((2, len(scores.steps)), object)
        np.add.at(drawn, scores.kinds, columns.m)
        np.add.at(fixed, scores.kinds, columns.sum(design.x * (scores.counts - counts)))
        terms = zip(drawn.tolist(), scores.origins, fixed.tolist(), scores.steps, strict=True)
        self.constant = sum((m * origin + k * step for m, origin, k, step in terms), Fraction(0))

    def common_units(self) -> Units | None:
        """None if the lattice that holds them all is too fine for 64-bit sums."""
        unit, room = Fraction(0), 2**SUM_BITS // self._design.total
        for step in set(self._steps):
            unit = _common_step(unit, step)
            if step > unit * room:
                return None
        multiples = [int(step / unit) if step else 0 for step in self._steps]
        largest = np.zeros(len(multiples), np.int64)
        widths = np.maximum.reduceat(np.abs(self._counts), self._design.starts[:-1])
        np.maximum.at(largest, self._lattice, widths)
        if any(k * width > room for k, width in zip(multiples, largest.tolist(), strict=True)):
            return None
        scales = np.repeat(np.array(multiples)[self._lattice], self._design.columns.lengths)
        return Units(self._counts * scales, unit or Fraction(1))

    def entropy(self) -> float:
        """Entropies add, but never beyond that of a normal distribution on the lattice so far."""
        columns, sizes, counts = (
            self._design.columns,
            self._design.sizes,
            self._counts.astype(float),
        )
        total = (columns.m + columns.n).astype(float)
        deviations = counts - np.repeat(columns.sum(sizes * counts) / total, columns.lengths)
        shares = columns.m / total * columns.n / np.maximum(total - 1, 1)
        variances = np.bincount(self._lattice, shares * columns.sum(sizes * deviations**2))
        entropy, variance, unit = 0.0, 0.0, Fraction(0)
        for step, own in sorted(zip(self._steps, variances.tolist(), strict=True), reverse=True):
            if step:
                unit, variance = _common_step(unit, step), variance + own * float(step) ** 2
                log_unit = math.log(unit.numerator) - math.log(unit.denominator)
                on_lattice = np.logaddexp(0, math.log(2 * math.pi * variance) - 2 * log_unit) / 2
                entropy = min(entropy + math.log1p(2 * math.pi * own) / 2, float(on_lattice))
        return entropy


def distinct_pairs(one: Ints, other: Ints) -> tuple[list[tuple[int, int]], Ints]:
    """The distinct pairs of entries, and which of them each pair is."""
    values, codes = np.unique(other, return_inverse=True)
    keys, places = np.unique(one * values.size + codes, return_inverse=True)
    firsts, seconds = (keys // values.size).tolist(), values[keys % values.size].tolist()
    return list(zip(firsts, seconds, strict=True)), places


def _common_step(one: Fraction, other: Fraction) -> Fraction:
    """The greatest of which both are whole multiples."""
    numerator = math.gcd(one.numerator, other.numerator)
    return Fraction(numerator, math.lcm(one.denominator, other.denominator))
