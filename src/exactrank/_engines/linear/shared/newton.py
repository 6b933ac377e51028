"""Terms with few scores drawn, from the power sums of the scores' phasors.

At a frequency, the transform of the sum of k scores is e_k / C(K, k), where e_k is the elementary
symmetric polynomial of the K phasors. One FFT holds their power sums at all frequencies, and
Newton's identities turn those into e_k for every k at once. If D = sum - t lies within a period L
of zero, then P(D < 0) = (E[D mod L] - E[D]) / L, and D mod L has a known Fourier series.

If r is the modulus of the phasors' mean, Cauchy's estimate and the inequality of the means give
|e_k| <= (1 + s^2 + 2 s r)^(K / 2) / s^k for every s > 0. That rules out most frequencies.
"""

import math

import numpy as np

from exactrank._engines.compile import inline, kernel, portable, summing_kernel
from exactrank._engines.linear.fourier.phasors import phasor_less_one
from exactrank._engines.linear.problem import EPSILON
from exactrank._engines.linear.shared.fft import Complexes, power_of_two, real_fft
from exactrank._engines.linear.shared.pool import Pool, log_choose
from exactrank._engines.linear.shared.terms import Tally, Terms
from exactrank._engines.linear.tilting import bernstein_deviation
from exactrank._types import Floats, Ints

MOST_DRAWN = 48
_STRETCH = 128
# The shares of a term's allowed error.
_ALIASING, _PRUNING, ROUNDING = 0.1, 0.6, 0.3


@portable
def rounding_error(log_factorials: Floats, size: int, drawn: int) -> float:
    """Newton's identities alternate, and cancel by the ratio of the multisets to the subsets."""
    multisets = log_choose(log_factorials, size + drawn - 1, drawn)
    cancelling = math.exp(multisets - log_choose(log_factorials, size, drawn))
    return EPSILON * (drawn + 8) * (4 + cancelling)


@inline
def _first_above(pool: Pool, side: int, drawn: int, bound: float) -> float:
    """The t for which a term is P(D < 0) on side 0, and its complement on side 1."""
    return float(bound + 1 if side == 0 else drawn * pool.scores[-1] - bound)


@portable
def period_for(pool: Pool, side: int, drawn: int, bound: float, allowed: float) -> int:
    """One at which a term's aliasing is within its share of the error. `pool` is that of side 0."""
    size, widest, whole = pool.scores.size, pool.scores[-1], pool.cumulative[-1]
    t, mean = _first_above(pool, side, drawn, bound), whole / size
    complete = max(whole - pool.cumulative[size - drawn] - t + 1, t - pool.cumulative[drawn])
    # A sum may wrap round once for each score drawn, if the period is at least their range.
    exponent = math.log(2 * drawn / (_ALIASING * allowed))
    reach = bernstein_deviation(drawn * pool.variance, max(mean, widest - mean), exponent)
    return power_of_two(max(widest + 1, min(complete, reach + abs(t - drawn * mean) + 1)))


@portable
def _harmless_modulus(log_factorials: Floats, size: int, drawn: int, allowed: float) -> float:
    """An r up to which the transform is below `allowed`; negative if there is none."""
    log_most = math.log(allowed) + log_choose(log_factorials, size, drawn)
    r = allowed ** (1 / drawn)
    for _ in range(2):
        linear = (size - 2 * drawn) * max(r, 0.0)
        s = 2 * drawn / (linear + math.sqrt(linear * linear + 4 * drawn * (size - drawn)))
        r = (math.expm1(2 / size * (log_most + drawn * math.log(s))) - s * s) / (2 * s)
    return float(r)


@kernel
def _symmetric_polynomials(spectrum: Complexes, frequencies: Ints, most: int, work: Floats) -> None:
    """Fill `work[0, k]` and `work[1, k]` with the two parts of e_k, for k up to `most`.

    `work[2]` and `work[3]` take those of the power sums, with their signs in Newton's identities.
    """
    count, half, total = frequencies.size, spectrum.size - 1, np.empty(2 * _STRETCH)
    for j in range(count):
        work[0, 0, j], work[1, 0, j] = 1.0, 0.0
    for k in range(1, most + 1):
        sign = 1.0 if k % 2 else -1.0
        for j in range(count):
            f = (k * frequencies[j]) & (2 * half - 1)
            value = spectrum[np.uint64(min(f, 2 * half - f))]
            total[j] = work[2, k, j] = sign * value.real
            total[_STRETCH + j] = work[3, k, j] = (sign if f <= half else -sign) * value.imag
        for power in range(1, k):
            rest = np.uint64(k - power)
            for j in range(count):
                a, b = work[0, rest, j], work[1, rest, j]
                c, d = work[2, power, j], work[3, power, j]
                total[j] = total[j] + a * c - b * d
                total[_STRETCH + j] = total[_STRETCH + j] + a * d + b * c
        for j in range(count):
            work[0, k, j], work[1, k, j] = total[j] * (1 / k), total[_STRETCH + j] * (1 / k)


@summing_kernel
def _series(work: Floats, k: int, turns: Floats, kernels: Floats, t: float) -> float:
    total, row = 0.0, np.uint64(k)
    for j in range(turns.size):
        x, y = phasor_less_one(turns[j] * t)
        a, b = work[0, row, j], work[1, row, j]
        total -= (a * (1 + x) + b * y) * kernels[0, j] + (b * (1 + x) - a * y) * kernels[1, j]
    return total


@portable
def add_by_newton(
    pool: Pool, terms: Terms, periods: Ints, roots: Complexes, log_factorials: Floats, tally: Tally
) -> None:
    """`pool` is that of side 0, and `periods` are those that the terms need."""
    size, longest = pool.scores.size, 0
    for i in range(terms.size):
        longest = max(longest, periods[i])
    histogram = np.zeros(longest)
    for j in range(size):
        histogram[int(pool.scores[j])] += 1.0
    spectrum, squares = real_fft(histogram, roots), histogram
    for f in range(spectrum.size):
        squares[f] = (spectrum[f].real ** 2 + spectrum[f].imag ** 2) / size
    # The moduli of the series' coefficients add up to less than this.
    gain = 0.1 + math.log(longest) / math.pi
    # A term needs the frequencies whose square is above its limit: about exp(-limit) of them.
    # Those with the same period and a like share go together.
    limits, bands, series = np.empty(terms.size), np.empty(terms.size), np.zeros(terms.size)
    for i in range(terms.size):
        allowed = _PRUNING * terms[i]["allowed"] / gain
        r = _harmless_modulus(log_factorials, size, terms[i]["drawn"], allowed)
        limits[i] = size * r * abs(r)
        bands[i] = periods[i] + int(limits[i] > 1) + int(limits[i] > 4)

    work, frequencies = np.empty((4, MOST_DRAWN + 1, _STRETCH)), np.empty(_STRETCH, np.int64)
    turns, kernels = np.empty(_STRETCH), np.empty((2, _STRETCH))
    band = np.empty(terms.size, np.int64)
    for first in range(terms.size):
        key, members, most, limit = bands[first], 0, first & 0, math.inf
        for i in range(first, terms.size if key else 0):
            if bands[i] == key:
                band[members], members, bands[i] = i, members + 1, 0
                most, limit = max(most, terms[i]["drawn"]), min(limit, limits[i])
        f = stride = longest // periods[first]
        while members and f <= longest // 2:
            count = 0
            while count < _STRETCH and f <= longest // 2:
                frequencies[np.uint64(count)] = f
                count, f = count + (squares[np.uint64(f)] > limit), f + stride
            for j in range(count):
                turns[j] = frequencies[j] / longest
                x, y = phasor_less_one(turns[j] / 2)
                copies = 0.5 if turns[j] == 0.5 else 1.0
                kernels[0, j], kernels[1, j] = copies, copies * (1 + x) / y
            _symmetric_polynomials(spectrum, frequencies[:count], most, work)
            for member in range(members):
                term = terms[band[member]]
                t = _first_above(pool, term["side"], term["drawn"], term["bound"])
                series[band[member]] += _series(work, term["drawn"], turns[:count], kernels, t)

    for i in range(terms.size):
        term, subsets = terms[i], 1.0
        k, weight = term["drawn"], math.exp(term["log_weight"])
        for j in range(k):
            subsets *= (size - j) / (j + 1)
        mean = k * pool.cumulative[size] / size - _first_above(pool, term["side"], k, term["bound"])
        above = 0.5 + (mean + 0.5 - series[i] / subsets) / periods[i]
        error = (_ALIASING + _PRUNING) * term["allowed"] + rounding_error(log_factorials, size, k)
        tally.totals[term["sample"]] += weight * (above if term["side"] else 1 - above)
        tally.errors[term["sample"]] += weight * error
