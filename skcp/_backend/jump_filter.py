"""Filter and smoother for a level that drifts, and now and then starts afresh.

Between jumps the level follows a damped linear trend, so given the time of the last jump the filter
is Kalman's. One such filter runs for each of a few possible times. When there are too many, the two
nearest in relative age are pooled: the likelier takes over the weight of the other. This is the
bounded mixture of Lai, Liu and Xing (Statistica Sinica, 2005), with pooling in place of dropping.
"""

from math import factorial, log
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel, summing_kernel

# What is kept of each filter. The last three are the covariance of level and slope.
WEIGHT, LEVEL, SLOPE, LL, LS, SS = range(6)
# A slope is never quite known, so that every covariance can be inverted.
TINY = 1e-24
BORN, PRECISION, SURPRISE = range(6, 9)  # what the way forward needs beside those
LOG_2 = log(2)
TAYLOR = tuple(1 / factorial(k) for k in range(12, -1, -1))  # gives exp to 1e-15 within LOG_2 / 2


class Motion(NamedTuple):
    """How the level moves in one step. Levels are measured from their overall mean."""

    jump_rate: float
    decay: float  # the level gains the slope, and then both are multiplied by this
    level_step: float  # the variance of the level's own noise
    slope_step: float
    # The covariance of level and slope at the start, and after a jump.
    fresh_ll: float
    fresh_ls: float = 0.0
    fresh_ss: float = 0.0


class Smoothed(NamedTuple):
    """Arrays with an entry for each step."""

    mean: Floats
    variance: Floats
    jump: Floats  # the probability that a new level starts here


def log_likelihood(values: Floats, variances: Floats, motion: Motion, n_filters: int) -> float:
    return _run(values, variances, motion, n_filters, n_kept=1)[0]


def smooth(values: Floats, variances: Floats, motion: Motion, n_filters: int) -> Smoothed:
    _, history, pooled, shares = _run(values, variances, motion, n_filters, len(values))
    out = np.zeros((3, len(values)))
    _go_back(history, pooled, shares, np.array(motion), np.zeros(history.shape[1:]), out)
    return Smoothed(*out)


def _run(
    values: Floats, variances: Floats, motion: Motion, n_filters: int, n_kept: int
) -> tuple[float, Floats, Ints, Floats]:
    size = n_filters if motion.jump_rate else 1
    history, now = np.zeros((n_kept, 6, size)), np.zeros((9, size))
    pooled, shares = np.zeros((n_kept, 2), np.int64), np.zeros(n_kept)
    total = _go_forward(values, variances, np.array(motion), now, history, pooled, shares)
    return total, history, pooled, shares


@summing_kernel
def _go_forward(
    values: Floats,
    variances: Floats,
    motion: Floats,
    now: Floats,
    history: Floats,
    pooled: Ints,
    shares: Floats,
) -> float:
    """Return the log-likelihood, less its constant. The filters in `now` run from old to young.

    Before step t, the filter ``pooled[t, 0]`` gave its weight to ``pooled[t, 1]``, and that was
    ``shares[t]`` of their sum.
    """
    rate, decay, level_step, slope_step = motion[0], motion[1], motion[2], motion[3]
    size, born, count, total = now.shape[1], now[BORN], 0, 0.0
    for t in range(len(values)):
        kept, value, variance = min(t, len(history) - 1), values[t], variances[t]
        if count == size > 1:
            pair, younger, older = 0, 0.0, 1.0
            for i in range(size - 1):
                if (t - born[i + 1]) * older > younger * (t - born[i]):
                    pair, younger, older = i, t - born[i + 1], t - born[i]
            gone = pair + (now[WEIGHT, pair + 1] < now[WEIGHT, pair])
            heir = 2 * pair + 1 - gone
            both = now[WEIGHT, gone] + now[WEIGHT, heir]
            pooled[kept, 0], pooled[kept, 1] = gone, heir
            shares[kept] = now[WEIGHT, gone] / both if both > 0 else 0.0
            now[WEIGHT, heir] = both
            count -= 1
            for i in range(uint64(gone), uint64(count)):
                for field in range(BORN + 1):
                    now[field, i] = now[field, uint64(i) + uint64(1)]
        for i in range(count):
            now[WEIGHT, i] *= 1 - rate
            now[LEVEL, i] = decay * (now[LEVEL, i] + now[SLOPE, i])
            now[SLOPE, i] *= decay
        for i in range(count):
            now[LL, i] = decay**2 * (now[LL, i] + 2 * now[LS, i] + now[SS, i]) + level_step
            now[LS, i] = decay**2 * (now[LS, i] + now[SS, i])
            now[SS, i] = decay**2 * now[SS, i] + (slope_step + TINY)
        if count < size:
            now[WEIGHT, count], born[count] = rate if t else 1.0, t
            now[LEVEL, count] = now[SLOPE, count] = 0.0
            now[LL, count], now[LS, count], now[SS, count] = motion[4], motion[5], motion[6] + TINY
            count += 1

        for i in range(count):
            now[PRECISION, i] = precision = 1 / (now[LL, i] + variance)
            now[SURPRISE, i] = (value - now[LEVEL, i]) ** 2 * precision
        least = np.inf  # taken out of the exponents, so that an outlier cannot make them all 0
        for i in range(count):
            if now[SURPRISE, i] < least and now[WEIGHT, i] > 0:
                least = now[SURPRISE, i]
        evidence = 0.0
        for i in range(count):
            surprise = min(max(now[SURPRISE, i] - least, 0.0), 200.0)
            now[WEIGHT, i] *= _exp(-surprise / 2) * np.sqrt(now[PRECISION, i])
            evidence += now[WEIGHT, i]
        for i in range(count):
            precision = now[PRECISION, i]
            error = value - now[LEVEL, i]
            now[LEVEL, i] += now[LL, i] * precision * error
            now[SLOPE, i] += now[LS, i] * precision * error
            now[SS, i] -= now[LS, i] ** 2 * precision
            now[LS, i] *= variance * precision
            now[LL, i] *= variance * precision
        total += np.log(evidence) - least / 2
        scale = 1 / evidence
        for i in range(count):
            weight = now[WEIGHT, i] * scale
            now[WEIGHT, i] = weight if weight > 1e-100 else 0.0  # subnormal numbers are slow
        if len(history) == len(values):
            for field in range(6):
                for i in range(count):
                    history[t, field, i] = now[field, i]
    return total


@summing_kernel
def _exp(x: float) -> float:
    """Unlike the C library's, this one vectorises. It needs x between -700 and 0."""
    halvings = np.int32(0.5 - x * (1 / LOG_2))
    rest, total = x + halvings * LOG_2, 0.0
    for coefficient in TAYLOR:
        total = total * rest + coefficient
    power: Any = np.int64((1023 - np.int64(halvings)) << 52).view(np.float64)
    return total * power


@kernel
def _go_back(
    history: Floats, pooled: Ints, shares: Floats, motion: Floats, later: Floats, out: Floats
) -> None:
    """`later` holds each filter's weight and moments given all values, one step ahead."""
    n, _, size = history.shape
    for t in range(n - 1, -1, -1):
        count, jump = min(t + 1, size), 1.0  # the end of the series is as good as a jump
        if t < n - 1:
            jump = 0.0
            if size > 1:
                newest = min(t + 1, size - 1)
                jump, later[WEIGHT, newest] = later[WEIGHT, newest], 0.0
                out[2, t + 1] = jump
                if count == size:
                    _unpool(later, pooled[t + 1, 0], pooled[t + 1, 1], shares[t + 1])
        mean = square = 0.0
        for i in range(count):
            _step_back(history[t], later, i, jump, motion)
            mean += later[WEIGHT, i] * later[LEVEL, i]
            square += later[WEIGHT, i] * (later[LL, i] + later[LEVEL, i] ** 2)
        out[0, t], out[1, t] = mean, square - mean * mean


@kernel
def _unpool(later: Floats, gone: int, heir: int, share: float) -> None:
    for field in range(6):
        for i in range(later.shape[1] - 1, min(gone, heir), -1):
            later[field, i] = later[field, i - 1]
    both = later[WEIGHT, heir]
    later[WEIGHT, gone], later[WEIGHT, heir] = both * share, both * (1 - share)


@kernel
def _step_back(now: Floats, later: Floats, i: int, jump: float, motion: Floats) -> None:
    """Mix Rauch, Tung and Striebel's step, if the level went on, with the filter, if it ended."""
    weight = later[WEIGHT, i] + jump * now[WEIGHT, i]
    goes_on = later[WEIGHT, i] / weight if weight > 0 else 0.0
    ll, ls, ss, decay = now[LL, i], now[LS, i], now[SS, i], motion[1]
    next_ll, next_ls = decay**2 * (ll + 2 * ls + ss) + motion[2], decay**2 * (ls + ss)
    next_ss = decay**2 * ss + motion[3] + TINY
    scale = decay / (next_ll * next_ss - next_ls * next_ls)
    # The gain is [[a, b], [c, d]].
    a = scale * ((ll + ls) * next_ss - ls * next_ls)
    b = scale * (ls * next_ll - (ll + ls) * next_ls)
    c = scale * ((ls + ss) * next_ss - ss * next_ls)
    d = scale * (ss * next_ll - (ls + ss) * next_ls)
    level_gap = later[LEVEL, i] - decay * (now[LEVEL, i] + now[SLOPE, i])
    slope_gap = later[SLOPE, i] - decay * now[SLOPE, i]
    # Moves of the mean spread the mixture, so they count towards its covariance.
    ends = 1 - goes_on
    gap_ll = later[LL, i] - next_ll + ends * level_gap * level_gap
    gap_ls = later[LS, i] - next_ls + ends * level_gap * slope_gap
    gap_ss = later[SS, i] - next_ss + ends * slope_gap * slope_gap
    later[WEIGHT, i] = weight
    later[LEVEL, i] = now[LEVEL, i] + goes_on * (a * level_gap + b * slope_gap)
    later[SLOPE, i] = now[SLOPE, i] + goes_on * (c * level_gap + d * slope_gap)
    later[LL, i] = ll + goes_on * (a * a * gap_ll + 2 * a * b * gap_ls + b * b * gap_ss)
    later[LS, i] = ls + goes_on * (a * c * gap_ll + (a * d + b * c) * gap_ls + b * d * gap_ss)
    later[SS, i] = ss + goes_on * (c * c * gap_ll + 2 * c * d * gap_ls + d * d * gap_ss)
