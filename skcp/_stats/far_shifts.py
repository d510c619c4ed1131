"""How strongly two columns correlate by chance, read from sliding one far along the other.

What a treatment leaves of a weekly pattern, or of yearly holidays, repeats at lags beyond any
bandwidth. Two such columns agree or disagree by the luck of their phases.
"""

from math import isqrt

import numpy as np
from scipy import fft

from skcp._arrays import Floats, Ints
from skcp._backend.ranks import dense_ranks
from skcp._measures.sample import BATCH_CELLS


def inflation_at_far_shifts(columns: Floats, pairs: Ints) -> Floats:
    """Return each pair's variance of the rank correlation there, over that of independent rows.

    Shifts are circular. Those of under sqrt(n) rows are left out, as a true relation shows there.
    """
    used, places = np.unique(pairs.ravel(), return_inverse=True)
    columns, pairs = columns[used], places.reshape(-1, 2)
    n, known = columns.shape[1], ~np.isnan(columns)
    ranks = dense_ranks(np.where(known, columns, 0)) * known.astype(float)
    ranks -= known * ranks.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1), 1)[:, None]
    ranks /= np.maximum(np.linalg.norm(ranks, axis=1, keepdims=True), 1e-300)
    spectra, near, step = fft.rfft(ranks), isqrt(n), max(1, BATCH_CELLS // n)
    inflations = np.empty(len(pairs))
    for start in range(0, len(pairs), step):
        first, second = pairs[start : start + step].T
        far = fft.irfft(spectra[first] * spectra[second].conj(), n)[:, near : n - near + 1]
        inflations[start : start + step] = n * np.mean(far * far, axis=1)
    return inflations
