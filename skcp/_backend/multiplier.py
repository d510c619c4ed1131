"""Replicates of the CUSUM maximum under serially dependent multipliers."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel


def replicate_peaks(influence: Floats, windows: Ints, walks: Floats, trim: int) -> Floats:
    """Return the maxima as (lane, replicate), not yet studentised.

    Each column of `walks` is a random walk of at least ``n + windows.max()`` steps. A lane's
    multipliers are its increments over that lane's window, scaled to unit variance.
    """
    peaks = np.zeros((len(influence), walks.shape[1]))
    _fill_peaks(influence, windows, walks, trim, peaks)
    return peaks


@kernel
def _fill_peaks(influence: Floats, windows: Ints, walks: Floats, trim: int, peaks: Floats) -> None:
    n, replicates = influence.shape[1], walks.shape[1]
    bridge = np.empty(replicates)
    drift = np.empty(replicates)
    for lane in range(len(influence)):
        window, peak = windows[lane], peaks[lane]
        bridge[:] = drift[:] = 0.0
        for i in range(n):
            value, start, stop = influence[lane, i] / n, walks[i], walks[i + window]
            for r in range(replicates):
                drift[r] += value * (stop[r] - start[r])
        for i in range(n - trim):
            value, start, stop = influence[lane, i], walks[i], walks[i + window]
            scale = 1 / np.sqrt(n * window) if i + 1 >= trim else 0.0
            for r in range(replicates):
                bridge[r] += value * (stop[r] - start[r]) - drift[r]
                peak[r] = max(peak[r], abs(bridge[r]) * scale)
