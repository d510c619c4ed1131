"""Autocovariances of centred series, one series to a lane."""

import numpy as np
from scipy import fft

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel

DIRECT_LAGS = 256  # beyond this many lags the FFT is quicker
NEGLIGIBLE = 1e-12  # a sum this small against the plain variance is zero up to rounding
MAX_AUTOCORRELATION = 0.99  # keeps a bandwidth finite
TWO_LEVEL_BIAS = 4  # times (1 + rho) / n: by about this much, fitting two levels lowers rho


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


def quartic_variances(values: Floats, bandwidths: Floats) -> Floats | None:
    """Return each lane's sum of autocovariances under the quartic lag kernel, in one step.

    The result is None if the FFT would be quicker, or if a sum is not clearly above 0.
    """
    out = np.empty(len(values))
    return out if _sum_under_quartic(values, bandwidths, out) else None


def shift_free_bandwidths(values: Floats, order: int, constant: float, widest: float) -> Floats:
    """Return Andrews' AR(1) bandwidth for each lane, with its most marked level shift taken out.

    `order` and `constant` are those of the lag kernel.
    """
    out = np.empty(len(values))
    _fit_without_shift(values, order, constant, widest, out)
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
def _sum_under_quartic(values: Floats, bandwidths: Floats, out: Floats) -> bool:
    lanes, n = values.shape
    for lane in range(lanes):
        bandwidth, lag, squares, weighted = bandwidths[lane], 0, 0.0, 0.0
        if bandwidth > DIRECT_LAGS:
            return False
        while lag < bandwidth:
            total, root = 0.0, 1 - lag * lag / (bandwidth * bandwidth)
            for i in range(n - lag):
                total += values[lane, i] * values[lane, np.uint64(i + lag)]
            if lag:
                weighted += 2 * root * root * total
            else:
                squares = weighted = total
            lag += 1
        if not weighted > NEGLIGIBLE * squares and squares:
            return False
        out[lane] = weighted / n
    return True


@summing_kernel
def _fit_without_shift(
    values: Floats, order: int, constant: float, widest: float, out: Floats
) -> None:
    lanes, n = values.shape
    for lane in range(lanes):
        total, peak, split = 0.0, 0.0, 1
        for i in range(n - 1):
            total += values[lane, i]
            size = abs(total)
            split = i + 1 if size > peak else split
            peak = peak if peak > size else size
        squares, steps = values[lane, 0] * values[lane, 0], 0.0
        for i in range(n - 1):
            value, step = values[lane, i + 1], values[lane, i + 1] - values[lane, i]
            squares, steps = squares + value * value, steps + step * step
        # The shift hardly touches the steps between neighbours, so only the variance is mended.
        within = squares - peak * peak * n / (split * (n - split))
        rho = 1 - steps * n / (2 * (n - 1) * within) if within > 0 else 0.0
        # The bias, and negative values, which are mostly noise, would understate the variance.
        rho += TWO_LEVEL_BIAS * (1 + rho) / n
        rho = 0.0 if rho < 0 else MAX_AUTOCORRELATION if rho > MAX_AUTOCORRELATION else rho
        roughness = 2 * rho / ((1 - rho) * (1 + rho if order == 1 else 1 - rho))
        bandwidth = (constant * n * roughness * roughness) ** (1 / (2 * order + 1))
        out[lane] = 1.0 if bandwidth < 1 else widest if bandwidth > widest else bandwidth
