"""Kendall's tau: concordant less discordant pairs of rows, over all pairs (a) or the untied (b)."""

import numpy as np

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.dominance import count_smaller, fixed_concordance_sums, wavelet_matrices
from skcp._backend.kendall import concordance_sums
from skcp._backend.pair_sums import u_statistics
from skcp._backend.ranks import dense_ranks
from skcp._backend.rolling import rolling_concordance
from skcp._measures.base import (
    CORRELATION,
    Measure,
    Scorer,
    Sweep,
    centre_on_history,
    centred,
    count_pairs,
)


def _sweep(x: Ranks, y: Ranks) -> Sweep:
    return Sweep(*u_statistics(*concordance_sums(x, y)))


def _influence_function(history: Floats, pairs: Ints) -> Scorer:
    n, ordered = history.shape[1], np.sort(np.ascontiguousarray(history))
    index = wavelet_matrices(np.ascontiguousarray(history.argsort().argsort()), pairs)

    def doubled_mean(new: Floats) -> Floats:
        return 2 * fixed_concordance_sums(index, n, pairs, count_smaller(ordered, new)) / n

    return centre_on_history(doubled_mean, history)


def _rolling(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Floats:
    return rolling_concordance(x, y, starts, stops) / count_pairs(starts, stops)


def _sweep_b(x: Ranks, y: Ranks) -> Sweep:
    """The ties are those of the whole stretch, so only its estimate is exact."""
    prefix, suffix, influence = _sweep(x, y)
    n = x.shape[1]
    for lane, columns in enumerate(zip(x, y, strict=True)):
        for ranks in columns:
            counts = np.bincount(ranks)
            if tied := (counts @ counts - n) / (n * (n - 1)):
                influence[lane] += (
                    prefix[lane, -1] * centred(1.0 * counts[ranks]) / n / (1 - tied or 1)
                )
                scale = (1 - tied) ** -0.5 if tied < 1 else np.nan
                prefix[lane] *= scale
                suffix[lane] *= scale
                influence[lane] *= np.nan_to_num(scale)
    return Sweep(prefix, suffix, influence)


def _rolling_b(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Floats:
    """A column is concordant with itself on just the pairs of rows that are not tied."""
    xy, xx, yy = (
        1.0 * rolling_concordance(*pair, starts, stops) for pair in [(x, y), (x, x), (y, y)]
    )
    return xy / np.sqrt(xx * yy)


def _to_pearson(tau: Floats) -> Floats:
    return np.sin(np.pi / 2 * tau)


KENDALL = Measure(
    "Kendall's tau",
    "pairs",
    _sweep,
    dense_ranks,
    _influence_function,
    _rolling,
    limits=CORRELATION,
    to_pearson=_to_pearson,
    cost=20.0,
)
KENDALL_B = Measure(
    "Kendall's tau-b",
    "pairs",
    _sweep_b,
    dense_ranks,
    rolling=_rolling_b,
    limits=CORRELATION,
    to_pearson=_to_pearson,
)
