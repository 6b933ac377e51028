"""What inversion misses when it stops short of the lattice's highest frequency.

Real scores lie on a lattice far too fine to cover. Stopping at frequency K blurs the threshold by
a K-th of the period, and the error comes from the atoms of probability within that blur. If sums
coincide only for the known reasons, ties and opposite scores, those atoms are tiny and their
errors largely cancel, which gives an estimate. Otherwise there is only Vaaler's (1985) bound.
"""

import math

import numpy as np

from exactrank._engines.counting import log_share
from exactrank._engines.linear.problem import Problem
from exactrank._engines.linear.tilting import Tilt, expit
from exactrank._types import Floats, Ints

# The estimate is so many standard deviations: fewer if many single observations are in doubt,
# since a strong resonance is then very rare. Both were set against enumeration.
_MARGIN, _MARGIN_UNTIED, _UNTIED_WEIGHT = 12.0, 3.0, 14.0
# Rounding may move a difference of two scores by this many units.
_BLUR = 4
_SCORES_COMPARED, _MOST_SEARCHED, _FEWEST_TRANSLATES = 96, 250, 5
# Scores that stray from a line by less than this share of a step resonate as ranks do.
_EVEN = 0.4


def _opposites(scores: Ints) -> tuple[Ints, Ints]:
    """The blocks with positive scores whose opposite is there too, and those opposites."""
    (positive,) = np.nonzero(scores > 0)
    negative = np.searchsorted(scores, -scores[positive])
    matched = scores[negative] == -scores[positive]
    return positive[matched], negative[matched]


def _translates(scores: Ints) -> tuple[Ints, Ints]:
    """Separate pairs of blocks whose scores differ by one amount, if there are several.

    The log-rank scores of an event and of a value censored just after it differ by 1.
    """
    if 2 * _FEWEST_TRANSLATES <= scores.size <= _MOST_SEARCHED:
        differences = scores[:, np.newaxis] - scores
        ordered = np.sort(differences[differences > 0])
        common = ordered[
            np.argmax(np.searchsorted(ordered, ordered + _BLUR) - np.arange(ordered.size))
        ]
        high, low = np.nonzero(np.abs(differences - common) <= _BLUR)
        if high.size >= _FEWEST_TRANSLATES and np.union1d(high, low).size == 2 * high.size:
            return high, low
    return np.empty(0, np.int64), np.empty(0, np.int64)


def _entropy(p: Floats) -> Floats:
    p = np.clip(p, 1e-300, 1 - 1e-16)
    entropy: Floats = -p * np.log(p) - (1 - p) * np.log1p(-p)
    return entropy


def _count_entropy(variance: Floats) -> Floats:
    """A low figure for the entropy of a binomial count, or of a difference of two."""
    small, large = np.clip(variance, 1e-300, 0.6), 4 * math.pi * variance + 1e-300
    entropy: Floats = np.maximum(small * (0.9 - np.log(small)), np.log(large) / 2)
    return entropy


def density(tilt: Tilt) -> float:
    """The tilted probability of each lattice point near the threshold, were there no atoms."""
    return 1 / (2 * math.pi * math.sqrt(tilt.count_variance * tilt.sum_variance))


def coincidences(tilt: Tilt, steady: bool) -> tuple[float, bool]:
    """The usual atom, and whether sums may coincide, or nearly so, for reasons that it omits.

    `resonance` allows for scores whose spacing drifts steadily.
    """
    scores = tilt.problem.scores
    translates = _translates(scores)
    repeats, even = _repeats(np.delete(scores, translates[0])), not steady and _follows_ranks(tilt)
    structured = even or repeats > 2 * min((scores.size - translates[0].size) / 2, _SCORES_COMPARED)
    return _usual_atom(tilt, translates, repeats), structured


def _usual_atom(tilt: Tilt, translates: tuple[Ints, Ints], repeats: int) -> float:
    """The tilted probability of a usual sum near the threshold, together with the count m."""
    scores, sizes, _, _, _ = tilt.problem
    if _count_entropy(tilt.weights[:: 1 + scores.size // 4000]).sum() > 400:
        return 0.0
    p = expit(tilt.log_odds)
    entropies = np.where(sizes == 1, _entropy(p), _count_entropy(tilt.weights))
    high, low = _opposites(scores)
    both, neither = p[high] * p[low], (1 - p[high]) * (1 - p[low])
    # A pair's sum hides whether it is all x or all y. The factor allows for how that count varies.
    hidden = 1.2 * (both + neither) * _entropy(both / (both + neither + 1e-300))
    tied = _count_entropy(tilt.weights[high] + tilt.weights[low])
    separately = entropies[high] + entropies[low]
    together = np.where(sizes[high] + sizes[low] == 2, separately - hidden, tied)
    # Each relation among the scores makes more sums coincide, as far as their labels are in doubt.
    doubt = 4 * float(np.minimum(tilt.weights, 0.25).mean())
    relations = min(repeats, 2 + scores.size / 8, 20) * doubt
    entropy = float(entropies.sum() + (together - separately).sum())
    # Of each pair of translates, a sum shows little more than their joint count.
    high, low = translates
    joint = _count_entropy(tilt.weights[high] + tilt.weights[low])
    entropy += float(np.minimum(joint - entropies[high] - entropies[low], 0.0).sum())
    return math.exp(relations - entropy)


def log_observed_atom(problem: Problem, x: Ints) -> float:
    """A bound on the null probability of the assignments known to share their sum with this one."""
    from scipy.special import gammaln

    def log_choose(n: Ints, k: Ints) -> float:
        return float((gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)).sum())

    scores, sizes, m, n, _ = problem
    high, low = _opposites(scores)
    cancelling = np.minimum(x[high], x[low])
    net = x.copy()
    net[high] -= cancelling
    net[low] -= cancelling
    if (sizes[high] + sizes[low] == 2).all():
        level, full = np.count_nonzero(x[high] == x[low]), cancelling.sum()
        ways = log_choose(sizes, net) + log_choose(np.array(level), np.array(full))
        return ways + log_share(0.0, 0.0, float(m), float(n))
    # Either choose the pairs that cancel anywhere, or let their number be anything.
    places, pairs = float((sizes - net)[high] @ (sizes - net)[low]), int(cancelling.sum())
    anywhere = log_choose(sizes, net) + pairs * math.log(max(places, 1)) - math.lgamma(pairs + 1)
    net[high] = net[low] = 0
    joint = log_choose(sizes[high] + sizes[low], x[high] + sizes[low] - x[low])
    return min(anywhere, log_choose(sizes, net) + joint) + log_share(0.0, 0.0, float(m), float(n))


def _follows_ranks(tilt: Tilt) -> bool:
    """Far out in a tail, the few scores that matter may be almost evenly spaced."""
    sizes, shares = tilt.problem.sizes, tilt.weights / tilt.count_variance
    ranks, scores = np.cumsum(sizes) - sizes / 2, tilt.problem.scores - tilt.centre
    ranks -= shares @ ranks
    slope = (shares * ranks) @ scores / (shares @ ranks**2)
    return bool(shares @ (scores - slope * ranks) ** 2 < (_EVEN * slope) ** 2)


def _repeats(scores: Ints) -> int:
    """How many differences of two scores equal another, as those of logarithms often do."""
    # Each sign on its own, since opposite scores are already allowed for.
    repeats = 0
    for half in (scores[scores > 0], -scores[scores < 0][::-1]):
        if half.size > _SCORES_COMPARED:
            # Not neighbours, which any smooth scores make evenly spaced, and not at a fixed stride.
            half = np.random.default_rng(0).choice(half, _SCORES_COMPARED, replace=False)
        differences = half[:, np.newaxis] - half
        differences = np.sort(differences[differences > 0])
        repeats += int(np.count_nonzero(np.diff(differences) <= _BLUR))
    return repeats


def scatter(tilt: Tilt, atom: float, top: float, mean_square: float = 0.0) -> float:
    """The error in the mass from atoms of this size that are spread without pattern.

    The spectrum's mean square is the sum of the atoms' squares, so it may show them to be larger.
    """
    squares = max(atom / math.sqrt(1 + 2 * math.pi * tilt.count_variance), mean_square)
    untied = tilt.weights[tilt.problem.sizes == 1].sum() > _UNTIED_WEIGHT
    return (_MARGIN_UNTIED if untied else _MARGIN) * math.sqrt(squares / (2 * math.pi**2 * top))


def estimate_error(
    tilt: Tilt, atom: float, top: int, frequencies: Floats, real: Floats, imaginary: Floats
) -> float:
    upper = frequencies > top / 2
    real, imaginary = real[upper], imaginary[upper]
    # The spectrum's mean is the probability that is heaped on the threshold itself.
    heaped = abs(float(real.sum())) * 2 / top
    return scatter(tilt, atom, top, float(real @ real + imaginary @ imaginary) * 2 / top) + heaped


def error_bound(top: float, total_modulus: float) -> float:
    """Holds whatever the higher frequencies do."""
    return 2 * total_modulus / top
