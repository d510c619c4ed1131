"""From `at` or `by` to the period of each row."""

import datetime
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Ints, Mask
from skcp._checks import is_integer, is_list, is_number, listed
from skcp._table.containers import is_polars, to_array_or_frame
from skcp._table.table import Table, read_table
from skcp._table.times.clock import format_time, from_arrow
from skcp._table.times.dates import as_dates, local_times
from skcp._table.times.numbered import FIRST_YEAR, LAST_YEAR
from skcp._table.times.time_columns import is_model_time

_DAY_OR_MONTH_FIRST = re.compile(r"\s*(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)\b")
_SHORTEST_CODE = 100_000  # a year and a month; a year alone is too like a position


class Periods(NamedTuple):
    table: Table
    labels: Ints  # for each row in time order, from 0; -1 for an empty row without a group
    names: pd.Index
    like_years: tuple[int, ...] = ()  # positions in `at` that are also years within X


def read_periods(X: Any, at: Any, by: Any) -> Periods:
    if (at is None) == (by is None):
        raise ValueError(
            "compare_periods needs either at=, the first row or time of the later period, or by=, "
            "each row's group. To search for a date, use change_test."
        )
    return _by_group(X, by) if at is None else _by_date(read_table(X), at)


def _by_date(table: Table, at: Any) -> Periods:
    given = list(at) if is_list(at) else [at]
    if not given:
        raise ValueError("at is empty. Pass the first row or time of each later period.")
    places = [_place(table, one) for one in given]
    seen: set[int] = set()
    for i, place in enumerate(places):
        if place in seen:
            raise ValueError(
                f"at holds {given[places.index(place)]!r} and {given[i]!r}, which mean the same "
                "row, so the period between them has no rows. Drop one."
            )
        seen.add(place)
    starts, n = np.array([0, *sorted(places)]), len(table.values)
    names = pd.RangeIndex(n) if table.clock.times is None else table.clock.times
    labels = np.arange(len(starts)).repeat(np.diff(starts, append=n))
    years = [one for one in given if is_integer(one) and FIRST_YEAR <= one <= LAST_YEAR]
    dates = local_times(table.clock.times) if years else None
    like_years = () if dates is None else tuple(y for y in years if y in dates.year)
    return Periods(table, labels, table.in_time_order(names)[starts].rename("from"), like_years)


def _place(table: Table, at: Any) -> int:
    """Return the row's place in time order."""
    n, times = len(table.values), table.clock.times
    is_numbered = times is not None and times.dtype.kind in "iuf"
    dates = as_dates(times) if is_numbered else None
    if is_integer(at) and not (dates is not None and at >= max(n, _SHORTEST_CODE)):
        place = table.position(at)
        if not 0 < place < n:
            low, high = (0, n - 2) if table.clock.newest_first else (1, n - 1)
            raise ValueError(
                f"at={at} is a position, and leaves no rows on one side. Pass one from {low} to "
                f"{high}, or a "
                f"time{f', such as {at}.0' if is_numbered and table.clock.is_time else ' as text'}."
            )
        return int(place)
    if times is None:
        raise ValueError(
            f"at={at!r} is not an integer, so it is taken for a time, but X has none. Give X an "
            "index or a column of times, or pass the row's position."
        )
    if dates is not None and not _is_like_a_code(at, times):
        times = dates
    times = table.in_time_order(from_arrow(times))
    is_later = _from_then_on(times, at, table.clock.is_time)[times.notna()]
    first, last = map(format_time, times.dropna()[[0, -1]])
    if (is_later[:-1] & ~is_later[1:]).any():
        raise ValueError(
            f"at={at!r} is ambiguous: the times of X pass it twice. Pass the row's position."
        )
    if is_later.all() or not is_later.any():
        raise ValueError(
            f"at={at!r} leaves no rows on one side: X runs from {first} to {last}. Pass a time "
            "within that."
        )
    return int(np.flatnonzero(times.notna())[is_later.argmax()])


def _is_like_a_code(at: Any, times: pd.Index) -> bool:
    """Tell a number, or as many digits as the table's codes have: not "2020" for 20200131."""
    if isinstance(at, str) and at.replace(".", "", 1).isdigit():
        return len(at.split(".")[0]) == len(f"{times.dropna()[0]:.0f}")
    return is_number(at)


def _from_then_on(times: pd.Index, at: Any, is_time: bool) -> Mask:
    if not is_time and isinstance(at, Hashable) and (is_named := np.asarray(times == at)).any():
        return is_named.cumsum() > 0
    if isinstance(at, str) and (found := _DAY_OR_MONTH_FIRST.match(at)):
        first, second = int(found[1]), int(found[2])
        if first != second and max(first, second) <= 12:
            raise ValueError(
                f"at={at!r} is ambiguous: either number could be the month. Write it as "
                "year-month-day, as in '2020-03-15'."
            )
    try:
        return np.asarray(times >= _like(times, at), bool)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"at={at!r} cannot be placed among the times of X, such as {times[0]!r} ({error}). "
            "Pass a time of that kind, or the row's position."
        ) from None


def _like(times: pd.Index, at: Any) -> Any:
    """Return `at` as a time of the same kind."""
    if times.dtype.kind in "iuf":
        return float(at)
    if is_number(at) or isinstance(at, bool):
        raise TypeError("a position must be an integer")
    if isinstance(times, pd.PeriodIndex):
        return (
            at.asfreq(times.freq, "start")
            if isinstance(at, pd.Period)
            else pd.Period(at, times.freq)
        )
    if times.dtype.kind == "m":
        return pd.Timedelta(at)
    if isinstance(times[0], datetime.time):
        return datetime.time.fromisoformat(at) if isinstance(at, str) else at
    if is_model_time(times[0]):
        return _in_model_calendar(at, times[0]) if isinstance(at, str) else at
    if times.dtype.kind != "M":
        raise TypeError("they are only labels, and none equals it")
    time, zone = (
        at.start_time if isinstance(at, pd.Period) else pd.Timestamp(at),
        times.dropna()[0].tzinfo,
    )
    if time.tzinfo is None and zone is not None:
        time = time.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")
        if time is pd.NaT:
            raise ValueError("it is ambiguous: the clocks showed it twice, so add its UTC offset")
    return time


def _in_model_calendar(text: str, like: Any) -> Any:
    if not re.fullmatch(r"\d{4}(-\d\d){0,2}([ T]\d\d(:\d\d){0,2})?", text):
        raise ValueError("write it as year-month-day")
    fields = {
        "year": 0,
        "month": 1,
        "day": 1,
        "hour": 0,
        "minute": 0,
        "second": 0,
        "microsecond": 0,
    }
    return like.replace(
        **fields | dict(zip(fields, map(int, re.findall(r"\d+", text)), strict=False))
    )


def _by_group(X: Any, by: Any) -> Periods:
    if isinstance(by, Hashable) and not (isinstance(by, tuple | range) and len(by) > 8):
        frame = pd.DataFrame(to_array_or_frame(X))
        if list(frame.columns).count(by) != 1:
            raise ValueError(
                f"by={by!r} does not name one column of X, which has {listed(frame.columns[:10])}. "
                "Pass such a name, or a sequence with each row's group."
            )
        X, by = frame.drop(columns=[by]), frame[by]
    table, n = read_table(X), len(by)
    if np.ndim(by) != 1 or n != len(table.values):
        raise ValueError(
            f"by has the shape {np.shape(by)}, but X has {len(table.values):,} rows. Pass one "
            "group for each row."
        )
    if (
        isinstance(by, pd.Series)
        and isinstance(X, pd.DataFrame | pd.Series)
        and not by.index.equals(X.index)
    ):
        raise ValueError(
            "by and X have different indexes, so their rows may not match. Pass "
            "by.reindex(X.index), or by.to_numpy() if they are in the same order."
        )
    if is_polars(by):  # an Enum keeps its order
        by = pd.DataFrame(to_array_or_frame(by)).squeeze(axis=1).rename(by.name or None)
    groups = (
        by
        if isinstance(by, pd.Series | pd.Index | pd.Categorical)
        else pd.Series(list(by) if isinstance(by, Sequence) else np.asarray(by))
    )
    labels, names = pd.factorize(groups, sort=True)
    if (is_gap := (labels < 0) & ~np.isnan(table.values).all(axis=1)).any():
        raise ValueError(
            f"by is missing in {table.describe_row(int(is_gap.argmax()))}, and in {is_gap.sum():,} "
            "row(s) in all. Give every row a group, or drop those rows."
        )
    if len(names) < 2:
        raise ValueError(f"by holds only the group {listed(list(names))}. Pass at least two.")
    names = pd.Index(list(names), name=getattr(by, "name", None) or "group", tupleize_cols=False)
    return Periods(table, table.in_time_order(labels), names)
