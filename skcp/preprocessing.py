"""Transformers that make series fit to be tested, and one that makes features of them."""

from typing import Any, Self, get_args

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Array, Floats
from skcp._checks import check_choice, check_flag, is_integer, warn
from skcp._measures import find_whole_measure
from skcp._options import Method, RollingOptions
from skcp._prepare.costly_columns import costly_columns
from skcp._prepare.margins.columns import Aims
from skcp._prepare.margins.treated import Margins
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._present.document import Grid, Report
from skcp._present.margin_words import MarginWords, margins_table
from skcp._present.notes import announce
from skcp._questions.rolling import (
    rolling_components,
    rolling_estimates,
    rolling_roles,
    size_up_windows,
)
from skcp._signatures import with_parameters
from skcp._storage import PlainPickle
from skcp._table.diagnosis.refusals import refuse_empty_columns
from skcp._table.fitted_columns import read_and_compare, read_for_fit, record_columns, transformed
from skcp._table.fitted_rows import after_fitted, as_fitted
from skcp._table.prices import check_prices, log_returns, priced_days, why_no_return
from skcp._table.table import Table
from skcp._table.times.durations import format_lag

__all__ = ["LogReturns", "RollingDependence", "Stabilize"]


class _RowForRow(PlainPickle, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A transformer that builds its own frames, and so must know which kind is wanted."""

    _output: str | None = None

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container that `transform` returns: "default", "pandas" or "polars"."""
        self._output = transform or self._output
        return super().set_output(transform=transform)

    def __sklearn_clone__(self) -> Self:
        return super().__sklearn_clone__().set_output(transform=self._output)

    def _from_format_2(self) -> None:
        # Format 2 holds the choice only as scikit-learn stored it.
        self._output = vars(self).get("_sklearn_output_config", {}).get("transform")


class LogReturns(_RowForRow):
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
        check_prices(table)
        refuse_empty_columns(table)
        if all(len(priced_days(table, columns)) < 2 for columns in self._groups(table)):
            raise ValueError(why_no_return(table, self.align))
        record_columns(self, table)
        return self

    def transform(self, X: Any) -> Any:
        """Return the log returns, row for row."""
        table = read_and_compare(self, X)
        check_prices(table)
        returns = log_returns(table, self._groups(table))
        if np.isnan(returns).all():  # no error, since a holiday does this to live data
            warn(why_no_return(table, self.align))
        elif self.align:
            mend = 'pass LogReturns(align=False) and give the detector nan_policy="pairwise"'
            announce(costly_columns(table, mend))
        return transformed(self._output, X, table, returns)

    def summary(self) -> str:
        """Say what `transform` gives."""
        check_is_fitted(self)
        days = (
            "the days on which every column has a price"
            if self.align
            else "each column's own prices"
        )
        return Report.of("Log returns", f"They are taken between {days}.", [])

    def _groups(self, table: Table) -> list[slice]:
        """Return the groups of columns whose returns span the same days."""
        if check_flag("align", self.align):
            return [slice(None)]
        return [slice(i, i + 1) for i in range(table.values.shape[1])]

    def _from_format_1(self) -> None:
        self.align = True

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        return tags


class Stabilize(_RowForRow):
    """Take out of each column the moving level or the memory that would fool a test.

    This is the step that the detectors' option `margins` runs. The rows, the index and any column
    of times stay as they are. Like a detector, `transform` treats the table that it is given, and
    each value may depend on later rows, so the result must not feed a forecast.

    Parameters
    ----------
    method : {"auto", "raw", "detrend", "innovations"}, default="auto"
        As `margins` in the detectors, except that "auto" does not warn when it acts.

    Attributes
    ----------
    margins_ : DataFrame
        A row for each column of the fitted table: what was `found` in it, and its `treatment`.

    Examples
    --------
    >>> import numpy as np
    >>> from skcp.preprocessing import Stabilize
    >>> X = np.random.default_rng(0).standard_normal((500, 2))
    >>> X[:, 0] += np.linspace(0, 10, 500)
    >>> Stabilize().fit(X).margins_
                 found treatment
    0          a trend   detrend
    1  nothing of note       raw
    """

    def __init__(self, method: Method = "auto") -> None:
        self.method = method

    def fit(self, X: Any, y: Any = None) -> Self:
        """Describe the columns in `margins_`. `y` is ignored."""
        self._fit(read_for_fit(X, y))
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Describe the columns, and return them as treated."""
        table = read_for_fit(X, y)
        return transformed(self._output, X, table, self._fit(table).table.values.copy())

    def transform(self, X: Any) -> Any:
        """Return the columns as treated. A row that was only filled in becomes all NaN."""
        table = read_and_compare(self, X)
        return transformed(self._output, X, table, self._treat(table).table.values.copy())

    def summary(self) -> str:
        """Return `margins_` as a short report."""
        check_is_fitted(self)
        columns = {"column": list(map(str, self.margins_.index)), **self.margins_.to_dict("list")}
        count = (
            f"{(self.margins_['treatment'] != 'raw').sum()} of {len(self.margins_)} columns treated"
        )
        return Report.of("Margins", count, [Grid(columns, [])])

    def _fit(self, table: Table) -> Margins:
        margins = self._treat(table)
        self.margins_ = margins_table(MarginWords(margins).records())
        record_columns(self, table)
        return margins

    def _treat(self, table: Table) -> Margins:
        check_choice("method", self.method, get_args(Method))
        if len(table.values) == 0:
            raise ValueError("X has 0 rows. Pass a row for each time.")
        margins = Margins.of(table, Aims(self.method))
        announce([Note.of("margins", margins=margins)])
        return margins

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class RollingDependence(RollingOptions, PlainPickle, TransformerMixin, BaseEstimator):
    """`skcp.rolling` as a transformer that never looks ahead, so it may feed a forecast.

    The window of a new row reaches back into the fitted rows that come before it, so the
    transformer keeps those. There is a column for each pair, named as "kendall_a_b".

    Examples
    --------
    >>> from skcp.preprocessing import RollingDependence
    >>> window = RollingDependence(3).fit([[1, 1], [2, 3], [3, 2]])
    >>> window.transform([[4, 4], [5, 5]]).round(2).tolist()
    [[0.33], [1.0]]
    """

    __doc__ = with_parameters(__doc__, RollingOptions)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the rows of X. `y` is ignored."""
        self._fit(read_for_fit(X, y))
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Keep the rows of X, and return the measure on the window that ends at each."""
        self._fit(table := read_for_fit(X, y))
        return self._estimates(table)

    def transform(self, X: Any) -> Floats:
        """Return the measure on the window that ends at each row of X. This changes nothing."""
        table = read_and_compare(self, X)
        joined, places = after_fitted(self._rows, table, X)
        return table.in_time_order(self._estimates(joined, int(places[0])))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        measure = str(getattr(self.measure, "__name__", self.measure))
        pairs = ([measure, *names[list(dict.fromkeys(pair))]] for pair in self._pairs)
        return np.array(["_".join(parts) for parts in pairs], dtype=object)

    def summary(self) -> str:
        """Say what `transform` gives."""
        check_is_fitted(self)
        window = Options.of(self).window
        span = f"{window} rows" if is_integer(window) else format_lag(window)
        title = find_whole_measure(self.measure, self.variant).title
        return Report.of(f"Rolling {title}", f"Each window spans {span}, up to its own row.", [])

    def _fit(self, table: Table) -> None:
        measure = find_whole_measure(self.measure, self.variant)
        roles = rolling_roles(table, measure, Options.of(self))
        self._pairs = np.array(table.schema.series)[roles.tested][
            rolling_components(roles, measure)
        ]
        self._rows = as_fitted(table)
        record_columns(self, table)

    def _estimates(self, table: Table, first: int = 0) -> Floats:
        measure, options = find_whole_measure(self.measure, self.variant), Options.of(self)
        roles = rolling_roles(table, measure, options)
        announce([] if first else size_up_windows(table, roles, measure, options))
        return rolling_estimates(table, roles, measure, options, first)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype, tags.input_tags.allow_nan = [], True
        return tags
