"""Times written as text: a date in one format throughout, a clock time, or both."""

import re
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Mask
from skcp._checks import warn
from skcp._table.cells import is_plain_number
from skcp._table.diagnosis import advice
from skcp._table.times.spellings import (
    CLOCK,
    ISO,
    PERIODS,
    QUARTERS,
    formats_to_try,
    plain_date,
    read_period,
    split_clock,
)

_OFFSET = re.compile(r"\d\d:\d\d.*(Z|[+-]\d\d:?\d\d|UTC|GMT)$")


class AmbiguousDatesError(ValueError):
    """The dates are in order in two spellings. Later rows of a stream may tell which is meant."""


def is_time_text(value: object) -> bool:
    return isinstance(value, str) and not is_plain_number(value) and bool(formats_of(value))


@lru_cache(maxsize=16)  # the first time of a table is asked about several times
def formats_of(text: str) -> list[str]:
    """Return every format in which one piece of text is a time."""
    readings = _parse(pd.Index([text.strip()]), formats_to_try(text.strip()))
    return [form for form, times in readings.items() if times.notna().all()]


def read_texts(texts: pd.Index, known: tuple[str, ...] = ()) -> dict[str, pd.Index]:
    """Read the texts in each format that fits the first; NaT marks those that do not fit."""
    formats = formats_of(texts[0])
    # A stored format may have that of the clock after it.
    kept = [form for form in formats if any(f"{old} ".startswith(f"{form} ") for old in known)]
    return _parse(texts, kept or formats)


def fitting_readings(texts: pd.Index, known: tuple[str, ...], where: str) -> dict[str, pd.Index]:
    """Return the times in each format that fits every row; the `known` ones, if any does."""
    readings = read_texts(texts, known)
    complete = {form: times for form, times in readings.items() if times.notna().all()}
    if not complete:
        stray = max(int(np.argmax(times.isna())) for times in readings.values())
        raise ValueError(
            f"{where} starts with the time {texts[0]!r} but also holds {texts[stray]!r}, which is "
            "not a time in that format. If X joins several tables, convert the times of each with "
            f"{advice.TO_TIMES} before you join them. Otherwise mend or drop that row."
        )
    return {
        form: _settle_centuries(times) if "%y" in form else times
        for form, times in complete.items()
    }


def choose_reading(texts: pd.Index, where: str) -> tuple[pd.Index, tuple[str, ...]]:
    """Return the times that fit every row and are in order, and the formats that give them."""
    complete = fitting_readings(texts, (), where)
    # With no reading in order, the nearest is taken, and the check of the order says the rest.
    turns = {form: _count_turns(times) for form, times in complete.items()}
    form = min(turns, key=turns.__getitem__)
    times = complete[form]
    if (
        turns[form]
        and re.fullmatch(r"%b\W*%y", form)
        and (times.year.isin(range(2001, 2032))).all()
    ):
        raise ValueError(
            f"{where} holds times such as {texts[0]!r}, which are out of order as months and "
            "years. If they are days without their year, add the year."
        )
    for other_form, other in complete.items():
        if turns[other_form] == 0 and not other.equals(times):
            raise AmbiguousDatesError(
                f"{where} holds times such as {texts[np.argmax(other != times)]!r}, which are "
                f"ambiguous: both {form} and {other_form} fit. Convert them with {advice.TO_TIMES}."
            )
    if "%y" in form and turns[form] == 0 and times.max().year > pd.Timestamp.now().year + 5:
        warn(
            f"{where} has two-digit years, which are read as {times.min().year} to "
            f"{times.max().year}. If the century is another, write the years in full."
        )
    return times, tuple(form for form, other in complete.items() if other.equals(times))


def _count_turns(times: pd.Index) -> int:
    """Count the steps that go against the run of the others."""
    return int(min((times[1:] > times[:-1]).sum(), (times[1:] < times[:-1]).sum()))


def _settle_centuries(times: pd.Index) -> pd.Index:
    """Place two-digit years so that they run on without a jump and do not start in the future."""
    read = times.year.to_numpy(np.int64)
    years = np.unwrap(read, period=100)
    years += read[years.argmax()] - years.max()
    if years.min() > pd.Timestamp.now().year + 5:
        years -= 100
    if years.min() < 1800:  # the rows are not in order
        return times
    settled = times
    for shift in np.unique(years - read):
        settled = settled.where(years - read != shift, times + pd.DateOffset(years=int(shift)))
    return settled


def _parse(texts: pd.Index, formats: list[str]) -> dict[str, pd.Index]:
    if formats and (whole := _parse_whole(texts, formats[0])) is not None:
        return {formats[0]: whole}
    # The date and the clock are read apart, since files leave out midnight or zero seconds.
    parts = list(zip(*map(split_clock, texts.tolist()), strict=True))
    return {form: _join_parts("%Y-%m-%d" if form == ISO else form, *parts) for form in formats}


def _parse_whole(texts: pd.Index, form: str) -> pd.Index | None:
    """Read the formats that have no rival and no separate clock."""
    if form in PERIODS:
        periods = [read_period(text, form) for text in texts]
        return pd.PeriodIndex(periods, freq="Q") if form == QUARTERS else pd.to_datetime(periods)
    if form == ISO or "%H" in form or "%I" in form:
        # Offsets change with summer time, so they are read as UTC.
        zoned = np.array([_OFFSET.search(text) is not None for text in texts.tolist()])
        if zoned.all() or not zoned.any():
            with warnings.catch_warnings(action="ignore"):  # pandas remarks on names of zones
                times = pd.to_datetime(texts, format=form, errors="coerce", utc=bool(zoned[0]))
            if form != ISO or times.notna().all():
                return times
    return None


def _join_parts(form: str, dates: Any, clocks: Any, offsets: Any) -> pd.Index:
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    if form == CLOCK:
        days = pd.to_datetime([None if date else "1900-01-01" for date in distinct])
    else:
        days = pd.to_datetime(list(map(plain_date, distinct)), format=form, errors="coerce")
    times = days[codes] + pd.to_timedelta(np.array(clocks, float), "ns")
    minutes = np.array(offsets, float)
    zoned = ~np.isnan(minutes)
    if zoned.all():
        times = (times - pd.to_timedelta(minutes, "min")).tz_localize("UTC")
    elif zoned.any() and not is_live_stamp(zoned, np.array(clocks) == 0):
        times = times.where(zoned == zoned[0])
    return times if times.nanosecond.fillna(0).any() else times.as_unit(days.unit)


def is_live_stamp(zoned: Mask, is_date: Mask) -> bool:
    """Tell plain dates that end in the time of the latest quote, which keeps its local date."""
    return bool(zoned.sum() == 1 and (zoned[0] or zoned[-1]) and is_date[~zoned].all())
