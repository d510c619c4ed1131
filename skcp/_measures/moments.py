"""The mean and the variance of each column."""

from collections.abc import Callable

import numpy as np

from skcp._arrays import Floats
from skcp._backend.moments import running_variances
from skcp._measures.base import Measure, Sweep, centred


def _running_means(x: Floats) -> Floats:
    return x[:, :1] + (x - x[:, :1]).cumsum(axis=1) / np.arange(1, x.shape[1] + 1)


def _sweep_mean(x: Floats) -> Sweep:
    return Sweep(_running_means(x), _running_means(x[:, ::-1])[:, ::-1].copy(), centred(x))


def _sweep_variance(x: Floats) -> Sweep:
    return Sweep(*running_variances(x), centred(centred(x) ** 2))


def _mean_influence(x: Floats) -> Callable[[Floats], Floats]:
    mean = x.mean()
    return lambda new: new - mean


def _variance_influence(x: Floats) -> Callable[[Floats], Floats]:
    mean, expected = x.mean(), x.var(ddof=1) * (1 + 1 / len(x))
    return lambda new: (new - mean) ** 2 - expected


MEAN = Measure("the mean", "columns", _sweep_mean, influence_function=_mean_influence)
VARIANCE = Measure(
    "the variance", "columns", _sweep_variance, influence_function=_variance_influence
)
