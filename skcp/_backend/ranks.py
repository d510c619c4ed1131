"""Dense ranks: 0 for the smallest value, 1 for the next, and so on."""

import numpy as np
import pandas as pd
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Array, Floats, Ints, Ranks
from skcp._backend.jit import kernel
from skcp._parallel import side_by_side

# Ranks and sums over rows are int32; sums over pairs are int64 and stay below 2^61.
MAX_ROWS = 2**31 - 1
SHORT = 8192  # up to here, a plain argsort is about as quick, and has nothing to compile
FEW_CELLS = 2**18  # the same for many short columns
POSITION_BITS = 31  # of a key; the others hold the leading bits of the value
SAMPLE_STEP = 64
MOVES_PER_ROW = 8  # beyond this, a merge sort is quicker than insertion


def dense_ranks(series: Floats) -> Ranks:
    """Rank along each row of a finite two-dimensional array."""
    ranks = np.empty(series.shape, np.int32)

    def rank(row: int) -> None:
        values, out = series[row], ranks[row]
        if len(values) <= SHORT and series.size <= FEW_CELLS:
            order = values.argsort()
            _number_distinct(values[order], order, out)
        elif len(values) > SHORT and _mostly_repeat(values[::SAMPLE_STEP]):
            codes, distinct = pd.factorize(values, size_hint=SHORT)
            _number_distinct(*_sorted_with_order(distinct), out[: len(distinct)])
            out[:] = out[codes]
        else:
            _number_distinct(*_sorted_with_order(np.array(values)), out)

    side_by_side(rank, range(len(series)), series.shape[1])
    return ranks


def _mostly_repeat(sample: Floats) -> bool:
    """Tell whether a column has so few values that it pays to sort each only once."""
    counts = np.unique(sample, return_counts=True)[1]
    return bool(4 * np.count_nonzero(counts == 1) < len(sample))


def _sorted_with_order(values: Floats) -> tuple[Floats, Ints]:
    """Sort by the leading bits alone, each with its position packed below, and repair near ties."""
    keys, spare = np.empty((2, len(values)), uint64)
    _pack(values.view(np.int64), keys)
    keys.sort()
    keys &= uint64(2**POSITION_BITS - 1)
    order = keys.view(np.int64)
    ordered = values.take(order, out=spare.view(float), mode="clip")  # "raise" would make a copy
    if not _finish_by_insertion(ordered, order):
        repair = ordered.argsort(kind="stable")
        order[:] = order[repair]
        ordered[:] = ordered[repair]
    return ordered, order


@kernel
def _pack(bits: Ints, keys: Array) -> None:
    differing = uint64(0)
    for i in range(len(bits)):
        differing |= uint64(bits[i] ^ bits[0])
    skipped = uint64(0)  # leading bits that all values share, as they do far from 0
    while skipped < 63 and not differing << skipped >> uint64(63):
        skipped += uint64(1)
    for i in range(len(bits)):
        # Read as unsigned, floats are in order once the sign is flipped, and negatives reversed.
        key = uint64(bits[i] ^ (bits[i] >> 63 | -(2**63))) << skipped
        keys[i] = key >> uint64(POSITION_BITS) << uint64(POSITION_BITS) | uint64(i)


@kernel
def _finish_by_insertion(values: Floats, order: Ints) -> bool:
    """Sort nearly sorted values, and `order` with them. Return False if that takes too long."""
    moves = 0
    for i in range(len(values)):
        value, position, j = values[i], order[i], i
        while j and values[uint64(j - 1)] > value:
            values[uint64(j)], order[uint64(j)] = values[uint64(j - 1)], order[uint64(j - 1)]
            j -= 1
        values[uint64(j)], order[uint64(j)] = value, position
        moves += i - j
        if moves > MOVES_PER_ROW * len(values):
            return False
    return True


@kernel
def _number_distinct(ordered: Floats, order: Ints, ranks: Ranks) -> None:
    rank, previous = 0, ordered[0]
    for i in range(len(order)):
        rank += ordered[i] != previous
        ranks[uint64(order[i])], previous = rank, ordered[i]
