"""An index of several levels: one series, as under (year, month), or a stacked panel."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from skcp._table.diagnosis import advice
from skcp._table.times.numbered import are_years, judge, names_time

# The lowest and highest values of quarters, months, days, weeks, hours and minutes.
_CYCLES = {(1, 4), (1, 12), (1, 31), (1, 52), (1, 53), (1, 365), (1, 366), (0, 23), (0, 59)}

IsTime = Callable[[pd.Index], bool]


def time_levels(index: pd.MultiIndex, is_time: IsTime) -> list[pd.Index]:
    """Return the levels that together give the time, the largest unit first; maybe none."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1]
    dated = [level for level in varying or levels if is_time(level)]
    if len(varying) <= 1 or any(level.is_unique for level in dated or varying):
        return [level for level in dated or varying if level.is_unique or len(varying) <= 1][:1]

    outer = next((level for level in varying if _is_coarse_time(level, is_time)), None)
    inner = [level for level in varying if level is not outer]
    if outer is not None and all(_subdivides(outer, level, is_time) for level in inner):
        return [outer, *inner]
    counters = [level for level in varying if level.dtype.kind in "iuf"]
    if dated or (counters and index.is_unique):
        time = (dated or [max(counters, key=lambda level: level.nunique())])[0]
        other = next(level for level in varying if level is not time)
        raise ValueError(
            f"The index has a level {other.name!r} (such as {other.tolist()[0]!r}) beside the "
            f"time, so X is a stacked panel. Unstack that level, or {advice.PIVOT}; or analyse "
            "one instance at a time. If the rows are one series in order, drop the index."
        )
    return []


def _is_coarse_time(level: pd.Index, is_time: IsTime) -> bool:
    if is_time(level) or names_time(level.name):
        return True
    if level.dtype.kind not in "iu":
        return False
    values = level.to_numpy(float, na_value=np.nan)
    return are_years(values) or judge(values, level.name) == "calendar"


def _subdivides(outer: pd.Index, level: pd.Index, is_time: IsTime) -> bool:
    """Tell (year, month) from (year, firm)."""
    if names_time(level.name) or is_time(level):
        return True
    if level.dtype.kind not in "iu" or outer.dtype.kind not in "iu":
        return False
    # Years that were joined with pandas.concat each number their rows anew.
    numbers_rows = level.name is None and level.nunique() > outer.nunique()
    return numbers_rows or (level.min(), level.max()) in _CYCLES
