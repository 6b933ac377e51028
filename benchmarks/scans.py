"""Many columns at once, on one thread unless it says otherwise."""

import importlib.util
import sys

import numpy as np
import scipy.sparse

from benchmarks.timing import (
    exactly,
    faster,
    megabytes,
    peak_bytes,
    race,
    rng,
    scipy_normal,
    within,
)

ONE_THREAD = exactly(workers=1)


def rows():
    peers = {"SciPy, normal": scipy_normal}
    if importlib.util.find_spec("numba_mwu"):
        from numba_mwu import mannwhitneyu_columns

        peers["numba-mwu, normal"] = mannwhitneyu_columns
    else:
        print("Skipping numba-mwu, which is not installed.", file=sys.stderr)

    for work, draw, target in (
        ("20,000 columns, 50 v 50, untied", _untied(50, 20_000), 1),
        ("20,000 columns, 50 v 50, negative binomial", _counts, 12),
    ):
        ours, *theirs = race(draw, ONE_THREAD, *peers.values(), rounds=3)
        for peer, time, goal in zip(peers, theirs, (target, None), strict=False):
            yield within(work, ours, peer, time, goal)

    for spacing, spread in (("evenly", np.linspace), ("in proportion", np.geomspace)):

        def sparse(spread=spread):
            dense = rng.poisson(spread(0.002, 2, 2000), (2, 5000, 2000)).astype(float)
            return [scipy.sparse.csr_array(half) for half in dense], dense

        calls = [lambda thin, _: ONE_THREAD(*thin)]
        calls += [lambda _, dense, peer=peer: peer(*dense) for peer in peers.values()]
        ours, *theirs = race(sparse, *calls, rounds=3)
        work = f"10,000 by 2,000 sparse Poisson, means 0.002 to 2, spaced {spacing}"
        for peer, time, goal in zip(peers, theirs, (3, None), strict=False):
            yield within(work, ours, f"{peer}, dense", time, goal)

    one, two = race(_counts, ONE_THREAD, exactly(workers=2), rounds=3)
    yield faster("the negative binomial scan on two threads", two, "one thread", one, 1.7)

    for kind, draw, size, columns in (
        ("untied", _untied, 500, 2000),
        ("sparse", _sparse, 5000, 200),
    ):
        base, peer = draw(size, columns), f"{columns:,} columns, {size:,} a side"
        (time,), memory = race(base, ONE_THREAD), peak_bytes(ONE_THREAD, *base())
        more = {"rows": draw(10 * size, columns), "columns": draw(size, 10 * columns)}
        for what, larger in more.items():
            work, peak = f"ten times the {what}, {kind}", peak_bytes(ONE_THREAD, *larger())
            yield within(work, *race(larger, ONE_THREAD, rounds=3), peer, time, 12)
            yield within(f"{work}, memory", peak, peer, memory, 12, megabytes)


def _sparse(size, columns):
    means = np.geomspace(0.002, 2, columns)
    return lambda: [scipy.sparse.csr_array(rng.poisson(means, (size, columns))) for _ in "xy"]


def _untied(size, columns):
    return lambda: rng.normal(size=(2, size, columns))


def _counts():
    return rng.negative_binomial(2, 0.2, (2, 50, 20_000)).astype(float)
