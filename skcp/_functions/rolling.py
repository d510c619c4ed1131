"""The exact estimate on a moving window."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._checks import check_flag, check_integer, is_integer
from skcp._measures import MeasureChoice, find_whole_measure
from skcp._measures.base import Measure
from skcp._options import Variant
from skcp._prepare.limits import check_width
from skcp._questions.changes.regimes import label_index
from skcp._questions.rolling import rolling_estimates, window_ends
from skcp._table.containers import to_array_or_frame
from skcp._table.table import Table, read_table


def rolling(
    X: Any,
    window: Any,
    measure: MeasureChoice = "kendall",
    *,
    min_periods: int | None = None,
    center: bool = False,
    variant: Variant = "a",
) -> Any:
    """Return the measure on a moving window, exactly and on the columns as given.

    `DependencePath` describes the same movement more accurately, and needs no window.

    Parameters
    ----------
    X : table of shape (n, n_series)
        A row for each time and a column for each series. Each pair uses the rows that it shares.
    window : int, str or Timedelta
        A number of rows, or a duration such as ``"45D"``. It ends at each row, in the order of
        time, so it looks back even if the newest row comes first.
    measure : str or callable, default="kendall"
        As in `change_test`.
    min_periods : int, default=None
        A window with fewer values gives NaN. None stands for `window` if that counts rows, and for
        1 if it is a duration.
    center : bool, default=False
        True puts each row in the middle of its window.
    variant : {"a", "b"}, default="a"
        Of Kendall's tau. In "a" a tied pair of rows counts 0; "b" allows for ties as
        `scipy.stats.kendalltau` and pandas do.

    Returns
    -------
    Series, DataFrame or ndarray
        A value for each row of X; with several pairs, a column for each. A table with labels gives
        a Series or a DataFrame on its index, and an array gives an array.

    Examples
    --------
    >>> from skcp import rolling
    >>> rolling([[1, 1], [2, 3], [3, 2], [4, 4], [5, 5]], 3).round(2).tolist()
    [nan, nan, 0.33, 0.33, 1.0]
    """
    chosen, table = find_whole_measure(measure, variant), read_table(X)
    _check_shape(table, chosen)
    ends = window_ends(table, window, check_flag("center", center))
    columns = table.in_time_order(table.values).T
    parts = rolling_estimates(columns, chosen, *ends, _fewest_rows(min_periods, window))
    values, given = table.in_time_order(np.concatenate(list(parts)).T), to_array_or_frame(X)
    if not isinstance(given, pd.DataFrame):
        return values[:, 0] if values.shape[1] == 1 else values
    if values.shape[1] == 1:
        return pd.Series(
            values[:, 0], given.index, name=table.names[0] if len(columns) == 1 else None
        )
    names = label_index(table.names)
    if chosen.reads != "columns":
        pairs = [names[numbers] for numbers in chosen.components(len(names)).T]
        names = pd.MultiIndex.from_arrays(pairs, names=["first", "second"])
    return pd.DataFrame(values, given.index, names)


def _check_shape(table: Table, measure: Measure) -> None:
    n_rows, n_columns = table.values.shape
    if n_rows == 0:
        raise ValueError("X has 0 rows. Pass a row for each time.")
    if n_columns == 1 and measure.reads in ("pairs", "matrix"):
        raise ValueError(
            f"X has one column, and {measure.title} needs two. Put both series in X, as in "
            "numpy.column_stack([x, y])."
        )
    check_width(measure, n_rows, n_columns)


def _fewest_rows(min_periods: Any, window: Any) -> int:
    if min_periods is None:
        return window if is_integer(window) else 1
    check_integer("min_periods", min_periods, 0, " or None")
    if is_integer(window) and min_periods > window:
        raise ValueError(f"min_periods={min_periods} is more than window={window}. Pass fewer.")
    return min_periods
