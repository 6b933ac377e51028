"""Fourier inversion over the whole lattice, for problems that take more than a few milliseconds.

The frequencies that matter are found by the `sieve` or by one FFT (`screen`). The spectrum there
comes from `recursion` if the samples are small, from `power_sums` if all the odds are, or else
from the product over the blocks (`chebyshev`). `characteristic` has the formula and the bound.
"""

import math

import numpy as np

from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier import power_sums
from exactrank._engines.linear.fourier.characteristic import (
    LONGEST_PERIOD,
    finish,
    invert,
    plan_grid,
)
from exactrank._engines.linear.fourier.chebyshev import Product
from exactrank._engines.linear.fourier.recursion import Recursion
from exactrank._engines.linear.fourier.screen import (
    fft_seconds,
    screen,
    screen_seconds,
    share_that_matters,
)
from exactrank._engines.linear.fourier.sieve import plan_sieve, refine, run_sieve, sieve_seconds
from exactrank._engines.linear.problem import Probability, unanswered
from exactrank._engines.linear.task import Task
from exactrank._engines.linear.tilting import Tilt
from exactrank._types import Floats

# Before a search of this many seconds, a sample shows whether it would find too many.
_WORTH_SAMPLING = 0.02
_OVERHEAD = 2e-4


class Inversion:
    def __init__(self, tilt: Tilt, margin: int = 0) -> None:
        """The grid also serves thresholds within `margin` of the tilt's own."""
        grid = plan_grid(tilt)
        grid = grid._replace(period=grid.period + 2 * margin, window=grid.window + margin)
        self.tilt, self.grid, self.top = tilt, grid, grid.period // 2
        usual = (power_sums.PowerSums if power_sums.applies(tilt) else Product)(tilt, grid)
        self._weights, self._modulus = usual.weights, usual.modulus
        sources: list[power_sums.PowerSums | Product | Recursion] = [usual, Recursion(tilt, grid)]
        self.source = max(sources, key=lambda source: source.affordable(0.01))
        self._scores = tilt.problem.scores - tilt.centre
        self._turns = self._scores / grid.period
        decay = float(self._weights.sum()) - self._modulus
        self._sieve = plan_sieve(self._turns, self._weights, decay, self.top)

    @property
    def seconds(self) -> float:
        """The least that the whole lattice can cost."""
        if self.grid.period > LONGEST_PERIOD:
            return math.inf
        if self._modulus == 0:
            return (self.top + 2) / max(self.source.affordable(1.0), 1)
        return min(self._search_seconds(self.top)) + _OVERHEAD

    def tail(self, seconds: float) -> Probability:
        frequencies = self.frequencies(self.top, seconds)
        if not frequencies.size:
            return unanswered()
        return self.invert(frequencies, *self.source.spectrum(frequencies), 0.0)

    def sieve_seconds(self, top: int) -> float:
        return sieve_seconds(self._sieve, top)

    def _search_seconds(self, top: int) -> tuple[float, float]:
        """By the sieve, and by an FFT."""
        by_sieve = self.sieve_seconds(top)
        if top < self.top or by_sieve <= fft_seconds(self._scores.size):
            return by_sieve, math.inf
        return by_sieve, screen_seconds(
            self._scores, self._weights, self._modulus, self.grid.period
        )

    def frequencies(self, top: int, seconds: float) -> Floats:
        """Those that matter, up to `top`: none, if finding and evaluating them would cost more."""
        source = self.source
        if self._modulus == 0:
            return np.arange(top + 1.0 if top < source.affordable(seconds) else 0.0)
        (by_sieve, by_fft), found = self._search_seconds(top), np.empty(0)
        if _WORTH_SAMPLING < min(by_fft, by_sieve) < seconds:
            share = share_that_matters(self._turns, self._weights, self._modulus, top)
            if share * top > source.affordable(seconds):
                return found
        if by_fft < min(by_sieve, seconds):
            found = self._screened(seconds - by_fft)
        if not found.size and by_sieve < seconds:
            most = source.affordable(seconds - by_sieve)
            found = run_sieve(self._sieve, self._turns, self._weights, top, most)
        return found

    def _screened(self, seconds: float) -> Floats:
        source, most = self.source, self.source.affordable(seconds)
        lows, highs = screen(self._scores, self._weights, self._modulus, self.grid.period)
        lengths = highs - lows
        count, each = int(lengths.sum()), self._scores.size * rates.PHASOR
        # Refining costs at most one pass over the blocks for each frequency, and often far less.
        saves_time = count * each < seconds and source.affordable(4 * count * each) < count
        if saves_time or (count > most and 30 * lows.size * each < seconds):
            most = min(most, int(seconds / each))
            return refine(self._turns, self._weights, self._sieve.cut, lows, highs, most)
        if count > most:
            return np.empty(0)
        shifts = np.repeat(lows - (np.cumsum(lengths) - lengths), lengths)
        return np.asarray(np.arange(count) + shifts, float)

    def invert(
        self, frequencies: Floats, real: Floats, imaginary: Floats, error: float
    ) -> Probability:
        mass, size = invert(self.grid, self.tilt.rate, frequencies, real, imaginary)
        return finish(self.tilt, self.grid, mass, size, error)


def plan_inversion(task: Task) -> Inversion:
    return Inversion(task.tilt)
