"""Tell one row from many, in whatever container they come."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skcp._checks import warn
from skcp._table.containers import is_named_row, is_polars
from skcp._table.schema import Schema
from skcp._table.times.time_columns import TIME_TYPES

# So many bare numbers are as likely a piece of one series as a row of that many.
LONG_ROW = 8


def as_table(rows: Any, schema: Schema) -> Any:
    """A flat sequence is one row, unless there is only one series."""
    n_series = len(schema.labels) - len(schema.roles)
    if isinstance(rows, np.ndarray | np.void) and rows.dtype.names:
        return np.atleast_1d(rows)
    if isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        return [rows]
    if is_named_row(rows):
        return [rows]
    if isinstance(rows, pd.Series):
        return rows.to_frame().T if n_series > 1 or _is_row_of_one(rows, schema) else rows
    if np.isscalar(rows):
        return [[rows]]
    if isinstance(rows, list | tuple | np.ndarray) or (
        is_polars(rows) and len(getattr(rows, "shape", ())) == 1
    ):
        if len(rows) == 0:
            return np.empty((0, n_series))
        if _is_cell(rows[0]) and (n_series > 1 or _is_timed_value(rows)):
            return rows[None] if isinstance(rows, np.ndarray) else [list(rows)]
    return rows


def as_first_table(rows: Any, min_series_length: int, takes_one_series: bool) -> Any:
    """With no columns to go by, a flat sequence is one row, unless it is long or has times."""
    is_flat = isinstance(rows, list | tuple | np.ndarray | pd.Series) and not is_named_row(rows)
    is_series = is_flat and len(rows) >= min_series_length
    if isinstance(rows, pd.Series):
        is_series |= isinstance(rows.index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
        is_flat = rows.index.dtype.kind in "iuf"  # and not the names of columns
    if is_flat and takes_one_series and not is_series:
        _warn_if_long_row(rows)
    return as_table(rows, Schema([0] if is_series else [0, 1]))


def are_named(labels: list[Hashable]) -> bool:
    return labels != list(range(len(labels)))


def are_records(table: Any) -> bool:
    return isinstance(table, list) and isinstance(table[0], Mapping)


def _is_cell(value: Any) -> bool:
    return np.ndim(value) == 0 and not isinstance(value, Mapping | np.void)


def _is_timed_value(cells: Any) -> bool:
    return len(cells) == 2 and any(isinstance(cell, TIME_TYPES) for cell in cells)


def _is_row_of_one(values: pd.Series, schema: Schema) -> bool:
    """Tell a row of a table with one series from a piece of that series."""
    (name,) = schema.names
    is_labelled_so = name != 0 and values.name != name and name in values.index[:2]
    return is_labelled_so or isinstance(values.name, pd.Timestamp | pd.Period)


def _warn_if_long_row(values: Any) -> None:
    if len(values) >= LONG_ROW and _is_cell(next(iter(values))):
        warn(
            f"The first {len(values)} values are read as one row of {len(values)} series. If they "
            "are one series, start again with fit(numpy.reshape(values, (-1, 1))). If they are "
            "one row, pass [values] to silence this warning."
        )
