"""Where the x's stand among untied values, by one plain sort of each row."""

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._types import Bools, Ints, Values


def untied_orders(x: Values, y: Values) -> tuple[Ints, Bools]:
    """A row of ones for x's and zeros for y's for each pair of rows, and which may be tied.

    Each value's last bit is replaced by its sample, so rows with neighbouring floats count as tied.
    """
    keys, tied = np.empty((len(x), x.shape[1] + y.shape[1]), np.int64), np.empty(len(x), bool)
    x_bits, y_bits = (np.ascontiguousarray(rows, float).view(np.int64) for rows in (x, y))
    _tag(x_bits, 1, keys, 0)
    _tag(y_bits, 0, keys, x.shape[1])
    keys.sort()
    _find_ties(keys, tied)
    keys &= 1
    return keys, tied


@kernel
def _tag(sample: Ints, tag: int, keys: Ints, start: int) -> None:
    """Turn the bits of floats into integers of the same order, in which -0.0 is 0.0."""
    for row in range(keys.shape[0]):
        for i in range(sample.shape[1]):
            sign = sample[row, i] >> 63
            key = ((sample[row, i] & (2**63 - 1)) ^ sign) - sign
            keys[row, np.uint64(start + i)] = key & ~1 | tag


@kernel
def _find_ties(keys: Ints, tied: Bools) -> None:
    for row in range(keys.shape[0]):
        ties = 0
        for i in range(keys.shape[1] - 1):
            ties += keys[row, i] >> 1 == keys[row, i + 1] >> 1
        tied[row] = ties > 0
