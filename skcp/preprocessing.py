"""From prices to the returns that the detectors need."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from skcp._arrays import Ints
from skcp._checks import warn
from skcp._input.containers import like_input
from skcp._input.fitted_columns import read_and_compare, read_for_fit, record_columns
from skcp._input.refusals import refuse_empty_columns
from skcp._input.table import Table
from skcp._storage import PlainPickle

__all__ = ["LogReturns"]

_LONG_GAP = 20  # times the usual number of rows that a return spans: more than any holiday


class LogReturns(PlainPickle, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Turn prices into log returns between the days on which every column has a value.

    The rows stay as they are, so positions still refer to the prices. A row without a return
    (the first in time, or one on which a market was closed) is all NaN, and the detectors skip
    it. A pandas or polars frame stays one, with its index and any column of times.

    Examples
    --------
    >>> from skcp.preprocessing import LogReturns
    >>> prices = [[100, 10], [110, None], [121, 9]]
    >>> LogReturns().fit_transform(prices).round(3).tolist()
    [[nan, nan], [nan, nan], [0.191, -0.105]]
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the prices; there is nothing to learn. `y` is ignored."""
        table = read_for_fit(X, y)
        _check_prices(table)
        refuse_empty_columns(table)
        if len(_priced_days(table)) < 2:
            raise ValueError(_why_no_return(table))
        record_columns(self, table)
        return self

    def transform(self, X: Any) -> Any:
        """Return the log returns, row for row."""
        table = read_and_compare(self, X)
        _check_prices(table)
        days = _priced_days(table)
        _warn_about_gaps(table, days)
        returns = np.full(table.values.shape, np.nan)
        returns[days[1:]] = np.diff(np.log(table.values[days]), axis=0)
        return like_input(X, returns, table.time_column)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        return tags


def _priced_days(table: Table) -> Ints:
    """Return the rows in which every column has a price, oldest first."""
    return table.in_time_order(np.flatnonzero(~np.isnan(table.values).any(axis=1)))


def _warn_about_gaps(table: Table, days: Ints) -> None:
    if len(days) < 2:  # no error, since a holiday does this to live data
        warn(_why_no_return(table))
        return
    spans = np.abs(np.diff(days))
    if spans.max() > _LONG_GAP * np.median(spans):
        warn(
            f"The return in {table.describe_row(int(days[spans.argmax() + 1]))} spans "
            f"{spans.max()} rows with missing prices, so it is likely an outlier. Set that row "
            "of the result to NaN, or drop the column that has the gap."
        )


def _why_no_return(table: Table) -> str:
    problem = "There is no return, as that takes two rows with a price in every column"
    if len(table.values) == 1:
        return f"{problem}, and X has one row (n_samples=1). Pass the earlier prices with it."
    present = table.in_time_order(~np.isnan(table.values))
    first, last = present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)
    if last.min() < first.max():
        early, late = table.names[last.argmin()], table.names[first.argmax()]
        return f"{problem}, and column {early!r} ends before {late!r} starts. Drop one of them."
    return (
        f"{problem}. Pass more rows or drop the columns with most gaps; if X joins several "
        "tables, check that their times match."
    )


def _check_prices(table: Table) -> None:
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
