"""Streitberg and Röhmel's (1986) shift algorithm: c[k, s] += c[k - 1, s - score].

Row k of a table counts the k-subsets by their sum, from the least upwards. A subset and its
complement mirror each other, so only the rows up to half the observations are kept. For one tail,
the lower and the upper half of the observations each get a table, and the two are joined, as in
van de Wiel's (2001) split-up algorithm. Nothing is left out, and ranks cost of order N^4.
"""

import math
from typing import NamedTuple

import numpy as np

from exactrank._engines.budget import MEMORY_BYTES
from exactrank._engines.compile import inline, kernel, portable, summing_kernel
from exactrank._engines.counting import log_share
from exactrank._engines.linear import rates
from exactrank._engines.linear.problem import EPSILON, Probability, Problem, tally
from exactrank._types import Floats, Ints

_MOST_OBSERVATIONS, _MOST_BLOCKS = 1_000_000, 20_000
_ALWAYS_COUNTABLE, _LARGEST_LOG_COUNT = 1000, 700.0
_MOST_CELLS = MEMORY_BYTES / 32
# Rows have margins of zeros, so that a loop can run in whole, aligned vectors, and over several
# rows that begin and end at different sums. Stores are what a pass costs, so that saves most.
_GROUP, _ALIGNMENT = 32, 4
_ROWS_AT_ONCE = 4


class Halves(NamedTuple):
    """The blocks before `middle` as they are, and then the others negated, from the last one on.

    Each half so runs from the outside in, which takes single observations while its table is small.
    """

    seconds: float
    scores: Ints
    sizes: Ints
    middle: int
    rows: int


class Table(NamedTuple):
    counts: Floats
    starts: Ints
    """Where each row begins."""
    lowest: Ints
    """The sum of the i lowest observations."""
    totals: Floats


@portable
def _width(lowest: Ints, size: int, k: int) -> int:
    """Of row k, among the lowest `size` observations."""
    return int(lowest[size] - lowest[size - k] - lowest[k] + 1)


@kernel
def _table_cost(scores: Ints, sizes: Ints, m: int) -> float:
    """Seconds, as if the scores were evenly spread."""
    seconds, cells, seen, rows = 0.0, 1.0, 0.0, 0.0
    for g in range(scores.size):
        rows = min(m, (seen + sizes[g]) / 2)
        passes = min(sizes[g], rows / 2 + 1)
        seconds += passes * (cells * rates.SHIFT_CELL + rows * rates.SHIFT_ROW)
        seen += sizes[g]
        cells = rows + 1 + (scores[g] - scores[0]) * rows * (rows + 1) * (0.5 - rows / (3 * seen))
    cells += (rows + 2) * _ROWS_AT_ONCE * float(scores[-1] - scores[0])
    return seconds + 4 * cells * rates.SHIFT_CELL if cells < _MOST_CELLS else math.inf


@portable
def _countable(m: int, n: int) -> bool:
    if m + n <= _ALWAYS_COUNTABLE or m + n > _MOST_OBSERVATIONS:
        return m + n <= _ALWAYS_COUNTABLE
    return -log_share(0.0, 0.0, float(m), float(n)) < _LARGEST_LOG_COUNT


def table_seconds(scores: Ints, sizes: Ints, m: int, n: int) -> float:
    """The cost of `build_table`, infinite if it does not fit in memory or in a float."""
    return _table_cost(scores, sizes, m) if _countable(m, n) else math.inf


@portable
def applies(problem: Problem) -> bool:
    m, n = min(problem.m, problem.n), max(problem.m, problem.n)
    return 1 < problem.scores.size <= _MOST_BLOCKS and m > 0 and _countable(m, n)


@kernel
def _fold(scores: Ints, sizes: Ints, m: int, n: int, halves: Ints) -> tuple[float, int]:
    """Fill in the halves that divide the observations most evenly. Returns `seconds`, `middle`."""
    middle, below = 1, sizes[0]
    while middle < sizes.size - 1 and 2 * below + sizes[middle] < m + n:
        middle, below = middle + 1, below + sizes[middle]
    for g in range(sizes.size):
        old = g if g < middle else middle - 1 - g
        halves[0, g], halves[1, g] = scores[old] if g < middle else -scores[old], sizes[old]
    lower = _table_cost(halves[0][:middle], halves[1][:middle], min(m, n))
    return lower + _table_cost(halves[0][middle:], halves[1][middle:], min(m, n)), middle


@portable
def plan(problem: Problem) -> Halves:
    scores, sizes, m, n, _ = problem
    both = np.empty((2, scores.size), np.int64)
    seconds, middle = _fold(scores, sizes, m, n, both)
    return Halves(seconds, both[0], both[1], middle, min(m, n))


@kernel
def _lay_out(scores: Ints, sizes: Ints, starts: Ints, lowest: Ints, totals: Floats) -> int:
    """Fill in the last three, and return the number of cells."""
    size, margin = lowest.size - 1, (_ROWS_AT_ONCE - 1) * (scores[-1] - scores[0]) + 2 * _GROUP
    lowest[0], starts[0], i, total = 0, margin, 0, 1.0
    for g in range(scores.size):
        for _ in range(sizes[g]):
            lowest[i + 1] = lowest[i] + scores[g]
            i += 1
    for k in range(totals.size):
        starts[k + 1] = starts[k] + _width(lowest, size, k) + margin
        totals[k], total = total, total * (size - k) / (k + 1)
    return int(starts[-1])


@inline
def _add_rows(
    counts: Floats, start: int, length: int, rows: int, ways: Floats, sources: Ints
) -> None:
    # Unsigned indices spare the test for negative ones, which would stop the loops vectorising.
    early = start % _ALIGNMENT
    target, padded = np.uint64(start - early), np.uint64(-(-(length + early) // _GROUP) * _GROUP)
    a, b = np.uint64(sources[0] - early), np.uint64(sources[1] - early)
    c, d = np.uint64(sources[2] - early), np.uint64(sources[3] - early)
    w, x, y, z = ways[0], ways[1], ways[2], ways[3]
    if rows == 1:
        for i in range(padded):
            counts[target + i] += w * counts[a + i]
    elif rows == 2:
        for i in range(padded):
            counts[target + i] += w * counts[a + i] + x * counts[b + i]
    else:
        for i in range(padded):
            first_two = w * counts[a + i] + x * counts[b + i]
            counts[target + i] += first_two + y * counts[c + i] + z * counts[d + i]


@kernel
def _add_blocks(counts: Floats, starts: Ints, lowest: Ints, sizes: Ints, seen: int) -> int:
    """Extend the table of the lowest `seen` observations by blocks of the given sizes."""
    counts[starts[0]] = 1.0
    ways, sources = np.empty(_ROWS_AT_ONCE), np.empty(_ROWS_AT_ONCE, np.int64)
    for size in sizes:
        top, score = min(starts.size - 2, (seen + size) // 2), lowest[seen + 1] - lowest[seen]
        for k in range(seen // 2 + 1, min(top, seen) + 1):
            width = _width(lowest, seen, k)
            row, mirror = np.uint64(starts[k]), np.uint64(starts[seen - k] + width - 1)
            for i in range(np.uint64(width)):
                counts[row + i] = counts[mirror - i]
        for k in range(top, 0, -1):
            choices, rows, first = 1.0, 0, 0
            for taken in range(1, min(size, k) + 1):
                choices = choices * (size - taken + 1) / taken
                old = k - taken
                if old > seen:
                    continue
                offset = lowest[old] + taken * score - lowest[k]
                first = first if rows else offset
                for j in range(rows, _ROWS_AT_ONCE):
                    ways[j], sources[j] = choices * (j == rows), starts[old] + first - offset
                rows += 1
                if rows == _ROWS_AT_ONCE or taken == min(size, k):
                    length = offset - first + _width(lowest, seen, old)
                    _add_rows(counts, starts[k] + first, length, rows, ways, sources)
                    rows = 0
        seen += size
    return seen


@portable
def build_table(scores: Ints, sizes: Ints, m: int) -> Table:
    """The rows for subsets of up to m observations."""
    size = tally(scores, sizes)[0]
    rows = min(m, size // 2) + 1
    starts, lowest = np.empty(rows + 1, np.int64), np.empty(size + 1, np.int64)
    totals = np.empty(rows)
    counts = np.zeros(_lay_out(scores, sizes, starts, lowest, totals))
    seen, at_once = size - size, 1 + 100_000_000 // counts.size  # a literal 0 would compile apart
    for block in range(0, sizes.size, at_once):
        seen = _add_blocks(counts, starts, lowest, sizes[block : block + at_once], seen)
    return Table(counts, starts, lowest, totals)


@portable
def build_halves(halves: Halves) -> tuple[Table, Table]:
    """Tables that serve every threshold."""
    _, scores, sizes, middle, rows = halves
    lower = build_table(scores[:middle], sizes[:middle], rows)
    return lower, build_table(scores[middle:], sizes[middle:], rows)


@portable
def _row(table: Table, k: int) -> tuple[int, int, int, float]:
    """Where row k starts, its direction in memory, its width and its total."""
    size = table.lowest.size - 1
    kept = min(k, size - k)
    start, width = table.starts[kept], _width(table.lowest, size, kept)
    total = table.totals[kept]
    return (start, 1, width, total) if kept == k else (start + width - 1, -1, width, total)


@summing_kernel
def _total(counts: Floats, start: int, step: int, first: int, stop: int) -> float:
    """Of a row's entries from `first` to before `stop`."""
    total, begin = 0.0, np.uint64(start + first if step > 0 else start - stop + 1)
    for i in range(np.uint64(max(stop - first, 0))):
        total += counts[begin + i]
    return total


@kernel
def _meet(lower: Table, upper: Table, m: int, threshold: int) -> tuple[float, float]:
    """How many m-subsets reach the threshold, and how many there are."""
    reaching = subsets = 0.0
    for k in range(max(0, m - upper.lowest.size + 1), min(m, lower.lowest.size - 1) + 1):
        a, a_step, a_width, a_total = _row(lower, k)
        b, b_step, b_width, b_total = _row(upper, m - k)
        subsets += a_total * b_total
        # The upper half's scores are negated, so its rows are read backwards.
        b, b_step = b + b_step * (b_width - 1), -b_step
        due = threshold - lower.lowest[k] + upper.lowest[m - k] + b_width - 1
        if due <= 0:
            reaching += a_total * b_total
            continue
        # Entry i of the lower row needs entry due - i of the upper one, or a later entry.
        first = max(0, due - b_width + 1)
        if first >= a_width:
            continue
        stop, found = min(a_width, due), 0.0
        later = _total(upper.counts, b, b_step, due - first + 1, b_width)
        # Two entries at a time, since each addition to `later` must wait for the last.
        for i in range(first, stop - 1, 2):
            here, there = a + a_step * i, b + b_step * (due - i)
            one, two = upper.counts[np.uint64(there)], upper.counts[np.uint64(there - b_step)]
            pair = (later + one) * lower.counts[np.uint64(here)]
            later += one + two
            found += pair + later * lower.counts[np.uint64(here + a_step)]
        if (stop - first) % 2:
            later += upper.counts[b + b_step * (due - stop + 1)]
            found += later * lower.counts[a + a_step * (stop - 1)]
        reaching += found + b_total * _total(lower.counts, a, a_step, stop, a_width)
    return reaching, subsets


@portable
def meet_halves(lower: Table, upper: Table, m: int, threshold: int) -> Probability:
    reaching, subsets = _meet(lower, upper, m, threshold)
    if reaching == 0.0:
        return Probability(-math.inf, 0.0)
    log_p = min(0.0, math.log(reaching / subsets))
    # A count is rounded once for each observation. The join's many roundings largely cancel.
    roundings = lower.lowest.size + upper.lowest.size + math.sqrt(lower.counts.size)
    return Probability(log_p, EPSILON * (roundings - log_p))
