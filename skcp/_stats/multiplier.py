"""The dependent multiplier bootstrap of the CUSUM maximum."""

import numpy as np

from skcp._arrays import Floats
from skcp._backend.autocovariance import autocovariances
from skcp._backend.multiplier import replicate_peaks
from skcp._stats.settings import Settings

NOISE_CELLS = 2**19  # replicates are drawn in blocks of about this many numbers


def replicates(influence: Floats, bandwidths: Floats, settings: Settings) -> Floats:
    """Return studentised maxima as (lane, replicate).

    Multipliers are moving sums of one white noise, over each lane's bandwidth, so the
    replicates keep the dependence between lanes as well as that over time.
    """
    n = influence.shape[1]
    windows = np.clip(np.rint(bandwidths), 1, n).astype(np.int64)
    block = max(1, NOISE_CELLS // n)
    peaks = np.empty((len(influence), settings.n_resamples))
    for first in range(0, settings.n_resamples, block):
        out = peaks[:, first : first + block]
        # Drawn time by time, so that a longer window leaves the earlier steps as they are.
        rng = np.random.default_rng([settings.seed, first])
        walks = rng.standard_normal((n + windows.max(), out.shape[1]))
        np.cumsum(walks, axis=0, out=walks)
        out[:] = replicate_peaks(influence, windows, walks, settings.trim)

    # Such multipliers give the sum exactly the variance of Bartlett's weights.
    gamma = autocovariances(influence, windows - 1)
    weights = np.maximum(1 - np.arange(gamma.shape[1]) / windows[:, None], 0)
    variances = 2 * (weights * gamma).sum(axis=1) - gamma[:, 0]
    return peaks / np.sqrt(np.where(variances > 0, variances, np.inf))[:, None]
