"""Untied Mann-Whitney tails, from distributions that all tests of the same sizes share.

Small sizes get a whole table from `gaussian_binomial`. For large ones, the range is cut into
stretches two standard deviations long. One tilted spectrum from `inversion` serves a stretch, since
the threshold only turns its phases. The errors are theirs, and later tests cost microseconds.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._engines.linear.counting import gaussian_binomial
from exactrank._engines.linear.fourier.characteristic import Grid, invert
from exactrank._engines.linear.fourier.inversion import Inversion
from exactrank._engines.linear.fourier.phasors import turn_back
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, unanswered
from exactrank._engines.linear.questions import Questions
from exactrank._engines.linear.task import FULL_TOLERANCE
from exactrank._engines.linear.tilting import find_tilt
from exactrank._types import Bools, Floats, Ints

_TABLE_SECONDS, _MOST_TABLED_PAIRS = 4e-3, 40_000
# A smaller sample than this leaves too many frequencies to keep.
_LEAST_SIZE, _MOST_FREQUENCIES = 30, 1000
_SPECTRUM_SECONDS = 1.0


class _Stretch(NamedTuple):
    probability: Probability
    """At its centre."""
    grid: Grid
    rate: float
    frequencies: Floats
    real: Floats
    imaginary: Floats


def tail(problem: Problem) -> Probability:
    """Unanswered unless the scores are evenly spaced, and a distribution is shared."""
    tops = _spares(Questions.of(problem))
    if tops[0] < 0:
        return unanswered()
    (log_p,), (error,) = shared_tails(problem.m, problem.n, tops)
    return Probability(log_p, error)


def loop(asked: Questions, _: float, __: Floats, seconds: Floats, out: Floats) -> None:
    out[asked.stops - asked.starts == asked.m + asked.n, 0] = 0.0
    if seconds.size:
        tops, sizes = _spares(asked), asked.m << 32 | asked.n
        for both in np.unique(sizes[tops >= 0]).tolist():
            (m, n), alike = divmod(both, 2**32), (sizes == both) & (tops >= 0)
            out[alike, 1], out[alike, 2] = shared_tails(m, n, tops[alike])


@kernel
def _spares(questions: Questions) -> Ints:
    """How far each U may be from its end; negative if the scores are not evenly spaced."""
    scores, _, starts, stops, m, _, sides, thresholds = questions
    spares = np.empty(m.size, np.int64)
    for q in range(m.size):
        own = scores[starts[q] : stops[q]]
        even, step = own.size > 1, own[min(1, own.size - 1)] - own[0]
        for g in range(1, own.size):
            even &= own[g] - own[g - 1] == step
        greatest = m[q] * max(sides[q] * own[0], sides[q] * own[-1])
        spares[q] = (greatest - thresholds[q]) // step - m[q] * (m[q] - 1) // 2 if even else -1
    return spares


def shared_tails(m: int, n: int, tops: Ints) -> tuple[Floats, Floats]:
    """log P(U <= top) and its error, for tops of 0 or more: NaN where nothing is shared."""
    m, n, pairs = min(m, n), max(m, n), m * n
    if _is_tabled(m, n):
        log_p = _table(m, n)[np.minimum(tops, pairs)]
        return log_p, EPSILON * (2 - log_p)
    log_p, errors = np.full((2, tops.size), math.nan)
    # U is symmetric, so a tail of over a half is the complement of a smaller one.
    over_half = 2 * tops > pairs
    tops = np.where(over_half, pairs - 1 - tops, tops)
    deviation = math.sqrt(pairs * (m + n + 1) / 12)
    numbers = np.rint((pairs / 2 - tops) / (2 * deviation))
    for number in set(numbers.tolist()) if m >= _LEAST_SIZE else ():
        centre = int(pairs / 2 - 2 * deviation * number)
        # Further out, the tilted distribution is too narrow for one tilt to serve a whole stretch.
        stretch = _stretch(m, n, centre, int(deviation) + 2) if 4 * centre > pairs else None
        if stretch is not None:
            (members,) = np.nonzero(numbers == number)
            _fill_tails(stretch, members, centre - tops, over_half, log_p, errors)
    return log_p, errors


@functools.lru_cache(maxsize=1024)
def _is_tabled(m: int, n: int) -> bool:
    seconds = gaussian_binomial.gaussian_seconds(m, n, m * n // 2)
    return m * n <= _MOST_TABLED_PAIRS and seconds <= _TABLE_SECONDS


@functools.lru_cache(maxsize=64)
def _table(m: int, n: int) -> Floats:
    lower = gaussian_binomial.log_cumulative(m, n, 0, (m * n - 1) // 2)
    upper = np.log1p(-np.exp(lower[: m * n - lower.size]))[::-1]
    return np.concatenate([lower, upper, [0.0]])


@functools.lru_cache(maxsize=256)
def _stretch(m: int, n: int, centre: int, margin: int) -> _Stretch | None:
    threshold = m * n + m * (m - 1) // 2 - centre
    problem = Problem(np.arange(m + n), np.ones(m + n, np.int64), m, n, threshold)
    inversion = Inversion(find_tilt(problem, FULL_TOLERANCE), margin)
    frequencies = inversion.frequencies(inversion.top, _SPECTRUM_SECONDS)
    if not 0 < frequencies.size <= _MOST_FREQUENCIES or inversion.seconds == math.inf:
        return None
    spectrum = frequencies.copy(), *inversion.source.spectrum(frequencies)
    central = inversion.invert(*spectrum, 0.0)
    return _Stretch(central, inversion.grid, inversion.tilt.rate, *spectrum)


@kernel
def _fill_tails(
    stretch: _Stretch, members: Ints, moves: Ints, over_half: Bools, log_p: Floats, errors: Floats
) -> None:
    probability, grid, rate, frequencies, real, imaginary = stretch
    central_mass = invert(grid, rate, frequencies, real, imaginary)[0]
    turned_real, turned_imaginary = np.empty(real.size), np.empty(real.size)
    for i in members:
        for k in range(real.size):
            turned_real[k], turned_imaginary[k] = real[k], imaginary[k]
        turn_back(turned_real, turned_imaginary, frequencies, moves[i], grid.period)
        ratio = invert(grid, rate, frequencies, turned_real, turned_imaginary)[0] / central_mass
        log_p[i] = probability.log_p - rate * moves[i] + math.log(ratio)
        errors[i] = probability.error / min(ratio, 1.0)
        if over_half[i]:
            log_p[i] = math.log1p(-math.exp(log_p[i]))
