"""Who leads whom, and by how long on the table's own clock."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from skcp._prepare.lags import Lag
from skcp._present.wording import capitalised, name_series
from skcp._table.times.durations import MONTH, UNITS, format_lag, in_seconds

MONTH_JITTER = 0.03  # by which a month or a year of rows may miss its mean length


def name_length(lag: Lag, step: float | None) -> str:
    """Name the size of a lag, as in "90 minutes". `step` is the usual seconds between rows."""
    count, unit = abs(lag), "row"
    if isinstance(lag, pd.Timedelta) or step:
        seconds = abs(in_seconds(lag) if isinstance(lag, pd.Timedelta) else lag * (step or 0))
        unit = _unit_of(seconds, None if isinstance(lag, pd.Timedelta) else step)
        count = seconds / UNITS[unit] if unit == "second" else round(seconds / UNITS[unit])
    return f"{count:g} {unit}{'s' * (count != 1)}"


def _unit_of(seconds: float, step: float | None) -> str:
    """Return the largest unit of which this is a whole number."""
    is_monthly = seconds % MONTH == 0 if step is None else step > (1 - 3 * MONTH_JITTER) * MONTH
    for unit, size in UNITS.items():
        is_calendar, count = size > UNITS["week"], seconds / size
        slack = (MONTH_JITTER * count if is_monthly else -1) if is_calendar else 0.01
        if round(count) and abs(count - round(count)) <= slack:
            return unit
    return "second"


def describe_lead(
    first: Hashable, second: Hashable, lag: Lag, step: float | None, verb: str = "leads"
) -> str:
    if first == second:
        return f"{name_series([first])} is most like itself {name_length(lag, step)} before"
    if not lag:
        return f"neither {name_series([first])} nor {name_series([second])} {verb}"
    leader, follower = (second, first) if lag > 0 * lag else (first, second)
    return f"{name_series([leader])} {verb} {name_series([follower])} by {name_length(lag, step)}"


def describe_change_of_lead(before: Any, after: Any, place: str, step: float | None) -> str | None:
    """Take two rows of `leads_`. None unless both have a lead, and those plainly differ."""
    is_same = (
        before.lag_low <= after.lag <= before.lag_high
        and after.lag_low <= before.lag <= after.lag_high
    )
    if is_same or not (before.is_related and after.is_related):
        return None
    old, new = (
        describe_lead(row.first, row.second, row.lag, step, "led") for row in (before, after)
    )
    zero = 0 * before.lag
    if (
        before.lag
        and before.first != before.second
        and (not after.lag or (before.lag > zero) == (after.lag > zero))
    ):
        new = f"by {name_length(after.lag, step) if after.lag else 'none'}"
    return f"{capitalised(old)}, and from {place} {new}."


def name_lag_interval(low: Lag, high: Lag) -> str:
    return format_lag(low) if low == high else f"{format_lag(low)} to {format_lag(high)}"
