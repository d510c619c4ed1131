"""Check that times are in order, allowing for midnight and for the end of summer time."""

import datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._table.diagnosis.disorder import is_in_order, likely_cause
from skcp._table.diagnosis.panels import refuse_repeated_times

_DAY = pd.Timedelta(days=1)


def runs_backwards(times: pd.Index, rows: Ints, where: str, is_clock: bool = False) -> bool:
    """Return whether the newest row comes first. `is_clock` says that the times have no date."""
    if is_in_order(times):
        refuse_repeated_times(times, where)
        return bool(times[0] > times[-1])
    rises, falls = times[1:] > times[:-1], times[1:] < times[:-1]
    newest_first = bool(falls.sum() > rises.sum())
    forward = times[::-1] if newest_first else times
    turns = np.flatnonzero(forward[1:] < forward[:-1])
    if _passes_midnight(forward, turns) if is_clock else ends_summer_time(forward, turns):
        for stretch in np.split(np.arange(len(forward)), turns + 1):
            refuse_repeated_times(forward[stretch], where)
        return newest_first
    i = np.argmax(rises if newest_first else falls)
    shown = times.time if is_clock else times
    raise ValueError(
        f"{where} has times out of order: {shown[i + 1]} in row {rows[i + 1]} follows {shown[i]}. "
        f"{likely_cause(forward, turns, is_clock)}"
    )


def _passes_midnight(times: pd.Index, turns: Ints) -> bool:
    """Tell a clock that runs on through midnight from one that starts a second series."""
    steps = times[1:] - times[:-1]
    return bool(len(turns) < len(steps) / 3 and (steps[turns] + _DAY).max() <= steps.max())


def ends_summer_time(times: pd.Index, turns: Ints) -> bool:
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
