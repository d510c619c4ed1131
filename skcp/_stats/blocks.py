"""Means of local values over short blocks, each with its variance."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats, Ints
from skcp._measures.sample import Sample
from skcp._stats.settings import Settings

# Of local values. It adds about 5% to the variance of Kendall's tau, and is shorter than a spell
# of high volatility.
WINDOW = 64
# The noise is taken about a moving mean that spans this many bandwidths, and so spares most of it.
BANDWIDTHS_PER_MEAN = 6
QUARTIC_AREA = 16 / 15  # a moving mean takes this times its share of the bandwidth from a variance
# The variance moves with the measure and with the ties. It is averaged over this many windows, and
# is at least this share of its mean, so that a calm stretch cannot seem free of noise.
WINDOWS_PER_VARIANCE, LEAST_VARIANCE = 1.5, 0.02
OUTLYING = 3.0  # a block further than this many standard errors from its neighbours counts less
ROUNDING = 1e-9  # values that vary by less than this share of their size are constant


class BlockMeans(NamedTuple):
    edges: Ints  # block i holds the rows from edges[i] to edges[i + 1]
    means: Floats
    variances: Floats  # long-run, so that the blocks count as independent
    freedom: float  # of the overall variance


def window_for(sample: Sample, settings: Settings) -> int:
    """Long memory, rare events and tails need more rows for an estimate."""
    return max(WINDOW, 2 * settings.shortest_interval, 2 * sample.measure.min_rows)


def block_edges(n_rows: int, block: int) -> Ints:
    count = max(n_rows // block, 1)
    return np.arange(count + 1) * n_rows // count


def block_means(
    values: Floats, edges: Ints, window: int, settings: Settings, floor: float = 0.0
) -> BlockMeans:
    """Average one series of local values. `floor` is the least long-run variance of any stretch."""
    sizes, is_known = np.diff(edges), ~np.isnan(values)
    if not is_known.all():  # a gap is bridged, and its blocks are given next to no weight
        rows = np.flatnonzero(is_known)
        bridged = (
            np.interp(np.arange(len(values)), rows, values[rows]) if len(rows) else 0 * is_known
        )
        found = block_means(bridged, edges, window, settings, floor)
        shares = np.add.reduceat(is_known, edges[:-1], dtype=int) / sizes
        return found._replace(variances=found.variances / np.maximum(shares, 1e-6))
    (noise,), (long_run,), bandwidth, window = _noise(values[None], window, settings)
    inflation = long_run / (noise.var() or np.inf)
    squares = np.add.reduceat(noise**2, edges[:-1]) / sizes
    nearby = _mean_of_others(squares, round(WINDOWS_PER_VARIANCE * window / sizes[0] / 2))
    variances = inflation * np.maximum(nearby, LEAST_VARIANCE * squares.mean())
    variances = np.maximum(variances, (np.add.reduceat(noise, edges[:-1]) / OUTLYING) ** 2 / sizes)
    least = max(floor, (ROUNDING * np.abs(values).max()) ** 2, 1e-290)
    means = np.add.reduceat(values, edges[:-1]) / sizes
    return BlockMeans(edges, means, np.maximum(variances, least) / sizes, len(values) / bandwidth)


def noise_variances(values: Floats, window: int, settings: Settings) -> Floats:
    """Return the long-run variance of each lane of local values."""
    return _noise(values, window, settings)[1]


def _noise(
    values: Floats, window: int, settings: Settings, may_widen: bool = True
) -> tuple[Floats, Floats, float, int]:
    """Return each lane's noise and its long-run variance, the bandwidth, and the window used.

    It is taken about a moving mean. About the overall one, movement would pass for noise.
    """
    window = min(window, values.shape[1]) | 1
    noise = values - uniform_filter1d(values, window)
    noise -= noise.mean(axis=1, keepdims=True)
    long_run, bandwidths = settings.variance(noise)
    bandwidth = float(np.median(bandwidths) if len(bandwidths) > 1 else bandwidths[0])
    if may_widen and BANDWIDTHS_PER_MEAN * bandwidth > window:
        return _noise(values, round(BANDWIDTHS_PER_MEAN * bandwidth), settings, may_widen=False)
    spared = np.maximum(1 - QUARTIC_AREA * bandwidths / window, 0.5)
    return noise, long_run / spared, bandwidth, window


def _mean_of_others(values: Floats, reach: int) -> Floats:
    """Local values are skewed, so a block that set its own weight would bias the weighted mean."""
    size = 2 * max(reach, 1) + 1
    sums, counts = (
        uniform_filter1d(v, size, mode="constant") * size - v
        for v in (values, np.ones(len(values)))
    )
    return sums / np.maximum(counts, 1)
