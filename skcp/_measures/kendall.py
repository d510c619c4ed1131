"""Kendall's tau-a: concordant less discordant pairs of rows, over all pairs."""

import numpy as np

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.dominance import count_smaller, fixed_concordance_sums, wavelet_matrices
from skcp._backend.kendall import concordance_sums
from skcp._backend.pair_sums import u_statistics
from skcp._backend.ranks import dense_ranks
from skcp._measures.base import Measure, Scorer, Sweep, centre_on_history


def _sweep(x: Ranks, y: Ranks) -> Sweep:
    return Sweep(*u_statistics(*concordance_sums(x, y)))


def _influence_function(history: Floats, pairs: Ints) -> Scorer:
    n, ordered = history.shape[1], np.sort(np.ascontiguousarray(history))
    index = wavelet_matrices(np.ascontiguousarray(history.argsort().argsort()), pairs)

    def doubled_mean(new: Floats) -> Floats:
        return 2 * fixed_concordance_sums(index, n, pairs, count_smaller(ordered, new)) / n

    return centre_on_history(doubled_mean, history)


KENDALL = Measure("Kendall's tau", "pairs", _sweep, dense_ranks, _influence_function)
