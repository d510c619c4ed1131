"""Kendall's kernel summed over a fixed set of rows, in O(log n) for each new row.

The fixed rows are sorted by x, and their ranks in y are kept as a wavelet matrix: one level to
a bit, each a stable partition of the one before. A level is stored in words of 32 rows, whose
low half marks the rows with a zero bit and whose high half counts those in all earlier words.
"""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel


def count_smaller(ordered: Floats, values: Floats) -> Ints:
    """Return (column, 2, row): the ordered values below each new one, and those up to it."""
    counts = np.empty((len(values), 2, values.shape[1]), np.int64)
    _search(ordered, np.array(values, order="C"), counts)
    return counts


def wavelet_matrices(ranks: Ints, pairs: Ints) -> Ints:
    """Index each pair of the (column, row) ranks, which are permutations."""
    n = ranks.shape[1]
    words = np.zeros((len(pairs), n.bit_length(), n // 32 + 1), np.int64)
    _build(ranks, np.array(pairs, np.int64, order="C"), words)
    return words


def fixed_concordance_sums(words: Ints, n: int, pairs: Ints, counts: Ints) -> Ints:
    """Return (pair, row) for the new rows, whose `counts` come from `count_smaller`."""
    sums = np.empty((len(pairs), counts.shape[2]), np.int64)
    _sum_concordance(words, n, np.array(pairs, np.int64, order="C"), counts, sums)
    return sums


@kernel
def _search(ordered: Floats, values: Floats, counts: Ints) -> None:
    n = ordered.shape[1]
    for column in range(len(values)):
        known = ordered[column]
        for row, value in enumerate(values[column]):
            below = up_to = _bisect(known, value)
            if below < n and known[below] == value:
                up_to = _bisect(known, np.nextafter(value, np.inf))
            counts[column, 0, row], counts[column, 1, row] = below, up_to


@kernel
def _bisect(known: Floats, value: float) -> int:
    """Count the known values below this one, without a branch that could be mispredicted."""
    start, size = 0, len(known)
    while size > 1:
        half = size >> 1
        start += half * (known[np.uint64(start + half - 1)] < value)
        size -= half
    return start + (known[np.uint64(start)] < value)


@kernel
def _build(ranks: Ints, pairs: Ints, words: Ints) -> None:
    n = ranks.shape[1]
    values, ones = np.empty(n, np.int64), np.empty(n, np.int64)
    for pair in range(len(pairs)):
        for row in range(n):
            values[ranks[pairs[pair, 0], row]] = ranks[pairs[pair, 1], row]
        for bit in range(words.shape[1] - 1, -1, -1):
            level, n_zeros = words[pair, bit], 0
            for row in range(n):
                value = values[row]
                is_zero = 1 - ((value >> bit) & 1)
                values[n_zeros] = ones[row - n_zeros] = value
                n_zeros += is_zero
                level[row >> 5] |= is_zero << (row & 31)
                if row & 31 == 31:
                    level[(row >> 5) + 1] = n_zeros << 32
            for row in range(n_zeros, n):
                values[row] = ones[row - n_zeros]


@kernel
def _sum_concordance(words: Ints, n: int, pairs: Ints, counts: Ints, sums: Ints) -> None:
    for pair in range(len(pairs)):
        index, x, y = words[pair], counts[pairs[pair, 0]], counts[pairs[pair, 1]]
        for row in range(counts.shape[2]):
            # sign(a - b) = [b < a] + [b <= a] - 1, multiplied out for the two columns. Without
            # a tie, the two terms of a column are equal.
            x_terms, y_terms = 1 + (x[0, row] < x[1, row]), 1 + (y[0, row] < y[1, row])
            inside = 0
            for i in range(x_terms):
                for j in range(y_terms):
                    inside += _count_below(index, n, x[i, row], y[j, row])
            margins = x[0, row] + x[1, row] + y[0, row] + y[1, row]
            sums[pair, row] = n - margins + inside * (3 - x_terms) * (3 - y_terms)


@kernel
def _count_below(index: Ints, n: int, stop: int, limit: int) -> int:
    """Count the values under `limit` among the first `stop`."""
    start = count = 0 * stop  # for a literal 0, `_zeros_before` would be compiled twice
    for bit in range(len(index) - 1, -1, -1):
        before = _zeros_before(index[bit, np.uint64(start >> 5)], start)
        through = _zeros_before(index[bit, np.uint64(stop >> 5)], stop)
        # The values are 0 to n - 1, so the zeros of a whole level need no look-up.
        zeros = (n >> (bit + 1) << bit) + min(n & ((2 << bit) - 1), 1 << bit)
        is_one = (limit >> bit) & 1
        count += is_one * (through - before)
        start = before + is_one * (zeros + start - 2 * before)
        stop = through + is_one * (zeros + stop - 2 * through)
    return count


@kernel
def _zeros_before(word: int, row: int) -> int:
    # The compiler knows this way to count set bits, and makes one instruction of it.
    bits = word & ((1 << (row & 31)) - 1)
    bits -= (bits >> 1) & 0x5555555555555555
    bits = (bits & 0x3333333333333333) + ((bits >> 2) & 0x3333333333333333)
    bits = (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F
    return (word >> 32) + ((bits * 0x0101010101010101) >> 56)
