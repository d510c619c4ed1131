"""Find the times of a frame's rows, or else labels, which may still show their direction."""

import datetime
import re

import numpy as np
import pandas as pd

from skcp._arrays import Mask
from skcp._checks import warn
from skcp._table.cells import is_plain_number
from skcp._table.diagnosis import advice
from skcp._table.times.clock import Clock, read_clock, to_times
from skcp._table.times.levels import time_levels
from skcp._table.times.numbered import FIRST_YEAR, are_years, judge, names_time
from skcp._table.times.order import runs_backwards
from skcp._table.times.spellings import is_rare
from skcp._table.times.text import is_time_text, read_texts
from skcp._table.times.time_columns import TIME_TYPES, Role, holds_time

_YEAR = re.compile(r"(?<!\d)(1[6-9]|2[01])\d\d(?!\d)")
_DATE_WITH_WORD = re.compile(r"(?:\d\d?\W+)?([^\W\d]{3,})\W+\d\d|\d\d?\W+([^\W\d]{3,})\W*")


def find_times(
    frame: pd.DataFrame, roles: dict[int, Role], has_values: Mask
) -> tuple[int | None, pd.Index | None]:
    """Take the surest source: a column of times, an index of times, then numbered dates.

    Return its column, which is None for the index, and its labels as they are written.
    """
    column = _first_with("time", roles)
    if column is None:
        if (times := _times_in(frame.index, has_values)) is not None:
            return None, times
        column = _first_with("calendar", roles)
    return column, None if column is None else pd.Index(frame.iloc[:, column].infer_objects())


def read_labels(
    frame: pd.DataFrame, roles: dict[int, Role], has_values: Mask
) -> tuple[int | None, Clock]:
    """Without times, the rows are named by the index, or else by a counter."""
    index = _single_level(frame.index)
    if isinstance(index, pd.MultiIndex):
        levels = time_levels(index, holds_time)
        return None, Clock(index.to_flat_index(), _direction_of_levels(levels, has_values))
    if not (index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))):
        return None, Clock(index, _direction(index, has_values))
    column = _first_with("counter", roles)
    return column, Clock() if column is None else _read_counter(pd.Index(frame.iloc[:, column]))


def _first_with(role: Role, roles: dict[int, Role]) -> int | None:
    return min((column for column in roles if roles[column] == role), default=None)


def _single_level(index: pd.Index) -> pd.Index:
    """Return the one level that holds the time, if the index has such among others."""
    levels = time_levels(index, holds_time) if isinstance(index, pd.MultiIndex) else []
    return levels[0] if len(levels) == 1 and holds_time(levels[0]) else index


def _times_in(index: pd.Index, has_values: Mask) -> pd.Index | None:
    """An index in a rare spelling keeps its labels, so that `X.loc[time]` works."""
    labels = _single_level(index)
    if isinstance(labels, pd.MultiIndex) or not holds_time(labels):
        return None
    if labels.dtype.kind not in "OU" or len(labels) == 0:
        return labels
    first = labels[has_values.argmax()]
    keeps_labels = isinstance(first, datetime.time) or (
        isinstance(first, str) and is_time_text(first) and is_rare(first.strip())
    )
    return None if keeps_labels else labels


def _read_counter(labels: pd.Index) -> Clock:
    numbers = pd.to_numeric(labels, errors="coerce").dropna()
    if len(numbers) > 1 and numbers.is_monotonic_decreasing:
        _warn_of_direction(f"Column {labels.name!r} counts down from {numbers[0]}")
    return Clock(labels)


def _direction(labels: pd.Index, has_values: Mask) -> bool:
    """Return whether these labels of an index show that the newest row comes first."""
    if labels.dtype.kind in "iuf" and labels.is_monotonic_increasing and labels.is_unique:
        return False
    present = labels[has_values & labels.notna()]
    if len(present) < 2:
        return False
    first = present[0]
    if isinstance(first, TIME_TYPES) or (is_time_text(first) and _all_read(present)):
        return read_clock(labels, "The index", has_values & labels.notna()).newest_first
    if not is_plain_number(str(first)):
        _warn_of_unread_dates(present)
        return False
    numbers = pd.to_numeric(labels, errors="coerce").to_numpy(float, na_value=np.nan)
    rows = np.flatnonzero(has_values & np.isfinite(numbers))
    verdict, times = judge(numbers[rows], labels.name), pd.Index(numbers[rows])
    if verdict == "calendar":
        return runs_backwards(pd.Index(pd.to_numeric(labels[rows])), rows, "The index")
    falls = len(rows) > 1 and times.is_monotonic_decreasing and times[0] > times[-1]
    # Row numbers fall when a table was rightly turned round, so they alone raise no doubt.
    if falls and (names_time(labels.name) or verdict == "doubtful" or times[-1] >= FIRST_YEAR):
        _warn_of_direction(f"The index falls from {present[0]} to {present[-1]}")
    return False


def _all_read(labels: pd.Index) -> bool:
    readings = read_texts(labels.astype(str).str.strip())
    return any(times.notna().all() for times in readings.values())


def _direction_of_levels(levels: list[pd.Index], has_values: Mask) -> bool:
    if len(levels) < 2:
        return bool(levels) and _direction(levels[0], has_values)
    outer = levels[0]
    starts = np.r_[True, outer[1:] != outer[:-1]]
    firsts = outer[starts]
    if holds_time(firsts) or (firsts.dtype.kind in "iu" and are_years(firsts.to_numpy())):
        times = to_times(firsts, np.flatnonzero(starts), "The index")[0]
        if not times.is_unique:
            raise ValueError(
                f"The index comes back to {firsts[times.duplicated()][0]}, so X is a stacked "
                f"panel. Unstack the level {levels[1].name!r}, or {advice.PIVOT}."
            )
        newest_first = runs_backwards(times, np.flatnonzero(starts), "The index")
    else:
        newest_first = _direction(firsts, np.ones(len(firsts), bool))
    inner = levels[1]
    if inner.dtype.kind in "iu" and (names_time(inner.name) or (newest_first and inner.min() > 0)):
        steps = np.diff(inner.to_numpy(float))[~starts[1:]]
        if steps.any() and (np.mean(steps[steps != 0] < 0) > 0.5) != newest_first:
            raise ValueError(
                f"The levels {outer.name!r} and {inner.name!r} of the index run in opposite "
                "directions. If both are parts of the time, put the rows in order with sort_index."
            )
    return newest_first


def _warn_of_unread_dates(labels: pd.Index) -> None:
    """Labels that hold a year, or a word that takes turns as months do, may be dates."""
    probes = [str(label) for label in labels[:: -(-len(labels) // 200)]]
    years = [_YEAR.search(text) for text in probes]
    if all(years):
        found = pd.Index([year[0] for year in years if year])
        is_doubtful = found.is_monotonic_decreasing and (
            found[0] > found[-1] or len(re.findall(r"\d+", probes[0])) > 1
        )
    else:
        dates = [_DATE_WITH_WORD.fullmatch(text) for text in probes]
        is_doubtful = all(dates) and 3 < len({d[1] or d[2] for d in dates if d}) <= 12
    if is_doubtful:
        _warn_of_direction(f"The index holds labels such as {labels[0]!r} that cannot be read")


def _warn_of_direction(finding: str) -> None:
    warn(
        f"{finding}, so the direction of time is not known. The first row is taken as the oldest. "
        "If it is the newest, reverse the rows, or give X dates: otherwise a fall reads as a rise."
    )
