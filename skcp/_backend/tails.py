"""The rows that are extreme in two series at once, and the volatility that sways them."""

import numpy as np

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.jit import kernel

# The rows that hold one rank of a series are a group. A table has these fields for each rank: the
# group's first slot, how many of its rows are left, and the nearest groups that have any left.
START, LEFT, LOWER, HIGHER = range(4)


def joint_counts(x: Ranks, y: Ranks, sizes: Ints) -> Floats:
    """Entry i: how many rows of the first i + 1 are among their `sizes[i]` lowest in both series.

    Rows that tie at a threshold share the places that are left. Rows are taken out from the end,
    and each moves a threshold by one group at most, so the time is O(n log n) whatever the ties.
    """
    n_ranks = int(max(x.max(), y.max())) + 1
    groups = np.zeros((2, n_ranks + 1, 4), np.int32)
    # A slot for each row: group by group, and within a group by the rank in the other series.
    others = np.empty((2, len(x)), np.int32)
    for side, (own, other) in enumerate([(x, y), (y, x)]):
        groups[side, :, LEFT] = np.bincount(own, minlength=n_ranks + 1)
        groups[side, 1:, START] = groups[side, :-1, LEFT].cumsum()
        others[side] = np.sort(own.astype(np.int64) << 32 | other) & (2**32 - 1)
    groups[:, :, LOWER], groups[:, :, HIGHER] = np.arange(-1, n_ranks), np.arange(1, n_ranks + 2)
    counts = np.empty(len(x))
    _take_rows_out(np.column_stack([x, y]), sizes, groups, others, np.zeros_like(others), counts)
    return counts


@kernel
def _take_rows_out(
    ranks: Ranks, sizes: Ints, groups: Ranks, others: Ranks, gone: Ranks, counts: Floats
) -> None:
    """`gone` holds a Fenwick tree over each group's slots, of the rows that were taken out."""

    def slots_under(side: int, group: int, bound: int) -> int:
        start = low = groups[side, group, START]
        width = groups[side, group + 1, START] - start
        while width > 1:  # a binary search without a branch to mispredict
            half = width // 2
            low, width = low + half * (others[side, low + half - 1] < bound), width - half
        return low - start + (others[side, low] < bound)

    def left_under(side: int, group: int, bound: int) -> int:
        """Count a group's remaining rows whose rank in the other series is under `bound`."""
        node = total = slots_under(side, group, bound)
        while node:
            total -= gone[side, groups[side, group, START] + node - 1]
            node &= node - 1
        return total

    def take_out(side: int, group: int, other: int) -> None:
        groups[side, group, LEFT] -= 1
        start = groups[side, group, START]
        size = groups[side, group + 1, START] - start
        if groups[side, group, LEFT]:
            node = slots_under(side, group, other) + 1
            while node <= size:
                gone[side, start + node - 1] += 1
                node += node & -node
        else:
            lower, higher = groups[side, group, LOWER], groups[side, group, HIGHER]
            groups[side, higher, LOWER] = lower
            if lower >= 0:
                groups[side, lower, HIGHER] = higher

    # Each series' threshold, the rows strictly under it, and those strictly under both.
    at, under, under_both = np.zeros(2, np.int64), np.zeros(2, np.int64), 0
    # The rows at x's threshold and under y's, the reverse, and those at both.
    at_x = at_y = at_both = 0
    for i in range(len(ranks) - 1, -1, -1):
        previous = at[0], at[1]
        for side in range(2):
            while under[side] >= sizes[i]:
                at[side] = groups[side, at[side], LOWER]
                under[side] -= groups[side, at[side], LEFT]
                if groups[side, at[side], LEFT]:
                    under_both -= left_under(side, at[side], at[1 - side])
            while under[side] + groups[side, at[side], LEFT] < sizes[i]:
                under[side] += groups[side, at[side], LEFT]
                if groups[side, at[side], LEFT]:
                    under_both += left_under(side, at[side], at[1 - side])
                at[side] = groups[side, at[side], HIGHER]
        if i == len(ranks) - 1 or (at[0], at[1]) != previous:
            at_x, at_y = left_under(0, at[0], at[1]), left_under(1, at[1], at[0])
            at_both = left_under(0, at[0], at[1] + 1) - at_x
        x_share = (sizes[i] - under[0]) / groups[0, at[0], LEFT]
        y_share = (sizes[i] - under[1]) / groups[1, at[1], LEFT]
        counts[i] = under_both + x_share * at_x + y_share * at_y + x_share * y_share * at_both

        for side in range(2):
            take_out(side, ranks[i, side], ranks[i, 1 - side])
            under[side] -= ranks[i, side] < at[side]
        x_gap, y_gap = ranks[i, 0] - at[0], ranks[i, 1] - at[1]
        under_both -= x_gap < 0 and y_gap < 0
        at_x -= x_gap == 0 and y_gap < 0
        at_y -= x_gap < 0 and y_gap == 0
        at_both -= x_gap == 0 and y_gap == 0


@kernel
def trailing_scales(sizes: Floats, start: float, weight: float, cap: float) -> Floats:
    """Entry i: an exponential average of the sizes before i, each cut at `cap` times it."""
    scales, scale = np.empty(len(sizes)), start
    for i in range(len(sizes)):
        scales[i] = scale
        if sizes[i] > 0:  # a spell without any movement must not take the scale to 0
            scale += weight * (min(sizes[i], cap * scale) - scale)
    return scales
