"""The kernel ``abs(x - x')`` summed over earlier rows, with a Fenwick tree over ranks."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel


def distance_sums(x: Floats) -> tuple[Floats, Floats]:
    """Return each row's summed distance to the earlier rows of its lane, and to the later."""
    n = x.shape[1]
    # Ties may fall in any order: their distance is 0 from either side.
    ranks = np.empty(x.shape, np.int64)
    np.put_along_axis(ranks, np.argsort(x, axis=1), np.arange(n)[None], axis=1)
    earlier, later = np.empty(x.shape), np.empty(x.shape)
    _sum_distances(x, ranks, 0, 1, earlier)
    _sum_distances(x, ranks, n - 1, -1, later)
    return earlier, later


@kernel
def _sum_distances(x: Floats, ranks: Ints, first: int, step: int, out: Floats) -> None:
    n = x.shape[1]
    tree = np.empty((n + 1, 2))  # the count and the sum of the values under each node
    for lane in range(len(x)):
        tree[:] = 0.0
        total = 0.0
        for seen in range(n):
            i = first + step * seen
            value = x[lane, i] - x[lane, first]
            count_below = sum_below = 0.0
            node = ranks[lane, i]
            while node > 0:
                count_below += tree[node, 0]
                sum_below += tree[node, 1]
                node &= node - 1
            out[lane, i] = value * (2 * count_below - seen) + total - 2 * sum_below
            total += value
            node = ranks[lane, i] + 1
            while node <= n:
                tree[node, 0] += 1.0
                tree[node, 1] += value
                node += node & -node
