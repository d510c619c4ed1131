"""Tell the columns that give the time, or number the rows, from the series."""

import datetime
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import warn
from skcp._input.diagnosis import advice
from skcp._input.numbers import is_missing, is_plain_number, to_floats
from skcp._input.times.numbered import judge, names_index, names_time, worth_judging
from skcp._input.times.text import is_time_text

# Under these names, numbers are times whatever their values.
TIME_NAMES = frozenset({"date", "datetime", "time", "timestamp", "year", "epoch", "unix"})
TIME_TYPES = (
    *(datetime.date, datetime.time, datetime.timedelta),
    *(pd.Period, np.datetime64, np.timedelta64),
)

Role = Literal["calendar", "counter"]


def holds_time(values: pd.Series | pd.Index) -> bool:
    """Tell times by their type, their spelling or a name that leaves no doubt."""
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    if values.dtype.kind not in "iuf":
        # Stray header rows may come first.
        present = _first_present(values, 3)
        if any(isinstance(v, TIME_TYPES) or is_time_text(v) for v in present):
            return True
        if not present or not all(is_plain_number(str(value)) for value in present):
            return False
    name = _plain_name(values.name)
    if name not in TIME_NAMES:
        return False
    # A measured duration may be called "time" too, but it does not run one way.
    steps = np.diff(to_floats(pd.Series(values)))
    return name != "time" or not ((steps > 0).any() and (steps < 0).any())


def _plain_name(name: Hashable) -> str | None:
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


def find_time_column(frame: pd.DataFrame, labels: list[Hashable], dtypes: list[Any]) -> int | None:
    found = [
        i
        for i, (name, dtype) in enumerate(zip(labels, dtypes, strict=True))
        if (dtype.kind != "f" or str(name).lower() in TIME_NAMES) and holds_time(frame.iloc[:, i])
    ]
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
    return found[0] if found else None


def find_numbered_times(values: Floats, names: list[Hashable]) -> dict[int, Role]:
    """Return the columns of numbers that are no series. Where that is in doubt, say so."""
    candidates = worth_judging(values)
    if names_index(names[0]):  # a saved index need not be in order
        candidates = sorted({0, *candidates})
    verdicts = {i: judge(values[:, i], names[i]) for i in candidates}
    verdicts = {i: verdict for i, verdict in verdicts.items() if verdict != "series"}
    n_series = len(names) - len(verdicts)
    roles: dict[int, Role] = {}
    for i, verdict in verdicts.items() if n_series else ():
        is_named = names_time(names[i]) or names_index(names[i])
        if verdict == "calendar":
            roles[i] = verdict
        elif verdict == "counter" and (is_named or n_series > 1):
            roles[i] = verdict
            if not is_named:
                warn(
                    f"Column {names[i]!r} counts the rows, so it is not analysed as a series. "
                    "Drop it, or make it the index, to silence this warning."
                )
        elif is_named or n_series > 1:
            warn(
                f"Column {names[i]!r} runs like a clock or a counter, but is analysed as a series. "
                "If it is the time, make it the index, with the oldest row first; if it starts "
                f"again for each of several series, {advice.PIVOT}."
            )
    return roles
