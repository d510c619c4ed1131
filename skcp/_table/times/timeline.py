"""How far apart in time rows lie, and which rows a duration joins."""

from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._table.times.clock import Clock
from skcp._table.times.dates import as_dates, months_earlier
from skcp._table.times.durations import (
    ALIKE,
    DAY,
    UNITS,
    format_lag,
    in_months,
    in_seconds,
    name_duration,
)

DIARY = 0.75 * DAY  # from this usual step on, most days have one row
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class Timeline(NamedTuple):
    """Some rows of a table, in time order."""

    instants: Floats  # from the first of them: seconds, or the unknown unit of a column of numbers
    dates: Any  # see `as_dates`; None for such numbers

    @classmethod
    def of(cls, clock: Clock, places: Ints | None = None) -> Self | None:
        """`places` count in time order. None if the table has no times."""
        dates = as_dates(clock.times)
        times: Any = clock.times if dates is None else dates
        if dates is None and not (clock.is_time and times.dtype.kind in "iuf"):
            return None
        times = times[::-1] if clock.newest_first else times
        if not len(times := times if places is None else times[places]):
            return None
        if dates is None:
            return cls(np.asarray(times - times[0], float), None)
        seconds = _seconds_since(times, times)
        if (steps := np.diff(seconds)).min(initial=0) < -UNITS["hour"]:
            seconds[1:] += DAY * (steps < 0).cumsum()  # a bare clock passed midnight
        return cls(seconds, times)

    @classmethod
    def for_duration(cls, option: str, value: Any, clock: Clock, places: Ints | None) -> Self:
        """The same for an option that is a duration, and so needs dates."""
        timeline = cls.of(clock, places)
        if timeline is None or timeline.dates is None:
            raise ValueError(
                f"{option}={format_lag(value)!r} is a duration, but X has no dates or times. Give "
                "it an index or a column of them (see pandas.to_datetime), or pass a number of "
                "rows."
            )
        return timeline

    def step(self) -> float:
        """Return the usual time from a row to the next."""
        steps = np.diff(self.instants)
        steps = np.sort(steps[steps > 0])
        return float(steps[(len(steps) - 1) // 2]) if len(steps) else np.inf

    def name(self, length: float) -> str:
        return f"{length:g}" if self.dates is None else name_duration(length)

    def earlier(self, duration: pd.Timedelta) -> Floats:
        """Return the instant that lies this long before each row."""
        if (months := in_months(duration)) and abs(in_seconds(duration)) < 2 * self.instants[-1]:
            return _seconds_since(months_earlier(self.dates, months), self.dates)
        return self.instants - in_seconds(duration)

    def rows_in(self, duration: pd.Timedelta) -> int:
        """Return how many rows a duration holds, on average."""
        return round(in_seconds(duration) * (len(self.instants) - 1) / (self.instants[-1] or 1))

    def partners(self, lag: pd.Timedelta) -> Ints:
        """Return the row that lies `lag` before each row, or -1 if none is near that time."""
        if not lag:
            return np.arange(len(self.instants))
        order, step = self.instants.argsort(kind="stable"), self.step()
        instants, wanted = self.instants[order], self.earlier(lag)
        nearest = ((instants[1:] + instants[:-1]) / 2).searchsorted(wanted)
        is_near = np.abs(instants[nearest] - wanted) <= ALIKE * min(step, abs(in_seconds(lag)))
        partners = np.where(is_near, order[nearest], -1)
        if isinstance(self.dates, pd.DatetimeIndex) and step > DIARY and not is_near.all():
            partners = np.where(is_near, partners, self._by_date(lag))
        return partners

    def _by_date(self, lag: pd.Timedelta) -> Ints:
        """Pair entries that are written once a day or less, at any hour, by their dates."""
        days = self.dates.tz_localize(None).normalize()
        if (
            not (in_months(lag) or in_seconds(lag) % DAY == 0)
            or (days == self.dates.tz_localize(None)).all()
        ):
            return np.full(len(days), -1)
        whole = Timeline(_seconds_since(days, days), days)
        wanted, instants = whole.earlier(lag), whole.instants
        last = (instants.searchsorted(wanted, "right") - 1).clip(0)
        return np.where(instants[last] == wanted, last, -1)

    def windows(self, window: pd.Timedelta, center: bool) -> tuple[Ints, Ints]:
        """Return the start and the stop of each row's window, as pandas takes them."""
        if not self.dates.is_monotonic_increasing:
            raise ValueError(
                f"window={format_lag(window)!r} is a duration, but the times of X have gaps or go "
                "back, as a clock does at midnight or in autumn. Give every row a date and a time "
                "zone, or pass a number of rows."
            )
        # Whole ticks are exact where seconds are not. A window longer than X could overflow them.
        ticks = (self.dates.asi8 - self.dates.asi8[0]).view(np.uint64)
        per_second, parts = _PER_SECOND[self.dates.unit], 1 + center
        longest = int(ticks[-1]) + 1
        back: Any
        ahead: Any
        if in_months(window) and in_seconds(window) < 2 * self.instants[-1]:
            reach = np.rint((self.instants - self.earlier(window)) * per_second / parts)
            back = ahead = reach.astype(np.uint64)
        else:
            own = int(window.to_timedelta64().astype(np.int64))
            length = Fraction(own * per_second, _PER_SECOND[window.unit] * parts)
            back, ahead = (np.uint64(min(way(length), longest)) for way in (ceil, floor))
        starts = np.where(ticks < back, 0, ticks.searchsorted(ticks - back, side="right"))
        if not center:
            return starts, np.arange(1, len(ticks) + 1)
        return starts, ticks.searchsorted(ticks + np.minimum(ahead, ticks[-1] - ticks), "right")


def _seconds_since(times: Any, origin: Any) -> Floats:
    """Count from the first of `origin`."""
    ticks, per_second = times.asi8, _PER_SECOND[times.unit]
    if times.unit != origin.unit:
        return np.asarray(ticks / per_second - origin.asi8[0] / _PER_SECOND[origin.unit])
    return np.asarray((ticks - origin.asi8[0]) / per_second)
