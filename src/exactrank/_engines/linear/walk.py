"""The walk: count the subsets of each size by their sum, in dense rows.

Row k of a table counts the k-subsets, from the least sum upwards. A subset and its complement
mirror each other, so only the rows up to half the observations are kept. For one tail, the lower
and the upper half of the observations each get a table, and the two meet in the middle.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._engines.compile import kernel, portable
from exactrank._engines.counting import log_share
from exactrank._engines.linear.problem import EPSILON, Chance, Problem
from exactrank._types import Floats, Ints

_SECONDS_PER_CELL = 2e-10
_SECONDS_PER_ROW = 8e-9
_MOST_OBSERVATIONS = 1_000_000
_LARGEST_LOG_COUNT = 700.0


class Table(NamedTuple):
    counts: Floats
    starts: Ints
    """Row k is `counts[starts[k]:starts[k + 1]]`."""
    lowest: Ints
    """The sum of the i lowest observations."""


@kernel
def _middle(sizes: Ints, total: int) -> int:
    """The block before which the observations divide most evenly."""
    block, below = 1, sizes[0]
    while block < sizes.size - 1 and 2 * below + sizes[block] < total:
        below += sizes[block]
        block += 1
    return block


@kernel
def _table_cost(scores: Ints, sizes: Ints, m: int) -> tuple[float, float]:
    """Seconds and cells, as if the scores were evenly spread."""
    seconds, cells, seen = 0.0, 1.0, 0.0
    for g in range(scores.size):
        rows = min(m, (seen + sizes[g]) / 2)
        passes = min(sizes[g], rows / 2 + 1)
        seconds += passes * (cells * _SECONDS_PER_CELL + rows * _SECONDS_PER_ROW)
        seen += sizes[g]
        cells = rows + 1 + (scores[g] - scores[0]) * rows * (rows + 1) * (0.5 - rows / (3 * seen))
    return seconds + 4 * cells * _SECONDS_PER_CELL, cells


@portable
def table_seconds(scores: Ints, sizes: Ints, m: int, n: int) -> float:
    """The cost of `build_table`, infinite if it does not fit in memory or in a float."""
    if m + n > _MOST_OBSERVATIONS or -log_share(0.0, 0.0, float(m), float(n)) > _LARGEST_LOG_COUNT:
        return math.inf
    seconds, cells = _table_cost(scores, sizes, m)
    return seconds if cells * 8 * 4 < MEMORY_BYTES else math.inf


@portable
def walk_seconds(problem: Problem) -> float:
    scores, sizes, m, n, _ = problem
    middle = _middle(sizes, m + n)
    lower = table_seconds(scores[:middle], sizes[:middle], min(m, n), max(m, n))
    return lower + table_seconds(scores[middle:], sizes[middle:], min(m, n), max(m, n))


@kernel
def _lay_out(scores: Ints, sizes: Ints, m: int) -> tuple[Ints, Ints]:
    size = 0
    for g in range(sizes.size):
        size += sizes[g]
    lowest, starts = np.empty(size + 1, np.int64), np.empty(min(m, size // 2) + 2, np.int64)
    lowest[0] = starts[0] = i = 0
    for g in range(scores.size):
        for _ in range(sizes[g]):
            lowest[i + 1] = lowest[i] + scores[g]
            i += 1
    for k in range(starts.size - 1):
        starts[k + 1] = starts[k] + lowest[size] - lowest[size - k] - lowest[k] + 1
    return starts, lowest


@kernel
def _add_blocks(counts: Floats, starts: Ints, lowest: Ints, sizes: Ints, seen: int) -> int:
    """Extend the table of the lowest `seen` observations by blocks of the given sizes."""
    for size in sizes:
        top = min(starts.size - 2, (seen + size) // 2)
        for k in range(seen // 2 + 1, min(top, seen) + 1):
            width = lowest[seen] - lowest[seen - k] - lowest[k] + 1
            row, mirror = counts[starts[k] :], counts[starts[seen - k] :]
            for i in range(width):
                row[i] = mirror[width - 1 - i]
        score = lowest[seen + 1] - lowest[seen]
        for k in range(top, 0, -1):
            ways = 1.0
            for taken in range(1, min(size, k) + 1):
                ways = ways * (size - taken + 1) / taken
                old = k - taken
                if old <= seen:
                    # Unsigned indices spare the test for negative ones, so the loop vectorises.
                    source = np.uint64(starts[old])
                    target = np.uint64(starts[k] + lowest[old] + taken * score - lowest[k])
                    for i in range(np.uint64(lowest[seen] - lowest[seen - old] - lowest[old] + 1)):
                        counts[target + i] += ways * counts[source + i]
        seen += size
    return seen


@portable
def build_table(scores: Ints, sizes: Ints, m: int) -> Table:
    """The rows for subsets of up to m observations."""
    starts, lowest = _lay_out(scores, sizes, m)
    counts = np.zeros(starts[-1])
    counts[0] = 1.0
    seen, at_once = 0, 1 + 100_000_000 // counts.size
    for block in range(0, sizes.size, at_once):
        seen = _add_blocks(counts, starts, lowest, sizes[block : block + at_once], seen)
    return Table(counts, starts, lowest)


@portable
def build_halves(problem: Problem) -> tuple[Table, Table]:
    """Tables that serve every threshold, in both tails."""
    scores, sizes, m, n, _ = problem
    middle = _middle(sizes, m + n)
    lower = build_table(scores[:middle], sizes[:middle], min(m, n))
    return lower, build_table(scores[middle:], sizes[middle:], min(m, n))


@portable
def _row(table: Table, k: int) -> tuple[int, int, int, float]:
    """Where row k starts, its direction in memory, its width and its total."""
    size = table.lowest.size - 1
    kept = min(k, size - k)
    start, stop = table.starts[kept], table.starts[kept + 1]
    total = 1.0
    for taken in range(kept):
        total = total * (size - taken) / (taken + 1)
    return (start, 1, stop - start, total) if kept == k else (stop - 1, -1, stop - start, total)


@kernel
def _meet(lower: Table, upper: Table, m: int, threshold: int) -> tuple[float, float]:
    """How many m-subsets reach the threshold, and how many there are."""
    reaching = subsets = 0.0
    for k in range(max(0, m - upper.lowest.size + 1), min(m, lower.lowest.size - 1) + 1):
        a, a_step, a_width, a_total = _row(lower, k)
        b, b_step, b_width, b_total = _row(upper, m - k)
        subsets += a_total * b_total
        due = threshold - lower.lowest[k] - upper.lowest[m - k]
        if due <= 0:
            reaching += a_total * b_total
            continue
        # Entry i of the lower row needs entry due - i of the upper one, or a later entry.
        first = max(0, due - b_width + 1)
        if first >= a_width:
            continue
        later = found = 0.0
        for j in range(b_width - 1, due - first, -1):
            later += upper.counts[np.uint64(b + b_step * j)]
        for i in range(first, a_width):
            if i <= due:
                later += upper.counts[np.uint64(b + b_step * (due - i))]
            found += later * lower.counts[np.uint64(a + a_step * i)]
        reaching += found
    return reaching, subsets


@portable
def walk_tail(lower: Table, upper: Table, m: int, threshold: int) -> Chance:
    reaching, subsets = _meet(lower, upper, m, threshold)
    if reaching == 0.0:
        return Chance(-math.inf, 0.0)
    log_p = min(0.0, math.log(reaching / subsets))
    roundings = lower.lowest.size + upper.lowest.size + math.sqrt(lower.counts.size)
    return Chance(log_p, EPSILON * (roundings - log_p))
