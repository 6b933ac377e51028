"""Mid-ranks as scores, and their sums, column by column."""

import numpy as np

from exactrank._engines.compile import kernel
from exactrank._types import Ints


@kernel
def _fill_ranks(sizes: Ints, starts: Ints, total: int, ranks: Ints) -> None:
    for column in range(starts.size - 1):
        edge = -total
        for g in range(starts[column], starts[column + 1]):
            ranks[g] = edge + sizes[g]
            edge += 2 * sizes[g]


def centred_ranks(sizes: Ints, starts: Ints, total: int) -> Ints:
    """Twice each block's mid-rank, less N + 1, in columns of `total` observations each."""
    ranks = np.empty(sizes.size, np.int64)
    _fill_ranks(sizes, starts, total, ranks)
    return ranks
