"""How dependent series are, and whether that differs between periods that were known beforehand."""

from collections.abc import Sequence
from typing import Any

from skcp._measures import MeasureChoice, find_whole_measure
from skcp._options import ComparisonArguments, DependenceArguments
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared
from skcp._questions.comparison import (
    compare,
    compare_profiles,
    estimates_without_given,
    period_of_rows,
)
from skcp._questions.dependence import describe_dependence, describe_profile_of_lags
from skcp._road import context_of, start
from skcp._signatures import takes
from skcp._table.periods import read_periods
from skcp._table.table import read_table
from skcp._table.times.durations import format_lag
from skcp.results import DependenceResult, PeriodComparison


@takes(DependenceArguments)
def dependence(X: Any, measure: MeasureChoice = "kendall", **options: Any) -> DependenceResult:
    """Estimate how dependent the series are, with an interval that allows for their memory.

    With several lags it gives their profile, and says which series leads. "auto" margins then take
    the innovations of smooth columns, so that the peak is sharp.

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
    checked = Options.of_call("dependence", DependenceArguments, options)
    if (chosen := find_whole_measure(measure, checked.variant)).terms == "offset":
        raise ValueError(
            "An offset says nothing of dependence, and has a meaning only beside another. Pass "
            "measure='slope', or use compare_periods(X, at, 'offset')."
        )
    prepared = start(read_table(X), chosen, checked)
    describe = describe_profile_of_lags if checked.is_profile else describe_dependence
    found: dict[str, Any] = {"lag": checked.lags[0]} | describe(prepared)
    return DependenceResult(**found, _context=_context(prepared))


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
    checked = Options.of_call("compare_periods", ComparisonArguments, options)
    chosen, periods = find_whole_measure(measure, checked.variant), read_periods(X, at, by)
    prepared = start(periods.table, chosen, checked)
    labels, notes = period_of_rows(prepared, periods)
    context = _context(prepared, notes) | {"without": estimates_without_given(prepared, periods)}
    is_profile = checked.is_profile and chosen.terms != "offset"  # whose lags are only its terms
    found = (compare_profiles if is_profile else compare)(prepared, labels, periods.names)
    return PeriodComparison(**{"lag": checked.lags[0]} | found, _context=context)


def _context(prepared: Prepared, notes: Sequence[Note] = ()) -> dict[str, Any]:
    return context_of(prepared, notes) | {
        "if_unrelated": prepared.measure.if_unrelated,
        "lag": "0" if prepared.options.is_profile else format_lag(prepared.options.lags[0]),
        "n_rows": prepared.sample.n_rows,
    }
