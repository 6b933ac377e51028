"""Truncated Fourier inversion, for real scores, whose lattice is far too fine to cover.

Only the frequencies up to some K are summed, which blurs the threshold by a K-th of the period.
Vaaler's (1985) bound on the error holds always. Where sums coincide only for known reasons, the
far smaller estimate of `atoms` is reported instead. The cost is that of the K frequencies.
"""

import math

import numpy as np

from exactrank._engines.budget import AUTO_SECONDS
from exactrank._engines.linear.fourier import atoms
from exactrank._engines.linear.fourier.characteristic import LONGEST_LATTICE
from exactrank._engines.linear.fourier.inversion import plan_inversion
from exactrank._engines.linear.fourier.resonance import near_lattice
from exactrank._engines.linear.problem import Probability, unanswered
from exactrank._engines.linear.task import Task
from exactrank._engines.linear.tilting import likely_mass

# The first try aims at this relative error, and makes do with what it reaches in this time.
BEST_ERROR, _FIRST_SECONDS = 1e-9, 0.1
# Of frequencies. Beyond the most, a float no longer holds their phases well.
_FEWEST, _MOST = 1024, 2**36
# Resonances are looked for this long, even if the estimate asks for fewer frequencies.
_LOOKOUT_SECONDS = 2e-4
# The proved bound is reported, unless it is this many times the estimate.
_WORTH_ESTIMATING = 10
# So many peaks of a near lattice must have been passed before the estimate is used.
_PEAKS = 8
_COARSEST = 0.01


class Truncation:
    def __init__(self, task: Task) -> None:
        tilt = self._tilt = task.tilt
        self._inversion, self._request = task.plan(plan_inversion), task.request
        self._mass = likely_mass(tilt)
        # The complement of a small tail needs few of that tail's digits.
        log_p = task.reduction.log_factor + tilt.log_factor + math.log(2 * self._mass)
        self._scale = self._mass * math.exp(min(max(-log_p, 0.0), 30.0) * task.reduction.complement)
        lattice, period = near_lattice(tilt), self._inversion.grid.period
        self._atom, structured = atoms.coincidences(tilt, lattice.steady)
        self._estimated_from = math.inf if structured else _PEAKS * period / lattice.step
        # Inversion cannot tell on which side an atom lies that is at the threshold.
        atom = max(self._atom, atoms.density(tilt) * max(lattice.fine_step, 1.0))
        self._least_error = 0.0 if structured else 2 * atom + 0.6 * task.known_atom
        self._last_top, self._last_error = 0, 0.0
        # On a lattice, any route that bounds its error and fits the budget goes first.
        on_lattice = period <= LONGEST_LATTICE
        self.seconds = min(AUTO_SECONDS, task.request.budget) if on_lattice else _LOOKOUT_SECONDS

    def tail(self, seconds: float) -> Probability:
        """To the round's relative error, if that is within reach; or else the first try."""
        allowed = min(self._request.target * self._scale, _COARSEST * self._mass)
        first = unanswered() if self._last_top else self._first_try(seconds / 2)
        if first.error * self._mass <= allowed or self._least_error > 0.8 * allowed:
            return first
        second = self._up_to(self._frequencies_for(0.9 * allowed - self._least_error), seconds / 2)
        return second if second.error < first.error else first

    def _first_try(self, most_seconds: float) -> Probability:
        allowed = min(max(BEST_ERROR, self._request.rtol) * self._scale, _COARSEST * self._mass)
        error = max(allowed / 2, self._least_error)
        top, seconds = self._frequencies_for(error), min(_FIRST_SECONDS, most_seconds)
        found = self._up_to(top, seconds)
        while not self._last_top and (top > _FEWEST or seconds < most_seconds):
            top, seconds = (top // 2, seconds) if top > _FEWEST else (top, seconds * 2)
            found = self._up_to(top, seconds)
        return found

    def _up_to(self, top: int, seconds: float) -> Probability:
        frequencies = self._inversion.frequencies(top, seconds)
        if not frequencies.size:
            return unanswered()
        real, imaginary = self._inversion.source.spectrum(frequencies)
        error = atoms.error_bound(top, float(np.hypot(real, imaginary).sum()))
        if top >= self._estimated_from:
            estimate = atoms.estimate_error(
                self._tilt, self._atom, top, frequencies, real, imaginary
            )
            if error > _WORTH_ESTIMATING * (estimate + self._least_error):
                error = estimate + self._least_error
        self._last_top, self._last_error = top, max(error - self._least_error, 0.0)
        return self._inversion.invert(frequencies, real, imaginary, error)

    def _frequencies_for(self, error: float) -> int:
        tilt, top, period = self._tilt, self._last_top, self._inversion.grid.period
        last_error, estimated = self._last_error, top >= self._estimated_from
        total_modulus = atoms.density(tilt) * period
        wanted = max(atoms.error_bound(1, total_modulus), top * last_error) / error
        if self._estimated_from < wanted:
            scatter = max(atoms.scatter(tilt, self._atom, 1), estimated * top**0.5 * last_error)
            wanted = max((scatter / error) ** 2, self._estimated_from + 1)
        lookout = _LOOKOUT_SECONDS * _MOST / self._inversion.sieve_seconds(_MOST)
        return int(min(max(wanted, lookout, _FEWEST, 2 * top), _MOST, period // 2))
