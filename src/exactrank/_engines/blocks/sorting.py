"""A radix sort, most significant bits first, for long samples and for stretches of any lengths.

Its time is in step with the data, and a run of ties costs one pass. NumPy's quicksort is about as
fast on some processors, but several times slower on those whose AVX-512 stores are slow.
"""

import numpy as np
from numpy import uint64 as unsigned

from exactrank._engines.compile import kernel
from exactrank._types import Ints, Values

# Buckets of up to this many keys are left to one last pass of insertion sort.
_FEW = 16
_MOST_BUCKETS = 2**14


def sort_stretches(values: Values, starts: Ints) -> None:
    """Sort each `starts[i]:starts[i + 1]` in place. Values are int64, or float64 without NaN."""
    keys, longest = values.view(np.int64), int((starts[1:] - starts[:-1]).max())
    spare, ends = np.empty(longest, np.int64), np.empty(_MOST_BUCKETS, np.int64)
    stack = np.empty((longest // _FEW + 1, 2), np.int64)
    if values.dtype.kind == "f":
        _reflect_negatives(keys)
    _sort(keys, starts, spare, ends, stack)
    if values.dtype.kind == "f":
        _reflect_negatives(keys)


@kernel
def _reflect_negatives(keys: Ints) -> None:
    """Turn the bits of floats into integers of the same order, or back."""
    for i in range(keys.size):
        keys[i] ^= (keys[i] >> 63) & (2**63 - 1)


@kernel
def _sort(keys: Ints, starts: Ints, spare: Ints, ends: Ints, stack: Ints) -> None:
    for stretch in range(starts.size - 1):
        own = keys[starts[stretch] : starts[stretch + 1]]
        stack[0, 0], stack[0, 1], depth = 0, own.size, int(own.size > _FEW)
        while depth:
            depth -= 1
            start = first = stack[depth, 0]
            for bucket in range(_spread(own[start : stack[depth, 1]], spare, ends)):
                stop = start + ends[bucket]
                if stop - first > _FEW:
                    stack[depth, 0], stack[depth, 1] = first, stop
                    depth += 1
                first = stop
        for i in range(1, own.size):
            key, j = own[i], i
            while j and own[unsigned(j - 1)] > key:
                own[unsigned(j)] = own[unsigned(j - 1)]
                j -= 1
            own[unsigned(j)] = key


@kernel
def _spread(keys: Ints, spare: Ints, ends: Ints) -> int:
    """Deal the keys into buckets of equal width, and write where each ends.

    Returns the number of buckets, or 0 if the keys are now in order.
    """
    low = high = keys[0]
    for i in range(keys.size):
        low, high = min(low, keys[i]), max(high, keys[i])
    if low == high:
        return 0
    origin, shift = unsigned(low), unsigned(0)
    span = unsigned(high) - origin
    while span >> shift >= unsigned(min(2 * keys.size, ends.size)):
        shift += unsigned(1)
    buckets = np.int64(span >> shift) + 1
    for bucket in range(buckets):
        ends[bucket] = 0
    for i in range(keys.size):
        spare[i] = keys[i]
        ends[(unsigned(keys[i]) - origin) >> shift] += 1
    total = 0
    for bucket in range(buckets):
        ends[bucket], total = total, total + ends[bucket]
    for i in range(keys.size):
        own = (unsigned(spare[i]) - origin) >> shift
        keys[unsigned(ends[own])] = spare[i]
        ends[own] += 1
    return int(buckets) if shift else 0
