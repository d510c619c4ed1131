"""Turn a column or an index of times into the clock of a table."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Ints, Mask
from skcp._table.cells import is_missing, is_plain_number
from skcp._table.diagnosis import advice
from skcp._table.times.numbered import is_serial_date
from skcp._table.times.order import runs_backwards
from skcp._table.times.spellings import CLOCK
from skcp._table.times.text import choose_reading, is_live_stamp, is_time_text
from skcp._table.times.time_columns import TIME_TYPES, is_model_time

# In place of a format: numbers are a spreadsheet's serial dates, or are to stay numbers.
SERIAL, NUMBERS = "serial", "numbers"
_SERIAL_1970 = 25_569


class Clock(NamedTuple):
    times: pd.Index | None = None  # a label for each row as given
    newest_first: bool = False
    is_time: bool = False  # False for labels that only name the rows
    spellings: tuple[str, ...] = ()


def format_time(time: Any) -> str:
    # Not `normalize`, which fails on a day whose clocks skip midnight.
    is_date = isinstance(time, pd.Timestamp) and not any(
        (time.hour, time.minute, time.second, time.microsecond, time.nanosecond)
    )
    text = str(time.date() if is_date else time)
    return text.removesuffix(" 00:00:00") if is_model_time(time) else text


def read_clock(labels: pd.Index, where: str, has_values: Mask) -> Clock:
    """Rows without values need no time, and their time is not looked at."""
    rows = np.flatnonzero(has_values)
    if len(rows) == 0:
        return Clock()
    times, spellings = to_times(labels if len(rows) == len(labels) else labels[rows], rows, where)
    newest_first = runs_backwards(as_instants(times), rows, where, lacks_dates(times, spellings))
    return Clock(with_empty_rows(times, rows, labels, spellings), newest_first, True, spellings)


def from_arrow(labels: pd.Index) -> pd.Index:
    """Turn Arrow's timestamps, dates and durations into pandas' own; leave other labels be."""
    if not isinstance(labels.dtype, pd.ArrowDtype) or labels.dtype.kind not in "mM":
        return labels
    import pyarrow  # it is there, since the labels are its own

    return pd.Index(pyarrow.array(labels).to_pandas(date_as_object=False)).rename(labels.name)


def lacks_dates(times: pd.Index, spellings: tuple[str, ...]) -> bool:
    return CLOCK in spellings or (times.dtype == object and isinstance(times[0], datetime.time))


def as_instants(times: pd.Index) -> pd.Index:
    """Return times that can be subtracted; clock times are put on one day."""
    if times.dtype == object and all(isinstance(time, datetime.time) for time in times):
        return pd.to_datetime([f"1900-01-01 {time:%H:%M:%S.%f}" for time in times])
    if times.dtype == object and is_model_time(times[0]):
        origin = times[0].replace(
            year=2000, month=1, day=1, hour=0, minute=0, second=0, microsecond=0
        )
        return pd.TimedeltaIndex(np.array([time - origin for time in times], "m8[us]"))
    return subtractable(from_arrow(times))


def subtractable(times: Any) -> pd.Index:
    """A difference of nanoseconds overflows at 292 years, so long spans count microseconds."""
    is_fine = isinstance(times, pd.DatetimeIndex) and times.unit == "ns" and len(times)
    return times.as_unit("us") if is_fine and abs(times[-1].year - times[0].year) > 100 else times


def to_times(
    labels: pd.Index, rows: Ints, where: str, known: tuple[str, ...] = ()
) -> tuple[pd.Index, tuple[str, ...]]:
    """Return the times and their spellings. `known` settles whether numbers are serial dates."""
    labels = without_gaps(labels, rows, where)
    if labels.dtype == object:
        if all(map(is_model_time, labels)):
            return pd.Index(labels.to_numpy(), object, name=labels.name), ()
        if is_time_text(labels[0]):
            return choose_reading(labels.astype(str).str.strip(), where)
        if not all(is_plain_number(str(value)) for value in labels):
            return _from_objects(labels, rows, where), ()
        labels = pd.Index(pd.to_numeric(labels), name=labels.name)
    if labels.dtype.kind not in "iuf":
        return labels, ()
    days = labels.to_numpy(float)
    if NUMBERS in known or not (SERIAL in known or is_serial_date(days, labels.name)):
        return labels, (NUMBERS,)
    # A serial number keeps its time of day to about a microsecond.
    since_1970 = np.round((days - _SERIAL_1970) * 86_400_000).astype(np.int64)
    return pd.to_datetime(since_1970, unit="ms").rename(labels.name), (SERIAL,)


def without_gaps(labels: pd.Index, rows: Ints, where: str) -> pd.Index:
    if labels.dtype.kind in "OU" and not isinstance(labels, pd.PeriodIndex):
        labels = labels.astype(object)
    gaps = [is_missing(value) for value in labels] if labels.dtype == object else labels.isna()
    if np.any(gaps):
        raise ValueError(
            f"{where} has no time in row {rows[np.argmax(gaps)]}, though that row has values. "
            "Fill in the time or drop the row."
        )
    return labels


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


def with_empty_rows(
    times: pd.Index, rows: Ints, labels: pd.Index, spellings: tuple[str, ...]
) -> pd.Index:
    """Give an empty row the time of its neighbour, unless its own needs no conversion."""
    if len(rows) == len(labels):
        return times
    if spellings in ((), (NUMBERS,)) and labels.dtype == times.dtype:
        return labels
    return times[np.maximum(np.searchsorted(rows, np.arange(len(labels)), side="right") - 1, 0)]
