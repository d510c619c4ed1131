"""Prices to log returns, and what can be wrong with them."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._checks import warn
from skcp._table.table import Table

_LONG_GAP = 20  # times the usual number of rows that a return spans: more than any holiday


def priced_days(table: Table, columns: slice) -> Ints:
    """Return the rows in which each of these columns has a price, oldest first."""
    return table.in_time_order(np.flatnonzero(~np.isnan(table.values[:, columns]).any(axis=1)))


def log_returns(table: Table, groups: list[slice]) -> Floats:
    returns = np.full(table.values.shape, np.nan)
    gaps = []
    for columns in groups:
        days = priced_days(table, columns)
        returns[days[1:], columns] = np.diff(np.log(table.values[days, columns]), axis=0)
        spans = np.abs(np.diff(days))
        if len(spans) and spans.max() > _LONG_GAP * np.median(spans):
            gaps.append((spans.max(), int(days[spans.argmax() + 1]), columns.start))
    if gaps:
        span, row, column = max(gaps)
        whose = "" if column is None else f" of column {table.names[column]!r}"
        warn(
            f"The return{whose} in {table.describe_row(row)} spans {span} rows with missing "
            "prices, so it is likely an outlier. Set that row of the result to NaN, or drop the "
            "column that has the gap."
        )
    return returns


def why_no_return(table: Table, align: bool) -> str:
    needed = "every" if align else "the same"
    problem = f"There is no return, as that takes two rows with a price in {needed} column"
    if len(table.values) == 1:
        return f"{problem}, and X has one row (n_samples=1). Pass the earlier prices with it."
    if not align:
        return f"{problem}. Pass more rows."
    present = table.in_time_order(~np.isnan(table.values))
    first, last = present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)
    if last.min() < first.max():
        early, late = table.names[last.argmin()], table.names[first.argmax()]
        return f"{problem}, and column {early!r} ends before {late!r} starts. Drop one of them."
    return (
        f"{problem}. Pass more rows or drop the columns with most gaps; if X joins several "
        "tables, check that their times match."
    )


def check_prices(table: Table) -> None:
    if len(table.values) == 0:
        raise ValueError("X has 0 rows. Pass a row of prices for each time.")
    if len(table.values) == 2 and table.values.shape[1] >= 30 and table.clock.times is None:
        raise ValueError(
            f"X has 2 rows and {table.values.shape[1]} columns. It looks transposed: pass X.T, "
            "with a row for each time. If these are two days, give X their dates as its index."
        )
    if (table.values <= 0).any():
        row, column = np.unravel_index(np.nanargmin(table.values), table.values.shape)
        price = table.values[row, column]
        raise ValueError(
            f"{'Negative values' if price else 'Zeros'} in data have no logarithm: column "
            f"{table.names[column]!r} holds {price:g} in {table.describe_row(int(row))}. Replace "
            "a missing price with NaN; use differences for rates and spreads; pass returns "
            "straight to the detector; drop columns that are not prices."
        )
