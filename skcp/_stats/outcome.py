"""The test for a change in stretches of rows, combined over all components."""

from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._measures.base import Sweep
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.response import ResponseSample
from skcp._measures.sample import POOLED, Chunk, Sample, pooled_mean
from skcp._parallel import SERIAL, Workers
from skcp._stats.calibration import equivalent_scores, from_limit_law, from_replicates
from skcp._stats.cusum import Cusum, cusum, on_own_rows
from skcp._stats.multiplier import replicates
from skcp._stats.response_test import response_cusum
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_AGGREGATE, OF_ENDS
from skcp._stats.sum_of_squares import Squares, judge, sum_squares

Record = TypeVar("Record", bound=tuple[Any, ...])


class Outcome(NamedTuple):
    """What a test found, with an entry for each stretch."""

    lead: Cusum  # of the series that gave the p-value
    source: Ints  # which series that is: a component, or POOLED
    top_component: Ints  # the one that changed most
    log_pvalue: Floats
    threshold: Floats  # the statistic above which the p-value is under alpha


class _Family(NamedTuple):
    """Series whose largest statistic is tested, reduced to that one for each stretch."""

    lead: Cusum
    source: Ints
    replicates: Floats | None  # of the largest statistic, under the multiplier bootstrap
    pool: Any = 0  # for their mean
    squares: Squares | None = None  # for their sum of squares


def examine(
    sample: Sample, starts: Ints, length: int, settings: Settings, workers: Workers = SERIAL
) -> Outcome:
    """Test stretches of one length, each for a change in any component or in their mean."""
    size = len(sample.components)
    if isinstance(sample, ResponseSample):
        lanes, sources, n_splits = response_cusum(sample, starts, length, settings)
        log_p, critical = from_limit_law(
            lanes.score, n_splits, size / (1 - OF_ENDS), settings.alpha, settings
        )
        return Outcome(lanes, sources, sources, log_p, critical / lanes.shrinkage)
    if size == 1:
        sweep = sample.sweep_one(starts, length, 0)
        return examine_lanes(sweep, settings, 0)

    tasks = [(starts, length, tile, settings) for tile in tiles(sample, starts, length, settings)]
    each = reduce(_merge, workers.map(_best_of_tile, sample, tasks, "Pairs"))
    shares, tests = OF_AGGREGATE[settings.aggregate], []
    if "max" in shares:
        tests.append(_calibrate(each, size, shares["max"], settings))
    if settings.aggregate != "max":
        mean = _alone(pooled_mean(each.pool), settings, POOLED)
        if "mean" in shares:
            tests.append(_calibrate(mean, 1, shares["mean"], settings))
        if each.squares is not None:
            # Beside the test of the mean, the sum need not look for a shared change, whose noise
            # would be most of its own. A process cut down by `min_change` cannot be so split.
            is_centred = "mean" in shares and not settings.min_change
            squares = each.squares.around_mean() if is_centred else each.squares
            tests.append(_test_sum(squares, mean, shares["sum"], settings))
    best = reduce(lambda a, b: _choose(a.log_pvalue <= b.log_pvalue, a, b), tests)
    return best._replace(top_component=each.source)


def examine_lanes(
    sweep: Sweep, settings: Settings, components: Chunk | int, size: int = 1
) -> Outcome:
    """Test each lane by itself, or as the strongest of `size`."""
    return _calibrate(_alone(sweep, settings, components), size, 1, settings)


def tiles(sample: Sample, starts: Ints, length: int, settings: Settings) -> list[Chunk]:
    """Cut the components into tasks that are brief and take little memory."""
    if settings.calibration == "multiplier":  # replicates take up room as rows do
        return list(sample.chunks(len(starts) * max(length, settings.n_resamples // 16)))
    return sample.tiles(len(starts), length)


def _alone(sweep: Sweep, settings: Settings, components: Chunk | int) -> _Family:
    """Make each lane a family of one."""
    lanes, maxima = cusum(sweep, settings, components), None
    if settings.calibration == "multiplier":
        maxima = replicates(sweep.influence, lanes.bandwidth, settings)
    source = components if isinstance(components, int) else 0
    return _Family(lanes, np.array([source]).repeat(len(lanes.variance)), maxima)


def _best_of_tile(
    starts: Ints, length: int, tile: Chunk, settings: Settings, sample: Sample
) -> _Family:
    """Reduce a tile of components to its strongest, and to its sums."""
    batches = sample.sweeps(starts, length, tile)
    return reduce(_merge, (_best_of_chunk(sample, starts, *batch, settings) for batch in batches))


def _best_of_chunk(
    sample: Sample, starts: Ints, chunk: Ints, sweep: Sweep, settings: Settings
) -> _Family:
    lanes, _, maxima, *_ = _alone(sweep, settings, chunk)
    scores = lanes.score.reshape(len(starts), -1)
    best, wants_sum = scores.argmax(axis=1), "sum" in OF_AGGREGATE[settings.aggregate]
    picks = best + scores.shape[1] * np.arange(len(starts))
    lead = Cusum(*(field[picks] for field in lanes))
    if isinstance(sample, SampleWithGaps):
        lead = on_own_rows(lead, sample.own_rows(starts, lead.process.shape[1], chunk)[picks])
    return _Family(
        lead,
        chunk[best],
        None if maxima is None else maxima.reshape(*scores.shape, -1).max(axis=1),
        0 if settings.aggregate == "max" else sample.pool(sweep, chunk),
        sum_squares(sweep.influence, lanes, len(starts), settings) if wants_sum else None,
    )


def _merge(one: _Family, other: _Family) -> _Family:
    """Join two families. Of equal scores, the earlier component wins, however work was cut."""
    scores, others = one.lead.score, other.lead.score
    keep = (scores > others) | ((scores == others) & (one.source < other.source))
    maxima = None
    if one.replicates is not None and other.replicates is not None:
        maxima = np.maximum(one.replicates, other.replicates)
    source = np.where(keep, one.source, other.source)
    squares = one.squares.plus(other.squares) if one.squares and other.squares else None
    lead = _choose(keep, one.lead, other.lead)
    return _Family(lead, source, maxima, one.pool + other.pool, squares)


def _calibrate(family: _Family, size: int, share: float, settings: Settings) -> Outcome:
    """Give the p-value of the largest of `size` statistics, which has this share of alpha."""
    lead, level = family.lead, settings.alpha * share
    critical: float | Floats
    if family.replicates is None:
        log_p, critical = from_limit_law(lead.score, lead.process.shape[1], size, level, settings)
    else:
        log_p, critical = from_replicates(lead.score, family.replicates, level)
    if share < 1:
        log_p = np.minimum(log_p - np.log(share), 0)
    return Outcome(lead, family.source, family.source, log_p, critical / lead.shrinkage)


def _test_sum(squares: Squares, mean: _Family, share: float, settings: Settings) -> Outcome:
    """Report the sum of squares on the scale of one CUSUM, with the estimates of the mean."""
    outcomes = [judge(Squares(*entries), settings.trim) for entries in zip(*squares, strict=True)]
    log_p, profiles = map(np.array, zip(*outcomes, strict=True))
    scores, shapes = equivalent_scores(log_p), np.sqrt(profiles)
    variance = mean.lead.variance
    variance = np.where((variance > 0) & (variance < np.inf), variance, 1.0)
    heights = shapes.max(axis=1)
    stretch = scores / np.where(heights > 0, heights, np.inf)
    lead = mean.lead._replace(
        process=shapes * (stretch * np.sqrt(variance))[:, None],
        split_process=shapes * np.sqrt(variance)[:, None],
        variance=variance,
        statistic=scores,
        shrinkage=np.ones(len(scores)),
    )
    threshold = equivalent_scores(np.full(len(scores), np.log(settings.alpha * share)))
    return Outcome(lead, mean.source, mean.source, np.minimum(log_p - np.log(share), 0), threshold)


def _choose(keep: Mask, one: Record, other: Record) -> Record:
    """Take each stretch's entries from `one` where `keep` holds, else from `other`."""
    if keep.all() or not keep.any():
        return one if keep[0] else other
    return type(one)(
        *(
            _choose(keep, a, b) if isinstance(a, tuple) else np.where(keep, a.T, b.T).T.copy()
            for a, b in zip(one, other, strict=True)
        )
    )
