"""The ways in which one date or clock time is written."""

import datetime
import re
import warnings
from itertools import product

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

# The formats that strptime has no codes for.
ISO, CLOCK, WEEKS, QUARTERS, HALVES = "ISO8601", "clock", "weeks", "quarters", "halves"

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_CLOCK = re.compile(
    r"(?:(?<=\d)T|(?<=\d{4})[:_]|(?<![\d:])(?:at )?)(?P<hour>\d\d?)(?=:\d\d| ?[AP]\.?M\b)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"(?:\s*(?P<half>[AP])\.?M\b\.?)?"
    r"(?:\s*(?P<utc>Z|UTC|GMT)\b)?(?:\s*(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"(?:\s*(?-i:(?!OCT|SEPT)[A-Z]{1,3}T\b)|\[[\w/]+\])?",  # the name of a zone, such as CEST
    re.IGNORECASE,
)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NAME = re.compile(
    rf"(?<![a-z])({'|'.join(f'{m}|{m[:3]}' for m in _MONTHS.split())}|sept)(?![a-z])\.?"
)
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_FIELD = re.compile(rf"(\d+|{'|'.join(month[:3] for month in _MONTHS.split())})")
# The orders in which the fields of a date are written, as strptime's letters.
_ORDERS = ("Ymd", "mdY", "dmY", "mdy", "dmy", "ymd", "Ym", "mY")
_ORDERS_WITH_NAMES = ("Ybd", "bdY", "dbY", "bdy", "dby", "Yb", "bY", "by")
_SHORT_DATE = r"\d\d?[-/.]\d\d?[-/.]\d+\b"
# With what pandas recognises, these are the usual spellings.
_USUAL = re.compile(
    rf"{_SHORT_DATE}( \d\d?:[\d:.]+( [AP]M)?)?|\d\d?:[\d:.]+|"
    r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+ ?(Z|[+-][\d:]+)?)?|\d{4}([- ]?Q[1-4]|M\d\d?)|\d\d?/\d{4}|"
    r"\d\d?[- ][a-z]{3}[- ]\d\d|[a-z]{3}-(\d\d){1,2}|[a-z]+ \d{4}",
    re.IGNORECASE,
)


def _period(mark: str, number: str) -> re.Pattern[str]:
    """Match a year and a marked number in either order, as in 2020-Q1, Q1 2020 and 1Q20."""
    part, year = rf"(?:{mark}) ?({number})", r"(?:fy ?)?(\d{4})"
    # Only with a Q may the year be short: S1-10 is more likely the name of a sample.
    end = r"(?:fy ?)?(\d{4}|\d\d)"
    is_dated = r"(?=\d?q|.*\d{4})"
    spellings = rf"{is_dated}(?:{year}\W*{part}|{part}\W+{end}|({number})(?:{mark})\W*{end})"
    return re.compile(spellings, re.IGNORECASE)


PERIODS = {
    WEEKS: _period("w|wk|week|kw|cw", r"\d\d?(?:-?[1-7])?"),
    QUARTERS: _period("q|qtr|quarter|t|k", "0?[1-4]"),
    HALVES: _period("h|s", "0?[12]"),
}


def formats_to_try(text: str) -> list[str]:
    """Return the formats that have the shape of this text, whether or not its numbers fit."""
    if _ISO_DATE.fullmatch(text):
        return [ISO]
    if periods := [form for form, pattern in PERIODS.items() if pattern.fullmatch(text)]:
        return periods
    if not re.search(r"\d\d|\d ?[AP]M", text):
        return []
    date = split_clock(text)[0]
    if not date:
        return [CLOCK]
    return _date_formats(plain_date(date)) or list(filter(None, [_guess(text)]))


def is_rare(text: str) -> bool:
    """Tell the spellings that an index keeps as its labels, so that `X.loc[time]` works."""
    if _USUAL.fullmatch(text):
        return False
    return bool(_ISO_DATE.fullmatch(text) or re.match(_SHORT_DATE, text) or not _guess(text))


def _guess(text: str) -> str | None:
    with warnings.catch_warnings(action="ignore"):  # pandas remarks on the order of the day
        return guess_datetime_format(text)


def _date_formats(date: str) -> list[str]:
    """Give each field of a date every meaning that its shape allows."""
    parts = _FIELD.split(date)
    fields, marks = parts[1::2], parts[0::2]
    has_name = any(field.isalpha() for field in fields)
    # Between bare numbers, a comma or a space is more likely part of an amount.
    allowed = r"[-/.,' ]*|\s*(of|de)\s*" if has_name else r"[-/._m]?|\. |[年月日년월일] ?"
    if len(fields) > 3 or marks[0] or not all(re.fullmatch(allowed, mark) for mark in marks):
        return []
    if len(fields) == 1 and len(fields[0]) == 8:
        return ["%Y%m%d"]
    if not has_name and len(fields) == 3 and marks[1] != marks[2] and marks[1].isascii():
        return []
    shapes = ["b" if f.isalpha() else {4: "Y", 2: "mdy", 1: "md"}.get(len(f), "") for f in fields]
    possible = set(map("".join, product(*shapes)))
    return [
        "".join(f"%{letter}{mark}" for letter, mark in zip(order, marks[1:], strict=True))
        for order in _ORDERS + _ORDERS_WITH_NAMES
        if order in possible
    ]


def plain_date(date: str) -> str:
    """Shorten the month's name, and drop the weekday and the "th" of an ordinal."""
    date = _MONTH_NAME.sub(lambda name: name[1][:3], date.lower())
    return " ".join(_ORDINAL.sub("", _WEEKDAY.sub("", date)).split()).strip(" ,()")


def split_clock(text: str) -> tuple[str, float, float]:
    """Return the date, the nanoseconds since midnight and the UTC offset in minutes, or NaN."""
    clock = _CLOCK.search(text)
    if clock is None:
        return text, 0, np.nan
    hour, minute, second, half, utc, sign, hours, minutes = clock.groups("")
    if int(hour) > (12 if half else 24):
        return text, np.nan, np.nan
    full_hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    seconds = 3600 * full_hours + 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
    offset = 0 if utc else np.nan
    if sign:
        offset = int(f"{sign}1") * (60 * int(hours) + int(minutes or 0))
    return (text[: clock.start()] + text[clock.end() :]).strip(" ,-"), round(seconds * 1e9), offset


def read_period(text: str, form: str) -> pd.Period | datetime.date | None:
    """Return the quarter, or the first day of the week or half year."""
    match = PERIODS[form].fullmatch(text)
    if match is None:
        return None
    first, second = filter(None, match.groups())
    digits, number = (first, second) if match[1] else (second, first)
    year, now = int(digits), datetime.date.today().year
    if len(digits) == 2:
        year = now + 5 - (now + 5 - year) % 100
    try:
        if form == QUARTERS:
            return pd.Period(year=year, quarter=int(number), freq="Q")
        if form == HALVES:
            return datetime.date(year, 6 * int(number) - 5, 1)
        week, day = number[:2].strip("-"), number[2:].strip("-")
        return datetime.date.fromisocalendar(year, int(week), int(day or 1))
    except ValueError:
        return None
