"""Rows that arrive after a history, one at a time or many."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import listed
from skcp._input.containers import is_named_row, is_polars
from skcp._input.refusals import refuse_partial_rows
from skcp._input.table import format_time, read_table

# The labels of one update, or its number of rows if it had none.
TimeBlock: TypeAlias = pd.Index | int


def read_update(
    rows: Any, names: list[Hashable], text_format: str | None, last_time: pd.Index | None
) -> tuple[Floats, pd.Index | None, bool]:
    """Return the values and labels in time order, and whether the labels are times.

    `last_time` holds the latest time so far, if there is one.
    """
    table = read_table(_as_rows(rows, len(names)), text_format)
    if len(table.names) != len(names):
        raise ValueError(
            f"The new rows have {len(table.names)} series, but the history had {len(names)}: "
            f"{listed(names)}. Pass one value for each, and no others."
        )
    if not table.is_complete:
        refuse_partial_rows(table, None)
    values, times = table.in_time_order(table.values), table.clock.times
    if table.names != names and _are_named(names) and _are_named(table.given_labels):
        values = values[:, _match_columns(table.names, names)]
    if times is not None:
        times = table.in_time_order(times)
        if table.clock.is_time:
            dated = times[~np.isnan(values[:, 0])]
            _check_order(dated if last_time is None else _join([last_time, dated]))
    return values, times, table.clock.is_time


def _as_rows(rows: Any, n_series: int) -> Any:
    """A flat sequence is one row, unless there is only one series."""
    if isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        return [rows]
    if is_named_row(rows):
        return [rows]
    if isinstance(rows, pd.Series):
        is_one_row = n_series > 1 or isinstance(rows.name, pd.Timestamp | pd.Period)
        return rows.to_frame().T if is_one_row else rows
    if np.isscalar(rows):
        return [[rows]]
    if isinstance(rows, list | tuple | np.ndarray) or (is_polars(rows) and len(rows.shape) == 1):
        if len(rows) == 0:
            return np.empty((0, n_series))
        if n_series > 1 and np.ndim(rows[0]) == 0 and not isinstance(rows[0], Mapping):
            return rows[None] if isinstance(rows, np.ndarray) else [list(rows)]
    return rows


def _are_named(labels: list[Hashable]) -> bool:
    return labels != list(range(len(labels)))


def _match_columns(given: list[Hashable], names: list[Hashable]) -> list[int]:
    if set(given) != set(names) or len(set(names)) < len(names):
        raise ValueError(
            f"The new rows have the columns {listed(given)}, but the history had {listed(names)}. "
            "Pass the same columns."
        )
    return [given.index(name) for name in names]


def join_blocks(blocks: list[TimeBlock]) -> pd.Index | None:
    """Return a label for each row, missing where it came without one."""
    given = [block for block in blocks if not isinstance(block, int)]
    if not given:
        return None
    gap = given[0][:0].insert(0, None)
    return _join([gap.repeat(block) if isinstance(block, int) else block for block in blocks])


def time_at(blocks: list[TimeBlock], row: int | None) -> Any:
    if row is None:
        return None
    for block in blocks:
        size = block if isinstance(block, int) else len(block)
        if row < size:
            break
        row -= size
    return None if isinstance(block, int) or pd.isna(block[row]) is True else block[row]


def _join(parts: list[pd.Index]) -> pd.Index:
    zone = getattr(parts[0], "tz", None)
    if zone is not None:
        parts = [part.tz_convert(zone) if getattr(part, "tz", None) else part for part in parts]
    return parts[0].append([part for part in parts[1:] if len(part)])


def _check_order(times: pd.Index) -> None:
    try:
        late = np.flatnonzero(times[1:] <= times[:-1])
    except TypeError as error:
        raise ValueError(
            f"The new time {times[-1]!r} cannot be compared with the earlier {times[0]!r}. Give "
            "all times the same type, all with a time zone or all without."
        ) from error
    if len(late):
        earlier, later = map(format_time, times[late[0] : late[0] + 2])
        raise ValueError(
            f"The new row at {later} does not come after {earlier}. Pass each row once, in order; "
            "if rows do share a time, pass them without times."
        )
