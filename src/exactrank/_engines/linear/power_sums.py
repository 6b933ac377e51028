"""The spectrum for a tiny sample against a huge one, from Newton's identities.

The transform of Q(m, .) is the m-th elementary symmetric polynomial in the observations' odds,
each turned by its score. When the odds are all small, a few power sums give that polynomial
without cancellation, and bound it far more tightly than the general route can.
"""

import math

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._engines.linear.fourier import SECONDS_AT_ONCE, Grid
from exactrank._engines.linear.phases import SECONDS_PER_PHASOR, phasor_sums
from exactrank._engines.linear.screen import fft_seconds, transform
from exactrank._engines.linear.tilt import Tilt
from exactrank._types import Floats, Values

_MOST_DRAWN = 150
# Newton's identities lose about a factor of exp(the second power sum) to cancellation.
_LARGEST_SECOND_SUM = 3.0
_NEGLIGIBLE_SUM = 1e-18
_SECONDS_PER_TERM = 5e-10
_MOST_SUMS = 4e7
_AT_ONCE, _STRETCH = 1 << 15, 64


@kernel
def _symmetric(real: Floats, imaginary: Floats, m: int, sign: float, results: Values) -> None:
    """Newton's identities for each column of power sums. With `sign` 1, they give a bound."""
    xs, ys = np.empty((m + 1, _STRETCH)), np.empty((m + 1, _STRETCH))
    for start in range(0, results.size, _STRETCH):
        count = min(_STRETCH, results.size - start)
        for degree in range(m + 1):
            x, y, factor = xs[degree], ys[degree], 1 / max(degree, 1)
            for j in range(count):
                x[j], y[j] = degree == 0, 0.0
            for power in range(1, min(degree, len(real)) + 1):
                a, b = xs[degree - power], ys[degree - power]
                c, d = real[power - 1, start:], imaginary[power - 1, start:]
                for j in range(count):
                    x[j] += factor * (a[j] * c[j] - b[j] * d[j])
                    y[j] += factor * (a[j] * d[j] + b[j] * c[j])
                factor *= sign
        for j in range(count):
            results[start + j] = complex(xs[m, j], ys[m, j])


def applies(tilt: Tilt) -> bool:
    if tilt.problem.m > _MOST_DRAWN or tilt.log_odds[-1] > -1:
        return False
    return bool(tilt.problem.sizes @ np.exp(2 * tilt.log_odds) <= _LARGEST_SECOND_SUM)


class PowerSums:
    """Frequencies matter only where the transform of `weights` reaches `modulus`."""

    def __init__(self, tilt: Tilt, grid: Grid) -> None:
        scores, sizes, self._m, _, threshold = tilt.problem
        self._odds, self._period = np.exp(tilt.log_odds), grid.period
        self._scores = scores - tilt.centre
        self._target = (threshold - self._m * tilt.centre) / grid.period
        self._scale = math.exp(-float(sizes @ np.log1p(self._odds)))
        self.weights: Floats = self._odds * sizes
        power = self.weights
        self._totals = [float(power.sum())]
        while len(self._totals) < self._m and self._totals[-1] > _NEGLIGIBLE_SUM:
            power = power * self._odds
            self._totals.append(float(power.sum()))
        self.modulus = self._least_modulus(math.exp(-grid.cut))

    def _least_modulus(self, negligible: float) -> float:
        candidates = self._totals[0] * np.append(0, np.geomspace(1e-6, 1, 400))
        sums = np.repeat(np.array(self._totals)[:, np.newaxis], candidates.size, axis=1)
        sums[0], bounds = candidates, np.empty(candidates.size, complex)
        _symmetric(sums, np.zeros_like(sums), self._m, 1.0, bounds)
        return float(candidates[self._scale * bounds.real <= negligible].max(initial=0.0))

    def affordable(self, seconds: float) -> int:
        """How many frequencies can be evaluated in this time."""
        powers = len(self._totals)
        newton = (self._m * _SECONDS_PER_TERM + 1e-8) * powers + 1e-7
        directly = seconds / (newton + self._direct_seconds(1))
        by_fft = (seconds - powers * fft_seconds(self._period)) / newton
        return int(max(min(directly, _MOST_SUMS / 3), min(by_fft, _MOST_SUMS / powers)))

    def _direct_seconds(self, frequencies: int) -> float:
        return frequencies * len(self._totals) * self._odds.size * SECONDS_PER_PHASOR

    def spectrum(self, frequencies: Floats) -> tuple[Floats, Floats]:
        powers, results = len(self._totals), np.empty(frequencies.size, complex)
        by_fft = powers * fft_seconds(self._period) < self._direct_seconds(frequencies.size)
        by_fft &= powers * frequencies.size <= _MOST_SUMS
        sums = self._by_fft(frequencies) if by_fft else None
        at_once = _AT_ONCE if by_fft else 1 + int(SECONDS_AT_ONCE / self._direct_seconds(1))
        for start in range(0, frequencies.size, min(at_once, _AT_ONCE)):
            part = slice(start, start + min(at_once, _AT_ONCE))
            some = self._directly(frequencies[part]) if sums is None else sums[..., part].copy()
            _symmetric(some[0], some[1], self._m, -1.0, results[part])
            turns = frequencies[part] * self._target
            results[part] *= self._scale * np.exp(-2j * math.pi * (turns - np.rint(turns)))
        return results.real.copy(), results.imag.copy()

    def _by_fft(self, frequencies: Floats) -> Floats:
        """The real and the imaginary parts of the power sums, by power and frequency."""
        sums, weights = np.empty((2, len(self._totals), frequencies.size)), self.weights
        chosen = frequencies.astype(np.int64)
        for row in range(len(self._totals)):
            values = transform((row + 1) * self._scores, weights, self._period)[chosen]
            sums[0, row], sums[1, row], weights = values.real, values.imag, weights * self._odds
        return sums

    def _directly(self, frequencies: Floats) -> Floats:
        sums, weights = np.empty((2, len(self._totals), frequencies.size)), self.weights
        turns = self._scores / self._period
        for row, total in enumerate(self._totals):
            phasor_sums(turns, weights, (row + 1) * frequencies, sums[0, row], sums[1, row])
            sums[0, row] += total
            weights = weights * self._odds
        return sums
