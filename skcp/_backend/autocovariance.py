"""Autocovariances of centred series, one series to a lane."""

import numpy as np
from scipy import fft

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel

DIRECT_LAGS = 256  # beyond this many lags the FFT is quicker


def autocovariances(values: Floats, last_lags: Ints) -> Floats:
    """Return autocovariances from lag 0; those past a lane's own last lag may be left at 0."""
    n, width = values.shape[1], int(last_lags.max()) + 1
    if width > DIRECT_LAGS:
        size = fft.next_fast_len(n + width, real=True)
        spectrum = fft.rfft(values, size)
        return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, :width] / n
    out = np.zeros((len(values), width))
    _sum_directly(values, last_lags, out)
    return out


def shift_free_autocorrelations(values: Floats) -> Floats:
    """Return each lane's autocorrelation at lag 1, with its most marked level shift taken out."""
    out = np.empty(len(values))
    _correlate_without_shift(values, out)
    return out


@summing_kernel
def _sum_directly(values: Floats, last_lags: Ints, out: Floats) -> None:
    lanes, n = values.shape
    for lane in range(lanes):
        for lag in range(last_lags[lane] + 1):
            total = 0.0
            for i in range(n - lag):
                total += values[lane, i] * values[lane, np.uint64(i + lag)]
            out[lane, lag] = total / n


@summing_kernel
def _correlate_without_shift(values: Floats, out: Floats) -> None:
    lanes, n = values.shape
    for lane in range(lanes):
        total, peak, split = 0.0, 0.0, 1
        for i in range(n - 1):
            total += values[lane, i]
            if abs(total) > peak:
                peak, split = abs(total), i + 1
        squares, steps = values[lane, 0] ** 2, 0.0
        for i in range(1, n):
            squares += values[lane, i] ** 2
            steps += (values[lane, i] - values[lane, np.uint64(i - 1)]) ** 2
        # The shift hardly touches the steps between neighbours, so only the variance is mended.
        within = squares - peak * peak * n / (split * (n - split))
        out[lane] = 1 - steps * n / (2 * (n - 1) * within) if within > 0 else 0.0
