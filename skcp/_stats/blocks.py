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
    is_known = ~np.isnan(values)
    if is_known.all():
        return block_means_apart(values[None], edges, window, settings, floor)[0]
    # A gap is bridged, and its blocks are given next to no weight.
    rows = np.flatnonzero(is_known)
    bridged = np.interp(np.arange(len(values)), rows, values[rows]) if len(rows) else 0 * is_known
    found = block_means(bridged, edges, window, settings, floor)
    shares = np.add.reduceat(is_known, edges[:-1], dtype=int) / np.diff(edges)
    return found._replace(variances=found.variances / np.maximum(shares, 1e-6))


def block_means_apart(
    values: Floats, edges: Ints, window: int, settings: Settings, floor: float = 0.0
) -> list[BlockMeans]:
    """The same for each of some lanes without gaps."""
    sizes, noise = np.diff(edges), _noise(values, window, settings, is_apart=True)
    plain = np.einsum("ij,ij->i", noise.rows, noise.rows) / values.shape[1]
    inflation = noise.long_run / np.where(plain > 0, plain, np.inf)
    means, sums, squares = (
        np.add.reduceat(terms, edges[:-1], axis=1) for terms in (values, noise.rows, noise.rows**2)
    )
    squares /= sizes
    nearby = np.empty(squares.shape)
    for own in set(noise.windows.tolist()):
        lanes, reach = noise.windows == own, round(WINDOWS_PER_VARIANCE * own / sizes[0] / 2)
        nearby[lanes] = _mean_of_others(squares[lanes], reach)
    nearby = np.maximum(nearby, LEAST_VARIANCE * squares.mean(axis=1, keepdims=True))
    variances = np.maximum(inflation[:, None] * nearby, (sums / OUTLYING) ** 2 / sizes)
    least = np.maximum((ROUNDING * np.abs(values).max(axis=1, keepdims=True)) ** 2, 1e-290)
    variances = np.maximum(variances, np.maximum(least, floor)) / sizes
    each = zip(means / sizes, variances, (values.shape[1] / noise.bandwidths).tolist(), strict=True)
    return [BlockMeans(edges, *fields) for fields in each]


def noise_variances(
    values: Floats, window: int, settings: Settings, is_apart: bool = False
) -> Floats:
    """Return the long-run variance of each lane of local values."""
    return _noise(values, window, settings, is_apart).long_run


class _Noise(NamedTuple):
    """Arrays with a row, or an entry, for each lane."""

    rows: Floats
    long_run: Floats
    bandwidths: Floats
    windows: Ints


def _noise(values: Floats, window: int, settings: Settings, is_apart: bool) -> _Noise:
    """A long memory widens the window: each lane's own if they are apart, or else the typical."""
    noise = _about_moving_mean(values, window, settings)
    spans = BANDWIDTHS_PER_MEAN * noise.bandwidths
    if not is_apart:
        spans[:] = np.median(spans)
    wider = np.where(spans > noise.windows, spans.round(), 0).astype(int)
    for own in set(wider.tolist()) - {0}:
        again = _about_moving_mean(values[wider == own], own, settings)
        for old, new in zip(noise, again, strict=True):
            old[wider == own] = new
    return noise


def _about_moving_mean(values: Floats, window: int, settings: Settings) -> _Noise:
    """About the overall mean, movement would pass for noise."""
    window = min(window, values.shape[1]) | 1
    noise = values - uniform_filter1d(values, window)
    noise -= noise.mean(axis=1, keepdims=True)
    long_run, bandwidths = settings.variance(noise)
    spared = np.maximum(1 - QUARTIC_AREA * bandwidths / window, 0.5)
    return _Noise(noise, long_run / spared, np.array(bandwidths), np.full(len(values), window))


def _mean_of_others(values: Floats, reach: int) -> Floats:
    """Local values are skewed, so a block that set its own weight would bias the weighted mean."""
    size = 2 * max(reach, 1) + 1
    sums, counts = (
        uniform_filter1d(v, size, mode="constant") * size - v
        for v in (values, np.ones(values.shape[1]))
    )
    return sums / np.maximum(counts, 1)
