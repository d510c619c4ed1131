"""The exact estimate on a moving window."""

from typing import Any

import pandas as pd

from skcp._measures import MeasureChoice, find_whole_measure
from skcp._options import RollingArguments
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._present.notes import announce
from skcp._questions.rolling import (
    rolling_components,
    rolling_estimates,
    rolling_roles,
    size_up_windows,
)
from skcp._signatures import takes
from skcp._stats.groups import FEWEST_ROWS
from skcp._table.containers import to_array_or_frame
from skcp._table.schema import label_index
from skcp._table.table import read_table


@takes(RollingArguments)
def rolling(X: Any, window: Any, measure: MeasureChoice = "kendall", **options: Any) -> Any:
    """Return the measure on a moving window, exactly and on the columns as given.

    `DependencePath` describes the same movement more accurately, and needs no window.

    A "slope" is Huber's regression with Mallows' weights, as in `dependence`. An "offset" is that
    fit's level at the mean predictors of the first window, and takes `given` columns as predictors.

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
    roles = rolling_roles(table, chosen, checked)
    n_rows, n_columns = table.values.shape
    if n_rows < min(n_columns, FEWEST_ROWS):
        announce([Note.of("transposed", n_rows=n_rows, n_columns=n_columns)])
    announce(size_up_windows(table, roles, chosen, checked))
    values, given = rolling_estimates(table, roles, chosen, checked), to_array_or_frame(X)
    if not isinstance(given, pd.DataFrame):
        return values[:, 0] if values.shape[1] == 1 else values
    names = label_index(roles.labels(roles.tested))
    if values.shape[1] == 1:
        return pd.Series(values[:, 0], given.index, name=names[0] if len(names) == 1 else None)
    if chosen.reads != "columns":
        pairs = [names[numbers] for numbers in rolling_components(roles, chosen).T]
        names = pd.MultiIndex.from_arrays(pairs, names=["first", "second"])
    return pd.DataFrame(values, given.index, names, copy=False)
