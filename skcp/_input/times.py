"""Find the time of each row, and check that the rows are in order."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Mask
from skcp._input.numbers import is_missing, is_plain_number, to_floats
from skcp._input.text_times import formats_of, parse_times

# Numbers are times only under one of these names: 20240131, 2024 or 1706659200.
TIME_NAMES = frozenset({"date", "datetime", "time", "timestamp", "year", "epoch", "unix"})
# A table in which this share of the times repeat is a panel, not a series with a busy moment.
PANEL_SHARE = 0.9

_TIME_TYPES = (datetime.date, datetime.timedelta, pd.Period, np.datetime64, np.timedelta64)
_UNSTACK = "give each series a column of its own with DataFrame.pivot"


class Clock(NamedTuple):
    times: pd.Index | None = None  # a label for each row as given
    newest_first: bool = False
    is_time: bool = False  # False for labels that only name the rows
    text_format: str | None = None


def holds_time(values: pd.Series | pd.Index) -> bool:
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    if values.dtype.kind not in "iuf":
        # Stray header rows may come first.
        present = _first_present(values, 3)
        if any(isinstance(v, _TIME_TYPES) or _is_time_text(v) for v in present):
            return True
        if not present or not all(is_plain_number(str(value)) for value in present):
            return False
    name = values.name[0] if isinstance(values.name, tuple) else values.name
    if not (isinstance(name, str) and name.strip().lower() in TIME_NAMES):
        return False
    # A measured duration may be called "time" too, but it does not run one way.
    steps = np.diff(to_floats(pd.Series(values)))
    return name.strip().lower() != "time" or not ((steps > 0).any() and (steps < 0).any())


def _first_present(values: pd.Series | pd.Index, count: int) -> list[Any]:
    found = []
    for value in values:
        if not is_missing(value):
            found.append(value)
            if len(found) == count:
                break
    return found


def _is_time_text(value: Any) -> bool:
    return isinstance(value, str) and not is_plain_number(value) and bool(formats_of(value))


def find_time_column(frame: pd.DataFrame) -> int | None:
    found = [
        i
        for i, (name, dtype) in enumerate(frame.dtypes.items())
        if (dtype.kind != "f" or str(name).lower() in TIME_NAMES) and holds_time(frame.iloc[:, i])
    ]
    if len(found) > 1:
        first, second = (frame.iloc[:, i] for i in found[:2])
        raise ValueError(
            f"Columns {first.name!r} and {second.name!r} both hold times (such as "
            f"{_first_present(first, 1)} and {_first_present(second, 1)}). If they come from two "
            "tables, merge those on the time. Join a date and its clock time into one column. "
            "Drop one only if it adds nothing to the other."
        )
    return found[0] if found else None


def read_clock(
    frame: pd.DataFrame, time_column: int | None, has_values: Mask, text_format: str | None
) -> Clock:
    """Rows without values need no time, and their time is not looked at."""
    if time_column is not None:
        labels, where = (
            pd.Index(frame.iloc[:, time_column]),
            f"Column {frame.columns[time_column]!r}",
        )
    else:
        labels, where = _time_level(frame.index), "The index"
        if not holds_time(labels):
            is_default = labels.dtype.kind == "i" and labels.equals(pd.RangeIndex(len(labels)))
            return Clock(None if is_default else labels)

    rows = np.flatnonzero(has_values)
    if len(rows) == 0:
        return Clock()
    times, text_format = _to_times(labels[rows], rows, where, text_format)
    newest_first = _check_order(times, rows, where)
    if len(rows) < len(labels):
        times = _with_empty_rows(times, rows, labels, text_format)
    return Clock(times, newest_first, True, text_format)


def _time_level(index: pd.Index) -> pd.Index:
    if not isinstance(index, pd.MultiIndex):
        return index
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    is_time = [holds_time(level) for level in levels]
    if not any(is_time):
        return index.to_flat_index()
    times = levels.pop(is_time.index(True))
    for level in levels:
        if level.nunique() > 1 and not times.is_unique and not _runs_within(times, level):
            raise ValueError(
                f"The index has a level {level.name!r} (such as {level[0]!r}) beside the time, so "
                f"X is a stacked panel. Unstack that level, or {_UNSTACK}."
            )
    return (
        times if times.is_unique or all(x.nunique() == 1 for x in levels) else index.to_flat_index()
    )


def _runs_within(times: pd.Index, level: pd.Index) -> bool:
    """Tell (year, month) from (year, ticker)."""
    return times.dtype.kind in "iu" and level.dtype.kind in "iu"


def _to_times(
    labels: pd.Index, rows: Any, where: str, text_format: str | None
) -> tuple[pd.Index, str | None]:
    if labels.dtype.kind == "O" and not isinstance(labels, pd.PeriodIndex):
        labels = labels.astype(object)
    gaps = [is_missing(value) for value in labels] if labels.dtype == object else labels.isna()
    if np.any(gaps):
        raise ValueError(
            f"{where} has no time in row {rows[np.argmax(gaps)]}, though that row has values. "
            "Fill in the time or drop the row."
        )
    if labels.dtype != object:
        return labels, None
    first = labels[0]
    if _is_time_text(first):
        return parse_times(labels, where, text_format)
    if all(is_plain_number(str(value)) for value in labels):
        return pd.Index(pd.to_numeric(labels)), None
    for row, value in zip(rows, labels, strict=True):
        if not isinstance(value, _TIME_TYPES):
            raise ValueError(
                f"{where} holds {value!r} in row {row} among its times. Drop that row, or convert "
                "them all with pandas.to_datetime."
            )
    inferred = pd.Index(list(labels))
    if inferred.dtype == object:  # dates, or times with several offsets
        inferred = pd.to_datetime(labels, utc=getattr(first, "tzinfo", None) is not None)
    return inferred, None


def _with_empty_rows(
    times: pd.Index, rows: Any, labels: pd.Index, text_format: str | None
) -> pd.Index:
    """Give an empty row the time of its neighbour, unless its own needs no conversion."""
    if text_format is None and labels.dtype == times.dtype:
        return labels
    return times[np.maximum(np.searchsorted(rows, np.arange(len(labels)), side="right") - 1, 0)]


def _check_order(times: pd.Index, rows: Any, where: str) -> bool:
    """Return whether the newest row comes first."""
    if not (times.is_monotonic_increasing or times.is_monotonic_decreasing):
        rises, falls = times[1:] > times[:-1], times[1:] < times[:-1]
        i = np.argmax(falls if rises.sum() >= falls.sum() else rises)
        raise ValueError(
            f"{where} has times out of order: {times[i + 1]} in row {rows[i + 1]} follows "
            f"{times[i]}. If X stacks several series as a panel, {_UNSTACK}. Otherwise sort the "
            "rows by time."
        )
    if not times.is_unique and (times.value_counts() > 1).mean() >= PANEL_SHARE and len(times) > 3:
        raise ValueError(
            f"{where} repeats its times, such as {times[times.duplicated()][0]}. If X stacks "
            f"several series as a panel, {_UNSTACK}. If the rows are one series in order, drop "
            "the times or make them distinct."
        )
    return bool(times[0] > times[-1])
