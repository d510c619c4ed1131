"""From prices to the returns that the detectors need."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from skcp._arrays import Floats
from skcp._estimators.features import read_and_compare, read_for_fit, record_columns
from skcp._estimators.storage import PlainPickle
from skcp._input.containers import like_input
from skcp._input.series import refuse_empty_columns
from skcp._input.table import Table

__all__ = ["LogReturns"]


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
        record_columns(self, table)
        return self

    def transform(self, X: Any) -> Any:
        """Return the log returns, row for row."""
        table = read_and_compare(self, X)
        _check_prices(table)
        return like_input(X, _log_returns(table), table.time_column)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        return tags


def _log_returns(table: Table) -> Floats:
    prices, returns = table.in_time_order(table.values), np.full(table.values.shape, np.nan)
    days = np.flatnonzero(~np.isnan(prices).any(axis=1))
    table.in_time_order(returns)[days[1:]] = np.diff(np.log(prices[days]), axis=0)
    return returns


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
    refuse_empty_columns(table)
