"""Times written as text, in one format throughout."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

QUARTERS = "quarters"
ISO = "ISO8601"

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_QUARTER = re.compile(r"\d{4}[- ]?Q[1-4]", re.IGNORECASE)
_SHORT_DATE = re.compile(r"\d{1,2}([-/.])\d{1,2}\1(\d{4}|\d\d)\b")
_OFFSET = re.compile(r"\d\d:\d\d.*(Z|[+-]\d\d:?\d\d|UTC|GMT)$")
# What pandas does not guess.
_DATES = ("%d-%b-%y", "%d %b %y", "%b %Y", "%B %Y", "%b-%y", "%b-%Y", "%m/%Y", "%YM%m")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")


def formats_of(text: str) -> list[str]:
    """Return every format in which one piece of text is a time."""
    text = text.strip()
    if _ISO_DATE.fullmatch(text):
        return [ISO]
    if _QUARTER.fullmatch(text):
        return [QUARTERS]
    if short := _SHORT_DATE.match(text):
        year = "%Y" if len(short[2]) == 4 else "%y"
        orders = [("%m", "%d", year), ("%d", "%m", year)]
        orders += [("%y", "%m", "%d")] if year == "%y" else []
        candidates = [short[1].join(order) + clock for order in orders for clock in _CLOCKS]
    elif re.search(r"\d\d", text):
        with warnings.catch_warnings(action="ignore"):  # pandas remarks on the order of the day
            guess = guess_datetime_format(text)
        candidates = [guess] if guess else [*_DATES, "%H:%M:%S", "%H:%M:%S.%f", "%H:%M"]
    else:
        return []
    return [form for form in candidates if _parse(pd.Index([text]), form).notna().all()]


def parse_times(texts: pd.Index, where: str, known_format: str | None) -> tuple[pd.Index, str]:
    """Parse text without gaps, whose first entry is a time; return the times and their format."""
    texts = texts.astype(str).str.strip()
    formats = formats_of(texts[0])
    readings = {
        form: _parse(texts, form)
        for form in ([known_format] if known_format in formats else formats)
    }
    complete = {form: times for form, times in readings.items() if times.notna().all()}
    if not complete:
        stray = max(int(np.argmax(times.isna())) for times in readings.values())
        raise ValueError(
            f"{where} starts with the time {texts[0]!r} but also holds {texts[stray]!r}, which is "
            "not a time in that format. If X joins several tables, convert the times of each with "
            "pandas.to_datetime before you join them. Otherwise mend or drop that row."
        )
    ordered = {
        form: times
        for form, times in complete.items()
        if times.is_monotonic_increasing or times.is_monotonic_decreasing
    }
    # With no reading in order, any will do: the check of the order says what is wrong.
    form, times = next(iter((ordered or complete).items()))
    for other_form, other in ordered.items():
        if not other.equals(times):
            raise ValueError(
                f"{where} holds times such as {texts[np.argmax(other != times)]!r}, which are "
                f"ambiguous: both {form} and {other_form} fit. Convert them with "
                "pandas.to_datetime and its format= or dayfirst=."
            )
    return times, form


def _parse(texts: pd.Index, form: str) -> pd.Index:
    if form == QUARTERS:
        quarters = [t.upper().replace(" ", "") if _QUARTER.fullmatch(t) else None for t in texts]
        return pd.PeriodIndex(quarters, freq="Q")
    # Offsets change with summer time, so they are read as UTC.
    has_offset = _OFFSET.search(texts[0]) is not None
    if form == ISO:
        texts = texts.where([(_OFFSET.search(t) is not None) == has_offset for t in texts])
    return pd.to_datetime(texts, format=form, errors="coerce", utc=has_offset)
