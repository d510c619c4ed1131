"""The part of a column that its own past does not predict."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats
from skcp._backend.autocovariance import autocovariances
from skcp._backend.treatment import prediction_errors

MAX_ORDER = 400  # a year of days
ROWS_PER_LAG = 5  # an autocovariance beyond a fifth of the rows is mostly noise
# For a random walk, n (1 - autocorrelation) is under this in 99% of series.
DICKEY_FULLER = 21
# Whatever the length, an autocorrelation over 0.99 is differenced, and one under 0.9 is not.
NEAREST_ROOT, FARTHEST_ROOT = 0.01, 0.1
MAX_DIFFERENCES = 2  # a position whose speed wanders
CLIP = 4.0  # standard deviations, so that a few wild rows do not set the coefficients
SD_PER_MEAN_SIZE = 1.25  # the root of pi / 2, for normal noise
LARGEST_STEP = 5.0  # mean absolute steps; for the same reason
# The least autocorrelation of a walk's steps. Those of noise round a level have -0.5, and those of
# daily prices seldom under -0.1.
UNDOING = -0.15
# A start-up matters if it lasts half a shortest segment, with errors this many times the usual
# size. A smooth cycle stays under that, and the sharp profiles in benchmarks/scenarios.py do not.
SHORTEST_START, BAD_START = 10, 1.5


class Innovations(NamedTuple):
    values: Floats
    wanders: bool
    coefficients: Floats  # of the autoregression, from lag 1


def innovations(values: Floats, cleaned: Floats) -> Innovations:
    """`cleaned` is `values` without spikes; it serves as the past."""
    n, wanders = len(values), _has_unit_root(cleaned)
    for _ in range(MAX_DIFFERENCES):
        if _has_unit_root(cleaned):
            before = np.append(cleaned[0], cleaned[:-1])
            values, cleaned = values - before, cleaned - before
    middle = np.median(cleaned)
    past = cleaned - middle
    spread = SD_PER_MEAN_SIZE * np.abs(past).mean()
    clipped = past.clip(-CLIP * spread, CLIP * spread)
    centre = clipped.mean()
    last_lag = np.array([min(n // ROWS_PER_LAG, MAX_ORDER)])
    covariances = autocovariances((clipped - centre)[None], last_lag)[0]
    present, past = values - middle - centre, past - centre
    errors, coefficients = prediction_errors(covariances, present, past)
    if _starts_badly(errors, order := len(coefficients)):
        # An autoregression holds backwards too, so these rows are predicted from the later ones.
        backwards, _ = prediction_errors(covariances, present[::-1].copy(), past[::-1].copy())
        errors[:order] = backwards[::-1][:order]
    return Innovations(errors if order else values, wanders, coefficients)


def is_random_walk(cleaned: Floats) -> bool:
    """Noise round a moving level is as persistent, but its steps undo each other."""
    return _has_unit_root(cleaned) and step_autocorrelation(cleaned) > UNDOING


def step_autocorrelation(cleaned: Floats) -> float:
    steps = np.diff(cleaned)
    largest = LARGEST_STEP * np.abs(steps).mean()
    steps = steps.clip(-largest, largest)
    return float(steps[1:] @ steps[:-1] / (steps @ steps or 1))


def _starts_badly(errors: Floats, order: int) -> bool:
    """Tell whether the first rows, which lack a full past, keep what the others are rid of."""
    if order < SHORTEST_START:
        return False
    return bool(np.median(np.abs(errors[:order])) > BAD_START * np.median(np.abs(errors)))


def _has_unit_root(values: Floats) -> bool:
    steps, centred = np.diff(values), values - values.mean()
    gap = min(max(DICKEY_FULLER / len(values), NEAREST_ROOT), FARTHEST_ROOT)
    return bool(steps @ steps < 2 * gap * (centred @ centred))
