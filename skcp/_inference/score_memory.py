"""Memory factors: how much serial dependence raises the variance of a sum of scores."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.autocovariance import autocovariances
from skcp._inference.sequential import WIDE_BANDWIDTH
from skcp._measures.base import centred

MAX_LAG = 32


def autocorrelations(columns: Floats, last_lag: int) -> Floats:
    """Return those from lag 1, about zero and not about the mean."""
    gamma = autocovariances(np.ascontiguousarray(columns), np.full(len(columns), last_lag))
    return gamma[:, 1:] / np.where(gamma[:, :1] > 0, gamma[:, :1], np.inf)


def memory_of_margins(standardised: Floats, pairs: Ints) -> Floats:
    """The autocorrelation of a pair's scores is about the product of its columns'.

    That product has hardly any noise, and a change in the dependence does not disturb it.
    """
    last_lag = min(max(standardised.shape[1] // 16, 4), MAX_LAG)
    rho = autocorrelations(standardised.clip(-2.5, 2.5), last_lag)
    return 1 + 2 * (rho[pairs[:, 0]] * rho[pairs[:, 1]]).sum(axis=1)


def memory_of_scores(scores: Floats) -> tuple[Floats, Floats]:
    """Return each component's factor, and its standard error as a share of it."""
    values, n = centred(scores), scores.shape[1]
    long_run, bandwidths = WIDE_BANDWIDTH(values)
    variances = np.einsum("ij,ij->i", values, values) / n
    errors = np.sqrt(2 * np.maximum(bandwidths * WIDE_BANDWIDTH.kernel.squared_area - 1, 0) / n)
    return long_run / np.where(variances > 0, variances, np.inf), errors
