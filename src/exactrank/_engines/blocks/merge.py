"""Merging sorted samples into tie blocks."""

from numpy import uint64 as unsigned  # such an index needs no check for a negative one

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
            first_i, first_j = i, j
            if i < x_stop and j < y_stop and not zeros_due:
                # No branch on which is less: it could not be predicted.
                next_x, next_y = x[unsigned(i)], y[unsigned(j)]
                value = min(next_x, next_y)
                i += next_x <= next_y
                j += next_y <= next_x
            else:
                value = y[j] if j < y_stop else 0
                if i < x_stop and (j == y_stop or x[i] < value):
                    value = x[i]
                if zeros_due and value >= 0:
                    value, first_i, first_j, zeros_due = 0, i - x_zeros, j - y_zeros, False
            while i < x_stop and x[unsigned(i)] == value:
                i += 1
            while j < y_stop and y[unsigned(j)] == value:
                j += 1
            values[block], x_counts[block], y_counts[block] = value, i - first_i, j - first_j
            block += 1
    starts[x_layout.shape[0]] = block
