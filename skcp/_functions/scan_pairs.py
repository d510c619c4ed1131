"""One test for every pair of columns of a wide table."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from skcp._arrays import Array, Ints
from skcp._measures import MeasureChoice, find_measure
from skcp._measures.base import Measure
from skcp._options import FunctionArguments
from skcp._prepare.limits import check_job
from skcp._prepare.options import Options
from skcp._prepare.prepared import treat_margins, warn_about_margins
from skcp._prepare.seasons import seasons_of
from skcp._questions.scan import scan_table
from skcp._signatures import takes
from skcp._table.diagnosis.cautions import warn_if_short, warn_if_slow
from skcp._table.diagnosis.refusals import check_rows, refuse_partial_rows
from skcp._table.rows import RowMap
from skcp._table.table import Table, read_table


@takes(FunctionArguments)
def scan_pairs(X: Any, measure: MeasureChoice = "kendall", **options: Any) -> pd.DataFrame:
    """Test every pair of columns for a change, and control the false discovery rate.

    The measure must be one of two columns. With ``nan_policy="pairwise"`` or ``"omit"``, each
    pair uses the rows that it shares.

    Returns
    -------
    DataFrame
        A row for each pair, in the order of the columns: `first`, `second`, `statistic`,
        `pvalue`, `qvalue` (Benjamini and Hochberg's), `position`, `time`, `before`, `after` and
        `note`. A pair that cannot be tested has missing values, and its `note` says why. With
        several lags, the p-value is for all of them, and `lag` names the one that changed most.

    Examples
    --------
    >>> from skcp import scan_pairs
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([600], [0.0], n_series=5, random_state=0)
    >>> X[300:, 3] += X[300:, 1]
    >>> scan_pairs(X).query("qvalue < 0.05")[["first", "second"]].values.tolist()
    [[1, 3]]
    """
    checked = Options.for_one_test("scan_pairs", options)
    chosen, table = find_measure(measure), read_table(X)
    _check(table, chosen, checked)
    check_job(chosen, table.values.shape, checked, is_search=False)
    seasons = seasons_of(table, checked.periods)
    margins = treat_margins(table, chosen, checked, [season.phases for season in seasons])
    columns = table.in_time_order(margins.table.values).T
    n_rows = int((~np.isnan(columns)).any(axis=0).sum())
    checked.settings(n_rows)  # a length that no pair can meet is the caller's error
    warn_if_short(n_rows, len(columns))
    warn_about_margins(margins, checked)
    if chosen.quadratic:
        warn_if_slow(chosen.title, n_rows, len(columns) * (len(columns) - 1) // 2)
    pairs = np.column_stack(np.triu_indices(len(columns), 1)).astype(np.int64)
    results, lags = scan_table(margins, chosen, pairs, checked, seasons)
    found = _lay_out(table, pairs, results)
    if len(checked.lags) > 1:
        found.insert(
            2, "lag", pd.Series(lags.tolist()).convert_dtypes().where(results["place"] >= 0)
        )
    return found


def _check(table: Table, measure: Measure, options: Options) -> None:
    if measure.reads == "columns":
        raise ValueError(
            f"scan_pairs needs a measure of two columns, and {measure.title} is one of a single "
            "column. Pass another measure, or use change_test."
        )
    if len(table.names) < 2:
        raise ValueError("X has one column, so there is no pair to scan. Pass two or more.")
    check_rows(table)
    if options.nan_policy == "raise":
        refuse_partial_rows(table, options.nan_policy)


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
