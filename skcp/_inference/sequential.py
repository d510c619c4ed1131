"""The sequential test: sums of scores against a boundary that widens with time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtrit

from skcp._arrays import Floats
from skcp._measures.sample import Sample
from skcp.lrv._estimator import VarianceEstimator

# Between 0, which is slow to see an early change, and 1/2, where the limit ceases to exist.
GAMMA = 0.25


def learn_history(sample: Sample, alpha: float) -> tuple[Floats, float]:
    """Return the long-run standard deviation of each component's scores, and the threshold."""
    # The usual bandwidth trades bias for noise, but only the noise is allowed for below.
    usual, n = VarianceEstimator.of(), sample.n_rows
    estimator = replace(usual, policy=lambda values, kernel: 2 * usual.policy(values, kernel))
    sweeps = (sample.sweep(np.array([0]), n, chunk) for chunk in sample.chunks(n))
    variances, bandwidths = np.hstack([estimator(sweep.influence) for sweep in sweeps])
    threshold = critical_value(alpha / len(variances))
    # The variance is an estimate. As in a t-test, allow for its degrees of freedom.
    freedom = n / np.maximum(1, bandwidths * estimator.kernel.squared_area)
    allowance = stdtrit(np.maximum(freedom, 2), ndtr(-threshold)) / -threshold
    return np.sqrt(variances) * allowance, threshold


def monitoring_statistics(path: Floats, n_history: int) -> Floats:
    """Each row of `path` holds a count of rows, then sums of that many studentised scores."""
    seen = np.maximum(path[:, :1], 1)
    total = n_history + seen
    # Two square roots make the power GAMMA. They round alike in a batch of any size.
    return np.abs(path[:, 1:]) / (total / np.sqrt(n_history) * np.sqrt(np.sqrt(seen / total)))


def estimate_change(counts: Floats, sums: Floats) -> int:
    """Return the row from which on the scores stand out most; both arrays start with a 0."""
    z = np.abs(sums[-1] - sums[:-1]) / np.sqrt(counts[-1] - counts[:-1])
    return int(np.where(np.diff(counts) > 0, z, -1).argmax())


@lru_cache
def critical_value(level: float) -> float:
    """Return the c at which ``sup |W(t)| / t^GAMMA > c`` on (0, 1] has probability `level`."""
    at_the_end = -ndtri(level / 2)
    return brentq(
        lambda c: _crossing_probability(c) / level - 1, at_the_end + 0.01, at_the_end + 1.5
    )


def _crossing_probability(c: float) -> float:
    """Solve Fortet's equation for the time at which ``|W|`` first meets ``c t^GAMMA``.

    To be outside at time t, the path must have crossed at some earlier s and gone on from there.
    """
    # Earlier than this, the boundary lies six standard deviations further out than at the end.
    edges = np.geomspace((c / (c + 6)) ** (1 / (0.5 - GAMMA)), 1, 401)
    t, s = edges[1:, None], (edges[1:] + edges[:-1]) / 2
    spread = np.sqrt(np.abs(t - s))
    now, then = c * t**GAMMA, c * s**GAMMA
    goes_on = ndtr((then - now) / spread) + ndtr((-then - now) / spread)
    outside = 2 * ndtr(-now / np.sqrt(t))
    return float(solve_triangular(goes_on, outside, lower=True).sum())
