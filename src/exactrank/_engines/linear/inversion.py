"""Fourier inversion by whichever means suit the problem, beyond those of `quick`."""

import math
from collections.abc import Callable

import numpy as np

from exactrank._engines.linear import power_sums, roughness
from exactrank._engines.linear.condensed import Product
from exactrank._engines.linear.fourier import LONGEST_PERIOD, finish, invert, plan_grid
from exactrank._engines.linear.phases import SECONDS_PER_PHASOR
from exactrank._engines.linear.problem import Chance, unanswered
from exactrank._engines.linear.screen import fast_length, fft_seconds, screen, screen_seconds
from exactrank._engines.linear.sieve import plan_sieve, refine, run_sieve, sieve_seconds
from exactrank._engines.linear.tilt import Tilt, likely_mass
from exactrank._types import Floats

_FEWEST_FREQUENCIES = 256
# Beyond this, a float no longer holds a frequency's phases well.
_MOST_FREQUENCIES = 2**36
# Resonances are looked for this long, even if the estimate asks for fewer frequencies.
_LOOKOUT_SECONDS = 2e-4
_LONGEST_SECONDS = 8.0


class Inversion:
    def __init__(self, tilt: Tilt, harder: float = 1.0) -> None:
        grid = plan_grid(tilt, harder)
        tiny = power_sums.applies(tilt)
        if tiny and fft_seconds(grid.period) < math.inf:
            grid = grid._replace(period=fast_length(grid.period))
        self._tilt, self._grid = tilt, grid
        self._source = power_sums.PowerSums(tilt, grid) if tiny else Product(tilt, grid)
        self._scores = tilt.problem.scores - tilt.centre
        self._turns = self._scores / grid.period
        decay = float(self._source.weights.sum()) - self._source.modulus
        self._sieve = plan_sieve(self._turns, self._source.weights, decay, grid.period // 2)

    @property
    def period(self) -> int:
        return self._grid.period

    def complete(self, seconds: float) -> Chance:
        """Over the whole lattice, unless that costs more than `seconds`."""
        if self.period > LONGEST_PERIOD:
            return unanswered()
        frequencies = self._frequencies(self.period // 2, seconds)
        return self._tail(frequencies, lambda moduli: 0.0)

    def truncated(self, target: float, seconds: float, known_atom: float, settle: bool) -> Chance:
        """Up to the frequency that should give a relative error of `target`.

        If that is out of reach in `seconds`, there is no answer, unless one may `settle` for less.
        """
        tilt, allowed = self._tilt, target * likely_mass(self._tilt)
        atom, structured = roughness.usual_atom(tilt), roughness.has_structure(tilt.problem.scores)
        if structured:
            density = 1 / (2 * math.pi * math.sqrt(tilt.count_variance * tilt.sum_variance))
            wanted = roughness.error_bound(1, density * self.period) / allowed
        else:
            wanted = ((roughness.expected_error(tilt, atom, 1) - atom) / max(allowed, atom)) ** 2
        if not settle and max(atom, known_atom) > allowed:
            return unanswered()
        per_frequency = sieve_seconds(self._sieve, _MOST_FREQUENCIES) / _MOST_FREQUENCIES
        wanted = max(wanted, _FEWEST_FREQUENCIES, _LOOKOUT_SECONDS / per_frequency)
        top = int(min(wanted, _MOST_FREQUENCIES, self.period // 2))
        while not (frequencies := self._frequencies(top, seconds)).size and settle:
            top, seconds = (top // 2, seconds) if top > _FEWEST_FREQUENCIES else (top, seconds * 2)
            if seconds > _LONGEST_SECONDS:
                break

        def error(moduli: Floats) -> float:
            bound = roughness.error_bound(top, float(moduli.sum()))
            if structured:
                return bound
            unexplained = known_atom + roughness.observed_error(atom, top, frequencies, moduli)
            return min(bound, roughness.expected_error(tilt, atom, top) + unexplained)

        return self._tail(frequencies, error)

    def _frequencies(self, top: int, seconds: float) -> Floats:
        """Those that matter, up to `top`: none, if finding and evaluating them would cost more."""
        source = self._source
        if source.modulus == 0:
            return np.arange(top + 1.0 if top < source.affordable(seconds) else 0.0)
        by_sieve, by_fft = sieve_seconds(self._sieve, top), math.inf
        if top == self.period // 2 and by_sieve > fft_seconds(self._scores.size):
            by_fft = screen_seconds(self._scores, source.weights, source.modulus, self.period)
        found = np.empty(0)
        if by_fft < min(by_sieve, seconds):
            found = self._screened(seconds - by_fft)
        if not found.size and by_sieve < seconds:
            most = source.affordable(seconds - by_sieve)
            found = run_sieve(self._sieve, self._turns, source.weights, top, most)
        return found

    def _screened(self, seconds: float) -> Floats:
        source, most = self._source, self._source.affordable(seconds)
        lows, highs = screen(self._scores, source.weights, source.modulus, self.period)
        lengths = highs - lows
        count, each = int(lengths.sum()), self._scores.size * SECONDS_PER_PHASOR
        # Refining costs at most one pass over the blocks for each frequency, and often far less.
        if count * each < seconds or (count > most and 30 * lows.size * each < seconds):
            most = min(most, int(seconds / each))
            return refine(self._turns, source.weights, self._sieve.cut, lows, highs, most)
        if count > most:
            return np.empty(0)
        return np.repeat(lows - (np.cumsum(lengths) - lengths), lengths) + np.arange(float(count))

    def _tail(self, frequencies: Floats, error: Callable[[Floats], float]) -> Chance:
        if not frequencies.size:
            return unanswered()
        real, imaginary = self._source.spectrum(frequencies)
        mass, size = invert(self._grid, self._tilt.rate, frequencies, real, imaginary)
        return finish(self._tilt, self._grid, mass, size, error(np.hypot(real, imaginary)))
