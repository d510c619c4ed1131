"""X as floats, row for row as it was given, with its labels."""

import zlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._input.containers import to_array_or_frame
from skcp._input.numbers import to_floats
from skcp._input.times import Clock, find_time_column, read_clock


@dataclass(frozen=True)
class Table:
    values: Floats  # (row, series), NaN where missing; may be the caller's memory, so never written
    given_labels: list[Hashable]  # of all the columns of X
    time_column: int | None  # where the time stood among those, if it did
    clock: Clock
    is_complete: bool  # no value is missing

    @property
    def label_columns(self) -> list[int]:
        """Where the columns stood that are no series."""
        return [] if self.time_column is None else [self.time_column]

    @property
    def names(self) -> list[Hashable]:
        return [label for i, label in enumerate(self.given_labels) if i != self.time_column]

    def checksum(self) -> int:
        return zlib.crc32(np.ascontiguousarray(self.values).data, self.clock.newest_first)

    def in_time_order(self, by_row: Any) -> Any:
        """Turn anything with an entry per row into time order, or back: it is its own inverse."""
        return by_row[::-1] if self.clock.newest_first else by_row

    def describe_row(self, row: int) -> str:
        times = self.clock.times
        return f"row {row}" if times is None else f"row {row} ({format_time(times[row])})"


def format_time(time: Any) -> str:
    is_date = isinstance(time, pd.Timestamp) and time == time.normalize()
    return str(time.date() if is_date else time)


def read_table(X: Any, text_format: str | None = None) -> Table:
    """`text_format` settles text times that could be read in more than one way."""
    data = to_array_or_frame(X)
    if isinstance(data, pd.DataFrame):
        time_column = find_time_column(data)
        numbers = [i for i in range(data.shape[1]) if i != time_column]
        labels = [_plain(label) for label in data.columns]
        values = _frame_to_floats(data, numbers)
    else:
        time_column, labels = None, list(range(data.shape[1]))
        values = np.asarray(data, dtype=float)
    if values.shape[1] == 0:
        raise ValueError(
            f"X has 0 feature(s) (shape={values.shape}) while a minimum of 1 is required. "
            "Pass a column of numbers for each series."
        )

    is_complete = bool(np.isfinite(values).all())
    clock = Clock()
    if isinstance(data, pd.DataFrame):
        has_values: Any = (
            np.ones(len(values), bool) if is_complete else ~np.isnan(values).all(axis=1)
        )
        clock = read_clock(data, time_column, has_values, text_format)
    table = Table(values, labels, time_column, clock, is_complete)
    if not is_complete and np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"Column {table.names[column]!r} holds infinity ({values[row, column]}) in "
            f"{table.describe_row(row)}, as a return from a price of 0 would. Mend that value, "
            "or replace it with NaN."
        )
    return table


def _frame_to_floats(frame: pd.DataFrame, numbers: list[int]) -> Floats:
    if all(dtype == np.float64 for dtype in frame.dtypes) and len(numbers) == frame.shape[1]:
        return frame.to_numpy(dtype=float)
    values = np.empty((len(frame), len(numbers)), order="F")
    for out, i in zip(values.T, numbers, strict=True):
        out[:] = to_floats(frame.iloc[:, i])
    return values


def _plain(label: Any) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label
