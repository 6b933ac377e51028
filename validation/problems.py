"""The kinds of data on which the routes are checked and timed."""

import math

import numpy as np
import scipy.special
import scipy.stats

from exactrank._engines.linear import Problem, at_most, log_observed_atom


def _log_normalised(z, rng):
    """Counts over each cell's depth, as in single-cell data: many zeros, and few other ties."""
    depth = rng.lognormal(0, 0.4, z.size)
    return np.log1p(rng.poisson(0.4 * depth * np.exp(z)) / depth)


# Each turns normal deviates into data.
TIES = {
    "untied": lambda z, rng: z,
    "rounded": lambda z, rng: z.round(1),
    "five levels": lambda z, rng: np.digitize(z, [-1.0, -0.3, 0.4, 1.1]).astype(float),
    "counts": lambda z, rng: rng.poisson(np.exp(1.5 + z)).astype(float),
    "binary": lambda z, rng: (z > 0.5).astype(float),
    "half zeros": lambda z, rng: np.maximum(z, 0),
    "95% zeros": lambda z, rng: np.maximum(z - 1.645, 0),
    "log-normalised": _log_normalised,
}
MORE_TIES = {
    "floor and ceiling": lambda z, rng: z.clip(0, 0.05).round(4),
    "skewed, rounded": lambda z, rng: np.exp(z).round(1),
    "three decimals": lambda z, rng: z.round(3),
    "36 events": lambda z, rng: z.clip(np.sort(z)[-37]),
    "tied events": lambda z, rng: z.clip(np.sort(z)[-61]).round(2) // 0.04,
}


def _per_block(scores, sizes):
    return np.add.reduceat(scores, np.cumsum(sizes) - sizes) / sizes


def _normal(values, sizes):
    total = sizes.sum()
    halves = scipy.special.ndtri(np.arange(1, total + 1) / (total + 1))
    return _per_block((halves - halves[::-1]) / 2, sizes)


def _savage(values, sizes):
    return _per_block(np.cumsum(1 / np.arange(sizes.sum(), 0, -1)) - 1, sizes)


def _log_rank(values, sizes):
    """The lowest block stands for all that were censored at the end of a life test."""
    hazard = np.cumsum(sizes[::-1] / np.cumsum(sizes)[::-1])[::-1]
    return np.append(-hazard[1], 1 - hazard[1:])


def _censored(values, sizes):
    """Log-rank scores when some of the blocks, taken at random, are censored."""
    rng = np.random.default_rng(sizes.size)
    events = rng.random(sizes.size) > 0.25 if sizes.max() == 1 else np.arange(sizes.size) % 2 == 0
    hazard = np.cumsum(events * sizes / np.cumsum(sizes[::-1])[::-1])
    return events - hazard


# Each gives real scores to the tie blocks.
REAL_SCORES = {
    "normal": _normal,
    "savage": _savage,
    "data": lambda values, _: values,
    "log-rank": _log_rank,
    "censored": _censored,
    "klotz": lambda values, sizes: _normal(values, sizes) ** 2,
}


def two_samples(ties, m, n, rng, apart=2.0):
    """Samples that are about this many standard errors apart."""
    z = np.append(rng.normal(apart * math.sqrt(1 / m + 1 / n), size=m), rng.normal(size=n))
    return np.split((TIES | MORE_TIES)[ties](z, rng), [m])


def observed_problem(x, y, scores="ranks"):
    """The smaller tail of x's sum of scores, and the log probability of that sum itself."""
    values, block, sizes = np.unique(np.append(x, y), return_inverse=True, return_counts=True)
    m, n, counts = len(x), len(y), np.bincount(block[: len(x)], minlength=sizes.size)
    units, slack = 2 * np.cumsum(sizes) - sizes - m - n, 0
    if scores != "ranks":
        real = REAL_SCORES[scores](values, sizes)
        largest = min(2.0**46, 2.0**61 / (m + n))
        units, slack = np.rint(real / np.abs(real).max() * largest).astype(np.int64), min(m, n)
        units, merged = np.unique(units, return_inverse=True)
        sizes, counts = (np.bincount(merged, each).astype(np.int64) for each in (sizes, counts))
    problem, observed = Problem(units, sizes, m, n, 0), int(units @ counts)
    log_atom = log_observed_atom(problem, counts)
    if observed * (m + n) < m * int(units @ sizes):
        return at_most(problem, observed + slack), log_atom
    return problem._replace(threshold=observed - slack), log_atom


def _corner(m, n, ties, scores="ranks", apart=2.0):
    def draw():
        return *two_samples(ties, m, n, np.random.default_rng([m, n]), apart), scores

    return f"{m:,} v {n:,}, {ties}, {scores}, {apart:g} apart", draw


CORNERS = dict(
    _corner(*corner)
    for corner in [
        (1, 10**6, "untied"),
        (2, 10**6, "three decimals"),
        (3, 10**6, "untied"),
        (3, 10**6, "three decimals"),
        (10, 10**6, "skewed, rounded"),
        (30, 10**6, "counts"),
        (400, 10**6, "floor and ceiling"),
        (40, 50_000, "rounded"),
        (500_000, 500_000, "three decimals"),
        (500_000, 500_000, "95% zeros"),
        (60, 60, "rounded", "ranks", 16),
        (300, 300, "untied", "ranks", 50),
        (300, 300, "rounded", "ranks", 45),
        (3000, 3000, "untied", "ranks", 200),
        (3000, 3000, "three decimals", "ranks", 200),
        (2, 100_000, "untied", "normal"),
        (3, 3000, "untied", "normal"),
        (5, 340, "untied", "normal"),
        (20, 20, "untied", "normal"),
        (25, 25, "untied", "data"),
        (30, 30, "rounded", "normal"),
        (50, 50, "untied", "normal"),
        (100, 100, "untied", "normal", 21),
        (1000, 1000, "untied", "normal", 110),
        (1000, 1000, "untied", "savage"),
        (3, 200_000, "95% zeros", "normal"),
        (18, 18, "half zeros", "log-rank"),
        (18, 18, "untied", "log-rank"),
        (1000, 1000, "95% zeros", "log-rank"),
        (1000, 1000, "half zeros", "log-rank"),
    ]
)
