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
    _tag(x_bits, y_bits, keys)
    keys.sort()
    _keep_tags(keys, tied)
    return keys, tied


@kernel
def _tag(x: Ints, y: Ints, keys: Ints) -> None:
    """Turn the bits of floats into integers of the same order, in which -0.0 is 0.0."""
    for row in range(keys.shape[0]):
        for bits, own, tag in ((x[row], keys[row], 1), (y[row], keys[row, x.shape[1] :], 0)):
            for i in range(bits.size):
                own[i] = (bits[i] if bits[i] >= 0 else -(bits[i] & (2**63 - 1))) & ~1 | tag


@kernel
def _keep_tags(keys: Ints, tied: Bools) -> None:
    for row in range(keys.shape[0]):
        own, ties = keys[row], 0
        for i in range(own.size - 1):
            ties += own[i] >> 1 == own[i + 1] >> 1
        for i in range(own.size):
            own[i] &= 1
        tied[row] = ties > 0
