"""The partition of a series into flat pieces that fits best, at a given price for each cut.

It is the dynamic programme of Jackson and others (2005), pruned as PELT is (Killick, Fearnhead and
Eckley, 2012). That is exact, but quadratic where nothing changes. So beyond `MOST_STARTS` rivals
for the start of the last piece, the worse of the two nearest in relative age is dropped too.
"""

from typing import Any

import numpy as np
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel
from skcp._backend.vectors import nearest_in_age

MOST_STARTS = 128  # `nearest_in_age` takes up to 256
# What is kept of each rival: its start, the best fit before it, the stop at which it expires, and
# its partial sum and weight in each lane. Side by side, their loops vectorise.
START, BEFORE, EXPIRY, SUMS = range(4)


def best_cuts(sums: Floats, weights: Floats, shortest: int, price: float) -> tuple[Ints, float]:
    """Return the first block of each piece but the first, and the pieces' weighted sum of squares.

    `sums` and `weights` are (block + 1, lane): the partial sums, from 0, of each reading times its
    weight, and of the weights. A piece has `shortest` blocks or more.
    """
    previous, best = np.zeros(len(sums), np.int64), np.zeros(len(sums))
    rivals = np.zeros((SUMS + 2 * sums.shape[1], MOST_STARTS + 1))
    fits = np.zeros(MOST_STARTS + 1)
    _link(sums, weights, shortest, price, rivals, fits, best, previous)
    cuts = [previous.item(-1)]
    while cuts[-1]:
        cuts.append(previous.item(cuts[-1]))
    return np.array(cuts[-2::-1], np.int64), best.item(-1) + price * len(cuts)


@kernel
def _link(
    sums: Floats,
    weights: Floats,
    shortest: int,
    price: float,
    rivals: Floats,
    fits: Floats,
    best: Floats,
    previous: Ints,
) -> None:
    """Fill in the best fit of the blocks before each stop, and where its last piece starts."""
    count, never, n_lanes = 0, float(len(sums)), sums.shape[1]
    for stop in range(shortest, len(sums)):
        if stop == shortest or stop >= 2 * shortest:
            start = stop - shortest
            rivals[START, count], rivals[BEFORE, count] = start, best[start]
            rivals[EXPIRY, count] = never
            for lane in range(n_lanes):
                rivals[SUMS + 2 * lane, count] = sums[start, lane]
                rivals[SUMS + 2 * lane + 1, count] = weights[start, lane]
            count += 1
        for i in range(count):
            fits[i] = rivals[BEFORE, i]
        for lane in range(n_lanes):
            own, latest, weight = uint64(SUMS + 2 * lane), sums[stop, lane], weights[stop, lane]
            for i in range(count):
                total = latest - rivals[own, i]
                fits[i] += total * total / (weight - rivals[own + uint64(1), i])
        top = _first_largest(fits, count)
        best[stop] = level = fits[top] - price
        previous[stop] = rivals[START, top]

        if count == len(fits):
            pair = nearest_in_age(rivals[START], count, stop)
            rivals[EXPIRY, pair + (fits[pair + 1] < fits[pair])] = stop
        n_expired = place = 0
        for i in range(count):
            # A cut here beats a worse fit for good, as soon as one is allowed.
            expiry, soon = rivals[EXPIRY, i], stop + shortest if fits[i] < level else never
            rivals[EXPIRY, i] = expiry = soon if soon < expiry else expiry
            n_expired, place = n_expired + (expiry <= stop + 1), place + i * (expiry <= stop + 1)
        if n_expired == 1:  # the usual case
            for field in range(len(rivals)):
                for i in range(uint64(place), uint64(count - 1)):
                    rivals[field, i] = rivals[field, uint64(i) + uint64(1)]
        elif n_expired:
            kept = 0
            for i in range(count):
                if rivals[EXPIRY, i] > stop + 1:
                    for field in range(len(rivals)):
                        rivals[field, kept] = rivals[field, i]
                    kept += 1
        count -= n_expired


@kernel
def _first_largest(values: Floats, count: int) -> int:
    """Return the place of the largest of the first `count` values."""
    # Only a maximum of integers vectorises, so each float is mapped to one in the same order.
    top, first = -(2**63), count - 1
    for i in range(count):
        bits: Any = np.float64(values[i]).view(np.int64)
        top = max(top, bits ^ (bits >> 63 & 2**63 - 1))
    largest = np.int64(top ^ (top >> 63 & 2**63 - 1)).view(np.float64)
    for i in range(count):
        first = min(first, i if values[i] == largest else count)
    return first
