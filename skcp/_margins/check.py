"""Does a column have a moving level or a memory that the usual bandwidth would miss?

The bandwidth is made for series like AR(1) with a moderate coefficient. Shifts, trends, cycles,
echoes and slow components all put more power into some band of the spectrum than that allows.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.margin_check import N_CUTS, coarse_ranks, excursions, surprises
from skcp._margins.memory import autocorrelations

FEWEST_ROWS = 30  # a shorter column tells too little about itself
MAX_AUTOCORRELATION = 0.85
# The share by which a band may raise the long-run variance of a product of two such columns.
LEAST_EXCESS = 0.05
SURPRISE = 4.6  # minus the log of a p-value of 1%
SLIGHT = 0.25  # an autocorrelation
HARMLESS_BIAS = 0.75  # in standard errors of a correlation
EXCURSION_ROWS = np.array([16, 32])
_SAMPLED_PER_CUT = 9


class Check(NamedTuple):
    """Arrays with an entry, or a row, for each column."""

    cuts: Floats  # evenly spaced quantiles
    ranks: Array  # among the cuts, centred
    autocorrelation: Floats  # of those ranks, at lag 1
    surprise: Floats

    def fails(self) -> Mask:
        return (self.autocorrelation > MAX_AUTOCORRELATION) | (self.surprise > SURPRISE)

    def casts_doubt(self, n_columns: int) -> bool:
        """Tell whether any column fails so clearly that a stable table this wide hardly would."""
        n_rows = self.ranks.shape[1]
        luck = 0.3 * np.log(n_columns) / n_rows**0.5
        return bool(
            self.surprise.max() > SURPRISE + 1 + 1.5 * np.log(n_columns)
            or self.autocorrelation.max() > MAX_AUTOCORRELATION + luck
        )

    def is_harmless(self) -> bool:
        """Tell whether just one column fails, by a level that moves too little to bias a test.

        A false alarm from memory takes two columns. What one can do alone is to weaken its
        correlations, and more so on long stretches than on short ones.
        """
        failing, (n_columns, n) = np.flatnonzero(self.fails()), self.ranks.shape
        if len(failing) != 1 or n_columns == 1:
            return False
        # This is about the share of the variance that the level makes up.
        share = np.abs(autocorrelations(self.ranks[failing[0]])).max(initial=0)
        if max(share, np.abs(self.autocorrelation).max()) > SLIGHT:
            return False
        ranks = self.ranks[:, : n - n % 4].astype(float)
        ranks /= np.maximum(ranks.std(axis=1, keepdims=True), 1e-9)
        # By quarters, since a correlation that changes its sign is 0 on the whole.
        products = (np.delete(ranks, failing, axis=0) * ranks[failing]).reshape(
            n_columns - 1, 4, -1
        )
        correlation = min(np.abs(products.mean(axis=2)).mean(axis=1).max(), 0.99)
        return bool(share / 2 * correlation / (1 - correlation**2) * n**0.5 < HARMLESS_BIAS)


def check(columns: Floats) -> Check:
    """Check the rows of a C-ordered array without gaps. Only their ranks matter."""
    n = columns.shape[1]
    sampled = columns.take(_sampled_rows(n), axis=1)
    sampled.sort()
    cuts = sampled[:, _SAMPLED_PER_CUT // 2 :: _SAMPLED_PER_CUT].copy()
    ranks = np.empty(columns.shape, np.float32)
    moments = coarse_ranks(columns, cuts, ranks)
    if n < FEWEST_ROWS:
        return Check(cuts, ranks, *np.zeros((2, len(columns))))
    spectra = fft.rfft(ranks, 2 * fft.next_fast_len(-(-n // 2), real=True))
    # A brief visit to another level hardly shows in the spectrum, but in the sum over its rows.
    # The normal law would halve the square; a little more allows for spells of high volatility.
    r = np.maximum(moments[0], 0)
    of_a_visit = excursions(ranks, EXCURSION_ROWS) * (1 - r) / (1 + r) / 2.4 - np.log(n)
    surprise = np.maximum(surprises(spectra, moments, LEAST_EXCESS), of_a_visit)
    return Check(cuts, ranks, moments[0], surprise)


@lru_cache(maxsize=64)
def _sampled_rows(n: int) -> Ints:
    """Step by the golden ratio, which falls into time with no cycle."""
    return (np.arange(N_CUTS * _SAMPLED_PER_CUT) * (5**0.5 - 1) / 2 % 1 * n).astype(np.int64)
