"""Kendall's sums for many pairs of columns at once, from signs packed into bits.

For one row and one column, a bit for every other row says whether that row lies below. Two
columns are discordant where their bits differ, so one XOR and one count of bits compare 64 pairs
of rows. The work is quadratic in the rows, but the packing is shared by all pairs of a column, and
up to some thousands of rows this is many times quicker than `skcp._backend.kendall`.

The rows are taken in blocks of 64, and the innermost loops run over the rows of a block, so that
they vectorise and the bits stay in the cache.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Array, Ints, Ranks
from skcp._backend.jit import kernel

BLOCK = 64  # rows in a block, and bits in a word
GROUP = 4  # words that are counted in one step
BELOW, TIED = 0, 1  # the two kinds of bits
# BEFORE[j] has the bits of those rows of a block that come before its row j.
BEFORE = (uint64(1) << np.arange(BLOCK, dtype=uint64)) - uint64(1)


def concordance_sums_of_pairs(stretches: Ranks, pairs: Ints) -> tuple[Array, Array]:
    """Return each row's sum over the earlier rows, and over the later, as (stretch, pair, row).

    `stretches` is (stretch, column, row), with fewer than 2^15 rows.
    """
    n_stretches, n_columns, n = stretches.shape
    rows, shifted = np.arange(n), stretches.astype(np.int64) << 16
    keys = np.sort(shifted | rows)
    orders = [keys.astype(np.uint16)]
    if (np.diff(keys >> 16) == 0).any():
        # Rows are tied where it matters whether ties are put in time order or against it.
        orders.append(n - 1 - np.sort(shifted | rows[::-1]).astype(np.uint16))
    n_words = -(-n // BLOCK) + 2 * GROUP
    bits = _aligned((n_columns, len(orders), n_words * BLOCK))
    sums = np.empty((n_stretches, 2, len(pairs), n), np.int16)
    seen, losses = _aligned((n_words,)), _aligned((BLOCK,))
    for stretch, order in enumerate(np.stack(orders, axis=2)):
        _sum_blocks(order, pairs, bits, seen, losses, sums[stretch])
    return sums[:, 0], sums[:, 1]


def _aligned(shape: tuple[int, ...]) -> Array:
    """Return words that start on a cache line; a vector that straddles two loads half as fast."""
    words = np.empty(np.prod(shape) + 8, uint64)
    first = -words.ctypes.data % 64 // 8
    return words[first : first + len(words) - 8].reshape(shape)


def _emit_popcount(typing_context: Any, word: Any) -> Any:
    """Give kernels the processor's instruction that counts bits, for which Numba has no name."""
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(*arguments)


_count_bits: Any = intrinsic(_emit_popcount)


@kernel
def _sum_blocks(
    orders: Array, pairs: Ints, bits: Array, seen: Array, losses: Array, sums: Array
) -> None:
    n = orders.shape[2]
    for first in range(0, n, BLOCK):
        # Whole groups of words for the earlier rows, then for the later. Both hold a part of the
        # block's own word.
        own, last = first // BLOCK, (n - 1) // BLOCK
        middle = (own // GROUP + 1) * GROUP
        end = middle + ((last - own) // GROUP + 1) * GROUP
        for column in range(len(bits)):
            _pack(orders[column], own, middle, end, seen, bits[column])
        for p in range(len(pairs)):
            x, y = uint64(pairs[p, 0]), uint64(pairs[p, 1])
            for side in range(2):
                for j in range(BLOCK):
                    losses[j] = 0
                for group in range(middle * side, end if side else middle, GROUP):
                    if bits.shape[1] == 1:
                        for j in range(BLOCK):
                            discords = uint64(0)
                            for w in range(GROUP):
                                i = uint64((group + w) * BLOCK + j)
                                discords += _count_bits(bits[x, BELOW, i] ^ bits[y, BELOW, i])
                            losses[j] += discords + discords
                    else:
                        for j in range(BLOCK):
                            discords = ties = uint64(0)
                            for w in range(GROUP):
                                i = uint64((group + w) * BLOCK + j)
                                tied = bits[x, TIED, i] | bits[y, TIED, i]
                                differ = bits[x, BELOW, i] ^ bits[y, BELOW, i]
                                discords += _count_bits(differ & ~tied)
                                ties += _count_bits(tied)
                            losses[j] += discords + discords + ties
                for j in range(min(BLOCK, n - first)):
                    others = n - 1 - first - j if side else first + j
                    sums[side, p, uint64(first + j)] = others - np.int64(losses[j])


@kernel
def _pack(orders: Array, own: int, middle: int, end: int, seen: Array, bits: Array) -> None:
    """Fill one column's bits, as (kind, word, row), for the rows of the block `own`."""
    n = orders.shape[1]
    last = (n - 1) // BLOCK
    for kind in range(len(orders)):
        for w in range(last + 1):
            seen[w] = 0
        for i in range(n):  # from the lowest value up, so the rows seen so far lie below
            row = uint64(orders[kind, i])
            word, j = row // uint64(BLOCK), row % uint64(BLOCK)
            if word == uint64(own):
                for w in range(own):
                    bits[kind, uint64(w * BLOCK) + j] = seen[w]
                for w in range(last + 1 - own):
                    bits[kind, uint64((middle + w) * BLOCK) + j] = seen[uint64(own + w)]
                bits[kind, uint64(own * BLOCK) + j] = seen[word] & BEFORE[j]
                bits[kind, uint64(middle * BLOCK) + j] &= ~BEFORE[j]
            seen[word] |= uint64(1) << j
        bits[kind, (own + 1) * BLOCK : middle * BLOCK] = 0
        bits[kind, (middle + last + 1 - own) * BLOCK : end * BLOCK] = 0
    if len(orders) > 1:
        for i in range(end * BLOCK):
            bits[TIED, i] ^= bits[BELOW, i]
