"""Where a value falls in the table of differences, whose rows and columns are both sorted."""

from exactrank._engines.compile import kernel
from exactrank._types import Ints, Values


@kernel
def trace_staircases(
    x: Values, y: Values, value: float, x_counts: Ints, y_below: Ints, steps: Ints
) -> tuple[int, int]:
    """The number of pairs with x - y >= value, and with x - y > value.

    The two rows of `steps` get how many of the distinct y's each x has in such pairs. Only the
    differences themselves are compared, since x - value would round in another way.
    """
    reaching = exceeding = j = 0
    for i in range(x.size):
        while j < y.size and x[i] - y[j] >= value:
            j += 1
        k = j
        while k > 0 and x[i] - y[k - 1] == value:
            k -= 1
        steps[0, i], steps[1, i] = j, k
        reaching += x_counts[i] * y_below[j]
        exceeding += x_counts[i] * y_below[k]
    return reaching, exceeding
