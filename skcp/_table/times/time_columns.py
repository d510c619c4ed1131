"""Tell the columns that give the time, or number the rows, from the series."""

import datetime
from collections.abc import Container, Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import warn
from skcp._table.cells import is_missing, is_plain_number
from skcp._table.diagnosis import advice
from skcp._table.numbers import to_floats
from skcp._table.times.numbered import judge, names_index, names_time, worth_judging
from skcp._table.times.spellings import CLOCK
from skcp._table.times.text import formats_of, is_time_text

# Under these names, numbers are times whatever their values.
TIME_NAMES = frozenset({"date", "datetime", "time", "timestamp", "year", "epoch", "unix"})
TIME_TYPES = (
    *(datetime.date, datetime.time, datetime.timedelta),
    *(pd.Period, np.datetime64, np.timedelta64),
)

# "time" shows in a column's type, spelling or name; "calendar" and "counter" only in its numbers.
Role = Literal["time", "calendar", "counter", "unused"]


def is_model_time(value: object) -> bool:
    """Tell cftime's dates, in which climate models keep years of 360 or 365 days."""
    return hasattr(value, "calendar") and hasattr(value, "dayofyr")


def holds_time(values: pd.Series | pd.Index) -> bool:
    """Tell times by their type, their spelling or a name that leaves no doubt."""
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    if values.dtype.kind not in "iuf":
        # Stray header rows may come first.
        present = _first_present(values, 3)
        if any(isinstance(v, TIME_TYPES) or is_time_text(v) or is_model_time(v) for v in present):
            return True
        if not present or not all(is_plain_number(str(value)) for value in present):
            return False
    name = plain_name(values.name)
    if name not in TIME_NAMES:
        return False
    # A measured duration may be called "time" too, but it does not run one way.
    steps = np.diff(to_floats(pd.Series(values)))
    return name != "time" or not ((steps > 0).any() and (steps < 0).any())


def plain_name(name: Hashable) -> str | None:
    name = name[0] if isinstance(name, tuple) else name
    return name.strip().lower() if isinstance(name, str) else None


def _first_present(values: pd.Series | pd.Index, count: int) -> list[Any]:
    found = []
    for value in values:
        if not is_missing(value):
            found.append(value)
            if len(found) == count:
                break
    return found


def find_time_columns(
    frame: pd.DataFrame, labels: list[Hashable], dtypes: list[Any], skip: Container[int]
) -> dict[int, Role]:
    """Return the column of times, if there is one, and those that only state a query's window."""
    found = [
        i
        for i, (name, dtype) in enumerate(zip(labels, dtypes, strict=True))
        if (dtype.kind != "f" or str(name).lower() in TIME_NAMES)
        and i not in skip
        and holds_time(frame.iloc[:, i])
    ]
    fixed = _fixed_times(frame, found) if len(found) > 1 else []
    found = [i for i in found if i not in fixed]
    if len(found) > 1:
        first, second = (frame.iloc[:, i] for i in found[:2])
        raise ValueError(
            f"Columns {first.name!r} and {second.name!r} both hold times (such as "
            f"{_first_present(first, 1)} and {_first_present(second, 1)}). If they come from two "
            "tables, merge those on the time. Join a date and its clock time into one column. "
            "Drop one only if it adds nothing to the other."
        )
    if found and is_time_text(labels[found[0]]):
        warn(
            f"The column of times is called {labels[found[0]]!r}, so the first row of data seems "
            f"to have been taken for the header. To keep it, {advice.NO_HEADER}."
        )
    return {i: "unused" if i in fixed else "time" for i in [*found, *fixed]}


def _fixed_times(frame: pd.DataFrame, found: list[int]) -> list[int]:
    """Return the columns that hold one time throughout, if a single other one dates the rows."""
    running = [i for i in found if frame.iloc[:, i].nunique() > 1]
    running = running or [i for i in found if names_time(frame.columns[i])]
    if len(running) != 1 or any(map(_lacks_date, _first_present(frame.iloc[:, running[0]], 1))):
        return []
    return [i for i in found if i not in running]


def _lacks_date(time: Any) -> bool:
    is_clock_text = isinstance(time, str) and formats_of(time) == [CLOCK]
    return is_clock_text or isinstance(time, datetime.time | datetime.timedelta | np.timedelta64)


def find_numbered_times(values: Floats, names: list[Hashable]) -> tuple[dict[int, Role], list[str]]:
    """Return the columns of numbers that are no series, and remarks on those in doubt."""
    candidates = worth_judging(values)
    if names_index(names[0]):  # a saved index need not be in order
        candidates = sorted({0, *candidates})
    verdicts = {i: judge(values[:, i], names[i]) for i in candidates}
    verdicts = {i: verdict for i, verdict in verdicts.items() if verdict != "series"}
    n_series = len(names) - len(verdicts)
    roles: dict[int, Role] = {}
    remarks = []
    for i, verdict in verdicts.items() if n_series else ():
        is_named = names_time(names[i]) or names_index(names[i])
        if verdict == "calendar":
            roles[i] = verdict
        elif verdict == "counter" and (is_named or n_series > 1):
            roles[i] = verdict
            if not is_named:
                remarks.append(
                    f"Column {names[i]!r} counts the rows, so it is not analysed as a series. "
                    "Drop it, or make it the index, to silence this warning."
                )
        elif is_named or n_series > 1:
            remarks.append(
                f"Column {names[i]!r} runs like a clock or a counter, but is analysed as a series. "
                "If it is the time, make it the index, with the oldest row first; if it starts "
                f"again for each of several series, {advice.PIVOT}."
            )
    return roles, remarks
