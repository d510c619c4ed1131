"""One test on the whole series, and the estimates behind it."""

from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._measures import MeasureChoice, find_measure
from skcp._measures.sample import POOLED
from skcp._options import FunctionArguments
from skcp._prepare.limits import size_up
from skcp._prepare.options import Options
from skcp._prepare.series import select_series
from skcp._present.notes import announce
from skcp._questions.one_test import describe_whole_test
from skcp._road import result_of_test, start
from skcp._signatures import takes
from skcp._table.table import read_table
from skcp.results import ChangeTestResult


@takes(FunctionArguments)
def change_test(X: Any, measure: MeasureChoice = "kendall", **options: Any) -> ChangeTestResult:
    """Test whether a measure of the series changes anywhere.

    There is no search, so `alpha` only sets the threshold.

    Returns
    -------
    ChangeTestResult

    Examples
    --------
    >>> from skcp import change_test
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 200], [0.7, 0.0], random_state=0)
    >>> result = change_test(X)
    >>> result.pvalue < 0.001, round(result.change_point, -2), round(result.before, 1)
    (True, 300, 0.5)
    """
    checked = Options.of_call("change_test", FunctionArguments, options)
    prepared = start(read_table(X), find_measure(measure), checked)
    return result_of_test(prepared, describe_whole_test(prepared)[0])


def expanding(X: Any, measure: MeasureChoice = "kendall") -> Floats:
    """Return the measure on the first 1, 2, ... n rows in time, NaN where it is undefined.

    Parameters
    ----------
    X : table of shape (n, n_series)
        With several pairs of columns, the result is the mean over them.
    measure : str or callable, default="kendall"
        As in `change_test`.

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> from skcp import expanding
    >>> expanding([[1, 1], [2, 3], [3, 2], [4, 4]]).round(2).tolist()
    [nan, 1.0, 0.33, 0.67]
    """
    if (chosen := find_measure(measure)).reads == "response":
        raise ValueError(f"expanding does not take {chosen.title}. Use rolling, with min_periods.")
    table, options = read_table(X), Options(progress=True)  # which it lacks, so no note offers it
    announce(size_up(table, chosen, options))
    series = select_series(table, chosen.exact or chosen)
    announce(series.notes)
    sweep = series.sample.sweep_one(np.array([0]), series.sample.n_rows, POOLED)
    return series.rows.spread(sweep.prefix[0], np.nan)
