"""The test for slow movement of any shape: many small steps, drift or long swings.

Noise with a short memory has the same power at all low frequencies. Movement adds to the very
lowest, so their power is compared with that of the next ones by an F test. No long-run variance is
needed, which the movement itself would inflate.
"""

from itertools import pairwise
from math import ceil, log

import numpy as np
from scipy import fft
from scipy.special import fdtrc, stdtr

from skcp._arrays import Floats, Ints
from skcp._measures.local import RunningMean, in_the_mean, local_values
from skcp._measures.sample import POOLED, Sample
from skcp._stats.blocks import ROUNDING, window_for
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_RAMPS, either

# The measure is estimated on windows this much shorter than usual: 16 rows for most series. Such
# estimates are nearly independent, whatever the measure; benchmarks/regimes.py holds the level.
SHORTER = 4
# The slowest 4, 12, 36 ... cosines are tried, up to a third of all.
FEWEST_COSINES, GROWTH = 4, 3
# Quicker cosines, with which the F test is nearly as strong as if the noise were known.
ENOUGH = 150
# Serial dependence and volatility may tilt the power by this much over all the cosines. On a long
# series that would be significant, so it is allowed for.
TILT = 1.0


def movement_pvalues(sample: Sample, settings: Settings, edges: Ints) -> Floats:
    """Return the p-value of each component, and then of their mean, within these segments."""
    window, size = window_for(sample, settings) // SHORTER, len(sample.components)
    pvalues, mean, members = np.ones(size + 1), RunningMean(sample.n_rows), in_the_mean(sample)
    for numbers, values in local_values(sample, window):
        if size > 1:
            mean.add(values[members[numbers]])
        pvalues[numbers] = _lane_pvalues(values, edges, window)
    pvalues[-1] = _lane_pvalues(mean.values()[None], edges, window)[0] if size > 1 else pvalues[0]
    if settings.allowance.untestable is not None:
        is_testable = settings.allowance.is_testable
        pvalues[~np.append(is_testable(slice(None)), is_testable(POOLED))] = 1
    return pvalues


def joint_pvalue(pvalues: Floats, aggregate: str) -> float:
    """Combine the result of `movement_pvalues`, by Bonferroni's rule."""
    strongest, mean = (len(pvalues) - 1) * pvalues[:-1].min(), pvalues[-1]
    if len(pvalues) == 2 or aggregate == "mean":
        return float(mean)
    return float(min(strongest, 1) if aggregate == "max" else either(strongest, mean, 1 / 2))


def _lane_pvalues(values: Floats, edges: Ints, window: int) -> Floats:
    """Test each lane of local values for movement within the segments between `edges`.

    The values are overwritten, so that a long series needs no more room.
    """
    count = values.shape[1] // window
    if count <= GROWTH * FEWEST_COSINES:
        return np.ones(len(values))
    levels, spreads = _standardise(values, edges)
    sums = values[:, : count * window].reshape(-1, count, window).sum(axis=2)
    power = np.cumsum(fft.dct(sums, norm="ortho")[:, 1:] ** 2, axis=1)

    def noise_beyond(slow: int) -> tuple[Floats, int]:
        quick = min(max(GROWTH * slow, ENOUGH), count - 1 - slow)
        noise = (power[:, slow + quick - 1] - power[:, slow - 1]) / quick
        return np.where(noise > 0, noise, np.inf) * (1 + TILT * slow / count), quick

    most, shares, pvalues = count // GROWTH, np.diff(edges) / edges[-1], []
    ladder = FEWEST_COSINES * GROWTH ** np.arange(ceil(log(most / FEWEST_COSINES, GROWTH) - 1e-9))
    for slow in [*ladder.tolist(), most]:
        # The segments' own levels have already taken a part of the slowest cosines.
        free = max(slow + 1 - np.minimum((slow + 1) * shares, 1).sum(), slow / 2)
        noise, quick = noise_beyond(slow)
        pvalues.append(fdtrc(free, quick, power[:, slow - 1] / free / noise))
    of_cosines = len(pvalues) * np.min(pvalues, axis=0)
    if len(edges) == 2:
        return np.minimum(of_cosines, 1)
    # Steps that trace a drift leave little power, but a ramp in each segment, in their direction.
    noise, quick = noise_beyond(min(FEWEST_COSINES * len(edges), most))
    ramps = _ramps(levels, spreads, edges / window, count)
    of_ramps = stdtr(quick, -np.einsum("ij,ij->i", ramps, sums) / np.sqrt(noise))
    return either(of_cosines, of_ramps, OF_RAMPS)


def _ramps(levels: Floats, spreads: Floats, edges: Floats, count: int) -> Floats:
    """Return (lane, window), of length 1: what is left if the steps only trace a steady drift."""
    middles, times = (edges[:-1] + edges[1:]) / 2, np.arange(count) + 0.5
    own = edges.searchsorted(times) - 1
    ramps = (np.gradient(levels, middles, axis=1) / spreads)[:, own] * (times - middles[own])
    lengths = np.linalg.norm(ramps, axis=1, keepdims=True)
    return ramps / np.where(lengths > 0, lengths, np.inf)


def _standardise(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """Give each segment a mean of 0 and a variance of 1; return the means and spreads it had.

    A missing value becomes 0.
    """
    levels, spreads = np.empty((2, len(values), len(edges) - 1))
    for i, (start, stop) in enumerate(pairwise(edges)):
        part = values[:, start:stop]
        missing = np.isnan(part)
        counts = np.maximum(stop - start - np.count_nonzero(missing, axis=1), 1)
        part[missing] = 0
        levels[:, i] = part.sum(axis=1) / counts
        part -= levels[:, i, None]
        part[missing] = 0
        spread = np.sqrt(np.einsum("ij,ij->i", part, part) / counts)
        spreads[:, i] = np.where(spread > ROUNDING * np.abs(levels[:, i]), spread, np.inf)
        part /= spreads[:, i, None]
    return levels, spreads
