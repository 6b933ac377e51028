"""Inversion from power sums by folded FFTs, when too many frequencies matter to be listed.

A tiny sample against a huge one with heavy ties has a distribution that is rough at every scale.
With a period of R times L, the frequencies r, r + R, r + 2R, ... are one FFT of length L, of the
weights turned by r and folded modulo L. So the whole lattice is covered by short FFTs, at a cost
proportional to the period and in next to no memory. The error is that of `characteristic`.
"""

import math

import numpy as np

from exactrank._engines.abandon import stop_if_abandoned
from exactrank._engines.compile import kernel
from exactrank._engines.linear import rates
from exactrank._engines.linear.fourier import power_sums
from exactrank._engines.linear.fourier.characteristic import finish, invert, plan_grid
from exactrank._engines.linear.fourier.phasors import phase, phasor_less_one
from exactrank._engines.linear.fourier.screen import share_that_matters
from exactrank._engines.linear.problem import Probability
from exactrank._engines.linear.task import Task
from exactrank._types import Floats, Ints, Values

# FFTs are fastest in the processor's cache, and several at a time.
_SHORTEST_BITS, _LONGEST_BITS, _POINTS_AT_ONCE = 10, 18, 2**15
_LONGEST_SECONDS = 1e3


@kernel
def _fold(scores: Ints, weights: Floats, period: int, first: int, folded: Values) -> None:
    """Row i gathers the weights, turned by frequency `first + i`, by their scores modulo L."""
    rows, length = folded.shape
    for row in range(rows):
        for place in range(length):
            folded[row, place] = 0.0
        for g in range(scores.size):
            x, y = phasor_less_one(phase(float(first + row), float(scores[g]), float(period)))
            folded[row, scores[g] & (length - 1)] += complex(weights[g] * (1 + x), weights[g] * y)


class FoldedFFT:
    def __init__(self, task: Task) -> None:
        tilt = task.tilt
        self._tilt, self._scores = tilt, tilt.problem.scores - tilt.centre
        grid, blocks = plan_grid(tilt), self._scores.size
        self._length = 1 << min(max((4 * blocks).bit_length(), _SHORTEST_BITS), _LONGEST_BITS)
        # If R is odd, the classes r and R - r are each other's conjugates, except for r = 0.
        self._classes = -(-grid.period // self._length) | 1
        self._grid = grid._replace(period=self._classes * self._length)
        self._fft_seconds = rates.FFT_POINT + rates.FOLDED_BLOCK * blocks / self._length
        self.seconds, frequencies = math.inf, self._grid.period // 2
        if frequencies * self._fft_seconds < _LONGEST_SECONDS:
            self._source = power_sums.PowerSums(tilt, self._grid)
            self.seconds = frequencies * self._seconds_each()

    def _seconds_each(self) -> float:
        source, period = self._source, self._grid.period
        turns = self._scores / period
        share = share_that_matters(turns, source.weights, source.modulus, period // 2)
        higher_powers = min(share * source.summing_seconds, (source.powers - 1) * self._fft_seconds)
        return self._fft_seconds + higher_powers / 2 + share * source.spectrum_seconds

    def tail(self, _: float) -> Probability:
        stop, rows = self._classes // 2 + 1, max(2, _POINTS_AT_ONCE // self._length)
        folded, parts = np.empty((rows, self._length), complex), []
        for first in range(0, stop, rows):
            stop_if_abandoned()
            parts.append(self._invert(first, folded[: stop - first]))
        mass, size = map(math.fsum, zip(*parts, strict=True))
        return finish(self._tilt, self._grid, mass, size, 0.0)

    def _invert(self, first: int, folded: Values) -> tuple[float, float]:
        """What the classes from `first` on add to the mass: one for each row of `folded`."""
        source, length = self._source, self._length
        values = self._transform(0, first, folded)
        squares = values.real**2 + values.imag**2
        if first == 0:
            squares[length // 2 + 1 : length] = -1.0
        (places,) = np.nonzero(squares >= source.modulus**2)
        rows, steps = places >> length.bit_length() - 1, places & length - 1
        # The upper half of a class stands for negative frequencies.
        steps -= length * (2 * steps + (first + rows > 0) > length)
        frequencies = np.asarray(first + rows + steps * self._classes, float)
        sums, squares = np.zeros((2, source.powers, places.size)), squares[places]
        for row in range(source.powers):
            (needed,) = np.nonzero(squares >= source.moduli[row] ** 2)
            if (
                row
                and needed.size * self._scores.size * rates.PHASOR < folded.size * self._fft_seconds
            ):
                sums[0, row, needed], sums[1, row, needed] = source.sum_at(row, frequencies[needed])
            else:
                values = (self._transform(row, first, folded) if row else values)[places]
                sums[0, row], sums[1, row] = values.real, values.imag
        spectrum = source.spectrum_from(sums, frequencies)
        return invert(self._grid, self._tilt.rate, frequencies, *spectrum)

    def _transform(self, row: int, first: int, folded: Values) -> Values:
        weights = self._source.weights * self._source.odds**row
        _fold((row + 1) * self._scores, weights, self._grid.period, first, folded)
        return np.fft.ifft(folded, norm="forward", out=folded).ravel()
