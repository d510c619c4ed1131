"""What most likely put the times out of order."""

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._table.diagnosis import advice


def is_in_order(times: pd.Index) -> bool:
    return bool(times.is_monotonic_increasing or times.is_monotonic_decreasing)


def likely_cause(times: pd.Index, turns: Ints, is_clock: bool) -> str:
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
    if len(turns) == 1 and any(is_in_order(times.delete(turns[0] + i)) for i in (0, 1)):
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
    if is_in_order(swapped) and swapped.nunique() > 2:
        return (
            "Days and months were mixed up when the dates were parsed. Parse them again with "
            f"{advice.TO_TIMES}."
        )
    return None
