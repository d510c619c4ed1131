"""One test for each of many pairs, each on the rows that it shares."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Array, Ints, Mask
from skcp._measures import kendall_tiles
from skcp._measures.base import Measure
from skcp._measures.estimates import exact_sides
from skcp._measures.sample import Chunk, Sample
from skcp._parallel import Workers
from skcp._prepare.deseasonalise import deseasonalise
from skcp._stats.cusum import before_and_after, locate
from skcp._stats.outcome import Outcome, examine, examine_lanes, tiles
from skcp._stats.profile import Harmonics
from skcp._stats.settings import Settings

# Pairs times rows in one task: a fraction of a second, which also bounds the wait after Ctrl-C.
TASK_CELLS = 2**21
_RESULT = np.dtype(
    [
        ("statistic", float),
        ("pvalue", float),
        ("place", np.int64),  # of the change, in time order; -1 if the pair was not tested
        ("before", float),
        ("after", float),
        ("note", object),
    ]
)


class ScanPlan(NamedTuple):
    settings: Callable[[int], Settings]  # for a pair with this many rows
    rows_needed: int
    lag: int
    is_bootstrap: bool
    seasons: Sequence[tuple[Ints, int]] = ()  # for each: every row's slot, and the number of slots


class _Table(NamedTuple):
    """What all tasks share."""

    measure: Measure
    columns: Array
    present: Mask
    plan: ScanPlan


def scan(measure: Measure, columns: Array, pairs: Ints, plan: ScanPlan, workers: Workers) -> Array:
    """Return a record for each pair. `columns` is (column, row), with NaN for a gap."""
    present = ~np.isnan(columns)
    if measure.reads == "pairs":  # each column is ranked here, once; gaps are never read
        columns = measure.prepare(np.where(present, columns, 0.0))
    # Pairs with the same gaps share their rows, and so can be tested together.
    patterns = pd.factorize(np.array([np.packbits(row).tobytes() for row in present], object))[0]
    kinds = patterns[pairs] @ [len(columns), 1]
    table = _Table(measure, columns, present, plan)
    parts = _cut_into_tasks(table, pairs, kinds)
    tasks = [(pairs[part], kinds[part]) for part in parts]
    results = np.empty(len(pairs), _RESULT)
    for found, part in zip(workers.map(_scan_task, table, tasks, "Pairs"), parts, strict=True):
        results[part] = found
    return results


def _cut_into_tasks(table: _Table, pairs: Ints, kinds: Ints) -> list[Array]:
    """Return the numbers of the pairs in each task, with those of one kind together."""
    measure, columns, _, plan = table
    n_columns, n_rows = columns.shape
    order = np.argsort(kinds, kind="stable")
    is_slow = measure.quadratic or plan.is_bootstrap or plan.seasons
    if not is_slow and kendall_tiles.pays(measure, columns, len(pairs), n_rows):
        tiles = kendall_tiles.cut_into_tiles(pairs[order], n_columns, n_rows)
        return [order[tile] for tile in tiles]
    step = max(1, TASK_CELLS // n_rows // (256 if is_slow else 1))
    return np.split(order, range(step, len(order), step))


def _scan_task(pairs: Ints, kinds: Ints, table: _Table) -> Array:
    alike = np.split(pairs, np.flatnonzero(np.diff(kinds)) + 1)
    return np.concatenate([_scan_alike(table, part) for part in alike])


def _scan_alike(table: _Table, pairs: Ints) -> Array:
    """Test pairs that share their rows."""
    measure, columns, present, plan = table
    results = np.full(len(pairs), np.array((np.nan, np.nan, -1, np.nan, np.nan, ""), _RESULT))
    has_first, has_second = present[pairs[0]]
    rows = np.flatnonzero(has_first | has_second)
    now, then = rows[plan.lag :], rows[: max(0, len(rows) - plan.lag)]
    shared = has_first[now] & has_second[then]
    now, then = now[shared], then[shared]
    if len(now) < plan.rows_needed:
        results["note"] = f"only {len(now)} shared rows, and {plan.rows_needed} are needed"
        return results

    settings = plan.settings(len(now))
    firsts, first_of = np.unique(pairs[:, 0], return_inverse=True)
    seconds, second_of = np.unique(pairs[:, 1], return_inverse=True)
    stacked = np.concatenate([columns[firsts].take(now, 1), columns[seconds].take(then, 1)])
    components = np.column_stack([first_of, second_of + len(firsts)])
    constant = (stacked == stacked[:, :1]).all(axis=1)[components]
    results["note"][constant[:, 1]] = "the second column is constant on the shared rows"
    results["note"][constant[:, 0]] = "the first column is constant on the shared rows"

    testable = np.flatnonzero(~constant.any(axis=1))
    seasons = [Harmonics(slots[now], n_slots) for slots, n_slots in plan.seasons]
    each = _examine_each(measure, stacked, components[testable], settings, seasons)
    for chunk, outcome in each:
        done, splits = testable[chunk], locate(outcome.lead, settings)[:, 1]
        results["statistic"][done] = outcome.lead.statistic
        results["pvalue"][done] = np.exp(outcome.log_pvalue)
        results["place"][done] = now[splits]
        results["before"][done], results["after"][done] = before_and_after(outcome.lead, splits)
        if measure.exact and not seasons:
            sample = Sample.of_prepared(measure, stacked, components[done])
            sides = exact_sides(sample, np.arange(len(done)), splits)
            results["before"][done], results["after"][done] = sides
    return results


def _examine_each(
    measure: Measure, columns: Array, pairs: Ints, settings: Settings, seasons: list[Harmonics]
) -> Iterator[tuple[Chunk, Outcome]]:
    whole, n = np.array([0]), columns.shape[1]
    if measure.reads == "pairs" and not seasons:
        sample = Sample.of_prepared(measure, columns, pairs)
        for tile in tiles(sample, whole, n, settings):
            for chunk, sweep in sample.sweeps(whole, n, tile):
                yield chunk, examine_lanes(sweep, settings)
    else:
        for i, pair in enumerate(pairs):
            make = Sample.of_prepared if measure.reads == "pairs" else Sample.of
            sample = make(measure, columns[pair])
            sample = deseasonalise(sample, settings, seasons).sample if seasons else sample
            yield slice(i, i + 1), examine(sample, whole, n, settings)
