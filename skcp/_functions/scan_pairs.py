"""One test for every pair of columns of a wide table."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Array, Ints
from skcp._measures import MeasureChoice, find_measure
from skcp._measures.base import Measure
from skcp._options import ScanArguments
from skcp._prepare.lags import Lag, at_lags, check_lags
from skcp._prepare.limits import size_up
from skcp._prepare.options import Options
from skcp._prepare.prepared import TreatedTable, shortest_segment, treat_columns
from skcp._prepare.roles import Roles
from skcp._prepare.table_checks import short_series
from skcp._present.notes import announce, announce_once
from skcp._questions.fleet import scan_fleet
from skcp._questions.scan import scan
from skcp._signatures import takes
from skcp._stats.calibration import qvalues_of
from skcp._table.diagnosis.refusals import MIN_ROWS, refuse_partial_rows
from skcp._table.panel import read_panel
from skcp._table.rows import RowMap
from skcp._table.schema import label_index
from skcp._table.table import Table, read_table


@takes(ScanArguments)
def scan_pairs(X: Any, measure: MeasureChoice = "kendall", **options: Any) -> pd.DataFrame:
    """Test every pair of columns for a change, and control the false discovery rate.

    Each row is `change_test` on that pair alone, so with ``nan_policy="pairwise"`` or ``"omit"``
    each pair uses the rows that it shares. Only a bootstrap's p-values differ: they go on below
    ``1 / (n_resamples + 1)``, as the q-values of many pairs need.

    Returns
    -------
    DataFrame
        A row for each pair, in the order of the columns: `first`, `second`, `statistic`,
        `pvalue`, `qvalue` (Benjamini and Hochberg's), `position`, `time`, `before`, `after` and
        `note`. A pair that cannot be tested has missing values, and its `note` says why. With
        several lags, the p-value is for all of them, and `lag` names the one that changed most.
        With `panel`, a first column of that name says whose pair it is, the q-values are over all
        rows, and `position` is in X as it was given.

    Examples
    --------
    >>> from skcp import scan_pairs
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([600], [0.0], n_series=5, random_state=0)
    >>> X[300:, 3] += X[300:, 1]
    >>> scan_pairs(X).query("qvalue < 0.05")[["first", "second"]].values.tolist()
    [[1, 3]]
    """
    checked = Options.of_call("scan_pairs", ScanArguments, options)
    panel = None if checked.panel is None else read_panel(X, checked.panel)
    chosen, table = find_measure(measure), read_table(X) if panel is None else panel.table
    roles = checked.roles(table.schema, chosen)
    _check(table, roles, chosen, checked)
    announce(size_up(table, chosen, checked), checked)
    if (pairs := roles.pairs()) is None:
        pairs = np.column_stack(np.triu_indices(len(roles.tested), 1)).astype(np.int64)
    names = label_index(roles.labels(roles.tested))
    if panel is None:
        treated = treat_columns(table, roles, chosen, checked)
        _check_lengths(treated, chosen, checked)
        return _lay_out(table, names, pairs, scan(treated, chosen, checked, pairs), checked.lags)
    results, notes = scan_fleet(panel, roles, pairs, chosen, checked)
    announce_once(notes, checked)
    found = _lay_out(table, names, np.tile(pairs, (len(results), 1)), results.ravel(), checked.lags)
    found.insert(0, "panel", panel.members.repeat(len(pairs)).array)
    return found


def _check_lengths(treated: TreatedTable, measure: Measure, options: Options) -> None:
    """A length or a lag that no pair can meet is the caller's error."""
    table = treated.margins.table
    places = np.flatnonzero(~np.isnan(table.columns()).all(axis=0))
    shortest_segment(options, RowMap(len(table.values), places, table.clock))
    check_lags(2, measure, options.lags)
    lagged = at_lags(table.clock, np.zeros((1, len(places))), places, options.lags, None)
    if len(lagged.places) < min(MIN_ROWS, len(places)):
        raise ValueError(
            f"lag={options.lag} leaves too few of the {len(places)} rows. Pass smaller lags."
        )
    announce([*short_series(len(places), len(table.names)), *treated.notes], options)


def _check(table: Table, roles: Roles, measure: Measure, options: Options) -> None:
    if measure.reads == "columns":
        raise ValueError(
            f"scan_pairs needs a measure of two columns, and {measure.title} is one of a single "
            "column. Pass another measure, or use change_test."
        )
    if len(roles.tested) < 2:
        beside = " beside the given ones" * bool(roles.given)
        raise ValueError(
            f"X has one column{beside}, so there is no pair to scan. Pass two or more."
        )
    if options.nan_policy == "raise":
        refuse_partial_rows(table, options.nan_policy)


def _lay_out(
    table: Table, names: pd.Index, pairs: Ints, results: Array, lags: tuple[Lag, ...]
) -> pd.DataFrame:
    tested = results["position"] >= 0
    positions, labels = pd.Series(np.maximum(results["position"], 0)), table.clock.times
    times = pd.Series([None] * len(pairs) if labels is None else labels[positions.to_numpy()])
    lag = pd.Series(lags).iloc[results["lag"]].reset_index(drop=True).convert_dtypes().where(tested)
    if not tested.all():
        positions, times = positions.astype("Int64").where(tested), times.where(tested)
    return pd.DataFrame(
        {
            "first": names[pairs[:, 0]],
            "second": names[pairs[:, 1]],
            **({"lag": lag} if len(lags) > 1 else {}),
            "statistic": results["statistic"],
            "pvalue": results["pvalue"],
            "qvalue": qvalues_of(results["pvalue"]),
            "position": positions,
            "time": times,
            "before": results["before"],
            "after": results["after"],
            "note": results["note"],
        }
    )
