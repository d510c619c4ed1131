"""Rows that arrive after a history, one at a time or many."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import listed
from skcp._input.containers import is_named_row, is_polars
from skcp._input.refusals import refuse_partial_rows
from skcp._input.table import Table, format_time, read_table
from skcp._input.times.columns import Role

# The labels of one update, or its number of rows if it had none.
TimeBlock: TypeAlias = pd.Index | int


class Update(NamedTuple):
    """New rows in time order, with their columns in the order of the earlier ones."""

    values: Floats
    labels: pd.Index | None
    last_time: pd.Index | None  # holds the latest time so far, if there is one


def read_rows(
    rows: Any, n_series: int, text_format: str | None, roles: dict[Hashable, Role] | None
) -> Table:
    return read_table(_as_rows(rows, n_series), text_format, roles)


def read_first_rows(rows: Any, min_series_length: int) -> Table:
    """With no columns to go by, a flat sequence is one row, unless it is long or has times."""
    is_flat = isinstance(rows, list | tuple | np.ndarray | pd.Series) and not is_named_row(rows)
    is_series = is_flat and len(rows) >= min_series_length
    if isinstance(rows, pd.Series):
        is_series |= isinstance(rows.index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    return read_rows(rows, 1 if is_series else 2, None, None)


def open_with(table: Table) -> Update:
    """Take a table as the start of a stream."""
    if not table.is_complete:
        refuse_partial_rows(table, None)
    values, labels = table.in_time_order(table.values), table.clock.times
    if labels is None:
        return Update(values, None, None)
    labels, last = table.in_time_order(labels), np.flatnonzero(~np.isnan(values[:, 0]))[-1:]
    return Update(values, labels, labels[last] if table.clock.is_time and len(last) else None)


def follow_on(table: Table, names: list[Hashable], last_time: pd.Index | None) -> Update:
    """Check that the table goes on from earlier rows, which had these series and ended then."""
    if len(table.names) != len(names):
        raise ValueError(
            f"The new rows have {len(table.names)} series, but the history had {len(names)}: "
            f"{listed(names)}. Pass one value for each, and no others."
        )
    values, labels, latest = open_with(table)
    if table.names != names and _are_named(names) and _are_named(table.given_labels):
        values = values[:, _match_columns(table.names, names)]
    if labels is not None and latest is not None:
        dated = labels[~np.isnan(values[:, 0])]
        _check_order(dated if last_time is None else join_labels([last_time, dated]))
    return Update(values, labels, last_time if latest is None else latest)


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
    if isinstance(rows, list | tuple | np.ndarray) or (
        is_polars(rows) and len(getattr(rows, "shape", ())) == 1
    ):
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
    # Whole numbers stay whole beside a gap.
    gap = (pd.Index([], object) if given[0].dtype.kind in "iu" else given[0][:0]).insert(0, None)
    return join_labels([gap.repeat(block) if isinstance(block, int) else block for block in blocks])


def merge_blocks(blocks: list[TimeBlock]) -> TimeBlock:
    labels = join_blocks(blocks)
    return sum(blocks) if labels is None else labels


def time_at(blocks: list[TimeBlock], row: int | None) -> Any:
    if row is None:
        return None
    for block in blocks:
        size = block if isinstance(block, int) else len(block)
        if row < size:
            break
        row -= size
    return None if isinstance(block, int) or pd.isna(block[row]) is True else block[row]


def join_labels(parts: list[pd.Index]) -> pd.Index:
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
