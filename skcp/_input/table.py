"""X as floats, row for row as it was given, with its labels."""

import zlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Mask
from skcp._input.containers import is_polars, to_array_or_frame
from skcp._input.diagnosis.advice import for_polars
from skcp._input.diagnosis.layout import (
    explain_layout,
    refuse_shifted_columns,
    refuse_split_numbers,
)
from skcp._input.numbers import to_floats
from skcp._input.times.clock import Clock, read_clock
from skcp._input.times.columns import Role, find_numbered_times, find_time_column
from skcp._input.times.index import read_counter, read_index


@dataclass(frozen=True)
class Table:
    values: Floats  # (row, series), NaN where missing; may be the caller's memory, so never written
    given_labels: list[Hashable]  # of all the columns of X
    time_column: int | None  # where the time stood among those, if it did
    clock: Clock
    is_complete: bool  # no value is missing
    # The columns of numbers whose values showed that they are no series, by position.
    numbered: dict[int, Role] = field(default_factory=dict)

    @property
    def label_columns(self) -> list[int]:
        """Where the columns stood that are no series."""
        return sorted(i for i in {self.time_column, *self.numbered} if i is not None)

    @property
    def names(self) -> list[Hashable]:
        others = self.label_columns
        return [label for i, label in enumerate(self.given_labels) if i not in others]

    @property
    def roles(self) -> dict[Hashable, Role]:
        """What `read_table` needs to read later rows in the same way, however few they are."""
        return {self.given_labels[i]: role for i, role in self.numbered.items()}

    def checksum(self) -> int:
        return zlib.crc32(np.ascontiguousarray(self.values).data, self.clock.newest_first)

    def in_time_order(self, by_row: Any) -> Any:
        """Turn anything with an entry per row into time order, or back: it is its own inverse."""
        return by_row[::-1] if self.clock.newest_first else by_row

    def describe_row(self, row: int) -> str:
        times = self.clock.times
        return f"row {row}" if times is None else f"row {row} ({format_time(times[row])})"


def format_time(time: Any) -> str:
    # Not `normalize`, which fails on a day whose clocks skip midnight.
    is_date = isinstance(time, pd.Timestamp) and not any(
        (time.hour, time.minute, time.second, time.microsecond, time.nanosecond)
    )
    return str(time.date() if is_date else time)


def read_table(
    X: Any, text_format: str | None = None, roles: dict[Hashable, Role] | None = None
) -> Table:
    """`text_format` and `roles`, from an earlier table, settle what these rows leave open."""
    data = to_array_or_frame(X)
    if isinstance(data, pd.DataFrame):
        try:
            table = _read_frame(data, text_format, roles)
        except ValueError as error:
            message = explain_layout(data) or str(error)
            raise ValueError(for_polars(message) if is_polars(X) else message) from None
    else:
        values = np.asarray(data, dtype=float)
        _refuse_no_columns(values)
        is_complete = bool(np.isfinite(values).all())
        table = Table(values, list(range(values.shape[1])), None, Clock(), is_complete)
    if not table.is_complete and np.isinf(table.values).any():
        row, column = np.argwhere(np.isinf(table.values))[0]
        raise ValueError(
            f"Column {table.names[column]!r} holds infinity ({table.values[row, column]}) in "
            f"{table.describe_row(row)}, as a return from a price of 0 would. Mend that value, "
            "or replace it with NaN."
        )
    return table


def _read_frame(
    frame: pd.DataFrame, text_format: str | None, roles: dict[Hashable, Role] | None
) -> Table:
    refuse_split_numbers(frame)
    labels, dtypes = list(map(_plain, frame.columns.tolist())), frame.dtypes.tolist()
    time_column = find_time_column(frame, labels, dtypes)
    columns = [i for i in range(len(labels)) if i != time_column]
    values = _frame_to_floats(frame, columns, dtypes)
    _refuse_no_columns(values)
    if roles is None:
        found = find_numbered_times(values, [labels[i] for i in columns])
    else:
        found = {j: roles[labels[i]] for j, i in enumerate(columns) if labels[i] in roles}
    if found:
        values = np.delete(values, list(found), axis=1)
        _refuse_no_columns(values)
    numbered = {columns[j]: role for j, role in found.items()}

    is_complete = bool(np.isfinite(values).all())
    has_values = np.ones(len(values), bool)
    if not is_complete:
        refuse_shifted_columns(frame, values)
        has_values[:] = ~np.isnan(values).all(axis=1)
    time_column, clock = _find_clock(frame, time_column, numbered, has_values, text_format)
    return Table(values, labels, time_column, clock, is_complete, numbered)


def _find_clock(
    frame: pd.DataFrame,
    time_column: int | None,
    numbered: dict[int, Role],
    has_values: Mask,
    text_format: str | None,
) -> tuple[int | None, Clock]:
    """Take the surest source: a column of times, an index of times, numbered dates, a counter."""
    if time_column is None:
        clock = read_index(frame.index, has_values, text_format)
        if clock.is_time or not numbered:
            return None, clock
        time_column = min(numbered, key=lambda i: numbered[i] != "calendar")
        if numbered[time_column] == "counter":
            if clock.times is not None:
                return None, clock
            return time_column, read_counter(pd.Index(frame.iloc[:, time_column]))
    labels = pd.Index(frame.iloc[:, time_column])
    where = f"Column {frame.columns[time_column]!r}"
    return time_column, read_clock(labels, where, has_values, text_format)


def _refuse_no_columns(values: Floats) -> None:
    if values.shape[1] == 0:
        raise ValueError(
            f"X has 0 feature(s) (shape={values.shape}) while a minimum of 1 is required. "
            "Pass a column of numbers for each series."
        )


def _frame_to_floats(frame: pd.DataFrame, columns: list[int], dtypes: list[Any]) -> Floats:
    if len(columns) == len(dtypes) and set(dtypes) <= {np.dtype(float)}:
        return frame.to_numpy(dtype=float)
    values = np.empty((len(frame), len(columns)), order="F")
    for out, i in zip(values.T, columns, strict=True):
        out[:] = to_floats(frame.iloc[:, i])
    return values


def _plain(label: Any) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label
