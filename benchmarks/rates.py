"""The routes' cost rates on this machine, beside the constants in use.

`python -m benchmarks.rates` times, for each rate, some work whose estimate it dominates, and scales
the constant by the measured time over the estimated one. Rates that share their work scale alike.
"""

import math

import numpy as np

from benchmarks.timing import seconds
from exactrank._engines.counting import log_binomials
from exactrank._engines.linear import distribution, parts, rates
from exactrank._engines.linear.counting import dominant_tie
from exactrank._engines.linear.fourier import screen
from exactrank._engines.linear.fourier.characteristic import frequency_seconds, plan_grid
from exactrank._engines.linear.fourier.chebyshev import Product
from exactrank._engines.linear.fourier.inversion import Inversion
from exactrank._engines.linear.fourier.phasors import phasor_sums
from exactrank._engines.linear.fourier.power_sums import PowerSums
from exactrank._engines.linear.fourier.recursion import Recursion
from exactrank._engines.linear.parts import atoms, sieve
from exactrank._engines.linear.parts import tilting as parts_tilting
from exactrank._engines.linear.parts.characteristic import multiply_parts
from exactrank._engines.linear.reduction import reduce
from exactrank._engines.linear.shared import quadrature
from exactrank._engines.linear.shared.fft import real_fft, roots_of_unity
from exactrank._engines.linear.shared.tails import sample_seconds
from exactrank._engines.linear.task import FULL_TOLERANCE
from exactrank._engines.linear.tilting import find_tilt
from validation.forcing import ROUTE, force
from validation.problems import observed_problem, two_samples

_FREQUENCIES = np.arange(20_000.0)


def _problem(ties, m, n, scores="ranks", apart=2.0):
    return observed_problem(*two_samples(ties, m, n, np.random.default_rng(0), apart), scores)[0]


def _tilt(*data):
    return find_tilt(reduce(_problem(*data)).problem, FULL_TOLERANCE)


# Each of these returns an estimate in seconds, and the work that it is for.


def _route(name, *data):
    return _forced(ROUTE[name], _problem(*data))


def _forced(route, problem):
    return force(route, problem, 8.0).estimate, lambda: force(route, problem, 8.0)


def _tilting():
    problem = reduce(_problem("untied", 5, 100_000)).problem
    estimate = problem.scores.size * rates.TILTED_BLOCK
    return estimate, lambda: Inversion(find_tilt(problem, FULL_TOLERANCE))


def _tie_cases():
    """A floor and a ceiling, each of which holds nearly half of the values."""
    x, y = two_samples("untied", 5000, 5000, np.random.default_rng(0), 2.0)
    problem = reduce(observed_problem(x.clip(-0.1, 0.1), y.clip(-0.1, 0.1))[0]).problem
    arguments = find_tilt(problem, FULL_TOLERANCE), problem, [0, problem.scores.size - 1]
    cases = math.prod(map(len, dominant_tie._likely_counts(*arguments)))
    return cases * rates.TIE_CASE, lambda: dominant_tie._cases(*arguments)


def _phasors():
    scores, sums = np.arange(100.0), np.empty((2, _FREQUENCIES.size))
    estimate = scores.size * _FREQUENCIES.size * rates.PHASOR
    return estimate, lambda: phasor_sums(scores, 1e6, scores, _FREQUENCIES, *sums)


def _product(*data):
    tilt = _tilt(*data)
    grid, some = plan_grid(tilt), _FREQUENCIES[:2000]
    return some.size * frequency_seconds(tilt, grid), lambda: Product(tilt, grid).spectrum(some)


def _recursion():
    tilt = _tilt("untied", 30, 30, "savage")
    source = Recursion(tilt, plan_grid(tilt))
    return _FREQUENCIES.size / source.affordable(1.0), lambda: source.spectrum(_FREQUENCIES)


def _symmetric(m):
    tilt = _tilt("counts", m, 30_000)
    source = PowerSums(tilt, plan_grid(tilt))
    sums, estimate = source.sums_at(_FREQUENCIES), _FREQUENCIES.size * source.spectrum_seconds
    return estimate, lambda: source.spectrum_from(sums.copy(), _FREQUENCIES)


def _screen():
    scores, sizes, *_ = _problem("untied", 20_000, 20_000)
    arguments = scores, sizes / 4, 1000.0, 2**30
    return screen.screen_seconds(*arguments), lambda: screen.screen(*arguments)


def _sparse_distribution(size):
    scores, sizes, m, *_ = problem = _problem("untied", size, size, "savage")
    estimate = distribution._sparse_seconds(scores, sizes, m, math.inf)
    return estimate, lambda: distribution.null_distribution(problem, 8.0)


def _hazard_distribution(size=80):
    estimate = (size + 1) * 1.5 * size**2 * (size + 1) / 3 * rates.HAZARD_CELL
    return estimate, lambda: distribution.hazard_distribution(np.arange(2 * size), size, 2.0, 8.0)


def _convolution(size, width):
    sums = np.unique(np.random.default_rng(0).integers(width, size=size))
    one = atoms.Atoms(sums - sums[-1], np.full(sums.size, 1 / sums.size), 1)
    pruning = atoms.Pruning(-2 * width, 0.0, 0)
    return atoms.convolution_seconds(one, one), lambda: atoms.convolve(one, one, pruning)


def _strata(name, count, size):
    """Untied strata of unlike sizes, with a threshold near the mean."""
    sizes = size + np.arange(count)
    scores = np.concatenate([np.arange(own) for own in sizes])
    starts = np.append(0, np.cumsum(sizes))
    independent = parts.strata(scores, np.ones_like(scores), starts, sizes // 2)
    mean = int((sizes // 2) @ (sizes - 1) / 2)
    return _forced(ROUTE[name], parts.PartsProblem(independent, mean + count))


def _tilted_flips(count):
    flips = parts.sign_flips(np.arange(1, count + 1), np.ones(count, np.int64))
    return parts_tilting.find_tilt(flips, parts.summarise(flips), count**2 // 4).each


def _parts(count=10_000):
    each, members = _tilted_flips(count), np.arange(count)

    def work():
        return multiply_parts(each, members, count**2, 0.0, np.zeros(1), *np.ones((2, 1)))

    return work()[1], work


def _sifting(count=200):
    each, owners = _tilted_flips(count), np.arange(count)
    totals, starts = np.add.reduceat(each.weights, 2 * owners), each.parts.starts
    keeping_all = sieve.Sieve(each, each.parts.scores / count**2, totals, math.inf)
    level = sieve.Level(1, owners, starts[:-1], starts[1:], totals, np.zeros(count))

    def work():
        return sieve.sift(keeping_all, level, np.arange(4096.0))

    return work()[1], work


def _binomials(size=100_000):
    return size * rates.BINOMIAL_TERM, lambda: log_binomials(range(size), size, 0.5, 0.5)


def _kernel_fft(length=2**16):
    values, roots = np.ones(length), roots_of_unity(length)
    return length * rates.KERNEL_FFT_POINT, lambda: real_fft(values, roots)


def _shared(size):
    route, problem = ROUTE["shared-conditioning"], _problem("half zeros", size // 4, 2 * size)
    return sample_seconds(problem.scores.size), lambda: force(route, problem, 8.0, 1e-6)


def _shared_phasors(size=2**14):
    scores, work = np.arange(float(size)), np.zeros((5, size))
    return size * rates.SHARED_PHASOR, lambda: quadrature._phasors(scores, 0.0, 1.0, 1e6, work)


def _shared_factors(size=2**14):
    work, lanes = np.zeros((5, size)), np.empty(2 * quadrature._LANES)
    return size * rates.SHARED_FACTOR, lambda: quadrature._product(work, 1j, lanes)


PROBES = {
    "SHIFT_CELL": (_route, "shift", "rounded", 150, 150),
    "SHIFT_ROW": (_route, "shift", "binary", 480, 480),
    "TAIL_SHIFT_CELL": (_route, "tail-shift", "rounded", 30, 3000),
    "LIMB": (_route, "gaussian-binomial", "untied", 150, 150),
    "DIRECT_STEP": (_route, "direct-count", "untied", 3, 9000, "normal"),
    "DIRECT_CALL": (_route, "direct-count", "untied", 7, 30, "normal"),
    "LISTED_STATE": (_route, "meet-in-the-middle", "untied", 20, 20, "data"),
    "JOINED_STATE": (_route, "meet-in-the-middle", "untied", 24, 24, "data"),
    "LISTED_BLOCK": (_route, "meet-in-the-middle", "untied", 2, 200, "data"),
    "TILTED_BLOCK": (_tilting,),
    "TIE_CASE": (_tie_cases,),
    "TIE_PROBLEM": (_route, "dominant-tie", "95% zeros", 300, 3000),
    "TIE_BLOCK TIE_SIEVED_SUM": (_route, "dominant-tie", "95% zeros", 20_000, 20_000),
    "TIE_SUM": (_route, "dominant-tie", "log-normalised", 30, 30_000),
    "PHASOR": (_phasors,),
    "FOURIER_FACTOR": (_product, "untied", 30, 30),
    "FOURIER_POINT": (_product, "binary", 30, 30),
    "RECURSION_STEP": (_recursion,),
    "SCREEN_POINT": (_screen,),
    "SYMMETRIC_TERM": (_symmetric, 40),
    "SYMMETRIC_FREQUENCY": (_symmetric, 3),
    "FFT_POINT FOLDED_BLOCK": (_route, "folded-fft", "rounded", 5, 100_000),
    "SPARSE_STATE": (_sparse_distribution, 10),
    "SPARSE_BLOCK": (_sparse_distribution, 4),
    "HAZARD_CELL": (_hazard_distribution,),
    "PART": (_parts,),
    "SIFTED_CELL": (_sifting,),
    "BAND_CALL": (_strata, "parts-fourier", 3, 8),
    "LISTED_STRATUM": (_strata, "parts-convolution", 10, 4),
    "CONVOLUTION": (_convolution, 4, 10),
    "SORTED_ATOM": (_convolution, 500, 2**40),
    "LATTICE_POINT LATTICE_PRODUCT": (_convolution, 1000, 100_000),
    "CONVOLVED_POINT": (_convolution, 50_000, 50_000),
    "BINOMIAL_TERM": (_binomials,),
    "KERNEL_FFT_POINT": (_kernel_fft,),
    "SHARED_PHASOR": (_shared_phasors,),
    "SHARED_FACTOR": (_shared_factors,),
    "SHARED_SAMPLE": (_shared, 400),
    "SHARED_SCORE": (_shared, 40_000),
}


def main():
    print("| rate | in use | measured | ratio |\n| --- | --- | --- | --- |")
    unmeasured = dict.fromkeys(name for name in vars(rates) if name.isupper())
    for names, (probe, *arguments) in PROBES.items():
        estimate, work = probe(*arguments)
        ratio = min(seconds(work) for _ in range(3)) / estimate
        for name in names.split():
            rate = getattr(rates, name)
            print(f"| {name} | {rate:.1e} | {rate * ratio:.1e} | {ratio:.2g} |", flush=True)
            del unmeasured[name]
    print(f"\nCharged along with other work, and not timed apart: {', '.join(unmeasured)}.")


if __name__ == "__main__":
    main()
