"""The best partition of some blocks, over all numbers of changes.

Partitions are compared by George and Foster's (2000) empirical Bayes criterion. It learns from the
partition itself how dense and how large changes are: a further one comes cheap where there are many
small ones, and dear where there are a few large ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skcp._arrays import Ints
from skcp._backend.partition import best_cuts
from skcp._stats.blocks import BlockMeans

BLOCK = 10  # rows; a change is placed more exactly afterwards
# Twice the log-likelihood that a change must add at the least. Noise alone offers this in most
# segments, and lower prices only take time.
LEAST_PRICE = 5.0
# Blocks within which a change's place cannot be told. benchmarks/regimes.py holds it: a larger
# number finds more of many moderate changes, and splits single ones more often.
BLUR = 2


class _Partition(NamedTuple):
    cuts: Ints  # in blocks
    gain: float  # the fall in the weighted sum of squares


class _Problem:
    def __init__(self, lanes: Sequence[BlockMeans], shortest: int) -> None:
        means = np.array([lane.means for lane in lanes]).T
        weights = 1 / np.array([lane.variances for lane in lanes]).T
        means = means - (means * weights).sum(axis=0) / weights.sum(axis=0)
        self._sums, self._weights = totals = np.zeros((2, len(means) + 1, len(lanes)))
        np.cumsum([means * weights, weights], axis=1, out=totals[:, 1:])
        self._shortest, (self._n_blocks, self._n_lanes) = shortest, means.shape

    def solve(self, price: float) -> _Partition:
        cuts = best_cuts(self._sums, self._weights, self._shortest, price)
        edges = np.concatenate([[0], cuts, [self._n_blocks]])
        sums, weights = (all_[edges[1:]] - all_[edges[:-1]] for all_ in (self._sums, self._weights))
        return _Partition(cuts, float((sums**2 / weights).sum()))

    def score(self, n_cuts: float, gain: float) -> float:
        """Twice the log of the Bayes factor against no change. It is convex in its arguments."""
        if n_cuts == 0:
            return 0.0
        n_levels = n_cuts * self._n_lanes
        of_sizes = n_levels * (1 + np.log(gain / n_levels)) if gain > n_levels else gain
        # The cuts share out the places to choose from, and their number has a prior of 1 / n_cuts.
        of_places = 2 * n_cuts * np.log(self._n_blocks / BLUR / n_cuts) + 2 * np.log(n_cuts)
        return gain - of_sizes - of_places


def best_partition(lanes: Sequence[BlockMeans], shortest: int, may_be_flat: bool = True) -> Ints:
    """Return the rows at which the pieces start. Each has at least `shortest` rows.

    A convex score peaks at a partition that is best at some fixed price. Between two of those, any
    other lies under the point where their tangents meet, so most prices need not be tried.
    """
    edges = lanes[0].edges
    blocks = -(-shortest // int(np.diff(edges).min()))
    if len(edges) <= 2 * blocks:
        return edges[:0]
    problem = _Problem(lanes, blocks)

    def score(found: _Partition) -> float:
        is_allowed = may_be_flat or len(found.cuts)
        return problem.score(len(found.cuts), found.gain) if is_allowed else -np.inf

    least = LEAST_PRICE + len(lanes) - 1
    flat, finest = _Partition(edges[:0], 0.0), problem.solve(least)
    best, pending = max(flat, finest, key=score), [(flat, finest.gain, finest, least)]
    while pending:
        few, high, many, low = pending.pop()
        extra, more_gain = len(many.cuts) - len(few.cuts), many.gain - few.gain
        if extra < 2 or high <= low:
            continue
        to_apex = (more_gain - low * extra) / (high - low)
        apex = len(few.cuts) + max(to_apex, 0), few.gain + high * to_apex
        if len(few.cuts) and problem.score(*apex) <= score(best):
            continue
        price = more_gain / extra
        between = problem.solve(price)
        if len(few.cuts) < len(between.cuts) < len(many.cuts):
            best = max(best, between, key=score)
            pending += [(between, price, many, low), (few, high, between, price)]
    return edges[best.cuts]
