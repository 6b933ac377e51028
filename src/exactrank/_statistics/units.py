"""Scores as integers, so that their sums can be compared without rounding.

Scores that lie on a lattice, as ranks and decimal data do, are held exactly. The others are held
to about 14 digits, and sums that differ by no more than that rounding are taken to be equal.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactrank._cached import cached_property
from exactrank._types import Floats, Ints, Values

# N times the largest score stays below 2 to this power, which leaves room to centre them.
_SUM_BITS = 60
# A real score keeps this many bits, so that the noise in its last ones is below half a unit.
_REAL_BITS = 48
# A float this near a lattice point, relatively, stands for that point.
_NOISE = 2.0**-50
_MOST_SUBDIVISIONS = 100
# With a coarser unit than this, too many different sums would be taken to be equal.
_WORST_BLUR = 1e-9


@dataclass(frozen=True, eq=False)
class Units:
    """Score g is `origin + unit * counts[g]`: exactly, or to within half a unit."""

    counts: Ints
    unit: Fraction
    origin: Fraction = Fraction(0)
    blur: float = 0.0
    """0 if they are exact, or else the unit as a share of the spread of the ordinary scores."""

    @property
    def exact(self) -> bool:
        return not self.blur

    @cached_property
    def ascending(self) -> bool:
        return bool((self.counts[1:] > self.counts[:-1]).all())

    def slack(self, m: int, n: int) -> int:
        """How far apart rounding may put two sums that are equal on paper."""
        return 0 if self.exact else 4 + min(2 * min(m, n), 4 * math.isqrt(m + n))

    def to_value(self, sums: Any, m: int) -> Any:
        """Sums of m scores, from units to floats."""
        shift = m * self.origin / self.unit
        if isinstance(sums, int):
            return float((sums + shift) * self.unit)
        numerator, denominator = self.unit.as_integer_ratio()
        if max(numerator, denominator) > 2**53:
            return (sums + float(shift)) * float(self.unit)
        return (sums + float(shift)) * numerator / denominator

    def to_sum(self, value: float, m: int) -> Fraction:
        """A sum of m scores, from a float to units: whole, if it is so but for rounding."""
        if math.isinf(value):
            return Fraction(int(math.copysign(2**62, value)))
        exact = (Fraction(value) - m * self.origin) / self.unit
        noise = _NOISE * (abs(value) + abs(m * self.origin)) / self.unit
        near = Fraction(round(exact)) if abs(exact - round(exact)) <= noise else exact
        return max(Fraction(-(2**62)), min(Fraction(2**62), near))

    def averaged(self, sizes: Ints) -> "Units":
        """The mean of each block of consecutive scores."""
        if sizes.size == self.counts.size:
            return self
        sums = np.add.reduceat(self.counts, np.cumsum(sizes) - sizes)
        if not self.exact:
            return Units(_nearest(sums, sizes), self.unit, self.origin, self.blur)
        room = 2**_SUM_BITS // (self.counts.size * max(1, int(np.abs(self.counts).max())))
        finer = 1
        for denominator in np.unique(sizes // np.gcd(sums, sizes)).tolist():
            finer = math.lcm(finer, denominator)
            if finer > room:
                finer = max(1, room)
                blur = 1 / (finer * _ordinary_spread(self.counts))
                return Units(_nearest(sums * finer, sizes), self.unit / finer, self.origin, blur)
        return Units(sums * finer // sizes, self.unit / finer, self.origin)


def _nearest(sums: Ints, sizes: Ints) -> Ints:
    """The rounded quotients, opposite for opposite sums."""
    quotients: Ints = np.sign(sums) * ((np.abs(sums) + sizes // 2) // sizes)
    return quotients


def to_units(scores: Values, total: int, decimals: int | None = None) -> Units:
    """Finite numbers, which are the scores of `total` observations, rounded to any `decimals`."""
    room = 2**_SUM_BITS // total
    if scores.dtype.kind != "f":
        fractions = [Fraction(score) for score in scores.tolist()]
        if decimals is not None:
            fractions = [round(fraction, decimals) for fraction in fractions]
        return _from_fractions(fractions, total)
    if decimals is not None:
        scores = np.round(scores, decimals)
    if scores.dtype.itemsize < 8:
        # A narrow float stands for the decimal that it prints as.
        scores = scores.astype(str)
    scores = scores.astype(np.float64)
    return _as_decimals(scores, room) or _as_multiples(scores) or _real_units(scores, total)


def _real_units(scores: Floats, total: int) -> Units:
    low, high = float(scores.min()), float(scores.max())
    origin = 0.0 if low <= 0 <= high else low
    largest = max(high - origin, origin - low)
    exponent = math.frexp(largest)[1] - min(_REAL_BITS, _SUM_BITS - total.bit_length())
    scaled = np.ldexp(scores - origin, -exponent)
    blur = 1 / _ordinary_spread(scaled)
    if blur > _WORST_BLUR:
        raise ValueError(
            f"the scores reach {max(-low, high):.3g}, which is too far beyond the others for their "
            "sums to be told apart; use ranks or logarithms, or remove the outlier."
        )
    return Units(np.rint(scaled).astype(np.int64), Fraction(2) ** exponent, Fraction(origin), blur)


def _ordinary_spread(scores: Values) -> float:
    """The smaller distance from the median of the distinct scores to a quartile."""
    distinct = np.unique(scores[:: 1 + scores.size // 1000])
    distinct = distinct if distinct.size > 2 else np.unique(scores)
    quartile = (distinct.size - 1) // 4
    halves = np.diff(distinct[[quartile, distinct.size // 2, -1 - quartile]])
    return float(halves[halves > 0].min(initial=2.0**_REAL_BITS))


def _from_fractions(scores: list[Fraction], total: int) -> Units:
    origin, denominator = min(scores), 1
    for score in scores:
        denominator = math.lcm(denominator, score.denominator)
        if denominator.bit_length() > 256:
            break
    else:
        counts = [int((score - origin) * denominator) for score in scores]
        step = math.gcd(*counts) or 1
        if max(counts) // step * total < 2**_SUM_BITS:
            return Units(np.array([c // step for c in counts]), Fraction(step, denominator), origin)
    units = _real_units(np.array([float(score - origin) for score in scores]), total)
    return Units(units.counts, units.unit, origin, units.blur)


def _as_decimals(scores: Floats, room: int) -> Units | None:
    largest = float(np.abs(scores).max())
    few = scores[:: 1 + scores.size // 16]
    for places in range(23):
        scale = 10.0**places
        # Any float is a decimal of 16 digits, so only shorter ones say anything.
        if largest * scale > (2**53 if places == 0 else 1e14):
            break
        if _whole(few * scale) and _whole(scores * scale):
            counts = np.rint(scores * scale).astype(np.int64)
            origin = 0 if largest * scale <= room else int(counts.min())
            if int(counts.max()) - origin <= room:
                unit = Fraction(1, 10**places)
                return Units(counts - origin, unit, origin * unit)
    return None


def _whole(numbers: Floats) -> bool:
    noise = np.minimum(_NOISE * np.abs(numbers), 0.05)
    return bool((np.abs(numbers - np.rint(numbers)) <= noise).all())


def _as_multiples(scores: Floats) -> Units | None:
    """A coarse lattice whose step is not a decimal, such as thirds, or minutes given in hours."""
    distinct = np.unique(scores)
    with np.errstate(over="ignore"):
        width = float(distinct[-1] - distinct[0])
    if distinct.size < 2 or math.isinf(width):
        return None
    noise, gap = 4 * _NOISE * float(np.abs(distinct).max()), float(np.diff(distinct).min())
    for parts in range(1, _MOST_SUBDIVISIONS + 1):
        if gap / parts < 1e-6 * width or gap / parts < 1e6 * noise:
            break
        step = width / round(width / gap * parts)
        positions = (distinct - distinct[0]) / step
        if np.abs(positions - np.rint(positions)).max() * step <= noise:
            counts = np.rint((scores - distinct[0]) / step).astype(np.int64)
            return Units(counts, Fraction(step), Fraction(distinct[0]))
    return None
