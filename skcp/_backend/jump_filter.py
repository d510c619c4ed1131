"""Filter and smoother for a level that walks at random, and now and then starts afresh.

Given the time of the last jump, the filter is Kalman's. One such filter runs for each of a few
possible times. To make room for the newest, the two nearest in relative age are pooled: the
likelier takes over the weight of the other. This is the bounded mixture of Lai, Liu and Xing
(Statistica Sinica, 2005), with pooling in place of dropping.
"""

from math import log, sqrt
from typing import Any, NamedTuple

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import summing_kernel
from skcp._backend.trend_filter import TINY, Smoothed
from skcp._backend.vectors import aligned, exp, nearest_in_age

N_FILTERS = 24  # twice as many change the error of the path by under 1%
VECTOR, ROOM = 8, 32  # the first divides N_FILTERS, and the second is the next power of two
# What is kept of each filter, from old to young, and then room to work. The fields lie at fixed
# distances in one array, so the compiler sees that they do not overlap.
WEIGHT, LEVEL, VARIANCE, BORN, SURPRISE, PRECISION = range(0, 6 * ROOM, ROOM)
NEWEST = N_FILTERS - 1


class Jumps(NamedTuple):
    """How a level moves in one step. Levels are measured from their overall mean."""

    rate: float
    step: float  # the variance of the walk
    fresh: float  # that of the level at the start, and after a jump

    def log_likelihood(self, values: Floats, variances: Floats) -> float:
        """Less its constant."""
        return self._run(values, variances, n_kept=0)[0]

    def smooth(self, values: Floats, variances: Floats) -> Smoothed:
        _, history, pooled = self._run(values, variances, len(values))
        out = np.zeros((3, len(values)))
        _go_back(history, pooled, self.step, np.zeros((3, N_FILTERS)), out)
        return Smoothed(*out)

    def _run(self, values: Floats, variances: Floats, n_kept: int) -> tuple[float, Floats, Floats]:
        history, pooled = np.empty((n_kept, 3, N_FILTERS)), np.empty((n_kept, 3))
        now = aligned((PRECISION + ROOM,), float)
        return _go_forward(values, variances, *self, now, history, pooled), history, pooled


@summing_kernel
def _go_forward(
    values: Floats,
    variances: Floats,
    rate: float,
    step: float,
    fresh: float,
    now: Floats,
    history: Floats,
    pooled: Floats,
) -> float:
    """If there is room, keep each step's filters, and which one gave which what share of weight."""
    # This is N_FILTERS. Given the constant, the compiler unrolls the loops and does not vectorise.
    size, total = history.shape[2] & (ROOM - VECTOR), 0.0
    for t in range(len(values)):
        # The newest waits beyond the last place, and moves in with those after the one that goes.
        now[WEIGHT + N_FILTERS], now[BORN + N_FILTERS] = (rate if t else 1.0) / (1 - rate), t
        now[VARIANCE + N_FILTERS] = fresh - step
        gone, heir = 0, 1  # at first, the oldest places are empty
        if t >= N_FILTERS:
            pair = nearest_in_age(now[BORN:], size + 1, t)
            gone = pair + (now[WEIGHT + pair + 1] < now[WEIGHT + pair])
            heir = 2 * pair + 1 - gone
        both = now[WEIGHT + gone] + now[WEIGHT + heir]
        share, now[WEIGHT + heir] = now[WEIGHT + gone] / both if both > 0 else 0.0, both
        for field in range(WEIGHT, SURPRISE, ROOM):
            for i in range(size):
                stays, moves = now[field + i], now[field + i + 1]
                now[field + i] = stays if i < gone else moves

        # The least surprise is taken out of the exponents, so that an outlier cannot make them all
        # 0. Positive floats are ordered as their bits are, and only a minimum of those vectorises.
        value, variance, lowest, evidence = values[t], variances[t], 2**63 - 1, 0.0
        for i in range(size):
            spread, error = now[VARIANCE + i] + step, value - now[LEVEL + i]
            now[PRECISION + i] = precision = 1 / (spread + variance)
            now[SURPRISE + i] = surprise = error * error * precision
            now[LEVEL + i] += spread * precision * error
            now[VARIANCE + i] = spread * variance * precision
            bits: Any = np.float64(surprise if now[WEIGHT + i] > 0 else np.inf).view(np.int64)
            lowest = bits if bits < lowest else lowest
        least = np.int64(lowest).view(np.float64)
        for i in range(size):
            surprise = now[SURPRISE + i] - least
            surprise = 0.0 if surprise < 0 else 200.0 if surprise > 200 else surprise
            now[WEIGHT + i] *= exp(-surprise / 2) * sqrt(now[PRECISION + i])
            evidence += now[WEIGHT + i]
        total, scale = total + log((1 - rate) * evidence) - least / 2, 1 / evidence
        for i in range(size):
            weight = now[WEIGHT + i] * scale
            now[WEIGHT + i] = weight if weight > 1e-100 else 0.0  # subnormal numbers are slow
        if len(history):
            pooled[t, 0], pooled[t, 1], pooled[t, 2] = gone, heir, share
            for field in range(3):
                for i in range(size):
                    history[t, field, i] = now[field * ROOM + i]
    return total


@summing_kernel
def _go_back(history: Floats, pooled: Floats, step: float, later: Floats, out: Floats) -> None:
    """`later` holds each filter's weight, level and variance given all values, one step ahead."""
    jump = 1.0  # the end of the series is as good as one
    for t in range(len(history) - 1, -1, -1):
        mean = square = 0.0
        for i in range(N_FILTERS):
            # Mix Rauch, Tung and Striebel's step, if the level went on, with the filter, if not.
            weight, level, variance = history[t, 0, i], history[t, 1, i], history[t, 2, i]
            weight, gain = later[0, i] + jump * weight, variance / (variance + step + TINY)
            goes_on, gap = later[0, i] / weight if weight > 0 else 0.0, later[1, i] - level
            # A move of the mean spreads the mixture, so it counts towards its variance.
            excess = later[2, i] - variance - step + (1 - goes_on) * gap * gap
            level, variance = level + goes_on * gain * gap, variance + goes_on * gain**2 * excess
            later[0, i], later[1, i], later[2, i] = weight, level, variance
            mean, square = mean + weight * level, square + weight * (variance + level * level)
        jump = later[0, NEWEST]
        out[0, t], out[1, t], out[2, t] = mean, square - mean * mean, jump if t else 0.0

        gone, heir, share = int(pooled[t, 0]), int(pooled[t, 1]), pooled[t, 2]
        for field in range(3):
            for i in range(NEWEST, gone if gone < heir else heir, -1):
                later[field, i] = later[field, i - 1]
        later[0, gone], later[0, heir] = later[0, heir] * share, later[0, heir] * (1 - share)
