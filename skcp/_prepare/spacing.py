"""How far apart in time the rows lie, and what to say where that changes."""

import datetime
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._checks import warn
from skcp._table.table import Table

DAY = 86_400.0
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
BLOCK = 16  # steps in which a spacing is read
EVEN = [1, 10]  # of a block's sorted steps, these are alike if it is even; the rest may be weekends
FEWEST_BLOCKS = 2  # with one spacing; fewer rows make no segment
OTHER_SPACING = 1.4  # times the first: more than weekends and holidays make of a block
# Bounds on the CUSUM of "this row's partner is the usual time away". The first is Kolmogorov's
# 0.1% point, in standard deviations. Under the second, a tau of 0.4 moves the test's statistic
# by about half a standard deviation.
BEYOND_CHANCE, MATTERS = 1.95, 0.75
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


class Timeline(NamedTuple):
    """Some rows of a table, in time order."""

    instants: Floats  # from the first of them
    in_seconds: bool  # if not, in the unknown unit of a column of numbers

    @classmethod
    def of(cls, table: Table, places: Ints | None = None) -> Self | None:
        """`places` count in time order. None if the table has no times."""
        times: Any = table.clock.times
        if times is None or not table.clock.is_time:
            return None
        if places is not None or table.clock.newest_first:
            times = table.in_time_order(times)[slice(None) if places is None else places]
        if not len(times):
            return None
        if times.dtype.kind in "iuf":
            return cls(np.asarray(times - times[0], float), False)
        seconds = _seconds(times)
        if seconds is not None and (steps := np.diff(seconds)).min(initial=0) < -UNITS["hour"]:
            seconds[1:] += DAY * (steps < 0).cumsum()  # a bare clock passed midnight
        return None if seconds is None else cls(seconds, True)

    def step(self) -> float:
        """Return the usual time from a row to the next."""
        steps = np.diff(self.instants)
        steps = np.sort(steps[steps > 0])
        return float(steps[(len(steps) - 1) // 2]) if len(steps) else np.inf

    def name(self, length: float) -> str:
        return name_duration(length) if self.in_seconds else f"{length:g}"


def name_duration(seconds: float) -> str:
    """Round to the largest unit that fits, as in "a week" or "12 hours"."""
    for unit, size in UNITS.items():
        if abs(seconds / size - 1) < ALIKE:
            return f"{'an' if unit == 'hour' else 'a'} {unit}"
        if seconds > (2 - ALIKE) * size and (unit != "week" or seconds % size == 0):
            return f"{seconds / size:.0f} {unit}s"
    return f"{seconds:.2g} seconds"


def places_with_values(table: Table) -> Ints | None:
    """Return where in time order the rows stand that are not empty, or None for all."""
    if table.is_complete:
        return None
    return np.flatnonzero(~np.isnan(table.in_time_order(table.values)).all(axis=1))


def warn_about_spacing(table: Table, lag_in_rows: int = 0) -> None:
    if table.clock.times is None:
        return
    if table.is_complete and getattr(table.clock.times, "freq", None) is not None:
        return
    places = places_with_values(table)
    if (timeline := Timeline.of(table, places)) is None:
        return

    def describe(row: int) -> str:
        place = row if places is None else places[row]
        return table.describe_row(table.in_time_order(range(len(table.values)))[place])

    if change := _change_of_spacing(timeline.instants):
        row, before, after = change
        warn(
            f"The rows are {timeline.name(before)} apart until {describe(row)}, and then "
            f"{timeline.name(after)} apart. Means or sums over other spans have another "
            "dependence, so that can show as a change. Resample X to the wider spacing."
        )
    if lag_in_rows and (uneven := _uneven_lag(timeline.instants, lag_in_rows)):
        row, usual, before, after = uneven
        mend = "Convert the times to dates, and pass lag as a duration"
        if timeline.in_seconds:
            mend = f"Pass a duration, as in lag={format_lag(pd.Timedelta(seconds=usual))!r}"
        warn(
            f"lag counts rows, and a lag of {lag_in_rows} is {timeline.name(usual)} in "
            f"{before:.0%} of the rows before {describe(row)} but in {after:.0%} from there on. "
            f"That can show as a change. {mend}."
        )


def format_lag(lag: int | pd.Timedelta) -> str:
    """Spell a lag as the option takes it."""
    if not isinstance(lag, pd.Timedelta):
        return str(lag)
    units = (pd.Timedelta(1, unit) for unit in ("D", "h", "min", "s", "ms", "us", "ns"))
    unit = next(unit for unit in units if not lag % unit)
    return f"{lag // unit}{unit.resolution_string}"


def _seconds(times: Any) -> Floats | None:
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    elif times.dtype == object and isinstance(times[0], datetime.time):
        times = pd.to_timedelta([f"{time:%H:%M:%S.%f}" for time in times])
    if times.dtype.kind not in "mM":
        return None
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):  # Arrow's
        times = pd.Index(times.tolist())
        times = pd.to_datetime(times) if times.dtype == object else times
    ticks = times.asi8
    return np.asarray((ticks - ticks[0]) / _PER_SECOND[times.unit])


def _change_of_spacing(instants: Floats) -> tuple[int, float, float] | None:
    """Return the last row at the first even spacing, that spacing, and the next."""
    spans = np.diff(instants[::BLOCK])
    if len(spans) < 2 * FEWEST_BLOCKS or spans.max() <= OTHER_SPACING * spans.min():
        return None
    steps = np.diff(instants)
    low, high = np.sort(steps[: BLOCK * len(spans)].reshape(-1, BLOCK))[:, EVEN].T
    even = np.flatnonzero((low > 0) & (high - low <= 2 * ALIKE * high))
    turns = np.abs(np.diff(np.log(high[even]))) > np.log(OTHER_SPACING)
    runs = [run for run in np.split(even, np.flatnonzero(turns) + 1) if len(run) >= FEWEST_BLOCKS]
    spacings = [float(np.median(high[run])) for run in runs]
    for i in range(len(runs) - 1):
        before, after = spacings[i : i + 2]
        if max(before, after) > OTHER_SPACING * min(before, after):
            start, stop = BLOCK * runs[i][-1], BLOCK * (runs[i + 1][0] + 1)
            is_old = np.abs(steps[start:stop] - before) < np.abs(steps[start:stop] - after)
            return int(start + np.append(0, np.cumsum(2 * is_old - 1)).argmax()), before, after
    return None


def _uneven_lag(instants: Floats, lag: int) -> tuple[int, float, float, float] | None:
    """Return the row at which the lag starts or stops being its usual time, that time, and the
    shares of the rows on either side for which it is."""
    usual, spans = lag * Timeline(instants, False).step(), instants[lag:] - instants[:-lag]
    if len(spans) < 2 or usual == np.inf:
        return None
    is_usual = np.abs(spans - usual) <= 2 * ALIKE * usual / lag
    process = np.abs(np.cumsum(is_usual - is_usual.mean())) / len(spans) ** 0.5
    # Neighbouring spans share their steps, which widens the process.
    if process.max() <= max(BEYOND_CHANCE * is_usual.std() * lag**0.5, MATTERS):
        return None
    split = int(process.argmax()) + 1
    return split + lag, usual, float(is_usual[:split].mean()), float(is_usual[split:].mean())
