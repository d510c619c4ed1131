"""The mean and the variance of each column."""

from skcp._arrays import Floats, Ints
from skcp._backend.moments import running_means, running_variances
from skcp._backend.rolling import X_MEAN, XX, rolling_moments
from skcp._measures.base import Measure, Scorer, Sweep, centred


def _sweep_mean(x: Floats) -> Sweep:
    return Sweep(*running_means(x), centred(x))


def _sweep_variance(x: Floats) -> Sweep:
    return Sweep(*running_variances(x), centred(centred(x) ** 2))


def _mean_influence(history: Floats, components: Ints) -> Scorer:
    mean = history.mean(axis=1, keepdims=True)
    return lambda new: (new - mean)[components[:, 0]]


def _variance_influence(history: Floats, components: Ints) -> Scorer:
    mean = history.mean(axis=1, keepdims=True)
    expected = history.var(axis=1, ddof=1, keepdims=True) * (1 + 1 / history.shape[1])
    return lambda new: ((new - mean) ** 2 - expected)[components[:, 0]]


def _rolling_mean(x: Floats, starts: Ints, stops: Ints) -> Floats:
    return rolling_moments(x, x, starts, stops)[X_MEAN].copy()


def _rolling_variance(x: Floats, starts: Ints, stops: Ints) -> Floats:
    return rolling_moments(x, x, starts, stops)[XX] / (stops - starts - 1)


MEAN = Measure(
    "the mean", "columns", _sweep_mean, influence_function=_mean_influence, rolling=_rolling_mean
)
VARIANCE = Measure(
    "the variance",
    "columns",
    _sweep_variance,
    influence_function=_variance_influence,
    rolling=_rolling_variance,
)
