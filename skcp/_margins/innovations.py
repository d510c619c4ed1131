"""The part of a column that its own past does not predict."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats
from skcp._backend.autocovariance import autocovariances
from skcp._backend.margins import prediction_errors

MAX_ORDER = 400  # a year of days
# For a random walk, n (1 - autocorrelation) is under this in 99% of series.
DICKEY_FULLER = 21
CLIP = 4.0  # standard deviations


class Innovations(NamedTuple):
    values: Floats
    wanders: bool
    coefficients: Floats  # of the autoregression, from lag 1


def innovations(values: Floats, cleaned: Floats) -> Innovations:
    """`cleaned` is `values` without spikes; it serves as the past."""
    n, wanders = len(values), _has_unit_root(cleaned)
    for _ in range(2):
        if _has_unit_root(cleaned):
            before = np.append(cleaned[0], cleaned[:-1])
            values, cleaned = values - before, cleaned - before
    middle = np.median(cleaned)
    past = cleaned - middle
    spread = 1.25 * np.abs(past).mean()
    clipped = past.clip(-CLIP * spread, CLIP * spread)
    centre = clipped.mean()
    last_lag = np.array([min(n // 5, MAX_ORDER)])
    covariances = autocovariances((clipped - centre)[None], last_lag)[0]
    errors, coefficients = prediction_errors(covariances, values - middle - centre, past - centre)
    return Innovations(errors if len(coefficients) else values, wanders, coefficients)


def is_random_walk(cleaned: Floats) -> bool:
    """Noise round a moving level is as persistent, but its steps undo each other."""
    steps = np.diff(cleaned)
    steps = steps.clip(-5 * np.abs(steps).mean(), 5 * np.abs(steps).mean())
    return _has_unit_root(cleaned) and bool(steps[1:] @ steps[:-1] > -0.15 * (steps @ steps))


def _has_unit_root(values: Floats) -> bool:
    steps, centred = np.diff(values), values - values.mean()
    gap = min(max(DICKEY_FULLER / len(values), 0.01), 0.1)
    return bool(steps @ steps < 2 * gap * (centred @ centred))
