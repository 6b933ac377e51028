"""Scores as integers, so that their sums can be compared without rounding.

Scores that lie on a lattice, as ranks and decimal data do, are held exactly. The others are held
to about 14 digits, and sums that differ by no more than that rounding are taken to be equal.
"""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from exactrank._cached import cached_property
from exactrank._types import Floats, Ints, Values

# N times the largest score stays below 2 to this power, which leaves room to centre them.
SUM_BITS = 60
# A real score keeps this many bits, so that the noise in its last ones is below half a unit.
_REAL_BITS = 48
# A float this near a lattice point, relatively, stands for that point.
_NOISE = 2.0**-50
_MOST_SUBDIVISIONS = 100
# Among so few scores, two that are within some units of each other can decide the p-value.
_FEW_SCORES, _RESOLVED = 64, 64
# With a coarser unit than this, too many different sums would be taken to be equal.
_WORST_BLUR = 1e-4


@dataclass(frozen=True, eq=False)
class Units:
    """Score g is `origin + unit * counts[g]`: exactly, or to within half a unit."""

    counts: Ints
    unit: Fraction
    origin: Fraction = Fraction(0)
    blur: float = 0.0
    """0 if they are exact, or else the unit as a share of the spread of the ordinary scores."""
    precise: Floats | None = None
    """The scores before rounding, if the counts may keep fewer digits."""
    unresolved: bool = False
    """Whether the unit is too coarse for scores that differ on paper."""

    @property
    def exact(self) -> bool:
        return not self.blur

    @cached_property
    def ascending(self) -> bool:
        return not np.count_nonzero(self.counts[1:] <= self.counts[:-1])

    def slack(self, m: int, n: int) -> int:
        """How far apart rounding may put two sums that are equal on paper."""
        return 0 if self.exact else 4 + min(2 * min(m, n), 4 * math.isqrt(m + n))

    def to_value(self, total: Fraction | int, m: int) -> float:
        """A sum of m scores, from units to a float."""
        # As `total * unit + m * origin`, but without the cost of reducing each fraction.
        (a, b), (c, d) = total.as_integer_ratio(), self.unit.as_integer_ratio()
        e, f = self.origin.as_integer_ratio()
        return quotient(a * c * f + m * e * b * d, b * d * f)

    def to_values(self, sums: Ints, m: int) -> Floats:
        shift = m * self.origin / self.unit
        if abs(shift) < 2**62:  # its whole part may cancel nearly all of a sum
            sums, shift = sums + round(shift), shift - round(shift)
        numerator, denominator = self.unit.as_integer_ratio()
        if max(numerator, denominator) > 2**53:
            return (sums + float(shift)) * float(self.unit)
        return (sums + float(shift)) * numerator / denominator

    def noise(self, value: float, m: int) -> float:
        """How many units the rounding of a float may have moved a sum of m scores."""
        return _NOISE * (abs(value) + abs(m * self.origin)) / self.unit

    def to_sum(self, value: float, m: int) -> Fraction:
        """A sum of m scores, from a float to units: whole, if it is so up to rounding."""
        if math.isinf(value):
            return Fraction(int(math.copysign(2**62, value)))
        exact = (Fraction(value) - m * self.origin) / self.unit
        near = abs(exact - round(exact)) <= self.noise(value, m)
        return max(
            Fraction(-(2**62)), min(Fraction(2**62), Fraction(round(exact)) if near else exact)
        )

    def scaled(self, factor: Fraction) -> "Units":
        """The scores times a positive number."""
        if factor == 1:
            return self
        precise = None if self.precise is None else self.precise * float(factor)
        return replace(self, unit=self.unit * factor, origin=self.origin * factor, precise=precise)

    def averaged(self, sizes: Ints) -> "Units":
        """The mean of each block of consecutive scores."""
        if sizes.size == self.counts.size:
            return self
        starts = np.cumsum(sizes) - sizes
        sums = np.add.reduceat(self.counts, starts)
        if not self.exact:
            means = None if self.precise is None else np.add.reduceat(self.precise, starts) / sizes
            return replace(self, counts=_nearest(sums, sizes), precise=means)
        room = 2**SUM_BITS // (self.counts.size * max(1, int(np.abs(self.counts).max())))
        finer = 1
        for denominator in np.unique(sizes // np.gcd(sums, sizes)).tolist():
            finer = math.lcm(finer, denominator)
            if finer > room:
                finer = max(1, room)
                blur = 1 / (finer * _ordinary_spread(self.counts))
                counts, unit = _nearest(sums * finer, sizes), self.unit / finer
                precise = self.to_values(sums, 0) / sizes + float(self.origin)
                return Units(counts, unit, self.origin, blur, precise, blur > _WORST_BLUR)
        return Units(sums * finer // sizes, self.unit / finer, self.origin)


def quotient(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def _nearest(sums: Ints, sizes: Ints) -> Ints:
    """The rounded quotients, opposite for opposite sums."""
    quotients: Ints = np.sign(sums) * ((np.abs(sums) + sizes // 2) // sizes)
    return quotients


def to_units(scores: Values, total: int, decimals: int | None = None) -> Units:
    """Finite numbers, which are the scores of `total` observations, rounded to any `decimals`."""
    room = 2**SUM_BITS // total
    if scores.dtype.kind != "f" or scores.dtype.itemsize > 8:
        fractions = [Fraction(*score.as_integer_ratio()) for score in scores.tolist()]
        if decimals is not None:
            fractions = [round(fraction, decimals) for fraction in fractions]
        return _from_fractions(fractions, total)
    # A narrow float stands for the decimal that it prints as.
    floats: Floats = np.array(scores.astype(str) if scores.dtype.itemsize < 8 else scores, float)
    if decimals is not None:
        floats = floats.round(decimals)
    return _as_decimals(floats, room) or _as_multiples(floats, total) or _real_units(floats, total)


def _real_units(scores: Floats, total: int) -> Units:
    low, high = float(scores.min()), float(scores.max())
    origin = 0.0 if low <= 0 <= high else low
    bits = min(_REAL_BITS, SUM_BITS - total.bit_length())
    exponent = math.frexp(max(high - origin, origin - low))[1] - bits
    scaled = np.ldexp(scores - origin, -exponent)
    blur = 1 / _ordinary_spread(scaled)
    unresolved = blur > _WORST_BLUR
    if scores.size <= _FEW_SCORES:
        distinct, first = np.unique(scores, return_index=True)
        apart = np.diff(distinct / 2) > _NOISE * np.abs(distinct[1:])
        unresolved |= bool((apart & (np.diff(scaled[first]) < _RESOLVED)).any())
    counts, precise = np.rint(scaled).astype(np.int64), scores if bits < _REAL_BITS else None
    return Units(counts, Fraction(2) ** exponent, Fraction(origin), blur, precise, unresolved)


def _ordinary_spread(scores: Values) -> float:
    """The smaller distance from the median of the distinct scores to a quartile."""
    distinct = np.unique(scores[:: 1 + scores.size // 1000])
    distinct = distinct if distinct.size > 2 else np.unique(scores)
    quartile = (distinct.size - 1) // 4
    halves = np.diff(distinct[[quartile, distinct.size // 2, -1 - quartile]])
    return float(halves[halves > 0].min(initial=2.0**_REAL_BITS))


def _from_fractions(scores: list[Fraction], total: int) -> Units:
    origin, denominator = min(scores), 1
    width = max(scores) - origin or Fraction(1)
    shares = [(score - origin) / width for score in scores]
    for share in shares:
        denominator = math.lcm(denominator, share.denominator)
        if denominator * total >= 2**SUM_BITS:
            break
    else:
        counts = np.array([int(share * denominator) for share in shares])
        return Units(counts, width / denominator, origin)
    units = _real_units(np.array(shares, float), total)
    # These values are exact, so none may be taken for another's rounding noise.
    distinct = sorted(set(shares))
    merged = sum(b - a < _RESOLVED * units.unit for a, b in itertools.pairwise(distinct))
    unresolved = units.unresolved or merged > (len(distinct) > _FEW_SCORES) * len(distinct) / 4
    precise = None if units.precise is None else np.array(scores, float)
    return Units(units.counts, units.unit * width, origin, units.blur, precise, unresolved)


def _as_decimals(scores: Floats, room: int) -> Units | None:
    low, high = float(scores.min()), float(scores.max())
    largest, few = max(-low, high), scores[:: 1 + scores.size // 16]
    for places in range(23):
        scale = 10.0**places
        # Any float is a decimal of 17 digits, so only shorter ones say anything.
        if largest * scale > (2**53 if places == 0 else 2e15):
            break
        if all(_on_lattice(some, scale, high - low) for some in (few, scores)):
            counts = np.rint(scores * scale).astype(np.int64)
            origin = 0 if largest * scale <= room else int(counts.min())
            if int(counts.max()) - origin <= room:
                unit = Fraction(1, 10**places)
                return Units(counts - origin, unit, origin * unit)
    return None


def _on_lattice(scores: Floats, scale: float, width: float) -> bool:
    """Noise is forgiven only if it is slight beside the score, the lattice and the whole range."""
    noise = np.minimum(_NOISE * np.minimum(np.abs(scores), 16 * width), 0.05 / scale)
    return bool((np.abs(scores - np.rint(scores * scale) / scale) <= noise).all())


def _as_multiples(scores: Floats, total: int) -> Units | None:
    """A coarse lattice whose step is not a decimal, such as thirds, or minutes given in hours."""
    distinct = np.unique(scores)
    with np.errstate(over="ignore"):
        width = float(distinct[-1] - distinct[0])
    if distinct.size < 2 or math.isinf(width):
        return None
    noise, gap = 4 * _NOISE * float(np.abs(distinct).max()), float(np.diff(distinct).min())
    steps = width / np.rint(min(width / gap, 1e7) * np.arange(1, _MOST_SUBDIVISIONS + 1))
    steps = steps[steps >= max(1e-6 * width, 1e6 * noise)]
    trial = (distinct[distinct.size // 2] - distinct[0]) / steps
    for step in steps[np.abs(trial - np.rint(trial)) * steps <= noise].tolist():
        positions = (distinct - distinct[0]) / step
        if np.abs(positions - np.rint(positions)).max() * step <= noise:
            counts = np.rint((scores - distinct[0]) / step).astype(np.int64)
            # Scores that sum to zero on paper start at a multiple of step / total.
            origin = Fraction(step) * Fraction(round(total * distinct[0] / step), total)
            near = abs(origin - Fraction(distinct[0])) <= noise
            return Units(counts, Fraction(step), origin if near else Fraction(distinct[0]))
    return None
