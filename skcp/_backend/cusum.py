"""The CUSUM process of each lane, before it is studentised, and what is read off it."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

# Unsigned indices spare the check for negative ones. Counts become floats from 32 bits, since from
# 64 that vectorises only with AVX-512.
from numpy import int32, uint64

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel
from skcp._backend.vectors import exp

NEGLIGIBLE_LOG_LIKELIHOOD = -100.0  # far below this, exp underflows
SHARES = np.array([0.025, 0.5, 0.975])


class Process(NamedTuple):
    """Arrays with a row, or an entry, for each lane."""

    path: Floats  # entry k - 1 belongs to the split after k rows; 0 if trimmed or undefined
    peak: Floats  # its largest absolute value
    # How far its steps are from the influence series: their mean squared gap, with the weight
    # ``t (1 - t)`` at relative position t.
    remainder: Floats


def signed_process(
    prefix: Floats, suffix: Floats, influence: Floats, trim: int, against_suffix: bool
) -> Process:
    found = Process(np.zeros(prefix.shape), np.empty(len(prefix)), np.empty(len(prefix)))
    _fill_process(prefix, suffix, influence, trim, against_suffix, *found)
    return found


@summing_kernel
def _fill_process(
    prefix: Floats,
    suffix: Floats,
    influence: Floats,
    trim: int,
    against_suffix: bool,
    path: Floats,
    peaks: Floats,
    remainders: Floats,
) -> None:
    lanes, n = prefix.shape
    root, size = sqrt(n), float(n)
    for lane in range(lanes):
        whole, scale, peak, total = prefix[lane, n - 1], 1 / (n * root), 0, 0.0
        for i in range(n - 2 * trim + 1):
            k, rows = i + trim, float(int32(i)) + trim
            before, after = prefix[lane, uint64(k - 1)], suffix[lane, uint64(k)]
            gap = (size - rows) * (before - after) if against_suffix else size * (before - whole)
            path[lane, uint64(k - 1)] = height = rows * scale * gap if gap == gap else 0.0
            # Positive floats are ordered as their bits are, and only a maximum of those vectorises.
            bits: Any = np.float64(abs(height)).view(np.int64)
            peak = bits if bits > peak else peak
        for i in range(n - 2 * trim):
            k = i + trim
            step = path[lane, uint64(k)] - path[lane, uint64(k - 1)]
            gap, middle = root * step - influence[lane, uint64(k)], float(int32(i)) + trim + 0.5
            total += middle * (size - middle) * gap * gap
        peaks[lane], remainders[lane] = np.int64(peak).view(np.float64), total / n / n / n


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
        scale, top, total = n * n / (2 * variances[lane]) if variances[lane] else 0.0, 0, 0.0
        for i in range(len(mass)):
            rows, height = float(int32(i)) + trim, process[lane, uint64(i + trim - 1)]
            mass[i] = value = scale * height * height / (rows * (n - rows))
            bits: Any = np.float64(value if value > 0 else 0.0).view(np.int64)
            top = bits if bits > top else top
        peak = np.int64(top).view(np.float64)
        for i in range(len(mass)):
            rows, value = float(int32(i)) + trim, mass[i] - peak
            value = value if value > NEGLIGIBLE_LOG_LIKELIHOOD else NEGLIGIBLE_LOG_LIKELIHOOD
            mass[i] = exp(value) * (rows * (n - rows))
        for i in range(len(mass)):
            mass[i] = total = total + mass[i]
        for q in range(len(SHARES)):
            low, high = 0, len(mass) - 1
            while low < high:
                middle = (low + high) >> 1
                if mass[uint64(middle)] < SHARES[q] * total:
                    low = middle + 1
                else:
                    high = middle
            quantiles[lane, q] = low + trim
