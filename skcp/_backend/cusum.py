"""The CUSUM process of each lane, before it is studentised, and what is read off it."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel

NEGLIGIBLE_LOG_LIKELIHOOD = -100.0  # far below this, exp underflows and is slow


def signed_process(prefix: Floats, suffix: Floats, trim: int, against_suffix: bool) -> Floats:
    """Entry k - 1 belongs to the split after k rows, and is 0 if trimmed or undefined."""
    process = np.zeros(prefix.shape)
    _fill_process(prefix, suffix, trim, against_suffix, process)
    return process


def peaks(process: Floats) -> Floats:
    """Return the largest absolute value of each lane."""
    out = np.empty(len(process))
    _fill_peaks(process.view(np.int64), out.view(np.int64))
    return out


def remainders(process: Floats, influence: Floats, trim: int) -> Floats:
    """Return how far the steps of each process are from the influence series.

    The result is their mean squared gap, with the weight ``t (1 - t)`` at relative position t.
    """
    out = np.empty(len(process))
    _fill_remainders(process, influence, trim, out)
    return out


@summing_kernel
def _fill_process(
    prefix: Floats, suffix: Floats, trim: int, against_suffix: bool, process: Floats
) -> None:
    lanes, n = prefix.shape
    scale = 1 / (n * np.sqrt(n))
    for lane in range(lanes):
        before, after = prefix[lane][trim - 1 :], suffix[lane][trim:]
        out, whole = process[lane][trim - 1 :], prefix[lane, n - 1]
        for i in range(n - 2 * trim + 1):
            k = i + trim
            gap = (n - k) * (before[i] - after[i]) if against_suffix else n * (before[i] - whole)
            out[i] = k * scale * gap if gap == gap else 0.0


@summing_kernel
def _fill_peaks(bits: Ints, out: Ints) -> None:
    # Without their sign bit, floats are ordered as integers are, and only those vectorise.
    for lane in range(len(bits)):
        peak = 0
        for i in range(bits.shape[1]):
            peak = max(peak, bits[lane, i] & (2**63 - 1))
        out[lane] = peak


@summing_kernel
def _fill_remainders(process: Floats, influence: Floats, trim: int, out: Floats) -> None:
    lanes, n = process.shape
    root = np.sqrt(n)
    for lane in range(lanes):
        path, steps, total = process[lane][trim - 1 :], influence[lane][trim:], 0.0
        for i in range(n - 2 * trim):
            gap, middle = root * (path[i + 1] - path[i]) - steps[i], trim + i + 0.5
            total += middle * (n - middle) * gap * gap
        out[lane] = total / n / n / n


def location_quantiles(process: Floats, variances: Floats, trim: int) -> Ints:
    """Return the 2.5%, 50% and 97.5% points of where each lane changes, as (lane, 3).

    A split at relative position t has the Gaussian likelihood ``exp(z^2 / 2)``, with z the split
    process over its standard deviation there, and the prior weight ``t (1 - t)``.
    """
    quantiles = np.empty((len(process), 3), np.int64)
    mass = np.empty((len(process), process.shape[1] - 2 * trim + 1))
    _fill_log_likelihoods(process, variances, trim, mass)
    mass -= peaks(mass)[:, None]
    np.maximum(mass, NEGLIGIBLE_LOG_LIKELIHOOD, out=mass)
    _fill_quantiles(np.exp(mass, out=mass), trim, quantiles)  # NumPy's exp is vectorised
    return quantiles


@summing_kernel
def _fill_log_likelihoods(process: Floats, variances: Floats, trim: int, out: Floats) -> None:
    lanes, n = process.shape
    for lane in range(lanes):
        scale = n * n / (2 * variances[lane]) if variances[lane] else 0.0
        for i in range(out.shape[1]):
            k = i + trim
            out[lane, i] = scale * process[lane, np.uint64(k - 1)] ** 2 / (k * (n - k))


@summing_kernel
def _fill_quantiles(mass: Floats, trim: int, quantiles: Ints) -> None:
    lanes, n = len(mass), mass.shape[1] + 2 * trim - 1
    for lane in range(lanes):
        total = 0.0
        for i in range(mass.shape[1]):
            total += mass[lane, i] * ((i + trim) * (n - i - trim))
            mass[lane, i] = total
        for q, share in enumerate((0.025, 0.5, 0.975)):
            low, high = 0, mass.shape[1] - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (
                    (middle + 1, high) if mass[lane, middle] < share * total else (low, middle)
                )
            quantiles[lane, q] = low + trim
