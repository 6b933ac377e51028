"""One linear rank test at a time."""

import math
import statistics
import sys

import scipy.stats

import exactrank as er
from benchmarks import coin
from benchmarks.timing import (
    KINDS,
    exactly,
    faster,
    megabytes,
    peak_bytes,
    race,
    rng,
    samples,
    scipy_normal,
    seconds,
    under,
    within,
)


def rows():
    times = race(samples("rounded", 10), exactly(), scipy.stats.mannwhitneyu, rounds=201)
    yield faster("10 v 10, rounded", times[0], "SciPy, default", times[1], 2)
    if coin.is_installed():
        yield _against_coin("rounded", 50, 20)
        yield _against_coin("rounded", 200, 1000)
        yield _against_coin("five levels", 200, 1000)
        yield _against_coin("untied", 20, 300, er.van_der_waerden, "normal_test", rounds=1)
    else:
        print("Skipping coin: install R and its coin package (r-cran-coin).", file=sys.stderr)

    (ours,) = race(samples("untied", 400), exactly(), rounds=21)
    theirs = seconds(_scipy_exact, *samples("untied", 400)())
    yield faster("400 v 400, untied", ours, "SciPy, exact", theirs, 200)

    for size, target in ((50_000, 10), (500_000, 3)):
        for kind in KINDS:
            ours, theirs = race(samples(kind, size), exactly(), scipy_normal)
            yield within(f"{size:,} a side, {kind}", ours, "SciPy, normal", theirs, target)
    peak = max(peak_bytes(exactly(), *samples(kind, 500_000)()) for kind in KINDS)
    yield under("500,000 a side, the most memory of the four", peak, 1e9, megabytes)

    for m, n, decimals in ((3, 1_000_000, 15), (3, 1_000_000, 3), (40, 50_000, 1)):

        def draw(m=m, n=n, decimals=decimals):
            return [rng.normal(size=size).round(decimals) for size in (m, n)]

        ties = "untied" if decimals == 15 else "rounded"
        yield under(f"{m} v {n:,}, {ties}", *race(draw, exactly(), rounds=3))

    def skewed():
        return [rng.lognormal(size=size).round() for size in (30, 1_000_000)]

    yield under("30 v 1,000,000, skewed counts", *race(skewed, exactly(), rounds=3))


def _scipy_exact(x, y):
    return scipy.stats.mannwhitneyu(x, y, method="exact")


def _against_coin(kind, size, target, test=er.mann_whitney, theirs="wilcox_test", rounds=3):
    run, draw, times = exactly(test, two_sided="distance"), samples(kind, size), []
    for _ in range(rounds):
        x, y = draw()
        elapsed, pvalue = coin.exact_test(theirs, x, y)
        # With real scores, coin strays from plain enumeration in the seventh digit.
        if not math.isclose(run(x, y).pvalue, pvalue, rel_tol=1e-6):
            raise RuntimeError(f"coin's p-value is {pvalue}, and ours is {run(x, y).pvalue}")
        times.append(elapsed)
    (ours,) = race(draw, run, rounds=21)
    name = "" if test is er.mann_whitney else ", van der Waerden"
    work = f"{size} v {size}, {kind}{name}"
    return faster(work, ours, "coin, exact", statistics.median(times), target)
