"""Numbers that stand for time: 20240131, 1706659200, a spreadsheet's 45322, or a counter.

The values decide. A name makes nothing a time here, but may settle what they leave open.
"""

import re
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask

# A calendar says which way time runs. A counter only numbers the rows: it may be a countdown.
Verdict = Literal["calendar", "counter", "doubtful", "series"]

# tests/input/test_numbered_times.py has the series and the times that these numbers keep apart.
MIN_ROWS = 20  # fewer rows may form a pattern by chance
_PROBED_ROWS = 12  # in so many rows, noise all but surely both rises twice and falls twice
_CHANCE = 1e-9  # that a series spells calendar codes, at most; small, as wide tables try often
_SMALLEST_CODE = 10_000  # a year and one more digit; every serial date since 1928 is larger too
_NEARLY_ALL = 0.9  # of the steps: a counter or a logger may drop a row in ten
_CLOCKWORK = 0.98  # of the steps, for even ones to prove a clock; a ramp of a setpoint has pauses
# Steps are even within these shares: beside a telling name, a logger's jitter; else rounding.
_JITTER, _ROUNDING = 0.05, 1e-6
# Four in five steps between trading days are one day, and months differ by up to a tenth.
_WORKING_DAYS, _MONTH_JITTER = 0.7, 0.1
_REPEATED_STEPS = 0.8  # a counter's step is mostly the one before; a walk's is in half its rows
FIRST_YEAR, LAST_YEAR = 1600, 2200
FIRST_EPOCH, _LAST_EPOCH = 3e8, 4.2e9  # Unix seconds: 1979 to 2103, under a factor of 1000 apart
_RECENT_EPOCH = 1e9  # 2001
_SERIAL_1980, _SERIAL_2040 = 29_221, 51_500
_FINEST_TICK = 1e-3  # seconds; below it, a large count that rises by 1 would pass for a clock

# Words that name a point in time wherever they stand; units do so only as a name's last word.
_DATE_WORDS = {"date", "dates", "datetime", "dt", "datum", "fecha"}
_MOMENT_WORDS = _DATE_WORDS | {"time", "times", "timestamp", "ts", "epoch", "unix", "zeit"}
_YEAR_WORDS = {"year", "yr", "jahr"}
_CYCLE_WORDS = {"quarter", "month", "week", "day", "weekday", "hour", "minute", "second"}
_SPAN_WORDS = {"t", "period", "elapsed", "ms", "sec", "secs", "seconds", "minutes", "hours", "days"}
_TIME_WORDS = _MOMENT_WORDS | _YEAR_WORDS | _CYCLE_WORDS | _SPAN_WORDS
# What pandas and polars call an index that was saved with to_csv.
_SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|")
_PLACEHOLDER = re.compile(r"Unnamed: \d+|_duplicated_\d+|\s*")
# The fields after a four-digit year, each as its width, its lowest and its highest value.
_MONTH, _DAY, _HOUR, _MINUTE = (2, 1, 12), (2, 1, 31), (2, 0, 24), (2, 0, 59)
_CODES = [
    [(1, 1, 4)],
    [(2, 1, 53)],  # a month or a week
    [_MONTH],
    [(3, 1, 366)],
    *([_MONTH, _DAY, _HOUR, _MINUTE, _MINUTE][:count] for count in (2, 3, 4, 5)),
]


def words_of(name: Hashable) -> list[str]:
    text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)]


def names_time(name: Hashable) -> bool:
    """True of open_time and "Time (s)", but not of sales_to_date or "10 year yield"."""
    words = words_of(name)
    is_rate = not {"to", "per"}.isdisjoint(words[-2:-1])
    return bool(words) and (words[0] in _MOMENT_WORDS or (words[-1] in _TIME_WORDS and not is_rate))


def _names(name: Hashable, kind: set[str]) -> bool:
    return names_time(name) and not kind.isdisjoint(words_of(name))


def names_index(name: Hashable) -> bool:
    return name in ("index", "level_0") or _SAVED_INDEX.fullmatch(str(name)) is not None


def is_placeholder(name: Hashable) -> bool:
    """Tell the labels that pandas and polars make up for an empty header cell."""
    return isinstance(name, str) and _PLACEHOLDER.fullmatch(name) is not None


def worth_judging(values: Floats) -> list[int]:
    """Return the columns that a glance at the first rows does not show to be series."""
    top = values[:_PROBED_ROWS]
    steps = top[1:] - top[:-1]
    turns = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0))
    is_large_and_whole = ~((top < _SMALLEST_CODE) | (top > np.floor(top))).any(axis=0)
    return np.flatnonzero((turns <= 1) | is_large_and_whole).tolist()


def judge(values: Floats, name: Hashable) -> Verdict:
    values = values[np.isfinite(values)]
    if len(values) < 2 or values.min() == values.max():
        return "series"
    is_whole = bool((values == np.floor(values)).all())
    steps = np.diff(values) * (1 if values[-1] >= values[0] else -1)
    is_expected = _names(name, _MOMENT_WORDS) and steps.min() > 0
    if is_whole and _is_calendar_code(values, is_expected):
        return "calendar"
    if steps.min() >= 0 and _is_running_calendar(values, steps, name):
        return "calendar"
    if is_whole and _SAVED_INDEX.fullmatch(str(name)) and len(np.unique(values)) == len(values):
        return "counter"
    if len(values) < MIN_ROWS:
        return "series"
    if steps.min() < 0:
        restarts = np.mean(np.abs(steps) == 1) >= _NEARLY_ALL and _repeats_steps(steps)
        is_misdated = _names(name, _DATE_WORDS) and values.min() > _SMALLEST_CODE
        return "doubtful" if is_whole and (restarts or is_misdated) else "series"
    if is_whole and steps.min() > 0 and np.mean(steps == 1) >= _NEARLY_ALL:
        return "counter"
    if share_of_even_steps(steps, _JITTER if names_time(name) else _ROUNDING) >= _CLOCKWORK:
        return "counter" if names_time(name) else "doubtful"
    is_like_epoch = values.min() >= _RECENT_EPOCH * (_epoch_unit(values) or np.inf)
    return "doubtful" if is_like_epoch or _names(name, _MOMENT_WORDS | _SPAN_WORDS) else "series"


def _is_running_calendar(values: Floats, steps: Floats, name: Hashable) -> bool:
    """Tell Unix times, serial dates and years among numbers that run one way."""
    if unit := _epoch_unit(values):
        is_called_so = _names(name, _MOMENT_WORDS | {"t"}) and values.min() >= FIRST_EPOCH * unit
        return is_called_so or (len(values) >= MIN_ROWS and _ticks_in_round_units(steps / unit))
    usual = np.median(steps[steps > 0])
    is_serial = is_serial_date(values, name) and usual <= 366
    is_year = _names(name, _YEAR_WORDS) and are_years(values) and usual <= 1
    # Weekends and nights aside, a clock ticks in steps of about one size.
    is_even = share_of_even_steps(steps[steps > 0], _MONTH_JITTER) >= _WORKING_DAYS
    return bool(is_serial or is_year) and is_even


def share_of_even_steps(steps: Floats, tolerance: float) -> float:
    usual = np.median(steps)
    return float(np.mean(np.abs(steps - usual) < tolerance * usual))


def _repeats_steps(steps: Floats) -> bool:
    """Tell a counter that starts again from a walk that moves by one in either direction."""
    return bool(np.mean(steps[1:] == steps[:-1]) >= _REPEATED_STEPS)


def are_years(values: Floats) -> bool:
    return bool(values.min() >= FIRST_YEAR and values.max() <= LAST_YEAR)


def is_serial_date(values: Floats, name: Hashable) -> bool:
    """Tell a spreadsheet's days since 1899 that end between 1980 and 2040."""
    return _names(name, _DATE_WORDS) and bool(
        values.min() > 366 and _SERIAL_1980 <= values.max() <= _SERIAL_2040
    )


def _epoch_unit(values: Floats) -> float:
    """Return the ticks in a second, if the values can be Unix times that end by 2100; else 0."""
    units = (1, 1e3, 1e6, 1e9)
    return next((unit for unit in units if FIRST_EPOCH <= values.max() / unit <= _LAST_EPOCH), 0)


def _ticks_in_round_units(seconds: Floats) -> bool:
    """A rising count does not move in whole minutes, nor by one small amount nearly always."""
    seconds = seconds.round(5)
    usual = np.median(seconds)
    if usual < _FINEST_TICK:
        return False
    if usual < 60:
        return bool(np.mean(seconds == usual) >= _NEARLY_ALL)
    grain = 60 if usual < 86_400 else 3600  # not a day, as summer time moves midnight
    return bool(usual <= 366 * 86_400 and np.mean(seconds[seconds > 0] % grain == 0) >= _NEARLY_ALL)


def _is_calendar_code(values: Floats, is_expected: bool) -> bool:
    """Tell numbers such as 202401, if it is past belief that a series fits the calendar so."""
    if not 10 * FIRST_YEAR <= values.min() <= values.max() < 1e14:
        return False
    numbers = values.astype(np.int64)
    for fields in _CODES:
        if _fit_code(numbers[:_PROBED_ROWS], fields).all() and _fit_code(numbers, fields).all():
            distinct = np.unique(numbers)
            # The numbers that a series with this range and this grain could have taken.
            grain = np.gcd.reduce(np.diff(distinct))
            places = np.random.default_rng(0).integers(np.ptp(distinct) // grain + 1, size=1000)
            share = _fit_code(distinct[0] + grain * places, fields).mean()
            if is_expected or share ** len(distinct) < _CHANCE:
                return True
    return False


def _fit_code(numbers: Ints, fields: list[tuple[int, int, int]]) -> Mask:
    fits = np.ones(len(numbers), bool)
    for width, lowest, highest in reversed(fields):
        numbers, field = np.divmod(numbers, 10**width)
        fits &= (lowest <= field) & (field <= highest)
    return fits & (numbers >= FIRST_YEAR) & (numbers <= LAST_YEAR)


def numbers_as_dates(times: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates that calendar codes, Unix times or years stand for, if these are such."""
    if not times[0] >= FIRST_YEAR or (isinstance(times, pd.RangeIndex) and times.name is None):
        return None
    values = times.to_numpy(float, na_value=np.nan)
    known = values[np.isfinite(values)]
    if judge(known, times.name) != "calendar":
        return None
    if are_years(known):
        return _from_fields(np.floor(values), days=values % 1 * 365)
    # Months come before weeks, since their codes would pass for weeks too.
    for fields in [_CODES[0], _CODES[2], _CODES[1], *_CODES[3:]]:
        if _fit_code(known.astype(np.int64), fields).all():
            return _from_code(values, fields)
    unit = _epoch_unit(known)
    return pd.to_datetime(np.rint(values / unit * 1e6), unit="us") if unit else None


def _from_code(values: Floats, fields: list[tuple[int, int, int]]) -> pd.DatetimeIndex:
    parts: list[Floats] = []
    for width, *_ in reversed(fields):
        values, part = np.divmod(values, 10**width)
        parts.insert(0, part)
    first, highest = parts[0] - 1, fields[0][2]
    if highest > 12:  # weeks, or days of the year
        return _from_fields(values, days=first * (7 if highest == 53 else 1))
    days = sum(part / size for part, size in zip(parts[1:], (1, 24, 1440, 86_400), strict=False))
    return _from_fields(values, first * 12 // highest, days - (len(parts) > 1))


def _from_fields(years: Floats, months: Any = 0, days: Any = 0) -> pd.DatetimeIndex:
    """Months and days count from 0."""
    starts = (12 * (years - 1970) + months).astype("M8[M]")
    return pd.DatetimeIndex(starts + np.rint(86_400 * (days + 0 * years)).astype("m8[s]"))
