"""Least variances for columns that an identity ties together, or nearly does.

A near copy has a correlation at the end of its range, and shares that sum to 1 have a fixed mean
correlation. The usual variance is then almost 0, and the small terms that it ignores look like
changes. The kinds in TIED of benchmarks/scenarios.py hold the numbers below.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.agreements import COMPARISONS, GLANCE, agreements
from skcp._measures.base import Measure
from skcp._measures.sample import Sample
from skcp._prepare.margins.check import check
from skcp._prepare.series import Series
from skcp._stats.allowance import Floor
from skcp._stats.settings import Settings

NEAR_COPY = 0.9  # tau; the noise is then under about 0.15 standard deviations
MAX_BLOCKS, BLOCK_ROWS = 8, 125  # a copy is looked for in parts, as it may come loose
# The shares of discordant comparisons that lie four standard errors above such a copy's 0.05.
LOOSE_AT_A_GLANCE, LOOSE = 0.16, 0.08
# Ranks move in steps: one swap among the 20 rows of a shortest segment moves tau by 0.01.
RANK_VARIANCE = 1e-3
# A smooth signal spans little of its range in a short stretch, where the noise then weighs more.
# From this autocorrelation on, every stretch gets at least this many times the whole's variance.
SMOOTH, SMOOTH_FACTOR = 0.25, 3.0
SMOOTHEST = 0.8  # a smoother column is treated, or has its memory allowed for
# A very smooth signal does so from this tau on, if by less.
TIGHT, TIGHT_FACTOR = 0.7, 1.5
# Of what unrelated columns would give: the variance of the columns' summed signs, which is about a
# third under a fixed sum, and that of the mean over pairs, whose test holds its level from 0.008.
CANCELLING, PINNED = 0.6, 0.005


def smooth_signal_floor(
    series: Series, settings: Settings, is_persistent: list[bool]
) -> Floor | None:
    """For pairs that read one smooth signal too noisily to be copies."""
    if not any(is_persistent):
        return None
    sample, is_smooth = series.sample, np.array(is_persistent)[series.sources]
    if not len(pairs := np.flatnonzero(is_smooth[sample.components].all(axis=1) & ~sample.twins)):
        return None
    n_blocks, floors = _n_blocks(sample.n_rows), np.zeros(len(sample.components))
    blocks, _ = agreements(series.columns, sample.components[pairs], n_blocks, TIGHT)
    for alike, start, stop in _tight_stretches(blocks, sample.n_rows):
        own = pairs[alike]
        floors[own] = TIGHT_FACTOR * _variances(sample, settings, own, start, stop)[0]
    return Floor(floors, np.sqrt(floors).mean() ** 2) if floors.any() else None


def identity_floor(series: Series, settings: Settings) -> Floor | None:
    """For a measure of pairs. None if no identity ties them."""
    sample = series.sample
    n_blocks = _n_blocks(sample.n_rows)
    if len(series.columns) == 2 and _is_loose(series.columns, n_blocks):
        return None
    blocks, spread = agreements(series.columns, sample.components, n_blocks, NEAR_COPY)
    may_be_pinned = spread < CANCELLING and len(blocks) > 1
    if not (may_be_pinned or np.count_nonzero(blocks)):
        return None
    floors = np.zeros(len(blocks) + 1)
    blocks[sample.twins] = 0
    for copies, start, stop in _tight_stretches(blocks, sample.n_rows):
        factors, least = _needs(
            series.columns[:, start:stop], sample.components[copies], sample.measure
        )
        if sample.measure.minds_sizes and stop - start == sample.n_rows:
            factors = np.maximum(factors, 1)  # a part may lack the large rows that set the variance
        variances = _variances(sample, settings, copies, start, stop)[0] if factors.any() else 0
        floors[copies] = np.maximum(factors * variances, least)
    floors[-1] = np.sqrt(floors[:-1]).mean() ** 2
    if may_be_pinned:
        each, of_mean = _variances(sample, settings, np.arange(len(blocks)), 0, sample.n_rows)
        if of_mean < PINNED * (if_unrelated := each.mean() / len(each)):
            floors[-1] = max(floors[-1], if_unrelated)
    return Floor(floors[:-1], floors[-1]) if floors.any() else None


def _n_blocks(n_rows: int) -> int:
    return max(1, min(MAX_BLOCKS, n_rows // BLOCK_ROWS))


def _tight_stretches(blocks: Ints, n_rows: int) -> Iterator[tuple[Ints, int, int]]:
    """Yield the pairs that agree in the same blocks, with the rows of the longest run of those."""
    for bits in np.unique(blocks[blocks > 0]).tolist():
        start, stop = (n_rows * edge // _n_blocks(n_rows) for edge in _longest_run(bits))
        yield np.flatnonzero(blocks == bits), start, stop


def _is_loose(pair: Floats, n_blocks: int) -> bool:
    """Rule out most pairs without gaps in NumPy, which spares a first fit the compiling."""
    for size, share in ((GLANCE, LOOSE_AT_A_GLANCE), (COMPARISONS, LOOSE)):
        first, second = _compared_rows(pair.shape[1] // n_blocks, n_blocks, size)
        x, y = pair[0], pair[1]
        differs = (x[first] > x[second]) != (y[first] > y[second])
        counts = np.add.reduce(differs, axis=1).tolist()
        if share * size < min(counts) and max(counts) < (1 - share) * size:
            return True
    return False


@lru_cache(maxsize=16)
def _compared_rows(length: int, n_blocks: int, size: int) -> tuple[Ints, Ints]:
    """Return two (block, size) arrays of distinct rows, the same every time."""
    rng, starts = np.random.default_rng(0), length * np.arange(n_blocks)[:, None]
    first, gaps = rng.integers(0, length, size), rng.integers(1, length, size)
    return starts + first, starts + (first + gaps) % length


def _needs(columns: Floats, pairs: Ints, measure: Measure) -> tuple[Floats, Floats]:
    """Return the multiple of its own variance that each near copy needs, and the least one."""
    of_column = np.zeros(len(columns))
    for c in np.unique(pairs):
        of_column[c] = check(columns[c][None, ~np.isnan(columns[c])]).autocorrelation[0]
    r = of_column[pairs].mean(axis=1).clip(0, SMOOTHEST).round(1)
    least = RANK_VARIANCE * (1 + r) / (1 - r) * (not measure.minds_sizes)
    return np.where(r > SMOOTH, SMOOTH_FACTOR, 0.0), least


def _variances(
    sample: Sample, settings: Settings, components: Ints, start: int, stop: int
) -> tuple[Floats, float]:
    """Return the long-run variance of each of these components on a stretch, and their mean's."""
    each, total = [], np.zeros((1, stop - start))
    for part in sample.chunks(stop - start):
        if len(components[part]):
            influence = sample.sweep(np.array([start]), stop - start, components[part]).influence
            each.append(settings.variance(influence)[0])
            total += influence.sum(axis=0)
    return np.concatenate(each), float(settings.variance(total / len(components))[0][0])


def _longest_run(bits: int) -> tuple[int, int]:
    """Return the first of the most bits in a row that are set, and the one after them."""
    text = f"{bits:b}"[::-1]
    run = max(text.split("0"), key=len)
    return text.index(run), text.index(run) + len(run)
