"""Kalman's filter, and Rauch, Tung and Striebel's smoother, for a damped linear trend."""

from math import log
from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import kernel

TINY = 1e-24  # a slope is never quite known, so that every covariance can be inverted


class Smoothed(NamedTuple):
    """Arrays with an entry for each step."""

    mean: Floats
    variance: Floats
    jump: Floats  # the probability that a new level starts here


class Trend(NamedTuple):
    """How a level moves in one step. Levels are measured from their overall mean."""

    decay: float  # the level gains the slope, and then both are multiplied by this
    level_step: float  # the variance of the level's own noise
    slope_step: float
    # The covariance of level and slope at the start.
    ll: float
    ls: float = 0.0
    ss: float = 0.0

    def log_likelihood(self, values: Floats, variances: Floats) -> float:
        """Less its constant."""
        return _go_forward(values, variances, *self, np.empty((0, 5)))

    def smooth(self, values: Floats, variances: Floats) -> Smoothed:
        states = np.empty((len(values), 5))
        _go_forward(values, variances, *self, states)
        _go_back(*self[:3], states)
        return Smoothed(states[:, 0], states[:, 2], np.zeros(len(values)))


@kernel
def _go_forward(
    values: Floats,
    variances: Floats,
    decay: float,
    level_step: float,
    slope_step: float,
    ll: float,
    ls: float,
    ss: float,
    states: Floats,
) -> float:
    """If there is room, keep each step's level, slope and their covariance."""
    level = slope = total = 0.0
    ss, fade = ss + TINY, decay * decay
    for t in range(len(values)):
        precision, error = 1 / (ll + variances[t]), values[t] - level
        total += (log(precision) - error * error * precision) / 2
        level, slope = level + ll * precision * error, slope + ls * precision * error
        left = variances[t] * precision
        ll, ls, ss = ll * left, ls * left, ss - ls * ls * precision
        if len(states):
            states[t, 0], states[t, 1] = level, slope
            states[t, 2], states[t, 3], states[t, 4] = ll, ls, ss
        level, slope = decay * (level + slope), decay * slope
        ll, ls = fade * (ll + 2 * ls + ss) + level_step, fade * (ls + ss)
        ss = fade * ss + (slope_step + TINY)
    return total


@kernel
def _go_back(decay: float, level_step: float, slope_step: float, states: Floats) -> None:
    """Turn each state into that given all values."""
    fade = decay * decay
    for t in range(len(states) - 2, -1, -1):
        now, later = states[t], states[t + 1]
        ll, ls, ss = now[2], now[3], now[4]
        next_ll, next_ls = fade * (ll + 2 * ls + ss) + level_step, fade * (ls + ss)
        next_ss = fade * ss + slope_step + TINY
        scale = decay / (next_ll * next_ss - next_ls * next_ls)
        # The gain is [[a, b], [c, d]].
        a = scale * ((ll + ls) * next_ss - ls * next_ls)
        b = scale * (ls * next_ll - (ll + ls) * next_ls)
        c = scale * ((ls + ss) * next_ss - ss * next_ls)
        d = scale * (ss * next_ll - (ls + ss) * next_ls)
        level_gap, slope_gap = later[0] - decay * (now[0] + now[1]), later[1] - decay * now[1]
        gap_ll, gap_ls, gap_ss = later[2] - next_ll, later[3] - next_ls, later[4] - next_ss
        now[0] += a * level_gap + b * slope_gap
        now[1] += c * level_gap + d * slope_gap
        now[2] += a * a * gap_ll + 2 * a * b * gap_ls + b * b * gap_ss
        now[3] += a * c * gap_ll + (a * d + b * c) * gap_ls + b * d * gap_ss
        now[4] += c * c * gap_ll + 2 * c * d * gap_ls + d * d * gap_ss
