"""One test for each pair of a table: the test that the pair would get in a table of its own.

Pairs that would be prepared alike, with the same rows and the same memory, are prepared together.
Then each column is ranked once, and Python's overhead is paid once for them all.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Array, Ints
from skcp._measures import kendall_tiles
from skcp._measures.base import Measure
from skcp._parallel import SERIAL
from skcp._prepare.lags import are_durations
from skcp._prepare.margins.treated import Margins, renumber
from skcp._prepare.notes import UntestableError, too_few_shared
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared, TreatedTable, pair_up
from skcp._questions.one_test import exact_sides, run_whole_test
from skcp._stats.cusum import before_and_after, locate
from skcp._stats.outcome import examine_lanes, tiles
from skcp._table.diagnosis.refusals import MIN_ROWS
from skcp._table.table import Table

# Pairs times rows in one task: a fraction of a second, which also bounds the wait after Ctrl-C.
TASK_CELLS = 2**21
SLOW_TASK = 256  # times fewer pairs, where each is tested by itself or resampled
_RESULT = np.dtype(
    [
        ("statistic", float),
        ("pvalue", float),
        ("position", np.int64),  # of the change in X; -1 if the pair was not tested
        ("before", float),
        ("after", float),
        ("lag", np.int64),  # its place among the lags
        ("note", object),
    ]
)
UNTESTED = np.array((np.nan, np.nan, -1, np.nan, np.nan, 0, ""), _RESULT)


class _Scan(NamedTuple):
    """What all tasks share."""

    tables: list[TreatedTable]
    measure: Measure
    options: Options

    @property
    def is_by_lane(self) -> bool:
        """Tell whether a pair's test is the best of its lanes, each tested alone."""
        options = self.options
        if self.measure.reads != "pairs" or (options.periods and len(options.lags) > 1):
            return False
        is_joint = options.aggregate not in ("both", "max") or options.calibration == "multiplier"
        return len(options.lags) == 1 or not (is_joint or are_durations(options.lags))


def scan(treated: TreatedTable, measure: Measure, options: Options, pairs: Ints) -> Array:
    """Return a record for each pair."""
    job, tasks, parts = _Scan([], measure, options), [], []
    for numbers, margins, own in treated.margins.by_pair(pairs, treated.aims):
        kinds = _kinds(margins, own)
        for part in _cut_into_tasks(job, margins.table, own, kinds):
            tasks.append((len(job.tables), own[part], kinds[part]))
            parts.append(numbers[part])
        job.tables.append(treated._replace(margins=margins, notes=[]))
    results = np.empty(len(pairs), _RESULT)
    for found, part in zip(
        options.workers.map(_scan_task, job, tasks, "Pairs"), parts, strict=True
    ):
        results[part] = found
    return results


def _kinds(margins: Margins, pairs: Ints) -> Ints:
    """Number the pairs so that those with the same gaps and the same memory are equal."""
    gaps = np.array(
        [np.packbits(row).tobytes() for row in np.isnan(margins.table.columns())], object
    )
    kinds = pd.factorize(gaps)[0][pairs] @ [len(gaps), 1]
    if margins.is_plain:
        return kinds
    memories = margins.memories(pairs)
    return np.unique(np.column_stack([kinds, *memories]), axis=0, return_inverse=True)[1].ravel()


def _cut_into_tasks(job: _Scan, table: Table, pairs: Ints, kinds: Ints) -> list[Array]:
    """Return the numbers of the pairs in each task, with those of one kind together."""
    (n_rows, n_columns), order = table.values.shape, np.argsort(kinds, kind="stable")
    cells = n_rows * len(job.options.lags)
    is_slow = not job.is_by_lane or job.options.calibration == "multiplier"
    if not (is_slow or job.options.periods) and kendall_tiles.pays(
        job.measure, table.columns(), len(pairs), n_rows
    ):
        return [
            order[tile] for tile in kendall_tiles.cut_into_tiles(pairs[order], n_columns, cells)
        ]
    step = max(
        1, TASK_CELLS // cells // (SLOW_TASK if is_slow else 1 + 3 * len(job.options.periods))
    )
    return np.split(order, range(step, len(order), step))


def _scan_task(table: int, pairs: Ints, kinds: Ints, job: _Scan) -> Array:
    starts = np.flatnonzero(np.diff(kinds)) + 1 if job.is_by_lane else range(1, len(pairs))
    return np.concatenate(
        [_scan_alike(job.tables[table], part, job) for part in np.split(pairs, starts)]
    )


def _scan_alike(treated: TreatedTable, pairs: Ints, job: _Scan) -> Array:
    """Test pairs of one kind."""
    results, options = np.full(len(pairs), UNTESTED), job.options
    used, own = renumber(pairs) if job.is_by_lane else (pairs[0], np.array([[0, 1]]))
    treated = treated._replace(margins=treated.margins.select(used))
    if job.is_by_lane:
        options = options.but(aggregate="max", nan_policy="omit")
    try:
        if np.isnan(treated.margins.table.values).all(axis=0).any():
            raise UntestableError("", too_few_shared(0, MIN_ROWS))
        prepared = pair_up(treated, job.measure, options, own if job.is_by_lane else None)
    except UntestableError as error:
        if len(pairs) > 1:  # each has a reason of its own
            return np.concatenate([_scan_alike(treated, pair[None], job) for pair in own])
        results["note"] = error.reason
        return results
    is_kept = prepared.series.is_kept if job.is_by_lane else np.ones(1, bool)
    assert is_kept is not None
    for i in np.flatnonzero(~is_kept):
        results[i] = _scan_alike(treated, own[i, None], job)[0]
    found = _test_lanes(prepared) if job.is_by_lane else _test_together(prepared)
    if (reasons := prepared.settings.allowance.untestable) is not None:
        reasons = reasons[: len(found)]
        found[reasons != ""] = UNTESTED
        found["note"] = reasons
    results[is_kept] = found
    return results


def _test_lanes(prepared: Prepared) -> Array:
    """Test every lane, and give each pair the strongest of its lags."""
    sample, settings, n_lags = prepared.sample, prepared.settings, len(prepared.series.lags)
    whole, n = np.array([0]), sample.n_rows
    lanes, scores = np.full(len(sample.components), UNTESTED), np.empty(len(sample.components))
    for tile in tiles(sample, whole, n, settings):
        for chunk, sweep in sample.sweeps(whole, n, tile):
            outcome = examine_lanes(sweep, settings, chunk, n_lags)
            lead, splits = outcome.lead, locate(outcome.lead, settings)[:, 1]
            lanes["statistic"][chunk], scores[chunk] = lead.statistic, lead.score
            lanes["pvalue"][chunk], lanes["position"][chunk] = np.exp(outcome.log_pvalue), splits
            lanes["before"][chunk], lanes["after"][chunk] = sample.measure.within_limits(
                before_and_after(lead, splits)
            )
    lags = scores.reshape(n_lags, -1).argmax(axis=0)
    best = lags * len(lags) + np.arange(len(lags))
    found = lanes[best]
    for i, component in enumerate(best.tolist() if sample.measure.exact else ()):
        found["before"][i], found["after"][i] = exact_sides(sample, component, found["position"][i])
    found["position"], found["lag"] = prepared.series.rows.positions(found["position"]), lags
    return found


def _test_together(prepared: Prepared) -> Array:
    """Test the components of one pair."""
    fields, whole = run_whole_test(prepared.series, prepared.settings, SERIAL)
    numbers = [fields[name] for name in ("change_point", "before", "after")]
    lag = prepared.series.lags.index(fields["lag"])
    return np.array([(whole.statistic, np.exp(whole.log_pvalue), *numbers, lag, "")], _RESULT)
