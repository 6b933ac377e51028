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
_SECONDS_PER_TERM = 2e-9
_AT_ONCE = 1 << 15


@kernel
def _symmetric(sums: Values, m: int, sign: float, results: Values) -> None:
    """Newton's identities for each row of power sums. With `sign` 1, they give an upper bound."""
    lower = np.empty(m + 1, np.complex128)
    lower[0] = 1.0
    for row in range(results.size):
        for degree in range(1, m + 1):
            total = 0j
            for power in range(min(degree, sums.shape[1]), 0, -1):
                total = sign * total + lower[degree - power] * sums[row, power - 1]
            lower[degree] = total * (1 / degree)
        results[row] = lower[m]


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
        self.weights = power = sizes * self._odds
        self._totals = [float(power.sum())]
        while len(self._totals) < self._m and self._totals[-1] > _NEGLIGIBLE_SUM:
            power = power * self._odds
            self._totals.append(float(power.sum()))
        self.modulus = self._least_modulus(math.exp(-grid.cut))

    def _least_modulus(self, negligible: float) -> float:
        candidates = self._totals[0] * np.append(0, np.geomspace(1e-6, 1, 400))
        sums = np.tile(np.array(self._totals, complex), (candidates.size, 1))
        sums[:, 0], bounds = candidates, np.empty(candidates.size, complex)
        _symmetric(sums, self._m, 1.0, bounds)
        return float(candidates[self._scale * bounds.real <= negligible].max(initial=0.0))

    def affordable(self, seconds: float) -> int:
        """How many frequencies can be evaluated in this time."""
        newton = (self._m * _SECONDS_PER_TERM + 2e-8) * len(self._totals) + 5e-8
        directly = seconds / (newton + self._direct_seconds(1))
        by_fft = (seconds - len(self._totals) * fft_seconds(self._period)) / newton
        return int(max(directly, min(by_fft, 4e7 / len(self._totals))))

    def _direct_seconds(self, frequencies: int) -> float:
        return frequencies * len(self._totals) * self._odds.size * SECONDS_PER_PHASOR

    def spectrum(self, frequencies: Floats) -> tuple[Floats, Floats]:
        powers = len(self._totals)
        by_fft = powers * fft_seconds(self._period) < self._direct_seconds(frequencies.size)
        at_once = 1 + min(_AT_ONCE, int(SECONDS_AT_ONCE / self._direct_seconds(1)))
        parts = [slice(i, i + at_once) for i in range(0, frequencies.size, at_once)]
        results = np.empty(frequencies.size, complex)
        sums = self._by_fft(frequencies) if by_fft else None
        for part in parts:
            rows = self._directly(frequencies[part]) if sums is None else sums[part]
            _symmetric(rows, self._m, -1.0, results[part])
        turns = frequencies * self._target
        results *= self._scale * np.exp(-2j * math.pi * (turns - np.rint(turns)))
        return results.real.copy(), results.imag.copy()

    def _by_fft(self, frequencies: Floats) -> Values:
        sums, weights = np.empty((frequencies.size, len(self._totals)), complex), self.weights
        for power in range(1, len(self._totals) + 1):
            whole = transform(power * self._scores, weights, self._period)
            sums[:, power - 1], weights = whole[frequencies.astype(np.int64)], weights * self._odds
        return sums

    def _directly(self, frequencies: Floats) -> Values:
        sums, weights = np.empty((frequencies.size, len(self._totals)), complex), self.weights
        real, imaginary = np.empty(frequencies.size), np.empty(frequencies.size)
        turns = self._scores / self._period
        for power, total in enumerate(self._totals, 1):
            phasor_sums(turns, weights, power * frequencies, real, imaginary)
            sums[:, power - 1], weights = total + real + 1j * imaginary, weights * self._odds
        return sums
