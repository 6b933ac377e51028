"""Linear rank tests computed the slow, plain way, in exact integers or with mpmath."""

import math
from collections import Counter
from fractions import Fraction

import mpmath


def sum_counts(scores, sizes, m):
    """How many m-subsets have each sum."""
    states = Counter({(0, 0): 1})
    for score, size in zip(scores, sizes, strict=True):
        grown = Counter()
        for (count, total), ways in states.items():
            for taken in range(min(size, m - count) + 1):
                grown[count + taken, total + taken * score] += ways * math.comb(size, taken)
        states = grown
    return {total: ways for (count, total), ways in states.items() if count == m}


def log_upper_tail(counts, threshold):
    reaching = sum(ways for total, ways in counts.items() if total >= threshold)
    return float(mpmath.log(mpmath.mpf(reaching) / sum(counts.values())))


def expected_normal(k, total):
    """The mean of the k-th of `total` normal order statistics, by 30-digit quadrature."""
    with mpmath.workdps(30):
        centre = mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf(2 * k) / (total + 1) - 1)
        spread = mpmath.sqrt(mpmath.mpf(k * (total + 1 - k)) / total**3) / mpmath.npdf(centre)
        factor = k * mpmath.binomial(total, k)

        def term(z):
            below, above = mpmath.ncdf(z), mpmath.ncdf(-z)
            return z * factor * below ** (k - 1) * above ** (total - k) * mpmath.npdf(z)

        return float(mpmath.quad(term, [centre + spread * t for t in (-45, -10, -3, 0, 3, 10, 45)]))


def siegel_tukey(total):
    scores, free = [0] * total, list(range(total))
    for score in range(1, total + 1):
        scores[free.pop(0 if score % 4 < 2 else -1)] = score
    return scores


def _quantile(k, total):
    return Fraction(str(mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf(2 * k) / (total + 1) - 1)))


# The definitions, rank by rank.
SCORES = {
    "wilcoxon": lambda k, total: Fraction(k),
    "van-der-waerden": _quantile,
    "savage": lambda k, total: sum(Fraction(1, total - j) for j in range(k)) - 1,
    "median": lambda k, total: Fraction(2 * k > total + 1),
    "mood": lambda k, total: (k - Fraction(total + 1, 2)) ** 2,
    "klotz": lambda k, total: _quantile(k, total) ** 2,
    "ansari-bradley": lambda k, total: Fraction(min(k, total + 1 - k)),
    "siegel-tukey": lambda k, total: Fraction(siegel_tukey(total)[k - 1]),
}


def enumerated(name, x, y):
    """x's sum of average scores, and its upper, lower and two-sided (distance) p-values."""
    pooled = sorted([*x, *y])
    with mpmath.workdps(40):
        by_rank = [SCORES[name](k + 1, len(pooled)) for k in range(len(pooled))]
    sizes = Counter(pooled)
    score = {v: sum(by_rank[pooled.index(v) :][:t]) / t for v, t in sizes.items()}
    counts = sum_counts(score.values(), sizes.values(), len(x))
    observed, mean = sum(score[v] for v in x), sum(by_rank) * len(x) / len(pooled)

    def share(measure):
        # The quantiles are rounded to 40 digits.
        least = measure(observed) - Fraction(1, 10**30)
        return sum(w for s, w in counts.items() if measure(s) >= least) / sum(counts.values())

    return observed, share(lambda s: s), share(lambda s: -s), share(lambda s: abs(s - mean))
