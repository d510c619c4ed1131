"""Kendall's kernel summed over a fixed set of rows, in O(log n) for each new row.

The fixed rows are sorted by x, and their ranks in y are kept as a wavelet matrix: one level to
a bit, each a stable partition of the one before, of which only the running count of zero bits
is stored.
"""

import numpy as np

from skcp._arrays import Ints, Ranks
from skcp._backend.jit import kernel


def wavelet_matrix(ranks: Ints) -> Ranks:
    """Index values from 0 to ``len(ranks) - 1``."""
    zeros = np.zeros((len(ranks).bit_length(), len(ranks) + 1), np.int32)
    for bit in reversed(range(len(zeros))):
        is_zero = (ranks >> bit) & 1 == 0
        np.cumsum(is_zero, out=zeros[bit, 1:])
        ranks = np.concatenate([ranks[is_zero], ranks[~is_zero]])
    return zeros


@kernel
def fixed_concordance_sums(zeros: Ranks, x_counts: Ints, y_counts: Ints) -> Ints:
    """Each (2, new rows) array counts the fixed values below a new one, and those up to it."""
    n = zeros.shape[1] - 1
    sums = np.empty(x_counts.shape[1], np.int64)
    for row in range(len(sums)):
        # sign(a - b) = [b < a] + [b <= a] - 1, multiplied out for the two columns.
        total = n
        for i in range(2):
            total -= x_counts[i, row] + y_counts[i, row]
            for j in range(2):
                total += _count_below(zeros, x_counts[i, row], y_counts[j, row])
        sums[row] = total
    return sums


@kernel
def _count_below(zeros: Ranks, stop: int, limit: int) -> int:
    """Count the values under `limit` among the first `stop`."""
    start = count = 0
    for bit in range(len(zeros) - 1, -1, -1):
        zeros_before, zeros_through = zeros[bit, start], zeros[bit, stop]
        if (limit >> bit) & 1:
            count += zeros_through - zeros_before
            start += zeros[bit, -1] - zeros_before
            stop += zeros[bit, -1] - zeros_through
        else:
            start, stop = zeros_before, zeros_through
    return count
