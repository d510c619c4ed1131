"""Judge all changes together, so that those not yet found do not hide the others.

A test that holds its level says whether anything changed. The best partition of the local values
then says how often and about where, and the usual test between its neighbours places each change.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from skcp._arrays import Floats
from skcp._measures.local import RunningMean, in_the_mean, local_values
from skcp._measures.sample import POOLED, Sample
from skcp._parallel import Workers
from skcp._search.changes import Changes, find_changes
from skcp._search.findings import Finding, Stretches
from skcp._stats.blocks import BlockMeans, block_edges, block_means, window_for
from skcp._stats.movement import joint_pvalue, movement_pvalues
from skcp._stats.partition import BLOCK, best_partition
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_MOVEMENT, either

MOST_MOVERS = 8  # components that the partition follows for their slow movement alone


def find_optimal_changes(
    sample: Sample, whole: Finding, settings: Settings, workers: Workers, max_changes: int | None
) -> tuple[float, list[Finding]]:
    """Return the p-value for no change anywhere, and the changes in order."""
    if max_changes == 1:
        return find_changes(sample, whole, settings, workers, "seeded", max_changes)
    moving = movement_pvalues(sample, settings, np.array([0, sample.n_rows]))
    if settings.min_change:  # movement does not show that any one change is large
        pvalue, seeded = find_changes(sample, whole, settings, workers, "seeded", max_changes)
    else:
        own = replace(settings, alpha=settings.alpha * (1 - OF_MOVEMENT))
        pvalue, seeded = find_changes(sample, whole, own, workers, "seeded", max_changes)
        pvalue = float(either(pvalue, joint_pvalue(moving, settings.aggregate), OF_MOVEMENT))
    if pvalue > settings.alpha:
        return pvalue, []

    lanes = _read_lanes(sample, settings, _candidates(moving, seeded, settings))
    cuts = best_partition(lanes, _shortest(settings), may_be_flat=bool(seeded))
    changes = Changes(Stretches(sample, settings.for_parts(), workers, whole), cuts.tolist())
    if len(cuts):
        # Among several components, a test that shows nothing would follow the noise of any.
        is_alone = len(sample.components) == 1 and not settings.min_change
        refine = partial(changes.refine, 1, 0.0 if is_alone else np.log(settings.alpha))
        # The partition has judged the changes, so only their size is left to a test.
        prune = partial(changes.prune, max_changes, 0, None if settings.min_change else 1.0)
        changes.add_missing(seeded)  # the partition follows only some components
        refine()
        if prune():
            refine()
            prune()
    return pvalue, changes.report() or seeded or [whole]


def _shortest(settings: Settings) -> int:
    return max(settings.trim, settings.shortest_interval // 2, 2)


def _candidates(moving: Floats, seeded: list[Finding], settings: Settings) -> list[int]:
    """Return the components that may have changed, after POOLED for their mean."""
    size = len(moving) - 1
    if size == 1 or settings.aggregate == "mean":
        return [POOLED]
    strongest = np.argsort(moving[:-1], kind="stable")[:MOST_MOVERS]
    movers = [
        c for c in strongest.tolist() if c == strongest[0] or moving[c] <= settings.alpha / size
    ]
    named = [found.component for found in sorted(seeded)]
    return list(dict.fromkeys([POOLED] * (settings.aggregate != "max") + movers + named))


def _read_lanes(sample: Sample, settings: Settings, candidates: list[int]) -> list[BlockMeans]:
    """Take from each candidate what the earlier ones explain, and keep it if changes remain."""
    window, edges = window_for(sample, settings), block_edges(sample.n_rows, BLOCK)
    series: dict[int, Floats] = {}
    mean, members = RunningMean(sample.n_rows), in_the_mean(sample)
    for numbers, values in local_values(sample, window, finely=True):
        mean.add(values[members[numbers]])
        series |= {c: values[numbers == c][0] for c in np.intersect1d(numbers, candidates)}
    series[POOLED] = mean.values()

    lanes, passed_over = [], []
    kept: list[Floats] = []
    for component in candidates:
        own = _unexplained(series[component], kept)
        floor = float(settings.allowance.least(component))
        lane = block_means(own, edges, window, settings, min(floor, 1e100))
        if len(candidates) == 1 or len(best_partition([lane], _shortest(settings))):
            lanes.append(lane)
            kept.append(np.nan_to_num(own - np.nanmean(own)))
        else:
            passed_over.append(lane)
    return lanes or passed_over


def _unexplained(values: Floats, others: list[Floats]) -> Floats:
    """Regress on the steps from row to row, which hold the noise and hardly any of the changes."""
    if not others:
        return values
    slopes = np.linalg.lstsq(np.diff(others).T, np.nan_to_num(np.diff(values)), rcond=None)[0]
    rest = values - slopes @ np.array(others)
    return rest if np.nanstd(rest) > 1e-6 * np.nanstd(values) else np.zeros(len(values))
