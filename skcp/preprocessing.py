"""From prices to the returns that the detectors need."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from skcp._arrays import Floats, Ints
from skcp._checks import check_flag, warn
from skcp._input.costly_columns import warn_if_columns_cost_rows
from skcp._input.fitted_columns import read_and_compare, read_for_fit, record_columns, transformed
from skcp._input.refusals import refuse_empty_columns
from skcp._input.table import Table
from skcp._storage import PlainPickle

__all__ = ["LogReturns"]

_LONG_GAP = 20  # times the usual number of rows that a return spans: more than any holiday


class LogReturns(PlainPickle, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Turn prices into log returns.

    The rows stay as they are, so positions still refer to the prices. A row without a return
    (the first in time, or one on which a market was closed) is all NaN, and the detectors skip
    it. A pandas or polars frame stays one, with its index and any column of times.

    Parameters
    ----------
    align : bool, default=True
        True takes returns between the days on which every column has a price, so that the
        returns in a row span the same days. False takes each column's returns between its own
        consecutive prices. That suits series with different lifetimes; give the detector
        ``nan_policy="pairwise"`` then.

    Examples
    --------
    >>> from skcp.preprocessing import LogReturns
    >>> prices = [[100, 10], [110, None], [121, 9]]
    >>> LogReturns().fit_transform(prices).round(3).tolist()
    [[nan, nan], [nan, nan], [0.191, -0.105]]
    >>> LogReturns(align=False).fit_transform(prices).round(3).tolist()
    [[nan, nan], [0.095, nan], [0.095, -0.105]]
    """

    def __init__(self, *, align: bool = True) -> None:
        self.align = align

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the prices; there is nothing to learn. `y` is ignored."""
        table = read_for_fit(X, y)
        _check_prices(table)
        refuse_empty_columns(table)
        if all(len(_priced_days(table, columns)) < 2 for columns in self._groups(table)):
            raise ValueError(_why_no_return(table, self.align))
        record_columns(self, table)
        return self

    def transform(self, X: Any) -> Any:
        """Return the log returns, row for row."""
        table = read_and_compare(self, X)
        _check_prices(table)
        returns = _log_returns(table, self._groups(table))
        if np.isnan(returns).all():  # no error, since a holiday does this to live data
            warn(_why_no_return(table, self.align))
        elif self.align:
            mend = 'pass LogReturns(align=False) and give the detector nan_policy="pairwise"'
            warn_if_columns_cost_rows(table, mend)
        return transformed(self, X, table, returns)

    def _groups(self, table: Table) -> list[slice]:
        """Return the groups of columns whose returns span the same days."""
        if check_flag("align", self.align):
            return [slice(None)]
        return [slice(i, i + 1) for i in range(table.values.shape[1])]

    def _migrate(self, format_version: int) -> None:
        self.align = True

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        return tags


def _priced_days(table: Table, columns: slice) -> Ints:
    """Return the rows in which each of these columns has a price, oldest first."""
    return table.in_time_order(np.flatnonzero(~np.isnan(table.values[:, columns]).any(axis=1)))


def _log_returns(table: Table, groups: list[slice]) -> Floats:
    returns = np.full(table.values.shape, np.nan)
    gaps = []
    for columns in groups:
        days = _priced_days(table, columns)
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


def _why_no_return(table: Table, align: bool) -> str:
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
