"""Lengths of time: the one parser for `lag`, `window`, `season` and `min_segment_length`.

Every duration is a Timedelta, so that it can be sorted and stored. A whole number of NumPy's
months, which are a twelfth of the mean year, stands for that many months of the calendar.
"""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

DAY = 86_400
UNITS = {
    "year": 365.25 * DAY,
    "month": 365.25 * DAY / 12,
    "week": 7 * DAY,
    "day": DAY,
    "hour": 3600.0,
    "minute": 60.0,
    "second": 1.0,
}
ALIKE = 0.1  # the relative gap between equal spacings: months, summer time and jitter stay under it
MONTH = 2_629_746  # seconds
LONGEST = 100_000 * 12 * MONTH  # seconds; pandas' microseconds reach three times as far
# To pandas' Timedelta, "3MS" is three milliseconds and "3m" three minutes, so the case matters.
_CALENDAR = re.compile(r"([+-]?\d*) *(?:([MQYA])[SE]?(?:-[A-Z]{3})?|(?i:(month|quarter|year)s?))")
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_DAYS = re.compile(r"([+-]?\d*) *(?i:(d|days?)|w|weeks?|w-[a-z]{3})")


def read_duration(value: Any) -> pd.Timedelta | None:
    """Return None for what is no duration, or has no fixed length, as business days have not."""
    try:
        duration = _parse(value)
    except (ValueError, OverflowError):
        return None
    return duration if duration is not pd.NaT and abs(in_seconds(duration)) <= LONGEST else None


def in_seconds(duration: pd.Timedelta) -> float:
    return float(duration.to_timedelta64() / np.timedelta64(1, "s"))


def in_months(duration: pd.Timedelta) -> int:
    """Return the calendar months that a duration stands for, or 0 if it has a fixed length."""
    months, rest = divmod(in_seconds(duration), MONTH)
    return 0 if rest else int(months)


def format_lag(lag: int | pd.Timedelta) -> str:
    """Spell rows or a duration as the options take them."""
    if not isinstance(lag, pd.Timedelta):
        return str(lag)
    if months := in_months(lag):
        return f"{months}MS"
    ticks, units = lag.to_timedelta64(), ("D", "h", "min", "s", "ms", "us", "ns")
    sizes = {unit: np.array(1, f"m8[{unit.replace('min', 'm')}]") for unit in units}
    unit = next(unit for unit in units if not ticks % sizes[unit])
    return f"{ticks // sizes[unit]}{unit}"


def name_duration(seconds: float) -> str:
    """Round to the largest unit that fits, as in "a week" or "12 hours"."""
    for unit, size in UNITS.items():
        if abs(seconds / size - 1) < ALIKE:
            return f"{'an' if unit == 'hour' else 'a'} {unit}"
        if seconds > (2 - ALIKE) * size and (unit != "week" or seconds % size == 0):
            return f"{seconds / size:.0f} {unit}s"
    return f"{seconds:.2g} seconds"


def _parse(value: Any) -> Any:
    if isinstance(value, pd.offsets.BaseOffset):
        if type(value) is not pd.DateOffset:
            return _parse(value.freqstr)
        parts = {unit: value.n * size for unit, size in (value.kwds or {"days": 1}).items()}
        if set(parts) <= {"years", "months"}:
            return _seconds(MONTH * (12 * parts.get("years", 0) + parts.get("months", 0)))
        return pd.Timedelta(**parts)
    if isinstance(value, np.timedelta64):
        unit = np.datetime_data(value.dtype)[0]
        if unit in ("Y", "M"):
            return pd.Timedelta(value.astype("m8[s]"))
        return pd.NaT if unit == "generic" else pd.Timedelta(value)
    if isinstance(value, datetime.timedelta):
        return pd.Timedelta(np.timedelta64(value) if type(value) is datetime.timedelta else value)
    if not isinstance(value, str) or re.fullmatch(r"[\d\s.+-]*", value):  # a number has no unit
        return pd.NaT
    if found := _CALENDAR.fullmatch(text := value.strip()):
        return _seconds(MONTH * _count(found[1]) * _MONTHS_IN[(found[2] or found[3])[0].upper()])
    if found := _DAYS.fullmatch(text):  # centuries of days would overflow pandas' nanoseconds
        return _seconds(DAY * _count(found[1]) * (1 if found[2] else 7))
    return pd.Timedelta(f"1{text}" if text.isalpha() else text)


def _count(digits: str) -> int:
    return int(digits if digits.strip("+-") else f"{digits}1")


def _seconds(count: int) -> pd.Timedelta:
    duration = pd.Timedelta(np.timedelta64(count, "s"))
    return duration.as_unit("us") if abs(count) <= LONGEST else duration
