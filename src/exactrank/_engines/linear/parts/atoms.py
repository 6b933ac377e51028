"""Lists of the values of a sum and their tilted probabilities, and the convolution of two."""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._engines.counting import log_binomials
from exactrank._engines.linear import rates
from exactrank._engines.linear.counting.partition import MOST_STATES
from exactrank._engines.linear.problem import EPSILON
from exactrank._engines.linear.tilting import bernstein_deviation
from exactrank._types import Floats, Ints


class Atoms(NamedTuple):
    sums: Ints
    """Ascending, and measured from the greatest possible, so that none is positive."""
    masses: Floats
    step: int
    """It divides every sum."""
    lost: float = 0.0
    """A bound on the absolute error of the masses, all told."""

    @property
    def width(self) -> int:
        return int(self.sums[-1] - self.sums[0])


class Pruning(NamedTuple):
    """Which atoms are kept."""

    least_sum: int
    least_mass: float
    resolution: int
    """Sums that are no further apart than this are merged."""


NOTHING = Atoms(np.zeros(1, np.int64), np.ones(1), 0)


def pruned(atoms: Atoms, pruning: Pruning) -> Atoms:
    """The last atom always stays, so that no list is empty."""
    sums, masses, step, lost = atoms
    reaching, heavy = sums >= pruning.least_sum, masses >= pruning.least_mass
    kept = reaching & heavy
    kept[-1] = True
    return Atoms(sums[kept], masses[kept], step, lost + float(masses[reaching & ~kept].sum()))


def lattice_points(one: Atoms, other: Atoms) -> int:
    return (one.width + other.width) // max(math.gcd(one.step, other.step), 1) + 1


def _costs(one: Atoms, other: Atoms) -> tuple[float, float, float]:
    """By sorting the products, by adding them up on the lattice, and by FFT."""
    products, points = one.sums.size * other.sums.size, lattice_points(one, other)
    by_sorting = products * rates.SORTED_ATOM if products < MOST_STATES else math.inf
    on_lattice = points * rates.LATTICE_POINT if points < MOST_STATES else math.inf
    by_fft = on_lattice + rates.CONVOLUTION + points * rates.CONVOLVED_POINT
    return by_sorting, on_lattice + products * rates.LATTICE_PRODUCT, by_fft


def convolution_seconds(one: Atoms, other: Atoms) -> float:
    return rates.CONVOLUTION + min(_costs(one, other))


def convolve(one: Atoms, other: Atoms, pruning: Pruning) -> Atoms:
    if one is NOTHING:
        return other
    one, other = sorted((one, other), key=lambda atoms: atoms.sums.size)
    step, lost = math.gcd(one.step, other.step), one.lost + other.lost
    by_sorting, directly, by_fft = _costs(one, other)
    if by_sorting < min(directly, by_fft):
        sums, masses = _by_sorting(one, other, pruning.resolution)
        return pruned(Atoms(sums, masses, step, lost), pruning)
    points = lattice_points(one, other)
    places = [(atoms.sums - atoms.sums[0]) // step for atoms in (one, other)]
    if directly < by_fft:
        masses = np.zeros(points)
        _add_products(places[0], one.masses, places[1], other.masses, masses)
    else:
        length = 1 << (points - 1).bit_length()
        spectrum = np.fft.rfft(np.bincount(places[0], one.masses), length)
        spectrum *= np.fft.rfft(np.bincount(places[1], other.masses), length)
        masses = np.fft.irfft(spectrum, length)[:points]
        noise = 4 * EPSILON * float(np.linalg.norm(one.masses) * np.linalg.norm(other.masses))
        masses[masses < noise] = 0.0
        lost += noise * points
    sums = one.sums[0] + other.sums[0] + step * np.arange(points)
    return pruned(Atoms(sums, masses, step, lost), pruning)


@kernel
def _add_products(
    places: Ints, masses: Floats, others: Ints, other_masses: Floats, out: Floats
) -> None:
    for i in range(places.size):
        shifted, mass = out[places[i] :], masses[i]
        for j in range(others.size):
            shifted[np.uint64(others[j])] += mass * other_masses[j]


def _by_sorting(one: Atoms, other: Atoms, resolution: int) -> tuple[Ints, Floats]:
    sums = np.add.outer(one.sums, other.sums).ravel()
    # A stable sort merges the rows, which are already in order.
    order = np.argsort(sums, kind="stable")
    sums, masses = sums[order], np.outer(one.masses, other.masses).ravel()[order]
    count = _merge_equal(sums, masses, resolution)
    return sums[:count], masses[:count]


@kernel
def _merge_equal(sums: Ints, masses: Floats, resolution: int) -> int:
    """Merge in place. Sums that only rounding separates move to their mean."""
    count = i = 0
    while i < sums.size:
        first, mass, moment = sums[i], masses[i], 0.0
        i += 1
        while i < sums.size and sums[i] - sums[i - 1] <= resolution:
            mass, moment, i = mass + masses[i], moment + masses[i] * (sums[i] - first), i + 1
        sums[count], masses[count] = first + (round(moment / mass) if moment else 0), mass
        count += 1
    return count


def binomial_seconds(atoms: Atoms, copies: int, pruning: Pruning) -> float:
    counts = len(_likely_counts(atoms, copies, pruning))
    return rates.CONVOLUTION + counts * rates.BINOMIAL_TERM if counts < MOST_STATES else math.inf


def _likely_counts(atoms: Atoms, copies: int, pruning: Pruning) -> range:
    p, q = atoms.masses.tolist()
    spread = bernstein_deviation(copies * p * q, 1.0, -math.log(pruning.least_mass))
    return range(max(0, int(copies * q - spread)), min(copies, int(copies * q + spread) + 1) + 1)


def binomial(atoms: Atoms, copies: int, pruning: Pruning) -> Atoms:
    """The sum of copies of a part that has two values, neither of which has been pruned."""
    counts, (low, high) = _likely_counts(atoms, copies, pruning), atoms.sums.tolist()
    log_masses = log_binomials(counts, copies, atoms.masses[1], atoms.masses[0])
    sums = copies * low + (high - low) * np.arange(counts.start, counts.stop)
    return pruned(Atoms(sums, np.exp(log_masses), atoms.step, 2 * pruning.least_mass), pruning)
