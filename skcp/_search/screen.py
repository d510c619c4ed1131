"""Tell which intervals of a long search cannot matter, without sweeping them.

A row's pseudo-value is the estimate on a block of rows around it, plus the row's influence there.
The CUSUM of pseudo-values is close to the true process, and needs only running sums. But it goes
wrong where the rows of an interval are unlike those of the block. So each interval is read twice,
from blocks no longer than it and from longer ones, and the less the two agree, the more is added
to its statistic. Where they disagree much, nothing is ruled out.

The result is a ceiling by simulation, not by proof: benchmarks/screen.py holds its three numbers.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from skcp._arrays import Array, Floats, Ints
from skcp._backend.screen import compare
from skcp._measures.kendall import KENDALL
from skcp._measures.local import SampleOfValues
from skcp._measures.response import ResponseSample
from skcp._measures.sample import POOLED, Sample
from skcp._parallel import Workers
from skcp._stats.settings import Settings

FEWEST_ROWS = 2**14  # a shorter search is over before the screen pays
LEAST_TRIM = 20  # at a split with fewer rows on one side, the influence is a poor guide
LAYERS_PER_BLOCK = 4  # so blocks grow 16-fold: each size costs a sweep, and wider steps agree less
TOP_LAYERS = 2
OFFSET_WEIGHT = 0.5  # twice what a step by the whole offset, in the middle, would add to the peak
GAP_WEIGHT = 0.5  # the share of the gap by which the true standard deviation may be smaller
SAFETY = 1.3  # for the terms of second order, which grow with the change

Layer = tuple[Ints, int]  # the starts of its intervals, and their length


def applies(sample: Sample, settings: Settings) -> bool:
    """Tell whether the search is long, and of the kind on which the ceiling was measured."""
    if sample.n_rows < FEWEST_ROWS:
        return False
    if isinstance(sample, ResponseSample):
        return True
    is_plain_kendall = type(sample) is Sample and sample.measure is KENDALL
    return (
        (is_plain_kendall or isinstance(sample, SampleOfValues))
        and len(sample.components) == 1
        and not settings.allowance.has_floors
        and settings.trim >= LEAST_TRIM
        and settings.statistic == "split"
        and settings.calibration != "multiplier"
    )


def ceilings(
    sample: Sample, layers: list[Layer], settings: Settings, workers: Workers
) -> Iterator[Floats]:
    """Yield, for layers from the shortest up, a score that each interval does not pass."""
    if isinstance(sample, ResponseSample):  # it has no ceiling, but gains from the order of work
        yield from (np.full(len(starts), np.inf) for starts, _ in layers)
        return
    # Every other interval of a layer makes a cover of the rows. For the top layers, a sweep of
    # their own would cost more than it saves.
    sized = range(0, max(1, len(layers) - TOP_LAYERS), LAYERS_PER_BLOCK)
    blocks = [(layers[i][0][::2], layers[i][1]) for i in sized]
    if isinstance(sample, SampleOfValues):  # which are their own pseudo-values, in any block
        blocks, sized = [], range(0)
    whole = _of_blocks(np.array([0]), sample.n_rows, sample)[0]  # now, while its sweep is kept
    sizes = chain((_pseudo_values(sample, block, workers) for block in blocks), [whole])
    coarse = next(sizes)
    readings: list[tuple[Array, Array]] = [] if blocks else [(whole, whole)]
    for i, (starts, length) in enumerate(layers):
        if i in sized:
            # Blocks as long as an interval hide its terms of second order, so a layer that gives
            # the blocks is also read from the shorter ones before it.
            fine, coarse = coarse, next(sizes)
            readings.append((coarse, fine))
        tasks = [(batch, length, settings) for batch in sample.batches(starts, length)]
        found = [np.concatenate([*workers.map(_ceilings, r, tasks, "Screen")]) for r in readings]
        del readings[:-1]
        yield np.max(found, axis=0)


def _pseudo_values(sample: Sample, blocks: Layer, workers: Workers) -> Array:
    starts, length = blocks
    values, batches = np.empty(sample.n_rows, np.float32), sample.batches(starts, length)
    found = workers.map(_of_blocks, sample, [(batch, length) for batch in batches], "Blocks")
    for batch, lanes in zip(batches, found, strict=True):
        values[batch[:, None] + np.arange(length)] = lanes
    return values


def _of_blocks(starts: Ints, length: int, sample: Sample) -> Array:
    sweep = sample.sweep_one(starts, length, POOLED)
    return np.add(sweep.influence, sweep.prefix[:, -1:], dtype=np.float32)


def _ceilings(starts: Ints, length: int, settings: Settings, both: tuple[Array, Array]) -> Floats:
    centred, peak, variance, offset, gap = compare(*both, starts, length)
    # Memory that shows only in longer blocks must not count, so it may lower the variance alone.
    spread = np.sqrt(np.minimum(variance, settings.variance(centred)[0])) - GAP_WEIGHT * gap
    height = SAFETY * (peak + OFFSET_WEIGHT * offset + gap)
    return np.divide(height, spread, out=np.full(len(starts), np.inf), where=spread > 0)
