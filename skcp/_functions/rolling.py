"""The exact estimate on a moving window."""

from typing import Any

import pandas as pd

from skcp._measures import MeasureChoice, find_whole_measure
from skcp._measures.base import Measure
from skcp._options import RollingArguments
from skcp._prepare.limits import check_width
from skcp._prepare.options import Options
from skcp._questions.rolling import rolling_estimates
from skcp._signatures import takes
from skcp._table.containers import to_array_or_frame
from skcp._table.schema import label_index
from skcp._table.table import Table, read_table


@takes(RollingArguments)
def rolling(X: Any, window: Any, measure: MeasureChoice = "kendall", **options: Any) -> Any:
    """Return the measure on a moving window, exactly and on the columns as given.

    `DependencePath` describes the same movement more accurately, and needs no window.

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
    checked = Options.of_call("rolling", RollingArguments, options | {"window": window})
    chosen, table = find_whole_measure(measure, checked.variant), read_table(X)
    _check_shape(table, chosen)
    values, given = rolling_estimates(table, chosen, checked), to_array_or_frame(X)
    if not isinstance(given, pd.DataFrame):
        return values[:, 0] if values.shape[1] == 1 else values
    if values.shape[1] == 1:
        return pd.Series(
            values[:, 0], given.index, name=table.names[0] if len(table.names) == 1 else None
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
