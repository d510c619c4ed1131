"""Running centred moments, by Welford's updates."""

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import kernel


def running_correlations(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return Pearson's correlation on every prefix and on every suffix of each lane."""
    prefix, suffix = np.empty(x.shape), np.empty(x.shape)
    _correlate(x, y, 0, 1, prefix)
    _correlate(x, y, x.shape[1] - 1, -1, suffix)
    return prefix, suffix


def running_means(x: Floats) -> tuple[Floats, Floats]:
    """Return the mean on every prefix and on every suffix of each lane."""
    prefix, suffix = np.empty(x.shape), np.empty(x.shape)
    _average(np.ascontiguousarray(x), prefix, suffix)
    return prefix, suffix


def running_variances(x: Floats) -> tuple[Floats, Floats]:
    """Return the unbiased variance on every prefix and on every suffix of each lane."""
    prefix, suffix = np.empty(x.shape), np.empty(x.shape)
    _vary(x, 0, 1, prefix)
    _vary(x, x.shape[1] - 1, -1, suffix)
    return prefix, suffix


@kernel
def _correlate(x: Floats, y: Floats, first: int, step: int, out: Floats) -> None:
    for lane in range(len(x)):
        x_mean = y_mean = xx = yy = xy = 0.0
        for seen in range(x.shape[1]):
            i, share = first + step * seen, 1 / (seen + 1)
            # Measured from the first row, so that a large offset costs no digits.
            dx = x[lane, i] - x[lane, first] - x_mean
            dy = y[lane, i] - y[lane, first] - y_mean
            x_mean += dx * share
            y_mean += dy * share
            xx += dx * dx * (1 - share)
            yy += dy * dy * (1 - share)
            xy += dx * dy * (1 - share)
            norm = np.sqrt(xx) * np.sqrt(yy)
            out[lane, i] = max(-1.0, min(1.0, xy / norm)) if norm > 0 else np.nan


@kernel
def _average(x: Floats, prefix: Floats, suffix: Floats) -> None:
    lanes, n = x.shape
    for lane in range(lanes):
        first, last, forward, backward = x[lane, 0], x[lane, n - 1], 0.0, 0.0
        for i in range(n):
            end = np.uint64(n - 1 - i)
            forward, backward = forward + (x[lane, i] - first), backward + (x[lane, end] - last)
            prefix[lane, i], suffix[lane, end] = forward, backward
        for i in range(n):  # running sums do not vectorise, and these divisions do
            before = float(np.int32(i))  # from 64 bits, that vectorises only with AVX-512
            prefix[lane, i] = first + prefix[lane, i] / (before + 1)
            suffix[lane, i] = last + suffix[lane, i] / (n - before)


@kernel
def _vary(x: Floats, first: int, step: int, out: Floats) -> None:
    for lane in range(len(x)):
        mean = squares = 0.0
        for seen in range(x.shape[1]):
            i, share = first + step * seen, 1 / (seen + 1)
            dx = x[lane, i] - x[lane, first] - mean
            mean += dx * share
            squares += dx * dx * (1 - share)
            out[lane, i] = squares / seen
