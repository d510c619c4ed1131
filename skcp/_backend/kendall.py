"""Kendall's kernel summed over the earlier and the later rows, for every row at once.

The kernel is ``sign(x - x') * sign(y - y')``. Cut the ranks of x into at most 64 bins. A pair
of rows either shares a bin, which is the same problem on fewer rows, or the bins alone give
its sign in x. Cut y likewise, and the pairs that differ in both bins can be counted on a small
grid. Short groups are finished by brute force.

Each cut narrows a range of ranks 64-fold, so the cost is O(n log^2 n). Tied rows share every
bin and end with a sign of 0, so ties need no correction. The ranks need not be consecutive,
so those of the whole series serve for any stretch of it.
"""

from typing import Any

import numpy as np
from numpy import int32, uint32  # unsigned indices spare the check for negative ones

from skcp._arrays import Ranks
from skcp._backend.jit import kernel

BAND = 8
MAX_BINS = BAND * BAND
ROWS_PER_BIN = 64
BRUTE_FORCE_ROWS = 384
VECTOR = 16  # divides BRUTE_FORCE_ROWS

# SIGNS[a, b] is sign(b - a).
SIGNS = np.sign(np.arange(MAX_BINS) - np.arange(MAX_BINS)[:, None]).astype(int32)


def concordance_sums(x: Ranks, y: Ranks) -> tuple[Ranks, Ranks]:
    """Return each row's sum over the earlier rows of its lane, and over the later."""
    earlier, later = np.zeros(x.shape, int32), np.zeros(x.shape, int32)
    _sum_lanes(x, y, earlier, later, np.zeros((3, BRUTE_FORCE_ROWS), int32))
    return earlier, later


@kernel
def _sum_lanes(x: Ranks, y: Ranks, earlier: Ranks, later: Ranks, scratch: Ranks) -> None:
    for lane in range(len(x)):
        # A literal False would compile a second, mutually recursive copy, which cannot be cached.
        _add_sums(x[lane], y[lane], earlier[lane], later[lane], np.bool_(False), scratch)


@kernel
def _add_sums(
    x: Ranks, y: Ranks, earlier: Ranks, later: Ranks, x_is_binned: Any, scratch: Ranks
) -> None:
    """Add the sums within one group."""
    n = len(x)
    if n <= BRUTE_FORCE_ROWS:
        _add_by_brute_force(x, y, earlier, later, scratch)
        return

    bins = np.empty(n, int32)
    n_bins = _cut(y if x_is_binned else x, bins)
    if n_bins == 1:  # all tied
        return
    if x_is_binned:
        _add_on_grid(x, bins, earlier, later)
    else:
        _add_sums(bins, y, earlier, later, not x_is_binned, scratch)

    # Lay the rows out bin after bin, each bin in time order.
    ends = np.empty(n_bins, int32)
    places = _bins_to_places(bins, ends)
    moved = np.empty((4, n), int32)
    for i in range(n):
        moved[0, uint32(places[i])], moved[1, uint32(places[i])] = x[i], y[i]
        moved[2, i] = moved[3, i] = 0
    for b in range(n_bins):
        rows = slice(ends[b - 1] if b else 0, ends[b])
        _add_sums(
            moved[0][rows], moved[1][rows], moved[2][rows], moved[3][rows], x_is_binned, scratch
        )
    for i in range(n):
        earlier[i] += moved[2, uint32(places[i])]
        later[i] += moved[3, uint32(places[i])]


@kernel
def _cut(ranks: Ranks, bins: Ranks) -> int:
    """Fill `bins` by cutting the range of `ranks` evenly, and return their number."""
    low = high = ranks[0]
    for i in range(len(ranks)):
        low = ranks[i] if ranks[i] < low else low
        high = ranks[i] if ranks[i] > high else high
    span = high - low + 1
    n_bins = min(MAX_BINS, len(ranks) // ROWS_PER_BIN, span)
    scale = n_bins / span
    for i in range(len(ranks)):
        bins[i] = int32((ranks[i] - low + 0.5) * scale)
    return n_bins


@kernel
def _bins_to_places(bins: Ranks, ends: Ranks) -> Ranks:
    """Overwrite each bin with its row's place in a stable sort; fill in where the bins end."""
    for b in range(len(ends)):
        ends[b] = 0
    for i in range(len(bins)):
        ends[uint32(bins[i])] += 1
    filled = 0
    for b in range(len(ends)):
        ends[b], filled = filled, filled + ends[b]
    for i in range(len(bins)):
        own = uint32(bins[i])
        bins[i] = ends[own]
        ends[own] += 1
    return bins


@kernel
def _add_on_grid(x: Ranks, y: Ranks, earlier: Ranks, later: Ranks) -> None:
    """Add the sums for two binned columns."""
    # by_bin[u, v] sums sign(v - y) over the rows so far in the x bin u. by_band does so for
    # eight bins together, which makes a look-up 16 terms in place of 64.
    by_bin, by_band = np.empty((MAX_BINS, MAX_BINS), int32), np.empty((BAND, MAX_BINS), int32)
    for w in range(MAX_BINS):
        for y_bin in range(MAX_BINS):
            by_bin[w, y_bin] = by_band[w // BAND, y_bin] = 0
    for i in range(len(x)):
        u, v = uint32(x[i]), uint32(y[i])
        band, inside, total = u // BAND, u % BAND, 0
        for w in range(BAND):
            total -= SIGNS[band, w] * by_band[w, v] + SIGNS[inside, w] * by_bin[band * BAND + w, v]
        earlier[i] += total
        later[i] -= total
        for w in range(MAX_BINS):
            by_bin[u, w] += SIGNS[v, w]
            by_band[band, w] += SIGNS[v, w]

    # Turn the grid into the sums over all rows; less the earlier ones, the later remain.
    for y_bin in range(MAX_BINS):
        below, above = 0, 0
        for w in range(BAND):
            above += by_band[w, y_bin]
        for w in range(MAX_BINS):
            here = by_bin[w, y_bin]
            above -= here
            by_bin[w, y_bin] = below - above
            below += here
    for i in range(len(x)):
        later[i] += by_bin[uint32(x[i]), uint32(y[i])]


@kernel
def _add_by_brute_force(x: Ranks, y: Ranks, earlier: Ranks, later: Ranks, scratch: Ranks) -> None:
    # The padded copy lets the inner loop run in whole vectors, with no scalar tail.
    for i in range(len(x)):
        scratch[0, i], scratch[1, i], scratch[2, i] = x[i], y[i], 0
    for j in range(len(x)):
        x_j, y_j, total = x[j], y[j], int32(0)
        for i in range((j + VECTOR - 1) & -VECTOR):
            x_sign = max(int32(-1), min(int32(1), int32(x_j - scratch[0, i])))
            y_sign = max(int32(-1), min(int32(1), int32(y_j - scratch[1, i])))
            term = int32(x_sign * y_sign) if int32(i) < int32(j) else int32(0)
            total = int32(total + term)
            scratch[2, i] += term
        earlier[j] += total
    for i in range(len(x)):
        later[i] += scratch[2, i]
