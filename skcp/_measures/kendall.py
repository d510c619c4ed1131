"""Kendall's tau-a: concordant less discordant pairs of rows, over all pairs."""

from collections.abc import Callable

import numpy as np

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.dominance import fixed_concordance_sums, wavelet_matrix
from skcp._backend.kendall import concordance_sums
from skcp._backend.pair_sums import u_statistics
from skcp._backend.ranks import dense_ranks
from skcp._measures.base import Measure, Sweep, centre_on_history


def _sweep(x: Ranks, y: Ranks) -> Sweep:
    return Sweep(*u_statistics(*concordance_sums(x, y)))


def _influence_function(x: Floats, y: Floats) -> Callable[[Floats, Floats], Floats]:
    order, y_sorted = np.argsort(x), np.sort(y)
    x_sorted = x[order]
    index = wavelet_matrix(np.searchsorted(y_sorted, y[order]))

    def doubled_mean(new_x: Floats, new_y: Floats) -> Floats:
        counts = _counts(x_sorted, new_x), _counts(y_sorted, new_y)
        return 2 * fixed_concordance_sums(index, *counts) / len(x)

    return centre_on_history(doubled_mean, x, y)


def _counts(ordered: Floats, values: Floats) -> Ints:
    return np.array([ordered.searchsorted(values), ordered.searchsorted(values, side="right")])


KENDALL = Measure("Kendall's tau", "pairs", _sweep, dense_ranks, _influence_function)
