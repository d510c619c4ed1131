"""One test on the whole series, and the estimates behind it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._estimators.options import Options
from skcp._estimators.result import ChangeTestResult
from skcp._inference.cusum import before_and_after, zero_if_constant
from skcp._inference.evidence import examine
from skcp._inference.settings import Settings
from skcp._input.diagnostics import warn_if_short, warn_if_wandering
from skcp._input.series import Series, select_series
from skcp._input.table import read_table
from skcp._measures import find_measure
from skcp._measures.sample import POOLED
from skcp._parallel import Workers
from skcp._search.findings import Finding, to_findings

MeasureChoice = str | Callable[[Floats, Floats], float]


def change_test(X: Any, measure: MeasureChoice = "kendall", **options: Any) -> ChangeTestResult:
    """Test whether a measure of the series changes anywhere.

    Parameters
    ----------
    X : table of shape (n, n_series)
        A row for each time and a column for each series: returns, not prices.
    measure : str or callable, default="kendall"
        ``"kendall"``, ``"pearson"``, ``"spearman"``, ``"spearman-global"``, ``"gini"``,
        ``"variance"``, ``"mean"``, ``"spatial-kendall"``, or a symmetric function of two rows.
    **options
        Those of `KendallChangePointDetector`, with the same defaults, except
        `max_change_points`, `search` and `features`. `alpha` only sets the threshold.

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
    checked = Options.for_one_test("change_test", options)
    series = select_series(read_table(X), find_measure(measure), checked.lag, checked.nan_policy)
    return run_whole_test(series, checked.settings(series.sample.n_rows), checked.workers)[0]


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
    series = select_series(read_table(X), find_measure(measure))
    sweep = series.sample.sweep_one(np.array([0]), series.sample.n_rows, POOLED)
    return series.rows.spread(sweep.prefix[0], np.nan)


def run_whole_test(
    series: Series, settings: Settings, workers: Workers
) -> tuple[ChangeTestResult, Finding]:
    warn_if_short(series.sample.n_rows, len(series.names))
    warn_if_wandering(series.columns, series.names)
    starts, n = np.array([0]), series.sample.n_rows
    evidence = examine(series.sample, starts, n, settings, workers)
    (found,), lead = to_findings(evidence, starts, settings), evidence.lead
    before, after = before_and_after(lead, np.array([found.position]))
    low, position, high = series.rows.positions([found.low, found.position, found.high]).tolist()
    variance, source = float(lead.variance[0]), int(evidence.source[0])

    process = np.abs(lead.process[0], out=lead.process[0])
    process /= np.sqrt(variance) or np.inf
    # One bootstrap test claims no more than its resamples show.
    floor = 1 / (settings.n_resamples + 1) if settings.calibration == "multiplier" else 0.0
    result = ChangeTestResult(
        statistic=found.statistic,
        pvalue=max(floor, float(np.exp(found.log_pvalue))),
        change_point=position,
        ci_low=min(low, high),
        ci_high=max(low, high),
        estimate=float(zero_if_constant(lead.prefix[0, -1], n)),
        before=float(before[0]),
        after=float(after[0]),
        bandwidth=float(lead.bandwidth[0]),
        long_run_variance=variance,
        threshold=float(evidence.threshold[0]),
        pair=None if source == POOLED else series.pair(source),
        process=series.rows.spread(process, 0.0),
        _times=series.rows.clock.times,
    )
    return result, found
