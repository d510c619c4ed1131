"""Dense ranks: 0 for the smallest value, 1 for the next, and so on."""

import numpy as np

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.jit import kernel

# Ranks and sums over rows are int32; sums over pairs are int64 and stay below 2^61.
MAX_ROWS = 2**31 - 1
SHORT = 4096


def dense_ranks(series: Floats) -> Ranks:
    """Rank along each row of a finite two-dimensional array."""
    ranks = np.empty(series.shape, np.int32)
    for row, out in zip(series, ranks, strict=True):
        values = np.array(row)
        order = np.argsort(values) if len(values) <= SHORT else _nearly_sorting_order(values)
        ordered = values[order]
        if (ordered[1:] < ordered[:-1]).any():
            repair = np.argsort(ordered, kind="stable")  # linear on nearly sorted values
            order, ordered = order[repair], ordered[repair]
        _number_distinct(ordered, order, out)
    return ranks


def _nearly_sorting_order(values: Floats) -> Ints:
    """Sort with each position packed into the lowest bits of its value.

    That beats an argsort, but may swap values that differ only in those bits.
    """
    low_bits = (1 << len(values).bit_length()) - 1
    keys = values.view(np.int64) & ~low_bits
    keys |= np.arange(len(values))
    keys.view(np.float64).sort()
    keys &= low_bits
    return keys


@kernel
def _number_distinct(ordered: Floats, order: Ints, ranks: Ranks) -> None:
    rank, previous = 0, ordered[0]
    for i in range(len(order)):
        rank += ordered[i] != previous
        ranks[order[i]], previous = rank, ordered[i]
