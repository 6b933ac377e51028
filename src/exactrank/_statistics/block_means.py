"""The mean score of huge tie blocks, without scoring every rank.

The ranks are cut into panels that are short beside their distance from either end. A panel's sum
is then given to full precision by Gauss's rule for sums over consecutive integers.
"""

import itertools
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from exactrank._types import Floats, Ints, Values

_NODES = 8
_GROWTH = 1.4
# Near the ends the scores bend fast, so every rank is scored.
_OUTER_RANKS = 4096


def exact_means(running_sum: Callable[[int, int], Fraction], sizes: Ints) -> Values:
    """As fractions, where the sum of the first k scores has a closed form."""
    edges = np.append(0, np.cumsum(sizes)).tolist()
    sums = itertools.pairwise(running_sum(edge, edges[-1]) for edge in edges)
    return np.array([(b - a) / size for (a, b), size in zip(sums, sizes.tolist(), strict=True)])


def block_means(score: Callable[[Floats, int], Floats], sizes: Ints) -> Floats:
    total, block_edges = int(sizes.sum()), np.append(0, np.cumsum(sizes))
    growing = _OUTER_RANKS * _GROWTH ** np.arange(np.log(total) / np.log(_GROWTH))
    lower = np.concatenate([np.arange(_OUTER_RANKS), growing.astype(np.int64), [total // 2]])
    lower = lower[lower <= total // 2]
    edges = np.unique(np.concatenate([block_edges, lower, total - lower]))
    lengths, panel_length = np.unique(np.diff(edges), return_inverse=True)
    offsets, weights = (part[panel_length] for part in _gauss_rule(lengths))
    used, terms = weights > 0, np.zeros(weights.shape)
    terms[used] = weights[used] * score((edges[:-1, np.newaxis] + 1 + offsets)[used], total)
    means: Floats = np.add.reduceat(terms.sum(axis=1), np.searchsorted(edges, block_edges[:-1]))
    return means / sizes


def _gauss_rule(lengths: Ints) -> tuple[Floats, Floats]:
    """Nodes and weights for sums over 0 to length - 1, by Golub and Welsch's method."""
    n, k = lengths[:, np.newaxis].astype(float), np.arange(1, _NODES)
    jacobi = np.zeros((lengths.size, _NODES, _NODES))
    jacobi[:, k, k - 1] = k * np.sqrt(np.maximum(n**2 - k**2, 0) / (16 * k**2 - 4))
    nodes, vectors = np.linalg.eigh(jacobi)
    short, ranks = n <= _NODES, np.arange(_NODES)
    offsets = np.where(short, ranks, nodes + (n - 1) / 2)
    return offsets, np.where(short, ranks < n, n * vectors[:, 0] ** 2)
