"""Kendall's kernel summed over the earlier and the later rows, for every row at once.

The kernel is ``sign(x - x') * sign(y - y')``. Cut the ranks of x into at most 64 bins. A pair
of rows either shares a bin, which is the same problem on fewer rows, or the bins alone give
its sign in x. Cut y likewise, and the pairs that differ in both bins can be counted on a small
grid. Short groups are finished by brute force.

Each cut narrows a range of ranks 64-fold, so the cost is O(n log^2 n). Tied rows share every
bin and end with a sign of 0, so ties need no correction. The ranks need not be consecutive,
so those of the whole series serve for any stretch of it.

The recursion runs in Python, on many groups of rows at a time, and no kernel calls another. So
each is compiled once, and only when a series is long enough to need it.
"""

from operator import call
from typing import NamedTuple

import numpy as np
from numpy import int32, uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Ints, Ranks
from skcp._backend.jit import kernel
from skcp._backend.vectors import aligned
from skcp._parallel import side_by_side

BAND = 8
MAX_BINS = BAND * BAND
GRID_CELLS = (MAX_BINS + BAND) * MAX_BINS
ROWS_PER_BIN = 32
BRUTE_FORCE_ROWS = 512  # about here, a cut begins to pay
VECTOR = 16  # divides BRUTE_FORCE_ROWS
BATCH_ROWS = 2**16  # enough to hide Python's overhead, few enough to stay in cache

# SIGNS[a, b] is sign(b - a).
SIGNS = np.sign(np.arange(MAX_BINS) - np.arange(MAX_BINS)[:, None]).astype(int32)
# BEFORE[BRUTE_FORCE_ROWS - j + i] has every bit set if i < j. Comparing the 64-bit indices
# themselves takes more than twice as long on processors without AVX-512.
BEFORE = np.repeat(np.array([-1, 0], int32), BRUTE_FORCE_ROWS)


class _Rows(NamedTuple):
    """Flat arrays. A group is a start and a stop in them, and its rows are in time order."""

    x: Ranks
    y: Ranks
    earlier: Ranks
    later: Ranks


def concordance_sums(x: Ranks, y: Ranks) -> tuple[Ranks, Ranks]:
    """Return each row's sum over the earlier rows of its lane, and over the later."""
    earlier, later = np.zeros(x.shape, int32), np.zeros(x.shape, int32)
    rows, n = _Rows(x.ravel(), y.ravel(), earlier.ravel(), later.ravel()), x.shape[1]
    lanes = np.arange(0, x.size + 1, n, dtype=np.int64).repeat(2)[1:-1].reshape(-1, 2)
    _add_sums(rows, lanes, False)
    return earlier, later


def _add_sums(rows: _Rows, groups: Ints, x_is_binned: bool) -> None:
    """Add the sums within each group."""
    has_long = _add_by_brute_force(*rows, groups, aligned((3 * BRUTE_FORCE_ROWS,), int32))
    if not has_long:
        return
    groups = groups[groups[:, 1] - groups[:, 0] > BRUTE_FORCE_ROWS]
    while len(groups):
        start = groups[0, 0]
        count = max(1, int(groups[:, 1].searchsorted(start + BATCH_ROWS, "right")))
        batch, groups = groups[:count], groups[count:]
        own = _Rows(*(values[start : batch[-1, 1]] for values in rows))
        _add_by_cutting(own, batch - start, x_is_binned)


def _add_by_cutting(rows: _Rows, groups: Ints, x_is_binned: bool) -> None:
    """Add the sums across the bins of x, or of y if x is binned already, and then within them."""
    bins = np.empty_like(rows.x)
    spans, n_bins = np.empty((2, len(groups)), np.int64)
    _cut(rows.y if x_is_binned else rows.x, groups, bins, spans, n_bins)
    varying = groups[spans > 1]
    groups = groups[spans > n_bins]  # in the others, the rows of a bin are all tied

    def across() -> None:
        if x_is_binned:
            _add_on_grid(*rows._replace(y=bins), varying, aligned((GRID_CELLS,), int32))
        else:
            _add_sums(rows._replace(x=bins), varying, True)

    if not len(groups):
        across()
        return
    x, y, places = np.empty((3, len(bins)), int32)
    moved = _Rows(x, y, *np.zeros((2, len(bins)), int32))

    def within() -> None:
        parts = np.zeros((len(groups), MAX_BINS, 2), np.int64)
        _lay_out_by_bin(rows.x, rows.y, groups, bins, moved.x, moved.y, parts, places)
        _add_sums(moved, parts.reshape(-1, 2), x_is_binned)

    side_by_side(call, [across, within], len(bins))
    _add_back(moved.earlier, moved.later, groups, places, rows.earlier, rows.later)


@kernel
def _cut(ranks: Ranks, groups: Ints, bins: Ranks, spans: Ints, n_bins: Ints) -> None:
    """Cut the span of each group's ranks into even bins."""
    for g in range(len(groups)):
        start, stop = uint64(groups[g, 0]), uint64(groups[g, 1])
        low = high = ranks[start]
        for i in range(start, stop):
            low = ranks[i] if ranks[i] < low else low
            high = ranks[i] if ranks[i] > high else high
        span, count = high - low + 1, (groups[g, 1] - groups[g, 0]) // ROWS_PER_BIN
        count = span if span < count or span <= MAX_BINS else count
        count = MAX_BINS if count > MAX_BINS else count
        spans[g], n_bins[g], scale = span, count, count / span
        for i in range(start, stop):
            bins[i] = int32((ranks[i] - low + 0.5) * scale)


@kernel
def _lay_out_by_bin(
    x: Ranks,
    y: Ranks,
    groups: Ints,
    bins: Ranks,
    moved_x: Ranks,
    moved_y: Ranks,
    parts: Ints,
    places: Ranks,
) -> None:
    """Make a group of each bin, in `parts`, and give each row its new place."""
    for g in range(len(groups)):
        start, stop, filled = uint64(groups[g, 0]), uint64(groups[g, 1]), groups[g, 0]
        for i in range(start, stop):
            parts[g, uint64(bins[i]), 1] += 1
        for b in range(parts.shape[1]):
            size = parts[g, b, 1]
            parts[g, b, 0] = parts[g, b, 1] = filled
            filled += size
        for i in range(start, stop):
            own = uint64(bins[i])
            place = parts[g, own, 1]
            parts[g, own, 1], places[i] = place + 1, place
            moved_x[uint64(place)], moved_y[uint64(place)] = x[i], y[i]


@kernel
def _add_back(
    moved_earlier: Ranks,
    moved_later: Ranks,
    groups: Ints,
    places: Ranks,
    earlier: Ranks,
    later: Ranks,
) -> None:
    for g in range(len(groups)):
        for i in range(uint64(groups[g, 0]), uint64(groups[g, 1])):
            place = uint64(places[i])
            earlier[i] += moved_earlier[place]
            later[i] += moved_later[place]


@kernel
def _add_on_grid(
    x: Ranks, y: Ranks, earlier: Ranks, later: Ranks, groups: Ints, grid: Ranks
) -> None:
    """Add the sums for two binned columns."""
    # Line u of the grid holds, for each v, the sum of sign(v - y) over the rows so far in the x
    # bin u. Further lines do so for bands of eight bins, which makes a look-up 16 terms, not 64.
    for g in range(len(groups)):
        start, stop = uint64(groups[g, 0]), uint64(groups[g, 1])
        for cell in range(len(grid)):
            grid[cell] = 0
        for i in range(start, stop):
            u, v = x[i] & MAX_BINS - 1, y[i] & MAX_BINS - 1  # tells the compiler their range
            band, inside, total = u // BAND, u % BAND, 0
            for w in range(BAND):
                total -= SIGNS[band, w] * grid[(MAX_BINS + w) * MAX_BINS + v]
                total -= SIGNS[inside, w] * grid[(band * BAND + w) * MAX_BINS + v]
            earlier[i] += total
            later[i] -= total
            for w in range(MAX_BINS):
                grid[u * MAX_BINS + w] += SIGNS[v, w]
                grid[(MAX_BINS + band) * MAX_BINS + w] += SIGNS[v, w]

        # Running sums over the lines give the sums over all rows, and so over the later ones.
        for cell in range(len(grid) - (BAND + 1) * MAX_BINS):
            grid[cell + MAX_BINS] += grid[cell]
        for i in range(start, stop):
            u, v = x[i] & MAX_BINS - 1, y[i] & MAX_BINS - 1
            below = grid[uint64((u - 1) * MAX_BINS + v)] if u else 0
            above = grid[(MAX_BINS - 1) * MAX_BINS + v] - grid[u * MAX_BINS + v]
            later[i] += below - above


@kernel
def _add_by_brute_force(
    x: Ranks, y: Ranks, earlier: Ranks, later: Ranks, groups: Ints, scratch: Ranks
) -> bool:
    """Add the sums within the short groups, and tell whether there are others."""
    # The padded copy lets the inner loop run in whole vectors, with no scalar tail. Its three
    # parts lie at fixed distances in one array, so the compiler sees that they do not overlap.
    xs, ys, sums, has_long = 0, BRUTE_FORCE_ROWS, 2 * BRUTE_FORCE_ROWS, False
    for g in range(len(groups)):
        start, n = groups[g, 0], groups[g, 1] - groups[g, 0]
        if n > BRUTE_FORCE_ROWS:
            has_long = True
            continue
        for i in range(n):
            row = uint64(start + i)
            scratch[xs + i], scratch[ys + i], scratch[sums + i] = x[row], y[row], 0
        for j in range(n):
            x_j, y_j, total = scratch[xs + j], scratch[ys + j], int32(0)
            for i in range((j + VECTOR - 1) & (2 * BRUTE_FORCE_ROWS - VECTOR)):
                x_gap, y_gap = int32(x_j - scratch[xs + i]), int32(y_j - scratch[ys + i])
                x_sign = max(min(x_gap, int32(1)), int32(-1))
                y_sign = max(min(y_gap, int32(1)), int32(-1))
                term = int32(int32(x_sign * y_sign) & BEFORE[uint64(BRUTE_FORCE_ROWS - j + i)])
                total = int32(total + term)
                scratch[sums + i] += term
            earlier[uint64(start + j)] += total
        for i in range(n):
            later[uint64(start + i)] += scratch[sums + i]
    return has_long
