"""Timing calls on new data, and wording the outcome as a row of a table."""

import statistics
import time
import tracemalloc

import numpy as np
import scipy.stats

import exactrank as er

rng = np.random.default_rng(0)

KINDS = {
    "untied": lambda z: z,
    "rounded": lambda z: z.round(1),
    "five levels": lambda z: np.digitize(z, [-1.0, -0.3, 0.4, 1.1]).astype(float),
    "95% zeros": lambda z: np.maximum(z - 1.645, 0),
}


def samples(kind, size):
    """A function that draws two new samples, about two standard errors apart."""
    shifts = 2 * (2 / size) ** 0.5, 0
    return lambda: [KINDS[kind](rng.normal(shift, size=size)) for shift in shifts]


def exactly(test=er.mann_whitney, **options):
    def run(x, y):
        result = test(x, y, **options)
        if not np.all(result.method == "exact"):
            raise RuntimeError(f"{result.test} gave an answer that is not exact")
        return result

    return run


def scipy_normal(x, y):
    return scipy.stats.mannwhitneyu(x, y, method="asymptotic")


def seconds(call, *arguments):
    start = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start


def race(draw, *calls, rounds=5, warm_up=True):
    """The median time of each call. In a round they take turns on the same new data."""
    times = []
    for _ in range(rounds + warm_up):
        data = draw()
        times.append([seconds(call, *data) for call in calls])
    return [statistics.median(column) for column in zip(*times[warm_up:], strict=True)]


def peak_bytes(call, *arguments):
    """The most that Python and NumPy hold during the call, beyond its arguments."""
    tracemalloc.start()
    call(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(value):
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def megabytes(value):
    return f"{value / 1e6:.4g} MB" if value >= 1e9 else f"{value / 1e6:.3g} MB"


def _row(*cells, met):
    return "| " + " | ".join([*cells, {True: "yes", False: "**no**", None: ""}[met]]) + " |"


def faster(work, ours, peer, theirs, target):
    ratio = theirs / ours
    text = f"{ratio:,.{0 if ratio >= 20 else 1}f} times as fast"
    cells = work, duration(ours), peer, duration(theirs), text, f"at least {target:,}"
    return _row(*cells, met=bool(ratio >= target))


def within(work, ours, peer, theirs, target=None, show=duration):
    cells = work, show(ours), peer, show(theirs), f"{ours / theirs:.2g} times as much"
    if target is None:
        return _row(*cells, "", met=None)
    return _row(*cells, f"at most {target}", met=bool(ours <= target * theirs))


def under(work, ours, limit=None, show=duration):
    target, met = ("", None) if limit is None else (show(limit), bool(ours <= limit))
    return _row(work, show(ours), "", "", "", target, met=met)
