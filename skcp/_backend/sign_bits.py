"""Kendall's sums for many pairs of columns at once, from signs packed into bits.

For one row and one column, a bit for every other row says whether that row lies below. Two
columns are discordant where their bits differ, so one XOR and one count of bits compare 64 pairs
of rows. The work is quadratic in the rows, but the packing is shared by all pairs of a column, and
up to some thousands of rows this is many times quicker than `skcp._backend.kendall`.

The rows are taken in blocks of 64, and the innermost loops run over the rows of a block, so that
they vectorise and the bits stay in the cache.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numba.extending import intrinsic
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Array, Ints, Ranks
from skcp._backend.jit import IS_COMPILED, kernel
from skcp._backend.vectors import aligned

BLOCK = 64  # rows in a block, and bits in a word
GROUP = 4  # words that are counted in one step
SQUAD = 16  # pairs that are counted together, so that a column that they share is fetched once
BELOW, TIED = 0, 1  # the two kinds of bits
ONE = uint64(1)


class _Index(NamedTuple):
    """What the bits of any row are looked up in. Each array starts with an axis of columns."""

    places: Array  # (row, 2): where the rows that equal it start and stop in sorted order
    counts: Array  # (place, block): how many of the block's rows come before the place
    lowest: Array  # (block, count): the bits of so many of the block's lowest rows


def concordance_sums_of_pairs(stretches: Ranks, pairs: Ints) -> tuple[Array, Array]:
    """Return each row's sum over the earlier rows, and over the later, as (stretch, pair, row).

    `stretches` is (stretch, column, row), with fewer than 2^15 rows.
    """
    n_stretches, n_columns, n = stretches.shape
    n_blocks = -(-n // BLOCK)
    ranks, rows = _sort(stretches)
    has_ties = (ranks[:, :, 1:] == ranks[:, :, :-1]).any()
    index = _Index(
        np.empty((n_columns, n, 2), np.uint16),
        np.zeros((n_columns, n + 1, n_blocks), np.uint8),
        np.zeros((n_columns, n_blocks, BLOCK + 1), uint64),
    )
    bits = aligned((n_columns, 1 + has_ties, (n_blocks + 2 * GROUP) * BLOCK), uint64)
    losses = aligned((SQUAD, BLOCK), np.int64)
    sums = np.empty((n_stretches, 2, len(pairs), n), np.int16)
    for s in range(n_stretches):
        _fill_index(ranks[s], rows[s], *index)
        _sum_blocks(*index, pairs, bits, losses, sums[s])
    return sums[:, 0], sums[:, 1]


def _sort(stretches: Ranks) -> tuple[Ranks, Array]:
    """Return the ranks in order, and their rows. Keys that hold both sort quicker than argsort."""
    key_type: Any = np.uint32 if stretches.max() < 2**16 else np.uint64
    keys: Array = stretches.astype(key_type, order="C") << key_type(16)
    keys |= np.arange(stretches.shape[2], dtype=key_type)
    keys.sort()
    return (keys >> key_type(16)).astype(np.int32), keys.astype(np.uint16)


def _emit_popcount(typing_context: Any, word: Any) -> Any:
    """Give kernels the processor's instruction that counts bits, for which Numba has no name."""
    return int64(word), lambda context, builder, signature, arguments: builder.ctpop(*arguments)


# Under NUMBA_DISABLE_JIT=1, Python runs the kernels, and cannot call an intrinsic.
_count_bits: Any = intrinsic(_emit_popcount) if IS_COMPILED else lambda x: int(x).bit_count()


@kernel
def _fill_index(ranks: Ranks, rows: Array, places: Array, counts: Array, lowest: Array) -> None:
    n_columns, n = rows.shape
    for c in range(n_columns):
        start = stop = 0
        for i in range(n):
            if i == stop:  # a new value
                start = i
                while stop < n and ranks[c, uint64(stop)] == ranks[c, i]:
                    stop += 1
            row = rows[c, i]
            places[c, row, 0], places[c, row, 1] = start, stop
            block, j = uint64(row // BLOCK), uint64(row % BLOCK)
            for b in range(counts.shape[2]):
                counts[c, i + 1, b] = counts[c, i, b] + (b == block)
            count = counts[c, i, block]
            lowest[c, block, count + ONE] = lowest[c, block, count] | ONE << j


@kernel
def _sum_blocks(
    places: Array, counts: Array, lowest: Array, pairs: Ints, bits: Array, losses: Ints, sums: Array
) -> None:
    n = places.shape[1]
    for first in range(0, n, BLOCK):
        # Whole groups of words for the earlier rows, then for the later. Both hold a part of the
        # block's own word.
        own, last = first // BLOCK, (n - 1) // BLOCK
        middle = (own // GROUP + 1) * GROUP
        end = middle + ((last - own) // GROUP + 1) * GROUP
        for c in range(len(bits)):
            _pack(places[c, first : first + BLOCK], counts[c], lowest[c], own, middle, end, bits[c])
        for start in range(0, len(pairs), SQUAD):
            squad = pairs[start : start + SQUAD]
            for side in range(2):
                _count_losses(bits, squad, middle * side, end if side else middle, losses)
                for p in range(len(squad)):
                    for j in range(min(BLOCK, n - first)):
                        others = n - 1 - first - j if side else first + j
                        sums[side, uint64(start + p), uint64(first + j)] = others - losses[p, j]


@kernel
def _count_losses(bits: Array, pairs: Ints, start: int, stop: int, losses: Ints) -> None:
    """Count how far each row falls short of full concordance: 2 for a discord, 1 for a tie."""
    for p in range(len(pairs)):
        for j in range(BLOCK):
            losses[p, j] = 0
    for group in range(start, stop, GROUP):
        for p in range(len(pairs)):
            x, y = uint64(pairs[p, 0]), uint64(pairs[p, 1])
            if bits.shape[1] == 1:  # no column has ties, which halves the work
                for j in range(BLOCK):
                    discords = 0
                    for w in range(GROUP):
                        i = uint64((group + w) * BLOCK + j)
                        discords += _count_bits(bits[x, BELOW, i] ^ bits[y, BELOW, i])
                    losses[p, j] += 2 * discords
            else:
                for j in range(BLOCK):
                    discords = ties = 0
                    for w in range(GROUP):
                        i = uint64((group + w) * BLOCK + j)
                        tied = bits[x, TIED, i] | bits[y, TIED, i]
                        discords += _count_bits((bits[x, BELOW, i] ^ bits[y, BELOW, i]) & ~tied)
                        ties += _count_bits(tied)
                    losses[p, j] += 2 * discords + ties


@kernel
def _pack(
    places: Array, counts: Array, lowest: Array, own: int, middle: int, end: int, bits: Array
) -> None:
    """Fill one column's bits for the rows of the block `own`."""
    for b in range(len(lowest)):
        word = uint64(BLOCK * (b if b <= own else middle + b - own))
        for j in range(len(places)):
            bits[BELOW, word + uint64(j)] = lowest[b, counts[places[j, 0], b]]
        if len(bits) > 1:
            for j in range(len(places)):
                i = word + uint64(j)
                bits[TIED, i] = lowest[b, counts[places[j, 1], b]] ^ bits[BELOW, i]
    for kind in range(len(bits)):
        for j in range(BLOCK):
            earlier, later = uint64(own * BLOCK + j), uint64(middle * BLOCK + j)
            bits[kind, later] = bits[kind, earlier] & (~ONE << uint64(j))
            bits[kind, earlier] &= (ONE << uint64(j)) - ONE
        bits[kind, (own + 1) * BLOCK : middle * BLOCK] = 0
        bits[kind, (middle + len(lowest) - own) * BLOCK : end * BLOCK] = 0
