"""Does a column have a moving level or a memory that the usual bandwidth would miss?

The bandwidth is made for series like AR(1) with a moderate coefficient. Shifts, trends, cycles,
echoes and slow components all put more power into some band of the spectrum than that allows.
"""

from functools import lru_cache
from math import log
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.margin_check import N_CUTS, coarse_ranks, excursions, surprises
from skcp._prepare.margins.memory import autocorrelations

# benchmarks/margins.py holds these numbers: by the false alarms on troubled columns, and by how
# seldom a sound one is treated.
FEWEST_ROWS = 30  # a shorter column tells too little about itself
MAX_AUTOCORRELATION = 0.85  # beyond it, the usual bandwidth is too short even for AR(1)
# The share by which a band may raise the long-run variance of a product of two such columns.
LEAST_EXCESS = 0.05
SURPRISE = 4.6  # minus the log of a p-value of 1%
SLIGHT = 0.25  # an autocorrelation up to which a level may be harmless
HARMLESS_BIAS = 0.75  # in standard errors of a correlation
EXCURSION_ROWS = np.array([16, 32])  # a longer visit to another level shows in the spectrum
# The normal law would halve a squared z-score; a little more allows for spells of high volatility.
EXCURSION_DIVISOR = 2.4
# To cast doubt on a whole table, a column must fail by a margin that grows with the logarithm of
# the table's width. A weight of 1 would be Bonferroni's; the surprise has a heavier tail than that.
DOUBT_SURPRISE, DOUBT_WEIGHT = SURPRISE + 1, 1.5
DOUBT_LUCK = 0.3  # the same for the autocorrelation, whose standard error is about 0.5 / sqrt(n)
PARTS = 4  # a correlation is taken on each, since one that changes its sign is 0 on the whole
MAX_CORRELATION = 0.99  # keeps the bias finite
SMALL_FFT = 2**12  # cells; NumPy's is quicker to call, and SciPy's to run
_SAMPLED_PER_CUT = 9  # odd, so that each cut is the middle one of its rows


class Check(NamedTuple):
    """Arrays with an entry, or a row, for each column."""

    cuts: Floats  # evenly spaced quantiles
    ranks: Array  # among the cuts, centred
    autocorrelation: Floats  # of those ranks, at lag 1
    surprise: Floats

    def fails(self) -> Mask:
        return (self.autocorrelation > MAX_AUTOCORRELATION) | (self.surprise > SURPRISE)

    def casts_doubt(self, n_columns: int) -> Mask:
        """Mark the columns that fail so clearly that a stable table this wide hardly has one."""
        luck = DOUBT_LUCK * log(n_columns) / self.ranks.shape[1] ** 0.5
        return (self.surprise > DOUBT_SURPRISE + DOUBT_WEIGHT * log(n_columns)) | (
            self.autocorrelation > MAX_AUTOCORRELATION + luck
        )

    def harmless_beside(self, column: Any, others: Ints) -> Mask:
        """Mark the sound `others` whose test with this column its level moves too little to bias.

        A false alarm from memory takes two columns. What one can do alone is to weaken its
        correlations, and more so on long stretches than on short ones.
        """
        n = self.ranks.shape[1]
        # This is about the share of the variance that the level makes up.
        share = np.abs(autocorrelations(self.ranks[column])).max(initial=0)
        if max(share, abs(self.autocorrelation[column])) > SLIGHT:
            return np.zeros(len(others), bool)
        ranks = self.ranks[np.append(column, others), : n - n % PARTS].astype(float)
        spreads = ranks.std(axis=1, keepdims=True)
        ranks /= np.where(spreads > 0, spreads, 1.0)
        products = (ranks[1:] * ranks[0]).reshape(len(others), PARTS, n // PARTS)
        r = np.minimum(np.abs(products.mean(axis=2)).mean(axis=1), MAX_CORRELATION)
        is_sound = ~self.fails() & (np.abs(self.autocorrelation) <= SLIGHT)
        return is_sound[others] & (share / 2 * r / (1 - r**2) * n**0.5 < HARMLESS_BIAS)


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
    transform: Any = np.fft.rfft if ranks.size <= SMALL_FFT else fft.rfft
    spectra = transform(ranks, 2 * fft.next_fast_len(-(-n // 2), real=True))
    # A brief visit to another level hardly shows in the spectrum, but in the sum over its rows.
    r = np.maximum(moments[0], 0)
    of_a_visit = excursions(ranks, EXCURSION_ROWS) * (1 - r) / (1 + r) / EXCURSION_DIVISOR - log(n)
    surprise = np.maximum(surprises(spectra, moments, LEAST_EXCESS), of_a_visit)
    return Check(cuts, ranks, moments[0], surprise)


@lru_cache(maxsize=64)
def _sampled_rows(n: int) -> Ints:
    """Step by the golden ratio, which falls into time with no cycle."""
    return (np.arange(N_CUTS * _SAMPLED_PER_CUT) * (5**0.5 - 1) / 2 % 1 * n).astype(np.int64)
