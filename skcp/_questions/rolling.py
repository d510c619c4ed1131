"""A measure on a moving window, with the meanings that pandas gives a window."""

from typing import Any

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._checks import is_integer
from skcp._measures.base import Measure
from skcp._measures.sample import Sample
from skcp._prepare.options import Options
from skcp._table.table import Table
from skcp._table.times.timeline import Timeline


def rolling_estimates(table: Table, measure: Measure, options: Options) -> Floats:
    """Return (row, component), in the order of X. Each component uses the rows that it has."""
    columns, fewest = table.columns(), _fewest_rows(options)
    components = measure.components(len(columns))
    groups: list[Any] = [slice(None)]
    if measure.reads in ("pairs", "columns"):
        groups = list(components[:, : 1 + (measure.reads == "pairs")])
    job, done = (measure, columns, *_window_ends(table, options), fewest), 0
    estimates = np.empty((len(components), columns.shape[1]))
    for found in options.workers.map(_of_columns, job, [(group,) for group in groups], "Pairs"):
        estimates[done : done + len(found)], done = found, done + len(found)
    return table.in_time_order(estimates.T)


def _fewest_rows(options: Options) -> int:
    window, given = options.window, options.min_periods
    if not is_integer(window):
        return max(given or 1, 1)
    if (given or 0) > window:
        raise ValueError(f"min_periods={given} is more than window={window}. Pass fewer.")
    return window if given is None else max(given, 1)


def _window_ends(table: Table, options: Options) -> tuple[Ints, Ints]:
    """Return the start and the stop of each row's window, all in time order."""
    window, center, n = options.window, options.center, len(table.values)
    if not is_integer(window):
        return Timeline.for_duration("window", window, table.clock, None).windows(window, center)
    back, ahead = (window // 2, (window - 1) // 2) if center else (window - 1, 0)
    rows = np.arange(n, dtype=np.int64)
    return np.maximum(rows - min(back, n), 0), np.minimum(rows + 1 + min(ahead, n), n)


def _of_columns(numbers: Any, job: tuple[Measure, Floats, Ints, Ints, int]) -> Floats:
    """Return (component, window) for the components that read just these columns."""
    measure, columns, starts, stops, fewest = job
    if np.isnan(columns := columns[numbers]).any():
        is_complete = ~np.isnan(columns).any(axis=0)
        places = np.append(0, is_complete.cumsum())
        columns, starts, stops = columns[:, is_complete], places[starts], places[stops]
    estimates = _on_complete_rows(np.ascontiguousarray(columns), measure, starts, stops)
    estimates[:, stops - starts < fewest] = np.nan
    return estimates


def _on_complete_rows(columns: Floats, measure: Measure, starts: Ints, stops: Ints) -> Floats:
    if columns.shape[1] and measure.rolling is not None:
        with np.errstate(divide="ignore", invalid="ignore"):  # one row has no pairs
            return measure.rolling(*columns, starts, stops)[None]
    estimates = np.full((len(measure.components(len(columns))), len(starts)), np.nan)
    if columns.shape[1] < 2:
        return estimates
    sample, lengths = Sample.of(measure, columns), stops - starts
    for length in np.unique(lengths[lengths > 1]).tolist():
        for batch in sample.batches(np.flatnonzero(lengths == length), length):
            whole = sample.sweep(starts[batch], length, slice(None)).prefix[:, -1]
            estimates[:, batch] = whole.reshape(len(batch), -1).T
    return estimates
