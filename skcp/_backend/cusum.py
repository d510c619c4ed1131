"""The CUSUM process of each lane, before it is studentised, and what is read off it."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel


def signed_process(prefix: Floats, suffix: Floats, trim: int, against_suffix: bool) -> Floats:
    """Entry k - 1 belongs to the split after k rows, and is 0 if trimmed or undefined."""
    process = np.zeros(prefix.shape)
    _fill_process(prefix, suffix, trim, against_suffix, process)
    return process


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
    _fill_quantiles(process, variances, trim, np.empty(process.shape[1] - 2 * trim + 1), quantiles)
    return quantiles


@summing_kernel
def _fill_quantiles(
    process: Floats, variances: Floats, trim: int, mass: Floats, quantiles: Ints
) -> None:
    lanes, n = process.shape
    for lane in range(lanes):
        scale, top, total = n * n / (2 * variances[lane]) if variances[lane] else 0.0, 0.0, 0.0
        for i in range(len(mass)):
            k = i + trim
            mass[i] = scale * process[lane, k - 1] ** 2 / (k * (n - k))
            top = mass[i] if mass[i] > top else top
        for i in range(len(mass)):
            if mass[i] > top - 50:  # the rest has no weight, and exp is slow
                total += np.exp(mass[i] - top) * (i + trim) * (n - i - trim)
            mass[i] = total
        i = 0
        for q, share in enumerate((0.025, 0.5, 0.975)):
            while mass[i] < share * total:
                i += 1
            quantiles[lane, q] = i + trim
