"""Check that times are in order, and if they are not, say what most likely happened."""

import datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._input.diagnosis import advice

# In a panel, at least this share of the times repeat, and each about as often as the one before.
PANEL_SHARE = 0.9
# The variance of those counts over their mean: 0 in a full panel, 1 or more among random arrivals.
PANEL_DISPERSION = 0.3

_DAY = pd.Timedelta(days=1)


def runs_backwards(times: pd.Index, rows: Ints, where: str, is_clock: bool = False) -> bool:
    """Return whether the newest row comes first. `is_clock` says that the times have no date."""
    if _is_in_order(times):
        _refuse_panel(times, where)
        return bool(times[0] > times[-1])
    rises, falls = times[1:] > times[:-1], times[1:] < times[:-1]
    newest_first = bool(falls.sum() > rises.sum())
    forward = times[::-1] if newest_first else times
    turns = np.flatnonzero(forward[1:] < forward[:-1])
    if _passes_midnight(forward, turns) if is_clock else _ends_summer_time(forward, turns):
        for stretch in np.split(np.arange(len(forward)), turns + 1):
            _refuse_panel(forward[stretch], where)
        return newest_first
    i = np.argmax(rises if newest_first else falls)
    shown = times.time if is_clock else times
    raise ValueError(
        f"{where} has times out of order: {shown[i + 1]} in row {rows[i + 1]} follows {shown[i]}. "
        f"{_likely_cause(forward, turns, is_clock)}"
    )


def _is_in_order(times: pd.Index) -> bool:
    return bool(times.is_monotonic_increasing or times.is_monotonic_decreasing)


def _refuse_panel(times: pd.Index, where: str) -> None:
    if len(times) <= 3 or times.is_unique:
        return
    counts = np.diff(np.flatnonzero(np.r_[True, times[1:] != times[:-1], True]))
    variance = np.mean(np.diff(counts) ** 2) / 2 if len(counts) > 1 else 0
    if np.mean(counts > 1) >= PANEL_SHARE and variance < PANEL_DISPERSION * counts.mean():
        raise ValueError(
            f"{where} repeats its times, such as {times[times.duplicated()][0]}. If X stacks "
            f"several series as a panel, {advice.PIVOT}. If the rows are one series, make the "
            "times distinct (join a year and its quarter or month with pandas.PeriodIndex."
            "from_fields), or drop them and pass the oldest row first."
        )


def _passes_midnight(times: pd.Index, turns: Ints) -> bool:
    """Tell a clock that runs on through midnight from one that starts a second series."""
    steps = times[1:] - times[:-1]
    return bool(len(turns) < len(steps) / 3 and (steps[turns] + _DAY).max() <= steps.max())


def _ends_summer_time(times: pd.Index, turns: Ints) -> bool:
    """Tell local times that go back only where the clocks of some one zone did."""
    if not isinstance(times, pd.DatetimeIndex) or times.tz is not None:
        return False
    before, after = times[turns], times[turns + 1]
    if (before - after).max() >= pd.Timedelta(hours=1) or not before.year.is_unique:
        return False
    moments = before.append(after).floor("s").to_pydatetime()
    return any(
        all(_comes_twice(moment, zone) for moment in moments)
        for zone in map(ZoneInfo, available_timezones())
    )


def _comes_twice(moment: datetime.datetime, zone: ZoneInfo) -> bool:
    first, second = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
    return first is not None and second is not None and first > second


def _likely_cause(times: pd.Index, turns: Ints, is_clock: bool) -> str:
    """A sort mends only shuffled rows. If the times are at fault, it scrambles the data."""
    if isinstance(times, pd.DatetimeIndex) and (cause := _misread_dates(times, turns)):
        return cause
    as_panel = f"If X stacks several series as a panel, {advice.PIVOT}."
    if is_clock:
        return f"If the rows span several days, join each clock time to its date. {as_panel}"
    if times.duplicated().mean() > 0.25:
        return (
            f"The times start again. {as_panel} If it joins files that overlap, drop the repeated "
            "rows. If it is one series whose clock was reset, drop the times."
        )
    if times.dtype.kind in "iuf":
        return (
            f"If these numbers spell dates, convert them with {advice.TO_TIMES}. If they are a "
            "series, rename it. Only if they count time, sort the rows by them."
        )
    if len(turns) == 1 and any(_is_in_order(times.delete(turns[0] + i)) for i in (0, 1)):
        return "Only one row is out of line. Mend its time, or move the row if its time is right."
    if not times.is_unique:
        return "Some times repeat. If X joins files that overlap, drop the repeated rows."
    return "If the times are right and the rows are shuffled, sort the rows by time."


def _misread_dates(times: pd.DatetimeIndex, turns: Ints) -> str | None:
    local = times.tz_localize(None)
    before, after = local[turns], local[turns + 1]
    if len(turns) == 1 and before.year[0] - after.year[0] >= 90 and before.year[0] in (2067, 2068):
        return "Two-digit years were put in the wrong century. Pass the dates as text, unparsed."
    if (before.hour == 12).all() and (after.hour <= 1).all() and (local.hour <= 12).all():
        return "This looks like a 12-hour clock that lost its AM and PM. Restore them."
    can_swap = local.day <= 12
    month, day = np.where(can_swap, [local.day, local.month], [local.month, local.day])
    swapped = pd.Index(10_000 * local.year.to_numpy() + 100 * month + day)
    if _is_in_order(swapped) and swapped.nunique() > 2:
        return (
            "Days and months were mixed up when the dates were parsed. Parse them again with "
            f"{advice.TO_TIMES}."
        )
    return None
