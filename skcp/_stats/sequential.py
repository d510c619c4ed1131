"""The sequential test: sums of scores against a boundary that widens with time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtrit
from scipy.stats import rankdata

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure
from skcp._measures.sample import Sample
from skcp.lrv._estimator import VarianceEstimator, long_run_variance

# Between 0, which is slow to see an early change, and 1/2, where the limit ceases to exist.
GAMMA = 0.25
# A margin has moved if the mean rank, from 0 to 1, has moved by this many standard errors, and by
# as much as a shift of a quarter of a standard deviation or a spread twice as large make it.
MOVE_Z, LEVEL_MOVE, SPREAD_MOVE = 3.3, 0.07, 0.2
# In standard errors: a change this large in the measure itself is not the work of a margin.
CONFIRMING_Z = 4.0
# The usual bandwidth trades bias for noise, but only the noise is allowed for in a threshold.
_USUAL = VarianceEstimator.of()
WIDE_BANDWIDTH = replace(_USUAL, policy=lambda values, kernel: 2 * _USUAL.policy(values, kernel))


def learn_history(sample: Sample, alpha: float) -> tuple[Floats, float]:
    """Return the long-run standard deviation of each component's scores, and the threshold."""
    estimator, n = WIDE_BANDWIDTH, sample.n_rows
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


def estimates_on(measure: Measure, columns: Floats, components: Ints | None = None) -> Floats:
    """Return the measure on these (column, row) values, for each component."""
    sample, n = Sample.of(measure, np.ascontiguousarray(columns), components), columns.shape[1]
    sweeps = (sample.sweep(np.array([0]), n, chunk) for chunk in sample.chunks(n))
    return np.concatenate([sweep.prefix[:, -1].copy() for sweep in sweeps])


def is_confirmed(measure: Measure, history: Floats, since: Floats, deviation: float) -> bool:
    """Tell whether a pair's own estimate, which no level or scale affects, has clearly changed."""
    if measure.reads != "pairs" or len(since) < 8:
        return False
    before, after = (estimates_on(measure, rows.T)[0] for rows in (history, since))
    return abs(after - before) > CONFIRMING_Z * deviation * np.sqrt(
        1 / len(history) + 1 / len(since)
    )


def margin_moves(history: Floats, latest: Floats) -> list[str]:
    """Return which of a column's "level" and "spread" have clearly left the history's."""
    deviations = np.abs(history - np.median(history))
    moves = []
    for length in sorted({min(2**power, len(latest)) for power in range(3, 10)}):
        new = latest[-length:]
        if _ranks_differ(history, new, LEVEL_MOVE):
            moves.append("level")
        if _ranks_differ(deviations, np.abs(new - np.median(new)), SPREAD_MOVE):
            moves.append("spread")
    return sorted(set(moves))


def _ranks_differ(old: Floats, new: Floats, least: float) -> bool:
    """Wilcoxon's test, with a least size and with the long-run variance of the old values."""
    ranks = rankdata(np.append(old, new)) / (len(old) + len(new))
    centred = ranks - ranks[: len(old)].mean()
    move = abs(centred[len(old) :].mean())
    variance = max(long_run_variance(ranks[: len(old)]), ranks.var())
    # Volatility comes in bursts, and one like those in the history is no news.
    length, sums = min(len(new), len(old)), np.append(0, centred[: len(old)].cumsum())
    least = max(least, np.abs(sums[length:] - sums[:-length]).max() / length)
    return bool(move > least and move**2 > MOVE_Z**2 * variance * (1 / len(old) + 1 / len(new)))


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
