"""By how much the memory of the noise, and of each predictor, raises the variance of each term.

The long-run variance of a term's scores would be inflated by the very change under test. But their
autocorrelation is about the noise's times the predictor's, and each of those shows on its own.
"""

import numpy as np
from scipy.linalg import solve_toeplitz

from skcp._arrays import Floats
from skcp._backend.autocovariance import autocovariances
from skcp._measures.base import centred
from skcp._measures.huber import SAMPLED_ROWS

ROWS_PER_ORDER, HIGHEST_ORDER = 25, 7  # of the noise's autoregression: up to a week of days
LEAST = 0.5  # of an inflation; noise that undoes itself from row to row is not relied on further
OUTLYING = 0.05  # of a predictor at either end, whose size must not hide its memory
LONGEST = 2000  # lags; a memory beyond is a walk
# Each level that was fitted lowers an autocorrelation r by about (1 + r) / n, and finding its date
# by about as much again. An inflation is then raised by this many standard errors.
# benchmarks/responses.py holds the false alarms that the two leave.
LEVELS_PER_CUT, CAUTION = 3, 0.3


def term_inflations(noise: Floats, predictors: Floats, n_cuts: int) -> Floats:
    """Return the factor of the offset, and then of each slope."""
    n = len(noise)
    rho = _autocorrelations(centred(noise), 2 + LEVELS_PER_CUT * n_cuts)
    limits = np.quantile(
        predictors[:, :: 1 + n // SAMPLED_ROWS], [OUTLYING, 1 - OUTLYING], axis=1, keepdims=True
    )
    gamma = autocovariances(centred(predictors.clip(*limits)), np.full(len(predictors), len(rho)))
    of_terms = np.vstack(
        [np.ones(len(rho)), gamma[:, 1:] / np.where(gamma[:, :1] > 0, gamma[:, :1], np.inf)]
    )
    inflations = np.maximum(1 + 2 * of_terms @ rho, LEAST)
    return inflations * np.exp(
        CAUTION * np.abs(of_terms[:, 0]) * np.sqrt((inflations + 1) ** 2 / inflations / n)
    )


def _autocorrelations(noise: Floats, n_levels: int) -> Floats:
    """Return those of an autoregression from lag 1: Akaike's or Schwarz's, with the more memory."""
    from scipy.signal import lfilter  # slow to import

    n = len(noise)
    gamma = autocovariances(
        noise[None], np.array([np.clip(n // ROWS_PER_ORDER, 1, HIGHEST_ORDER)])
    )[0]
    if gamma[0] <= 0:
        return np.zeros(1)
    seen = gamma / gamma[0]
    fits = [solve_toeplitz(seen[:order], seen[1 : order + 1]) for order in range(1, len(seen))]
    errors = np.array([max(1 - w @ seen[1 : len(w) + 1], 1e-12) for w in fits])
    factors = errors / np.array([1 - w.sum() for w in fits]) ** 2
    chosen = [
        (n * np.log(errors) + price * np.arange(len(fits))).argmin() for price in (2, np.log(n))
    ]
    weights = fits[order := max(chosen, key=lambda order: factors[order])]
    weights[0] += (1 - weights.sum()) * min(n_levels * factors[order] / n, 1 / 2)
    response = lfilter([1], [1, *-weights], np.eye(1, min(n, LONGEST))[0])
    response = response[: 2 + np.flatnonzero(np.abs(response) > 1e-3)[-1]]
    rho = np.correlate(response, response, "full")[len(response) :]
    return rho[: max(1, n // 2)] / (response @ response)
