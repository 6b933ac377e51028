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
from exactrank._engines.linear.tilt import Tilt
from exactrank._types import Floats, Ints

# The estimate is this many standard deviations.
_MARGIN = 6.0
# Rounding may move a difference of two scores by this many units.
_BLUR = 4
_SCORES_COMPARED = 96


def _opposites(scores: Ints) -> tuple[Ints, Ints]:
    """The blocks with positive scores whose opposite is there too, and those opposites."""
    (positive,) = np.nonzero(scores > 0)
    negative = np.searchsorted(scores, -scores[positive])
    matched = scores[negative] == -scores[positive]
    return positive[matched], negative[matched]


def _entropy(p: Floats) -> Floats:
    p = np.clip(p, 1e-300, 1 - 1e-16)
    entropy: Floats = -p * np.log(p) - (1 - p) * np.log1p(-p)
    return entropy


def _count_entropy(variance: Floats) -> Floats:
    """A low figure for the entropy of a binomial count, or of a difference of two."""
    small = np.clip(variance, 1e-300, 0.65)
    entropy: Floats = np.maximum(
        small * (0.6 - np.log(small)), np.log(2 * math.pi * variance + 1e-300) / 2
    )
    return entropy


def usual_atom(tilt: Tilt) -> float:
    """The tilted chance of a usual sum near the threshold, together with the count m."""
    scores, sizes, _, _, _ = tilt.problem
    if _count_entropy(tilt.weights[:: 1 + scores.size // 4000]).sum() > 400:
        return 0.0
    p = np.exp(-np.logaddexp(0, -tilt.log_odds))
    entropies = np.where(sizes == 1, _entropy(p), _count_entropy(tilt.weights))
    high, low = _opposites(scores)
    both, neither = p[high] * p[low], (1 - p[high]) * (1 - p[low])
    # A pair's sum hides whether it is all x or all y. The factor allows for how that count varies.
    hidden = 1.2 * (both + neither) * _entropy(both / (both + neither + 1e-300))
    tied = _count_entropy(tilt.weights[high] + tilt.weights[low])
    separately = entropies[high] + entropies[low]
    together = np.where(sizes[high] + sizes[low] == 2, separately - hidden, tied)
    return math.exp(-float(entropies.sum() + (together - separately).sum()))


def log_observed_atom(problem: Problem, x: Ints) -> float:
    """A bound on the null chance of the labellings known to share their sum with this one."""
    from scipy.special import gammaln

    def log_choose(n: Ints, k: Ints) -> float:
        return float((gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)).sum())

    scores, sizes, m, n, _ = problem
    high, low = _opposites(scores)
    cancelling = np.minimum(x[high], x[low])
    net = x.copy()
    net[high] -= cancelling
    net[low] -= cancelling
    # Either choose the pairs that cancel anywhere, or let their number be anything.
    places, pairs = float((sizes - net)[high] @ (sizes - net)[low]), int(cancelling.sum())
    anywhere = log_choose(sizes, net) + pairs * math.log(max(places, 1)) - math.lgamma(pairs + 1)
    net[high] = net[low] = 0
    joint = log_choose(sizes[high] + sizes[low], x[high] + sizes[low] - x[low])
    return min(anywhere, log_choose(sizes, net) + joint) + log_share(0.0, 0.0, float(m), float(n))


def has_structure(scores: Ints) -> bool:
    """Whether the scores have many more equal differences than chance would give them."""
    # Each sign on its own, since opposite scores are already allowed for.
    halves = scores[scores > 0], -scores[scores < 0][::-1]
    return any(_repeats_differences(half[:_SCORES_COMPARED]) for half in halves)


def _repeats_differences(scores: Ints) -> bool:
    first, second = np.triu_indices(scores.size, 1)
    differences = np.sort(scores[second] - scores[first])
    return bool(np.count_nonzero(np.diff(differences) <= _BLUR) > 2 * scores.size)


def expected_error(tilt: Tilt, atom: float, top: float) -> float:
    """The error in the mass from atoms of this size, if they are spread without pattern."""
    collisions = atom / math.sqrt(1 + 2 * math.pi * tilt.count_variance)
    return _MARGIN * math.sqrt(collisions / (2 * math.pi**2 * top)) + atom


def observed_error(atom: float, top: int, frequencies: Floats, moduli: Floats) -> float:
    """A further error, if the highest frequencies are stronger than such atoms explain."""
    upper = moduli[frequencies > top / 2]
    return float(2 * upper.sum() / top) if upper @ upper > 2 * atom * top * moduli[0] else 0.0


def error_bound(top: float, total_modulus: float) -> float:
    """Holds whatever the higher frequencies do."""
    return 2 * total_modulus / top
