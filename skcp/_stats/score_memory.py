"""Memory factors: how much serial dependence raises the variance of a sum of scores."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.autocovariance import autocovariances
from skcp._measures.base import centred
from skcp._stats.sequential import WIDE_BANDWIDTH
from skcp.lrv._estimator import VarianceEstimator

# The serially dependent streams of benchmarks/online.py hold these numbers.
MAX_LAG, MIN_LAG, ROWS_PER_LAG = 32, 4, 16
BLOCK = 64  # rows; a swing that is slower than this counts as a change, and not as memory
OUTLIER = 2.5  # mean absolute deviations, which are 2 standard deviations of normal values
LONG_BANDWIDTH = 1.5  # times the root of the number of rows
# The standard errors that are added to a factor: for the usual estimate of a column's scores, and
# for the two that only count what they prove.
CAUTIOUS, WITHIN_BLOCKS, AT_LONG_LAGS = 1.0, -0.5, -1.5


def autocorrelations(columns: Floats, last_lag: int) -> Floats:
    """Return those from lag 1, about zero and not about the mean."""
    gamma = autocovariances(np.ascontiguousarray(columns), np.full(len(columns), last_lag))
    return gamma[:, 1:] / np.where(gamma[:, :1] > 0, gamma[:, :1], np.inf)


def memory_of_margins(standardised: Floats, pairs: Ints) -> Floats:
    """The autocorrelation of a pair's scores is about the product of its columns'.

    That product has hardly any noise, and a change in the dependence does not disturb it.
    """
    last_lag = min(max(standardised.shape[1] // ROWS_PER_LAG, MIN_LAG), MAX_LAG)
    rho = autocorrelations(standardised.clip(-OUTLIER, OUTLIER), last_lag)
    return 1 + 2 * (rho[pairs[:, 0]] * rho[pairs[:, 1]]).sum(axis=1)


def short_memory_of_scores(scores: Floats) -> Floats:
    """Return the factor that each component's scores prove within blocks of rows.

    Slower swings in a pair's scores are changes in its dependence, and must not hide the next one.
    """
    length = min(BLOCK, scores.shape[1])
    blocks = scores[:, scores.shape[1] % length :].reshape(len(scores), -1, length)
    return _factors(centred(blocks).reshape(len(scores), -1), WIDE_BANDWIDTH, WITHIN_BLOCKS)


def memory_of_scores(scores: Floats) -> Floats:
    """Return a cautious factor for each component's scores.

    The usual bandwidth goes by lag 1 and misses a weak but long memory, as of volatility. So the
    factor is also at least what a long bandwidth proves.
    """
    values = centred(scores)
    long = VarianceEstimator.of(bandwidth=LONG_BANDWIDTH * np.sqrt(scores.shape[1]))
    return np.maximum(
        _factors(values, WIDE_BANDWIDTH, CAUTIOUS), _factors(values, long, AT_LONG_LAGS)
    )


def without_shift(scores: Floats) -> Floats:
    """Take out each lane's most marked shift: a change that has not rung yet is no memory."""
    values, n = centred(scores), scores.shape[1]
    sums = values.cumsum(axis=1)[:, :-1]
    splits = 1 + np.abs(sums).argmax(axis=1, keepdims=True)
    before = np.take_along_axis(sums, splits - 1, axis=1)
    return values - np.where(np.arange(n) < splits, before / splits, -before / (n - splits))


def _factors(values: Floats, estimator: VarianceEstimator, allowance: float) -> Floats:
    """Each is moved by `allowance` standard errors."""
    n, (long_run, bandwidths) = values.shape[1], estimator(values)
    variances = np.einsum("ij,ij->i", values, values) / n
    errors = np.sqrt(2 * np.maximum(bandwidths * estimator.kernel.squared_area - 1, 0) / n)
    return long_run * np.exp(allowance * errors) / np.where(variances > 0, variances, np.inf)
