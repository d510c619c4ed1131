"""The main road: X as floats, row for row as it was given, with its schema and its times."""

import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask
from skcp._checks import warn
from skcp._table.containers import to_array_or_frame
from skcp._table.diagnosis.layout import explained, refuse_shifted_columns, refuse_split_numbers
from skcp._table.diagnosis.panels import refuse_interleaved_series
from skcp._table.schema import Schema, learn_columns
from skcp._table.times.clock import Clock, format_time, from_arrow, read_clock
from skcp._table.times.index import find_times, read_labels
from skcp._table.times.time_columns import Role


@dataclass(frozen=True)
class Table:
    values: Floats  # (row, series), NaN where missing; may be the caller's memory, so never written
    schema: Schema
    clock: Clock
    is_complete: bool  # no value is missing

    @property
    def names(self) -> list[Hashable]:
        return self.schema.names

    def checksum(self) -> int:
        return zlib.crc32(np.ascontiguousarray(self.values).data, self.clock.newest_first)

    def in_time_order(self, by_row: Any) -> Any:
        """Turn anything with an entry per row into time order, or back: it is its own inverse."""
        return by_row[::-1] if self.clock.newest_first else by_row

    def columns(self) -> Floats:
        """Return (column, row), in time order."""
        return self.in_time_order(self.values).T

    def with_columns(self, columns: Floats, numbers: Any = None) -> Self:
        """Return a table of other (column, row) values. `numbers` say whose, if not of all."""
        names = self.names
        schema = self.schema if numbers is None else Schema([names[i] for i in numbers])
        values = self.in_time_order(columns.T)
        return type(self)(values, schema, self.clock, not np.isnan(values).any())

    def select(self, numbers: Any) -> Self:
        return self.with_columns(self.columns()[numbers], numbers)

    def places_with_values(self) -> Ints | None:
        """Return where in time order the rows stand that are not empty, or None for all."""
        return None if self.is_complete else np.flatnonzero(~np.isnan(self.columns()).all(axis=0))

    def position(self, place: int) -> int:
        """Return the row of X that has this place in time, or the other way round."""
        return len(self.values) - 1 - place if self.clock.newest_first else place

    def describe_row(self, row: int) -> str:
        times = self.clock.times
        return f"row {row}" if times is None else f"row {row} ({format_time(times[row])})"


def read_table(X: Any, roles: Mapping[Hashable, Role] | None = None) -> Table:
    """Learn the schema of X and apply it. `roles` are those of an earlier table's columns."""
    data = to_array_or_frame(X)
    if isinstance(data, pd.DataFrame):
        with explained(X, data):
            table = _read_frame(data, roles)
    else:
        values = np.asarray(data, dtype=float)
        refuse_no_columns(values)
        schema = Schema(list(range(values.shape[1])))
        table = Table(values, schema, Clock(), bool(np.isfinite(values).all()))
    refuse_infinity(table)
    return table


def _read_frame(frame: pd.DataFrame, known: Mapping[Hashable, Role] | None) -> Table:
    refuse_split_numbers(frame)
    labels, roles, values, remarks = learn_columns(frame, known)
    refuse_no_columns(values)
    for remark in remarks:
        warn(remark)
    is_complete = bool(np.isfinite(values).all())
    if not is_complete:
        refuse_shifted_columns(frame, values)
    has_values = np.ones(len(values), bool) if is_complete else rows_with_values(values)

    time_column, times = find_times(frame, roles, has_values)
    names = Schema(labels, roles).names
    refuse_interleaved_series(values, names, None)
    if times is None:
        time_column, clock = read_labels(frame, roles, has_values)
    else:
        clock = read_clock(times, describe_source(labels, time_column), has_values)
        refuse_interleaved_series(
            values, names, None if clock.times is None else from_arrow(clock.times)
        )
    schema = Schema(labels, roles, time_column, clock.spellings, clock.newest_first)
    return Table(values, schema, clock, is_complete)


def rows_with_values(values: Floats) -> Mask:
    return np.asarray(~np.isnan(values).all(axis=1))


def describe_source(labels: list[Hashable], time_column: int | None) -> str:
    return "The index" if time_column is None else f"Column {labels[time_column]!r}"


def refuse_no_columns(values: Floats) -> None:
    if values.shape[1] == 0:
        raise ValueError(
            f"X has 0 feature(s) (shape={values.shape}) while a minimum of 1 is required. "
            "Pass a column of numbers for each series."
        )


def refuse_infinity(table: Table) -> None:
    if not table.is_complete and np.isinf(table.values).any():
        row, column = np.argwhere(np.isinf(table.values))[0]
        raise ValueError(
            f"Column {table.names[column]!r} holds infinity ({table.values[row, column]}) in "
            f"{table.describe_row(row)}, as a return from a price of 0 would. Mend that value, "
            "or replace it with NaN."
        )
