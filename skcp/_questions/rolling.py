"""A measure on a moving window, with the meanings that pandas gives a window."""

import datetime
from collections.abc import Iterable, Iterator
from math import ceil, floor
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._checks import is_integer, refuse
from skcp._measures.base import Measure
from skcp._measures.sample import Sample
from skcp._table.table import Table
from skcp._table.times.clock import from_arrow


def window_ends(table: Table, window: Any, center: bool) -> tuple[Ints, Ints]:
    """Return the start and the stop of each row's window, all in time order."""
    n = len(table.values)
    if is_integer(window) and window >= 1:
        stops = np.arange(1, n + 1, dtype=np.int64) + center * min((window - 1) // 2, n)
        return np.maximum(
            np.arange(n) - min(window // 2 if center else window - 1, n), 0
        ), np.minimum(stops, n)
    duration = _read_duration(window)
    ticks, tick = _ticks(table, window)
    back = duration / tick / (1 + center)
    starts = ticks.searchsorted(ticks - ceil(back), side="right")
    stops = ticks.searchsorted(ticks + floor(back), side="right") if center else np.arange(1, n + 1)
    return starts, stops


def rolling_estimates(
    columns: Floats, measure: Measure, starts: Ints, stops: Ints, min_periods: int
) -> Iterator[Floats]:
    """Yield (component, window), for some components at a time. Each uses the rows that it has."""
    if measure.reads in ("matrix", "rows"):
        groups: Iterable[Floats] = [columns]
    else:
        reads = 2 if measure.reads == "pairs" else 1
        groups = (columns[numbers[:reads]] for numbers in measure.components(len(columns)))
    for group in groups:
        own_starts, own_stops = starts, stops
        if np.isnan(group).any():
            is_complete = ~np.isnan(group).any(axis=0)
            places = np.append(0, is_complete.cumsum())
            group, own_starts, own_stops = group[:, is_complete], places[starts], places[stops]
        estimates = _on_complete_rows(np.ascontiguousarray(group), measure, own_starts, own_stops)
        estimates[:, own_stops - own_starts < max(min_periods, 1)] = np.nan
        yield estimates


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


def _read_duration(window: Any) -> pd.Timedelta:
    duration: Any = pd.NaT
    if isinstance(window, str | datetime.timedelta | np.timedelta64 | pd.DateOffset):
        try:
            offset = pd.Timedelta(window) if isinstance(window, np.timedelta64) else window
            duration = pd.Timedelta(pd.tseries.frequencies.to_offset(offset).nanos)
        except ValueError:  # months and business days have no fixed length
            pass
    if not duration > pd.Timedelta(0):
        refuse(
            "window", window, "a number of rows of at least 1, or a fixed duration such as '45D'"
        )
    return duration


def _ticks(table: Table, window: Any) -> tuple[Ints, pd.Timedelta]:
    """Return the times as whole numbers, and their unit."""
    times = table.clock.times
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if times is None or times.dtype.kind not in "mM":
        raise ValueError(
            f"window={window!r} is a duration, but X has no dates or times. Give it an index or a "
            "column of them (see pandas.to_datetime), or pass a number of rows."
        )
    times = table.in_time_order(from_arrow(times))
    if not times.is_monotonic_increasing:
        raise ValueError(
            f"window={window!r} is a duration, but the times of X have gaps or go back, as a clock "
            "does at midnight or in autumn. Give every row a date and a time zone, or pass a "
            "number of rows."
        )
    return times.asi8, pd.Timedelta(1, times.unit)
