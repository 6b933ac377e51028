"""The Hodges-Lehmann shift, and the interval that comes from inverting the exact test.

As the shift grows, x - shift passes y's values, and the ties change with it. Still each one-sided
p-value moves one way only. When a tie forms or breaks, the observed assignment loses at least as
much of its score as any other, so an assignment that was as extreme as it remains so. Each limit is
thus a difference x - y, and the gaps on either side of it, where no x ties with a y, suffice to
find it. The same holds within strata, and for the signed ranks of pairs under Pratt's rule.
"""

import functools
import hashlib
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from exactrank._data import Design, Strata
from exactrank._engines.budget import AUTO_SECONDS
from exactrank._engines.differences import Cut, Difference
from exactrank._errors import TooLargeError, check_probability, warn
from exactrank._inference.interval import Interval
from exactrank._inference.shifted import Shifted, shifted
from exactrank._statistics.base import SAME_LEVEL, Bound, Statistic
from exactrank._types import Alternative

# A statistic within this many standard deviations of its mean equals it on paper.
_AT_MEAN = 1e-11
# After this many guesses from a straight line, every other one halves the bracket instead.
_FREE_GUESSES = 8
# How far to look beyond a limit of the distance rule: in blocks handled, and as a share of alpha.
_PATIENCE = 20_000
_HOPELESS = 0.01
# For each difference that changes the data, it may pass this many that do not.
_IDLE_STEPS = 10
# A p-value with this relative error nearly always shows on which side of alpha it lies.
_ROUGH = 1e-3


class _Verdict(NamedTuple):
    beyond: bool
    """Whether a gap lies above the difference that is sought."""
    distance: float
    """Roughly how far above, in standard deviations."""


def estimate_shift(
    statistic: Statistic,
    design: Design,
    alternative: Alternative,
    ties: str,
    confidence_level: float,
    ratio: bool = False,
) -> Interval:
    """With `ratio`, the shift of the logarithms, as x over y."""
    alpha, name = (
        1 - check_probability("confidence_level", confidence_level),
        ("shift", "ratio")[ratio],
    )
    if not statistic.estimates_shift:
        raise ValueError(
            f"{name}() is for mann_whitney, normal_scores, van_der_waerden, signed_rank and "
            "sign_test; run one of those, or use superiority()."
        )
    statistic = statistic.for_inversion()
    search = _Search(statistic, shifted(statistic, design, ratio), ties)
    directions = statistic.directions(alternative)
    low: Any = -math.inf
    high: Any = math.inf
    if "greater" in directions:
        low = search.limit("greater", alpha / len(directions), -1)
    if "less" in directions:
        high = search.limit("less", alpha / len(directions), 1)
    if "two-sided" in directions:
        low, high = (search.limit("two-sided", alpha, side) for side in (-1, 1))
    ends = search.estimate(), low, high
    if search.refusal:
        warn(f'The interval for the {name} is "asymptotic", not exact: {search.refusal}.')
    return Interval(*(_restored(search.family, end, ratio) for end in ends))


def _restored(family: Shifted, shift: Fraction | float, ratio: bool) -> Any:
    if isinstance(shift, Fraction):
        return family.restore(shift)
    return math.exp(shift) if ratio else shift


class _Search:
    """The test of x - shift against y, as the shift varies. Finite shifts are Fractions."""

    def __init__(self, statistic: Statistic, family: Shifted, ties: str) -> None:
        self.statistic, self.family, self.ties = statistic, family, ties
        self.differences, self.spread = family.differences, family.spread
        self.refusal: TooLargeError | None = None
        self._standardised: dict[int, float] = {}
        self._log_p: dict[Hashable, float] = {}

    def estimate(self) -> Fraction | float:
        """Midway between where the statistic falls to its mean and where it falls below it."""

        def judge(cut: Cut, margin: float) -> _Verdict:
            z = self.standardised(cut)
            return _Verdict(z < margin, -z)

        first, last = (
            _value(self.crossing(functools.partial(judge, margin=margin), 0.0))
            for margin in (_AT_MEAN, -_AT_MEAN)
        )
        return (first + last) / 2

    def limit(self, direction: Alternative, alpha: float, side: int) -> Fraction | float:
        """The lower (`side` -1) or upper (+1) end of the shifts not rejected at `alpha`."""
        tails = 2 if direction == "two-sided" else 1
        critical = _normal_quantile(alpha / tails)

        def judge(cut: Cut) -> _Verdict:
            log_p = self.log_p(self.family.at(cut), direction, alpha)
            rejected, z = _rejects(log_p, alpha), _normal_quantile(math.exp(log_p) / tails)
            if tails == 2 and side * self.standardised(cut) > 0:  # on the other side of the mean
                rejected, z = False, -z
            return _Verdict(rejected == (side > 0), side * (critical - z))

        limit = self.crossing(judge, -side * critical)
        return _value(self.outermost(limit, alpha, side) if tails == 2 else limit)

    def crossing(self, judge: Callable[[Cut], _Verdict], start: float) -> Difference | float:
        """The difference at which the verdict turns, by a guarded secant search over the ranks."""
        differences, slope = self.differences, self.spread
        if not differences.pairs:
            return -math.inf if judge(differences.first).beyond else math.inf
        low, high, guess = -1, differences.pairs + 1, differences.pairs / 2 + start * self.spread
        previous, streak = None, 0
        for turn in itertools.count():
            if turn >= _FREE_GUESSES and turn % 2 and low >= 0 and high <= differences.pairs:
                guess = (low + high) / 2
            found = differences.select(
                max(low, 0, min(int(guess), high - 1, differences.pairs - 1))
            )
            untried = [cut for cut in (found.before, found.after) if low < cut.rank < high]
            if not untried:
                break
            cut = min(untried, key=lambda cut: abs(cut.rank - guess))
            verdict = judge(cut)
            low, high = (low, cut.rank) if verdict.beyond else (cut.rank, high)
            if high == 0 or low == differences.pairs:
                return -math.inf if verdict.beyond else math.inf
            if previous is not None:
                rank, earlier = previous
                streak = streak + 1 if earlier.beyond == verdict.beyond else 0
                rise, run = verdict.distance - earlier.distance, cut.rank - rank
                slope = min(run / rise, 4 * slope) if rise * run > 0 else slope
            step = max(abs(verdict.distance) * slope, 0.5) * 2.0 ** max(streak - 3, 0)
            previous, guess = (cut.rank, verdict), cut.rank + (-step if verdict.beyond else step)
        return found

    def outermost(self, limit: Difference | float, alpha: float, side: int) -> Difference | float:
        """Look beyond a limit of the distance rule, whose p-value need not move one way only."""
        if not isinstance(limit, Difference):
            return limit
        patience = misses = steps = 0
        last = None
        for design, end in self.outwards(limit, side):
            patience, steps = patience or max(2, _PATIENCE // len(design)), steps + 1
            log_p = self.log_p(design, "two-sided", alpha * _HOPELESS)
            if not _rejects(log_p, alpha):
                limit, misses, steps = end, 0, 0
                continue
            # Most differences lie across two strata, and change nothing.
            misses, last = misses + (self.key(design) != last), self.key(design)
            if max(misses, steps / _IDLE_STEPS) >= patience or _rejects(log_p, alpha * _HOPELESS):
                break
        return limit

    def outwards(self, start: Difference, side: int) -> Iterator[tuple[Design, Difference | float]]:
        """The data at each gap and each difference beyond `start`, with its outer end."""
        here = start
        while True:
            gap = here.after if side > 0 else here.before
            if gap.rank in (0, self.differences.pairs):
                yield self.family.at(gap), side * math.inf
                return
            here = self.differences.select(gap.rank - (side < 0))
            yield self.family.at(gap), here
            yield self.family.at(here.after, here.before), here

    def standardised(self, cut: Cut) -> float:
        if cut.rank not in self._standardised:
            self._standardised[cut.rank] = _standard_score(
                self.bound(self.family.at(cut), "greater")
            )
        return self._standardised[cut.rank]

    def bound(self, design: Design, direction: Alternative) -> Bound:
        return self.statistic.bind(design, direction, self.ties)[0]

    def key(self, design: Design) -> bytes:
        """A digest of all that the statistic reads."""
        arrays = [design.x, design.sizes]
        if isinstance(design, Strata):
            pooled = getattr(self.statistic, "stratify", "") == "pooled"
            arrays += [design.starts, design.block] if pooled else [design.starts]
        narrow = (array.astype(np.min_scalar_type(array.max(initial=0))) for array in arrays)
        return hashlib.blake2b(b"".join(array.tobytes() for array in narrow)).digest()

    def log_p(self, design: Design, direction: Alternative, alpha: float) -> float:
        """The log p-value, or a rough one that is surely on the same side of `alpha`."""
        key = self.key(design), direction, alpha
        if key not in self._log_p:
            self._log_p[key] = self._find_log_p(design, direction, alpha)
        return self._log_p[key]

    def _find_log_p(self, design: Design, direction: Alternative, alpha: float) -> float:
        if design.constant:
            return 0.0
        bound = self.bound(design, direction)
        z = _standard_score(bound)
        if z * z * min(alpha, 1 - alpha) > 1:  # Chebyshev's inequality spares a costly far tail
            against = direction == ("less" if z > 0 else "greater")
            return 0.0 if against else -z * z / 2
        if self.refusal is None:
            try:
                tail = bound.tail(bound.observed, AUTO_SECONDS, _ROUGH)
                if abs(tail.log_p - math.log(alpha)) <= 2 * tail.error:
                    tail = bound.tail(bound.observed, AUTO_SECONDS)
                return tail.log_p
            except TooLargeError as error:
                self.refusal = error
        return bound.approximate(bound.observed, "asymptotic").log_p


def _standard_score(bound: Bound) -> float:
    moments = bound.moments()
    assert moments is not None  # a sum of scores has them in closed form
    excess = bound.observed - moments.mean
    return excess / math.sqrt(moments.variance) if moments.variance else 0.0


def _value(limit: Difference | float) -> Fraction | float:
    if not isinstance(limit, Difference):
        return limit
    value = limit.value.item() if isinstance(limit.value, np.generic) else limit.value
    return float(value) if abs(value) == math.inf else Fraction(value)


def _rejects(log_p: float, alpha: float) -> bool:
    return log_p <= math.log(alpha) + SAME_LEVEL


def _normal_quantile(p: float) -> float:
    return NormalDist().inv_cdf(min(max(p, 1e-300), 1 - 1e-16))
