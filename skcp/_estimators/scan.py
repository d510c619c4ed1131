"""One test for every pair of columns of a wide table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._estimators.options import Options
from skcp._estimators.single_test import MeasureChoice
from skcp._inference.cusum import before_and_after, locate
from skcp._inference.evidence import Evidence, examine, examine_lanes
from skcp._inference.settings import Settings
from skcp._input.diagnostics import warn_if_short, warn_if_slow, warn_if_wandering
from skcp._input.rows import RowMap
from skcp._input.series import MIN_ROWS, check_rows, refuse_partial_rows
from skcp._input.table import Table, read_table
from skcp._measures import find_measure
from skcp._measures.base import Measure
from skcp._measures.sample import Sample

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


def scan_pairs(
    X: Any,
    measure: MeasureChoice = "kendall",
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Test every pair of columns for a change, and control the false discovery rate.

    Parameters
    ----------
    X : table of shape (n, n_series)
    measure : str or callable, default="kendall"
        As in `change_test`, except the measures of single columns.
    n_jobs : int, default=None
        The number of joblib workers. The result does not depend on it.
    progress : bool, default=False
        Show a progress bar.
    **options
        As in `change_test`. With ``nan_policy="omit"``, each pair uses the rows that it shares.

    Returns
    -------
    DataFrame
        A row for each pair, in the order of the columns: `first`, `second`, `statistic`,
        `pvalue`, `qvalue` (Benjamini and Hochberg's), `position`, `time`, `before`, `after` and
        `note`. A pair that cannot be tested has missing values, and its `note` says why.

    Examples
    --------
    >>> from skcp import scan_pairs
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([600], [0.0], n_series=5, random_state=0)
    >>> X[300:, 3] += X[300:, 1]
    >>> scan_pairs(X).query("qvalue < 0.05")[["first", "second"]].values.tolist()
    [[1, 3]]
    """
    checked = Options.for_one_test("scan_pairs", options | {"n_jobs": n_jobs, "progress": progress})
    chosen, table = find_measure(measure), read_table(X)
    columns = table.in_time_order(table.values).T
    present = ~np.isnan(columns)
    pairs = np.column_stack(np.triu_indices(len(columns), 1)).astype(np.int64)
    _check(table, columns, present, chosen, checked)

    if chosen.reads == "pairs":  # each column is ranked here, once; gaps are never read
        columns = chosen.prepare(np.where(present, columns, 0.0))
    # Pairs with the same gaps share their rows, and so can be tested together.
    patterns = pd.factorize(np.array([np.packbits(row).tobytes() for row in present], object))[0]
    kinds = patterns[pairs] @ [len(columns), 1]
    order = np.argsort(kinds, kind="stable")
    slow = chosen.quadratic or checked.calibration == "multiplier"
    step = max(1, TASK_CELLS // columns.shape[1] // (256 if slow else 1))
    tasks = [
        (chosen, columns, present, pairs[part], kinds[part], checked)
        for part in np.split(order, range(step, len(order), step))
    ]
    results = np.empty(len(pairs), _RESULT)
    results[order] = np.concatenate(list(checked.workers.map(_scan_task, tasks, "Pairs")))
    return _lay_out(table, pairs, results)


def _check(
    table: Table, columns: Floats, present: Mask, measure: Measure, options: Options
) -> None:
    if measure.reads == "columns":
        raise ValueError(
            f"scan_pairs needs a measure of two columns, and {measure.title} is one of a single "
            "column. Pass another measure, or use change_test."
        )
    if len(columns) < 2:
        raise ValueError("X has one column, so there is no pair to scan. Pass two or more.")
    check_rows(table)
    if options.nan_policy == "raise":
        refuse_partial_rows(table, options.nan_policy)
    n_rows = int(present.any(axis=0).sum())
    options.settings(n_rows)  # a length that no pair can meet is the caller's error
    warn_if_short(n_rows, len(columns))
    warn_if_wandering(
        [values[has] for values, has in zip(columns, present, strict=True)], table.names
    )
    if measure.quadratic:
        warn_if_slow(measure.title, n_rows, len(columns) * (len(columns) - 1) // 2)


def _scan_task(
    measure: Measure, columns: Array, present: Mask, pairs: Ints, kinds: Ints, options: Options
) -> Array:
    alike = np.split(pairs, np.flatnonzero(np.diff(kinds)) + 1)
    return np.concatenate([_scan_alike(measure, columns, present, part, options) for part in alike])


def _scan_alike(
    measure: Measure, columns: Array, present: Mask, pairs: Ints, options: Options
) -> Array:
    """Test pairs that share their rows."""
    results = np.full(len(pairs), np.array((np.nan, np.nan, -1, np.nan, np.nan, ""), _RESULT))
    has_first, has_second = present[pairs[0]]
    rows = np.flatnonzero(has_first | has_second)
    now, then = rows[options.lag :], rows[: max(0, len(rows) - options.lag)]
    shared = has_first[now] & has_second[then]
    now, then = now[shared], then[shared]
    if len(now) < (needed := max(MIN_ROWS, options.rows_needed)):
        results["note"] = f"only {len(now)} shared rows, and {needed} are needed"
        return results

    settings = options.settings(len(now))
    firsts, first_of = np.unique(pairs[:, 0], return_inverse=True)
    seconds, second_of = np.unique(pairs[:, 1], return_inverse=True)
    stacked = np.concatenate([columns[firsts].take(now, 1), columns[seconds].take(then, 1)])
    components = np.column_stack([first_of, second_of + len(firsts)])
    constant = (stacked == stacked[:, :1]).all(axis=1)[components]
    results["note"][constant[:, 1]] = "the second column is constant on the shared rows"
    results["note"][constant[:, 0]] = "the first column is constant on the shared rows"

    testable = np.flatnonzero(~constant.any(axis=1))
    for chunk, evidence in _examine_each(measure, stacked, components[testable], settings):
        done, splits = testable[chunk], locate(evidence.lead, settings)[:, 1]
        results["statistic"][done] = evidence.lead.statistic
        results["pvalue"][done] = np.exp(evidence.log_pvalue)
        results["place"][done] = now[splits]
        results["before"][done], results["after"][done] = before_and_after(evidence.lead, splits)
    return results


def _examine_each(
    measure: Measure, columns: Array, pairs: Ints, settings: Settings
) -> Iterator[tuple[slice, Evidence]]:
    whole, n = np.array([0]), columns.shape[1]
    if measure.reads == "pairs":
        sample = Sample.of_prepared(measure, columns, pairs)
        for chunk in sample.chunks(n):
            yield chunk, examine_lanes(sample.sweep(whole, n, chunk), settings)
    else:
        for i, pair in enumerate(pairs):
            yield slice(i, i + 1), examine(Sample.of(measure, columns[pair]), whole, n, settings)


def _lay_out(table: Table, pairs: Ints, results: Array) -> pd.DataFrame:
    tested = results["place"] >= 0
    qvalues = np.full(len(pairs), np.nan)
    qvalues[tested] = false_discovery_control(results["pvalue"][tested])
    rows, places = RowMap(len(table.values), None, table.clock), np.maximum(results["place"], 0)
    positions, times = pd.Series(rows.positions(places)), pd.Series(rows.times(places))
    if not tested.all():
        positions, times = positions.astype("Int64").where(tested), times.where(tested)
    names = pd.Index(table.names, tupleize_cols=False)
    return pd.DataFrame(
        {
            "first": names[pairs[:, 0]],
            "second": names[pairs[:, 1]],
            "statistic": results["statistic"],
            "pvalue": results["pvalue"],
            "qvalue": qvalues,
            "position": positions,
            "time": times,
            "before": results["before"],
            "after": results["after"],
            "note": results["note"],
        }
    )
