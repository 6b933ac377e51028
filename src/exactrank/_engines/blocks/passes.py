"""Single passes over columns of tie blocks. Column c is `starts[c]:starts[c + 1]`."""

from exactrank._engines.compile import kernel
from exactrank._types import Floats, Ints

# How many neighbours on each side tell how densely the values lie.
_NEIGHBOURS = 5


@kernel
def summarise(x: Ints, y: Ints, starts: Ints, counts: Ints) -> None:
    """Write m, n, the tied observations and 2U, which must fit, to the rows of `counts`."""
    for column in range(starts.size - 1):
        xs, ys = x[starts[column] : starts[column + 1]], y[starts[column] : starts[column + 1]]
        m = n = single = twice_u = 0
        for block in range(xs.size):
            twice_u += xs[block] * (2 * n + ys[block])
            single += xs[block] + ys[block] == 1
            m += xs[block]
            n += ys[block]
        counts[0, column], counts[1, column] = m, n
        counts[2, column], counts[3, column] = m + n - single, twice_u


@kernel
def first_noise(values: Floats, starts: Ints, noise: float, tests: int) -> int:
    """The first block within a relative `noise` of the next, other than by chance; or else -1.

    Whole numbers are never noise. Chance is judged as if there were `tests` columns like this one.
    """
    for column in range(starts.size - 1):
        own = values[starts[column] : starts[column + 1]]
        gaps = float(own.size) * tests
        for block in range(own.size - 1):
            low, high = own[block], own[block + 1]
            if 0 < high - low < noise * abs(high) and (low % 1 != 0 or high % 1 != 0):
                first, last = max(block - _NEIGHBOURS, 0), min(block + _NEIGHBOURS, own.size - 1)
                usual_gap = (own[last] - own[first]) / (last - first)
                if gaps * own.size <= 1e4 or (high - low) * gaps < 1e-4 * usual_gap:
                    return int(starts[column] + block)
    return -1


@kernel
def find_quartiles(counts: Ints, starts: Ints, ends: Ints, blocks: Ints) -> None:
    """Write to `blocks[c, q]` those that hold the two values about quarter q. `ends` is scratch."""
    for column in range(starts.size - 1):
        own, size = counts[starts[column] : starts[column + 1]], 0
        for block in range(own.size):
            size += own[block]
            ends[block] = size
        for quarter in range(5):
            position, low, high = (size - 1) * quarter, starts[column], starts[column]
            # Counting vectorises, and so is quicker than a search.
            for block in range(own.size - 1):
                low += ends[block] <= position >> 2
                high += ends[block] <= (position + 3) >> 2
            blocks[column, quarter, 0], blocks[column, quarter, 1] = low, high
