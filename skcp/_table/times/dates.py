"""The times of a table as dates to reckon with, however they were written."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._table.times.clock import as_instants, from_arrow, subtractable
from skcp._table.times.durations import DAY, in_months, in_seconds, read_duration
from skcp._table.times.numbered import numbers_as_dates
from skcp._table.times.time_columns import is_model_time

DAYS = {"day": 1, "week": 7, "year": 365}  # in the seasons that have a name
MONDAY = pd.Timestamp("1970-01-05")  # a season of another length starts here


def as_dates(times: pd.Index | None) -> pd.Index | None:
    """Return a DatetimeIndex, a TimedeltaIndex for times without a calendar, or None for labels."""
    if times is None or not len(times):
        return None
    if isinstance(times, pd.PeriodIndex):
        return subtractable(times.to_timestamp())
    if times.dtype.kind in "iuf":
        return numbers_as_dates(times)
    if times.dtype == object and isinstance(times[0], datetime.time):
        return pd.to_timedelta([f"{time:%H:%M:%S.%f}" for time in times])
    if is_model_time(times[0]):
        return as_instants(times)
    return subtractable(from_arrow(times)) if times.dtype.kind in "mM" else None


def local_times(times: pd.Index | None, with_elapsed: bool = False) -> pd.DatetimeIndex | None:
    """Return the times as a clock on the wall showed them, if they are dates."""
    dates = as_dates(times)
    if with_elapsed and isinstance(dates, pd.TimedeltaIndex):
        return MONDAY.as_unit("s") + dates
    return dates.tz_localize(None) if isinstance(dates, pd.DatetimeIndex) else None


def days_in(season: str) -> float:
    """Return the length of a season, which is a name or a duration."""
    return DAYS.get(season) or in_seconds(read_duration(season)) / DAY


def calendar_phases(times: pd.DatetimeIndex, season: str) -> Floats:
    """Return how far through its season each time is. A leap day repeats the day before it."""
    days = np.nan_to_num(np.asarray((times - times.normalize()) / pd.Timedelta(days=1)))
    if season == "week":
        days = days + np.nan_to_num(times.day_of_week)
    elif season == "year":
        of_year = np.nan_to_num(times.day_of_year)
        days = days + of_year - 1 - (times.is_leap_year & (of_year > 31 + 28))
    elif season != "day":
        if months := in_months(read_duration(season)):
            within = (times.day - 1 + days) / times.days_in_month
            return np.nan_to_num((12 * times.year + times.month - 1) % months + within) / months
        days = days + np.nan_to_num((times.normalize() - MONDAY).days) % days_in(season)
    return days / days_in(season) % 1


def model_years(times: pd.Index) -> Floats:
    """Count the years of a model's own calendar, with their fractions."""
    length = {"360_day": 360, "all_leap": 366}.get(times[0].calendar, DAYS["year"])
    days = np.array([(t.year, min(t.dayofyr, length) - 1, t.hour) for t in times])
    return days @ [1, 1 / length, 1 / length / 24]


def months_earlier(dates: pd.Index, months: int) -> pd.Index:
    """Step back on the calendar. If every date ends a month, so does each of the results."""
    if not isinstance(dates, pd.DatetimeIndex):
        raise ValueError(
            "A duration in months follows the calendar, but the times of X have no dates. Pass "
            "days, as in '90D', or a number of rows."
        )
    local = dates.tz_localize(None).as_unit("us")  # nanoseconds end in 1677
    days, month = local.to_numpy().astype("M8[D]"), local.to_numpy().astype("M8[M]")
    first, following = ((month - months + later).astype("M8[D]") for later in (0, 1))
    moved = following - 1
    if not local.is_month_end.all():
        moved = np.minimum(moved, first + (days - month))
    earlier = pd.DatetimeIndex(moved + (local.to_numpy() - days))
    is_first = np.ones(len(dates), bool)
    return earlier.tz_localize(dates.tz, ambiguous=is_first, nonexistent="shift_forward")


def days_since_first(times: Any) -> Floats:
    """Count in floats, since a difference of centuries overflows nanoseconds."""
    ticks, per_day = times.asi8, np.timedelta64(1, "D") / np.timedelta64(1, times.unit)
    return np.asarray(ticks / per_day - ticks.min() / per_day)
