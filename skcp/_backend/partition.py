"""The partition of a series into flat pieces that fits best, at a given price for each cut.

It is the dynamic programme of Jackson and others (2005), pruned as PELT is (Killick, Fearnhead and
Eckley, 2012). That is exact, but quadratic where nothing changes. So beyond `MOST_STARTS` rivals
for the start of the last piece, the worse of the two nearest in relative age is dropped too.
"""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel

MOST_STARTS = 128


def best_cuts(sums: Floats, weights: Floats, shortest: int, price: float) -> Ints:
    """Return the first block of each piece but the first. A piece has `shortest` blocks or more.

    `sums` and `weights` are (block + 1, lane): the partial sums, from 0, of each reading times its
    weight, and of the weights.
    """
    previous, best = np.zeros(len(sums), np.int64), np.zeros(len(sums))
    rivals, fits = np.zeros((2, MOST_STARTS + 1), np.int64), np.zeros(MOST_STARTS + 1)
    _link(sums, weights, shortest, price, rivals[0], rivals[1], fits, best, previous)
    cuts = [previous[-1]]
    while cuts[-1]:
        cuts.append(previous[cuts[-1]])
    return np.array(cuts[-2::-1], np.int64)


@kernel
def _link(
    sums: Floats,
    weights: Floats,
    shortest: int,
    price: float,
    starts: Ints,
    expiries: Ints,
    fits: Floats,
    best: Floats,
    previous: Ints,
) -> None:
    """Fill in the best fit of the blocks before each stop, and where its last piece starts."""
    count, never = 0, len(sums)
    for stop in range(shortest, len(sums)):
        if stop == shortest or stop >= 2 * shortest:
            starts[count], expiries[count] = stop - shortest, never
            count += 1
        top = -np.inf
        for i in range(count):
            start = starts[i]
            fit = best[start]
            for lane in range(sums.shape[1]):
                total = sums[stop, lane] - sums[start, lane]
                fit += total * total / (weights[stop, lane] - weights[start, lane])
            fits[i] = fit
            if fit > top:
                top, previous[stop] = fit, start
        best[stop] = top - price

        if count == len(starts):
            worse, nearest = 0, 0.0
            for i in range(count - 1):
                closeness = (stop - starts[i + 1]) / (stop - starts[i])
                if closeness > nearest:
                    worse, nearest = i + (fits[i + 1] < fits[i]), closeness
            expiries[worse] = stop
        kept = 0
        for i in range(count):
            if fits[i] < best[stop]:  # a cut here beats it for good, as soon as one is allowed
                expiries[i] = min(expiries[i], stop + shortest)
            starts[kept], expiries[kept] = starts[i], expiries[i]
            kept += expiries[i] > stop + 1
        count = kept
