"""Merging sorted samples into tie blocks."""

from exactrank._engines.compile import kernel
from exactrank._types import Ints, Values


@kernel
def merge_columns(
    x: Values,
    x_layout: Ints,
    y: Values,
    y_layout: Ints,
    values: Values,
    x_counts: Ints,
    y_counts: Ints,
    starts: Ints,
) -> None:
    """Write the tie blocks of column c to `starts[c]:starts[c + 1]` of the three outputs.

    Row c of a layout is (start, stop, zeros): the column is the sorted stretch `start:stop`, which
    holds no NaN, and `zeros` more zeros that are not stored.
    """
    block = 0
    for column in range(x_layout.shape[0]):
        starts[column] = block
        i, x_stop, x_zeros = x_layout[column, 0], x_layout[column, 1], x_layout[column, 2]
        j, y_stop, y_zeros = y_layout[column, 0], y_layout[column, 1], y_layout[column, 2]
        zeros_due = x_zeros + y_zeros > 0
        while i < x_stop or j < y_stop or zeros_due:
            if i < x_stop:
                values[block] = min(x[i], y[j]) if j < y_stop else x[i]
            else:
                values[block] = y[j] if j < y_stop else 0
            first_i, first_j = i, j
            if zeros_due and values[block] >= 0:
                values[block] = 0
                first_i, first_j, zeros_due = i - x_zeros, j - y_zeros, False
            value = values[block]
            while i < x_stop and x[i] == value:
                i += 1
            while j < y_stop and y[j] == value:
                j += 1
            x_counts[block], y_counts[block] = i - first_i, j - first_j
            block += 1
    starts[x_layout.shape[0]] = block
