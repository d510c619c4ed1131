"""Dense ranks: 0 for the smallest value, 1 for the next, and so on."""

import numpy as np

from skcp._arrays import Array, Floats, Ints, Ranks
from skcp._backend.jit import kernel

# Ranks and sums over rows are int32; sums over pairs are int64 and stay below 2^61.
MAX_ROWS = 2**31 - 1
SHORT = 4096  # up to here, a plain argsort is quickest
DIGIT = 11  # bits in one pass of the radix sort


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
    """Sort by the leading bits alone, with each position packed into the bits below them.

    That beats an argsort, but may swap values that differ only in those low bits.
    """
    position_bits = len(values).bit_length()
    keys, spare = np.empty((2, len(values)), np.uint64)
    _pack(values.view(np.int64), position_bits, keys)
    counts = np.empty(2**DIGIT, np.int64)
    for shift in range(64 - DIGIT * ((64 - position_bits) // DIGIT), 64, DIGIT):
        _sort_by_digit(keys, shift, counts, spare)
        keys, spare = spare, keys
    keys &= np.uint64(2**position_bits - 1)
    return keys.view(np.int64)


@kernel
def _pack(bits: Ints, position_bits: int, keys: Array) -> None:
    for i in range(len(bits)):
        # Read as unsigned, floats are in order once the sign is flipped, and negatives reversed.
        ordered = bits[i] ^ (bits[i] >> 63 | -(2**63))
        keys[i] = ordered >> position_bits << position_bits | i


@kernel
def _sort_by_digit(keys: Array, shift: int, counts: Ints, out: Array) -> None:
    low, mask = np.uint64(shift), np.uint64(len(counts) - 1)
    for digit in range(len(counts)):
        counts[digit] = 0
    for i in range(len(keys)):
        counts[keys[i] >> low & mask] += 1
    filled = 0
    for digit in range(len(counts)):
        counts[digit], filled = filled, filled + counts[digit]
    for i in range(len(keys)):
        own = keys[i] >> low & mask
        out[np.uint64(counts[own])] = keys[i]
        counts[own] += 1


@kernel
def _number_distinct(ordered: Floats, order: Ints, ranks: Ranks) -> None:
    rank, previous = 0, ordered[0]
    for i in range(len(order)):
        rank += ordered[i] != previous
        ranks[order[i]], previous = rank, ordered[i]
