"""The best partition of some blocks, over all numbers of changes.

Partitions are compared by George and Foster's (2000) empirical Bayes criterion. It learns from the
partition itself how dense and how large changes are: a further one comes cheap where there are many
small ones, and dear where there are a few large ones.
"""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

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
    score: float


class _Problem:
    def __init__(self, lanes: Sequence[BlockMeans], shortest: int, may_be_flat: bool) -> None:
        self._shortest, self._n_blocks, self._n_lanes = shortest, len(lanes[0].means), len(lanes)
        self._sums, self._weights = np.zeros((2, self._n_blocks + 1, len(lanes)))
        for i, lane in enumerate(lanes):
            (weights := 1 / lane.variances).cumsum(out=self._weights[1:, i])
            centred = lane.means - lane.means @ weights / self._weights[-1, i]
            (centred * weights).cumsum(out=self._sums[1:, i])
        self.flat = _Partition(np.zeros(0, np.int64), 0.0, 0.0 if may_be_flat else -np.inf)

    def solve(self, price: float) -> _Partition:
        cuts, gain = best_cuts(self._sums, self._weights, self._shortest, price)
        return _Partition(cuts, gain, self.score(len(cuts), gain) if len(cuts) else self.flat.score)

    def score(self, n_cuts: Any, gain: Any) -> Any:
        """Twice the log of the Bayes factor against no change. It is convex in its arguments."""
        n_levels = n_cuts * self._n_lanes
        of_sizes = np.minimum(gain, n_levels) + n_levels * np.log(np.maximum(gain / n_levels, 1))
        # The cuts share out the places to choose from, and their number has a prior of 1 / n_cuts.
        of_places = 2 * n_cuts * np.log(self._n_blocks / BLUR / n_cuts) + 2 * np.log(n_cuts)
        return gain - of_sizes - of_places

    def price_to_rule_out(
        self, few: _Partition, high: float, many: _Partition, low: float, to_beat: float
    ) -> float | None:
        """Of two that are best at these prices, return None if none between can beat a score.

        Else return a price. If `few` is still best at that, none can.
        """
        extra = np.arange(1.0, len(many.cuts) - len(few.cuts) + 1)
        most = np.minimum(high * extra, many.gain - few.gain - low * (extra[-1] - extra))
        (may_win,) = np.nonzero(self.score(len(few.cuts) + extra, few.gain + most)[:-1] > to_beat)
        return float((most / extra)[may_win[-1] + 1]) if len(may_win) else None


def best_partition(lanes: Sequence[BlockMeans], shortest: int, may_be_flat: bool = True) -> Ints:
    """Return the rows at which the pieces start. Each has at least `shortest` rows.

    A convex score peaks at a partition that is best at some fixed price. Between two of those, any
    other lies under both of their tangents, so most prices need not be tried.
    """
    edges = lanes[0].edges
    blocks = -(-shortest // int((edges[1:] - edges[:-1]).min()))
    if len(edges) <= 2 * blocks:
        return edges[:0]
    problem, least = _Problem(lanes, blocks, may_be_flat), LEAST_PRICE + len(lanes) - 1
    finest, by_score = problem.solve(least), attrgetter("score")
    best = max(problem.flat, finest, key=by_score)
    pending = [(problem.flat, finest.gain, finest, least)]
    while pending:
        few, high, many, low = pending.pop()
        if len(many.cuts) - len(few.cuts) < 2 or high <= low:
            continue
        enough = problem.price_to_rule_out(few, high, many, low, best.score)
        if enough is None:
            continue
        price = (many.gain - few.gain) / (len(many.cuts) - len(few.cuts))
        # Near the best, one trial at that price spares many steps of bisection.
        is_worth_a_trial = few is best and price < enough < high
        if is_worth_a_trial and len(problem.solve(enough).cuts) == len(few.cuts):
            pending.append((few, enough, many, low))
            continue
        between = problem.solve(price)
        if len(few.cuts) < len(between.cuts) < len(many.cuts):
            best = max(best, between, key=by_score)
            pending += [(between, price, many, low), (few, high, between, price)]
    return edges[best.cuts]
