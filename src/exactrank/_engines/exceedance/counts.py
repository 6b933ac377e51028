"""The counts that make the statistics, for many labellings or many columns at once."""

from typing import NamedTuple

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._types import Ints


class Paths(NamedTuple):
    """The x's in each block, path after path. `sizes` is as long, or else is shared by all."""

    x: Ints
    sizes: Ints
    starts: Ints


class Count(NamedTuple):
    """For each path, the observations of one sample beyond a threshold set by the other."""

    beyond: Ints
    tied: Ints
    """Those equal to the threshold."""
    block: Ints
    """The threshold's, as an index into `Paths.x`; -1 if the other sample has too few values."""


class Run(NamedTuple):
    """For each path, the fullest gap between the other sample's values (the first of equals)."""

    length: Ints
    gap: Ints
    """How many of the other sample lie below it."""
    stop: Ints
    """The block that closes it, as an index into `Paths.x`."""


@kernel
def _count(x: Ints, sizes: Ints, starts: Ints, of_x: bool, top: bool, skip: int, out: Ints) -> None:
    for path in range(starts.size - 1):
        start, stop = starts[path], starts[path + 1]
        offset = start if sizes.size < x.size else 0
        beyond = others = 0
        out[1, path], out[2, path] = 0, -1
        for step in range(stop - start):
            block = stop - 1 - step if top else start + step
            size = sizes[block - offset]
            own = x[block] if of_x else size - x[block]
            others += size - own
            if others > skip:
                out[1, path], out[2, path] = own, block
                break
            beyond += own
        out[0, path] = beyond


@kernel
def _longest(x: Ints, sizes: Ints, starts: Ints, of_x: bool, skip: int, out: Ints) -> None:
    for path in range(starts.size - 1):
        start, stop = starts[path], starts[path + 1]
        offset = start if sizes.size < x.size else 0
        run = others = 0
        out[0, path], out[1, path], out[2, path] = 0, 0, start
        for block in range(start, stop):
            size = sizes[block - offset]
            other = size - x[block] if of_x else x[block]
            run = 0 if other else run + size
            others += other
            if others > skip:
                break
            if run > out[0, path]:
                out[0, path], out[1, path], out[2, path] = run, others, block + 1


def count_beyond(paths: Paths, *, of_x: bool, top: bool, skip: int = 0) -> Count:
    """The x's (or y's) below (or above) all but `skip` of the other sample."""
    out = np.empty((3, paths.starts.size - 1), np.int64)
    _count(*paths, of_x, top, skip, out)
    return Count(*out)


def longest_run(paths: Paths, *, of_x: bool, skip: int) -> Run:
    """The most x's (or y's) strictly inside one of the other sample's first `skip` + 1 gaps."""
    out = np.empty((3, paths.starts.size - 1), np.int64)
    _longest(*paths, of_x, skip, out)
    return Run(*out)
