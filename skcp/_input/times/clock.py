"""Turn a column or an index of times into the clock of a table."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Ints, Mask
from skcp._input.diagnosis import advice
from skcp._input.numbers import is_missing, is_plain_number
from skcp._input.times.columns import TIME_TYPES
from skcp._input.times.numbered import is_serial_date
from skcp._input.times.order import runs_backwards
from skcp._input.times.spellings import CLOCK
from skcp._input.times.text import choose_reading, is_live_stamp, is_time_text, read_texts

# In place of a format: numbers are a spreadsheet's serial dates, or are to stay numbers.
SERIAL, NUMBERS = "serial", "numbers"


class Clock(NamedTuple):
    times: pd.Index | None = None  # a label for each row as given
    newest_first: bool = False
    is_time: bool = False  # False for labels that only name the rows
    text_format: str | None = None


def read_clock(labels: pd.Index, where: str, has_values: Mask, text_format: str | None) -> Clock:
    """Rows without values need no time, and their time is not looked at."""
    rows = np.flatnonzero(has_values)
    if len(rows) == 0:
        return Clock()
    present = labels if len(rows) == len(labels) else labels[rows]
    times, text_format = to_times(present, rows, where, text_format)
    if isinstance(times[0], datetime.time):
        instants = pd.to_datetime([f"1900-01-01 {time:%H:%M:%S.%f}" for time in times])
        newest_first = runs_backwards(instants, rows, where, is_clock=True)
    else:
        newest_first = runs_backwards(times, rows, where, text_format == CLOCK)
    if len(rows) < len(labels):
        times = _with_empty_rows(times, rows, labels, text_format)
    return Clock(times, newest_first, True, text_format)


def to_times(
    labels: pd.Index, rows: Ints, where: str, text_format: str | None
) -> tuple[pd.Index, str | None]:
    if labels.dtype.kind in "OU" and not isinstance(labels, pd.PeriodIndex):
        labels = labels.astype(object)
    gaps = [is_missing(value) for value in labels] if labels.dtype == object else labels.isna()
    if np.any(gaps):
        raise ValueError(
            f"{where} has no time in row {rows[np.argmax(gaps)]}, though that row has values. "
            "Fill in the time or drop the row."
        )
    if labels.dtype == object:
        if is_time_text(labels[0]):
            texts = labels.astype(str).str.strip()
            return choose_reading(texts, read_texts(texts, text_format), where)
        if not all(is_plain_number(str(value)) for value in labels):
            return _from_objects(labels, rows, where), None
        labels = pd.Index(pd.to_numeric(labels), name=labels.name)
    if labels.dtype.kind not in "iuf" or text_format == NUMBERS:
        return labels, None
    days = labels.to_numpy(float)
    if text_format == SERIAL or is_serial_date(days, labels.name):
        # A serial number keeps its time of day to about a microsecond.
        since_1970 = np.round((days - 25_569) * 86_400_000).astype(np.int64)
        return pd.to_datetime(since_1970, unit="ms").rename(labels.name), SERIAL
    return labels, None


def _from_objects(labels: pd.Index, rows: Ints, where: str) -> pd.Index:
    is_clock = isinstance(labels[0], datetime.time)
    for row, value in zip(rows, labels, strict=True):
        if not isinstance(value, TIME_TYPES) or isinstance(value, datetime.time) != is_clock:
            raise ValueError(
                f"{where} holds {value!r} in row {row} among its times. Drop that row, or convert "
                f"them all with {advice.TO_TIMES}."
            )
    inferred = pd.Index(list(labels))
    if inferred.dtype != object or is_clock:
        return inferred
    zoned = np.array([getattr(value, "tzinfo", None) is not None for value in labels])
    if zoned.all() or not zoned.any():  # times with several offsets, or dates
        return pd.to_datetime(labels, utc=bool(zoned[0]))
    local = pd.DatetimeIndex([pd.Timestamp(value).tz_localize(None) for value in labels])
    if not is_live_stamp(zoned, local == local.normalize()):
        stray = np.argmax(zoned != zoned[0])
        raise ValueError(
            f"{where} holds {labels[0]} and, in row {rows[stray]}, {labels[stray]}. Give all the "
            "times a time zone, or none."
        )
    return local


def _with_empty_rows(
    times: pd.Index, rows: Any, labels: pd.Index, text_format: str | None
) -> pd.Index:
    """Give an empty row the time of its neighbour, unless its own needs no conversion."""
    if text_format is None and labels.dtype == times.dtype:
        return labels
    return times[np.maximum(np.searchsorted(rows, np.arange(len(labels)), side="right") - 1, 0)]
