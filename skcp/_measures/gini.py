"""Gini's mean difference: the mean distance between two values of a column."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.dominance import count_smaller
from skcp._backend.gini import distance_sums
from skcp._backend.pair_sums import u_statistics
from skcp._backend.rolling import rolling_distances
from skcp._measures.base import Measure, Scorer, Sweep, centre_on_history, count_pairs


def _sweep(x: Floats) -> Sweep:
    return Sweep(*u_statistics(*distance_sums(x)))


def _influence_function(history: Floats, components: Ints) -> Scorer:
    n, middle = history.shape[1], np.median(history, axis=1, keepdims=True)
    ordered = np.sort(np.ascontiguousarray(history - middle))
    totals = np.insert(ordered.cumsum(axis=1), 0, 0, axis=1)

    def doubled_mean(new: Floats) -> Floats:
        values = new - middle
        below = count_smaller(ordered, values)[:, 0]
        smaller = np.take_along_axis(totals, below, axis=1)
        distances = values * (2 * below - n) + totals[:, -1:] - 2 * smaller
        return 2 * distances[components[:, 0]] / n

    return centre_on_history(doubled_mean, history)


def _rolling(x: Floats, starts: Ints, stops: Ints) -> Floats:
    return rolling_distances(x, starts, stops) / count_pairs(starts, stops)


GINI = Measure(
    "Gini's mean difference",
    "columns",
    _sweep,
    influence_function=_influence_function,
    rolling=_rolling,
    window_cost=0.4,
    cost=100.0,
)
