"""The test for slow movement of any shape: many small steps, drift or long swings.

Noise with a short memory has the same power at all low frequencies. Movement adds to the very
lowest, so their power is compared with that of the next ones by an F test. No long-run variance is
needed, which the movement itself would inflate.
"""

from itertools import pairwise
from math import ceil, log

import numpy as np
from scipy import fft
from scipy.special import fdtrc

from skcp._arrays import Floats, Ints
from skcp._inference.readings import ROUNDING, window_for
from skcp._inference.settings import Settings
from skcp._measures.local import RunningMean, in_the_mean, local_values
from skcp._measures.sample import Sample

# The measure is estimated on windows this much shorter than usual: 16 rows for most series. Such
# estimates are nearly independent, whatever the measure; benchmarks/regimes.py holds the level.
SHORTER = 4
# The slowest 4, 12, 36 ... cosines are tried, up to a third of all.
FEWEST_COSINES, GROWTH = 4, 3
ENOUGH = (
    150  # quicker cosines, with which the F test is nearly as strong as if the noise were known
)
# Serial dependence and volatility may tilt the power by this much over all the cosines. On a long
# series that would be significant, so it is allowed for.
TILT = 1.0


def movement_pvalues(sample: Sample, settings: Settings, edges: Ints) -> Floats:
    """Return the p-value of each component, and then of their mean, within these segments."""
    window, size = window_for(sample, settings) // SHORTER, len(sample.components)
    pvalues, mean, members = np.ones(size + 1), RunningMean(sample.n_rows), in_the_mean(sample)
    for numbers, values in local_values(sample, window):
        pvalues[numbers] = lane_pvalues(values, edges, window)
        if size > 1:
            mean.add(values[members[numbers]])
    pvalues[-1] = lane_pvalues(mean.values()[None], edges, window)[0] if size > 1 else pvalues[0]
    if sample.variance_floors is not None:
        pvalues[np.isinf(sample.variance_floors)] = 1
    return pvalues


def joint_pvalue(pvalues: Floats, aggregate: str) -> float:
    """Combine the result of `movement_pvalues`, by Bonferroni's rule."""
    strongest, mean = (len(pvalues) - 1) * pvalues[:-1].min(), pvalues[-1]
    if len(pvalues) == 2 or aggregate == "mean":
        return float(mean)
    return float(min(strongest if aggregate == "max" else 2 * min(strongest, mean), 1))


def lane_pvalues(values: Floats, edges: Ints, window: int) -> Floats:
    """Test each lane of local values for movement within the segments between `edges`."""
    count = values.shape[1] // window
    if count <= GROWTH * FEWEST_COSINES:
        return np.ones(len(values))
    residuals = _standardised(values, edges)[:, : count * window]
    power = np.cumsum(fft.dct(residuals.reshape(-1, count, window).sum(axis=2))[:, 1:] ** 2, axis=1)
    most, shares, pvalues = count // GROWTH, np.diff(edges) / edges[-1], []
    ladder = FEWEST_COSINES * GROWTH ** np.arange(ceil(log(most / FEWEST_COSINES, GROWTH) - 1e-9))
    for slow in [*ladder.tolist(), most]:
        # The segments' own levels have already taken a part of the slowest cosines.
        free = max(slow + 1 - np.minimum((slow + 1) * shares, 1).sum(), slow / 2)
        quick = min(max(GROWTH * slow, ENOUGH), count - 1 - slow)
        noise = (power[:, slow + quick - 1] - power[:, slow - 1]) / quick
        expected = np.where(noise > 0, noise, np.inf) * free * (1 + TILT * slow / count)
        pvalues.append(fdtrc(free, quick, power[:, slow - 1] / expected))
    return np.minimum(len(pvalues) * np.min(pvalues, axis=0), 1)


def _standardised(values: Floats, edges: Ints) -> Floats:
    """Give each segment a mean of 0 and a variance of 1. A missing value becomes 0."""
    residuals = values.copy()
    for start, stop in pairwise(edges):  # in place, so that a long series needs no more room
        part = residuals[:, start:stop]
        missing = np.isnan(part)
        counts = np.maximum(stop - start - np.count_nonzero(missing, axis=1), 1)
        part[missing] = 0
        means = part.sum(axis=1) / counts
        part -= means[:, None]
        part[missing] = 0
        spreads = np.sqrt(np.einsum("ij,ij->i", part, part) / counts)
        part /= np.where(spreads > ROUNDING * np.abs(means), spreads, np.inf)[:, None]
    return residuals
