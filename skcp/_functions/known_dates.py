"""How dependent series are, and whether that differs between periods that were known beforehand."""

from typing import Any

from skcp._measures import MeasureChoice, find_whole_measure
from skcp._options import ComparisonArguments, DependenceArguments, Variant
from skcp._prepare.options import Options
from skcp._questions.known_dates import describe_dependence, describe_periods
from skcp._signatures import takes
from skcp._table.periods import read_periods
from skcp._table.table import read_table
from skcp.results import DependenceResult, PeriodComparison


@takes(DependenceArguments)
def dependence(
    X: Any, measure: MeasureChoice = "kendall", *, variant: Variant = "a", **options: Any
) -> DependenceResult:
    """Estimate how dependent the series are, with an interval that allows for their memory.

    Returns
    -------
    DependenceResult

    Examples
    --------
    >>> from skcp import dependence
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series(1000, 0.5, model="ar1", ar=0.5, random_state=0)
    >>> result = dependence(X)
    >>> result.ci_low < 1 / 3 < result.ci_high, result.effective_rows < 800
    (True, True)
    """
    checked = Options.for_estimates("dependence", options)
    chosen = find_whole_measure(measure, variant)
    return DependenceResult(**describe_dependence(read_table(X), chosen, checked))


@takes(ComparisonArguments)
def compare_periods(
    X: Any, at: Any = None, measure: MeasureChoice = "kendall", *, by: Any = None, **options: Any
) -> PeriodComparison:
    """Test whether the dependence differs after a known date, or between known groups of rows.

    The date must not come from looking at the data. For one that does, use `change_test`.

    Returns
    -------
    PeriodComparison

    Examples
    --------
    >>> from skcp import compare_periods
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 200], [0.7, 0.0], random_state=0)
    >>> result = compare_periods(X, at=300)
    >>> round(result.difference, 1), result.pvalue < 0.001
    (-0.5, True)
    """
    checked = Options.for_estimates("compare_periods", options)
    chosen = find_whole_measure(measure)
    return PeriodComparison(**describe_periods(read_periods(X, at, by), chosen, checked))
