"""What the functions return."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import check_flag
from skcp._measures import BY_TITLE
from skcp._present.document import Report
from skcp._present.estimate_summaries import comparison_report, dependence_report
from skcp._present.margin_words import margins_table, unchecked
from skcp._present.one_test_summary import one_line, result_report, shown_fields
from skcp._questions.matrices import as_correlation, square
from skcp._storage import PlainPickle
from skcp._table.schema import label_index
from skcp._table.times.durations import read_duration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ChangeTestResult", "DependenceResult", "PeriodComparison"]


class _Result(PlainPickle):
    def summary(self) -> str:
        """Return a short report. A notebook shows it as tables."""
        return self._report()

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    def _report(self) -> Report:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ChangeTestResult(_Result):
    """The outcome of one test for a change anywhere in the series.

    With more than one pair of columns, the estimates and the process belong to the series that
    gave the p-value: `pair`, or the mean over all pairs when `pair` is None.

    Attributes
    ----------
    statistic : float
        The maximum of `process`, before any correction.
    pvalue : float
        For no change, or none larger than ``min_change``.
    change_point : int
        The position in X of the first row after the most likely change. It is given whatever
        the p-value, so look at that first.
    ci_low, ci_high : int
        The ends, both included, of a 95% interval for `change_point`.
    time : object
        The time of that row, or None if X has none.
    estimate, before, after : float
        The measure on the whole series, before the change and from it on.
    bandwidth : float
    long_run_variance : float
        That of ``sqrt(n) * estimate``.
    threshold : float
        The statistic above which the p-value is under ``alpha``.
    pair : tuple or None
        The labels of the columns that were tested.
    lag : int, Timedelta or None
        The lag at which the dependence changed most. None if it was stored by release 0.1.0.
    process : ndarray of shape (n,)
        The studentised CUSUM process. Entry ``k - 1`` belongs to the split after ``k`` rows, and
        is 0 where trimmed.
    margins : DataFrame
        A row for each column of X: what was `found` in it, and its `treatment`. The estimates
        are those of the columns as treated.
    raw_estimate : float
        The measure on the whole series, with the columns as given. NaN if a column was treated
        and the result was stored by release 0.2.0.
    season_profile : DataFrame or None
        With `season`, the measure at each phase, as in a detector's `season_profile_`.
    """

    statistic: float
    pvalue: float
    change_point: int
    ci_low: int
    ci_high: int
    estimate: float
    before: float
    after: float
    bandwidth: float
    long_run_variance: float
    threshold: float
    pair: tuple[Hashable, ...] | None
    process: Floats = field(repr=False)
    _times: pd.Index | None = field(repr=False)
    lag: int | pd.Timedelta | None = 0
    _min_change: float = field(default=0.0, repr=False)
    _margins: Sequence[tuple[Hashable, str, str]] = field(default=(), repr=False)
    raw_estimate: float = field(default=nan, repr=False)
    season_profile: pd.DataFrame | None = field(default=None, repr=False)
    _given: Sequence[Hashable] = field(default=(), repr=False)
    _response: Any = field(default=None, repr=False)  # its terms and its subject, if it is one

    @property
    def time(self) -> Any:
        return None if self._times is None else self._times[self.change_point]

    @property
    def margins(self) -> pd.DataFrame:
        return margins_table(self._margins)

    def _from_format_1(self) -> None:
        margins = unchecked(dict.fromkeys(self.pair or ()))
        vars(self).update(lag=None, _min_change=0.0, _margins=margins)

    def _from_format_2(self) -> None:
        is_as_given = all(treatment == "raw" for *_, treatment in self._margins)
        vars(self).update(raw_estimate=self.estimate if is_as_given else nan, season_profile=None)

    def _from_format_3(self) -> None:
        vars(self).update(_given=())

    def __repr__(self) -> str:
        return one_line(self)

    def _report(self) -> Report:
        return result_report(self)

    def to_frame(self) -> pd.DataFrame:
        """Return one row, with a column for each attribute that is a single value."""
        return pd.DataFrame([{name: getattr(self, name) for name in shown_fields(self)}])

    def plot(self, *, figure: Any = None, ax: Any = None) -> "Figure":
        """Draw the process, its threshold and the change. Needs the extra ``plot``.

        To draw on an empty figure or on axes of your own, pass `figure` or `ax`.
        """
        from skcp._present.figures.processes import draw_test  # matplotlib is optional

        span = self.ci_low, self.change_point, self.ci_high
        return draw_test(self._times, self.process, self.threshold, self.pvalue, span, figure, ax)


class _Estimated(_Result):
    _context: dict[str, Any]

    @property
    def margins(self) -> pd.DataFrame:
        return margins_table(self._context["margins"])

    def _from_format_3(self) -> None:
        super()._from_format_3()
        lag = self._context["lag"]
        vars(self)["lag"] = int(lag) if lag.lstrip("-").isdigit() else read_duration(lag)


@dataclass(frozen=True, eq=False, repr=False)
class DependenceResult(_Estimated):
    """A measure on the whole series. With several pairs, the numbers are of their mean.

    Slopes have no mean, so they are then of the clearest, and `pvalue` is for all.

    Attributes
    ----------
    estimate, std_error : float
        On the columns as treated.
    raw_estimate : float
        On the columns as given.
    ci_low, ci_high : float
        The ends of an interval at the level ``1 - alpha``.
    pvalue : float
        For a measure of zero; for tail dependence, for the value that unrelated series have.
    effective_rows : float
        The number of independent rows that would give the same standard error.
    pairs : DataFrame
        The same for each pair (`first`, `second`), with Benjamini and Hochberg's `qvalue`. A pair
        that shares under 10 rows has missing values.
    margins : DataFrame
        A row for each column of X: what was `found` in it, and its `treatment`.
    lags : DataFrame or None
        With several lags, a row for each pair and `lag`: its `estimate`, and a band from `ci_low`
        to `ci_high` that holds at all lags together. `pvalue` is then for no dependence at any lag,
        and the other numbers are those of the clearest pair at `lag`. `pairs` has each pair's.
    lag : int or Timedelta
        The strongest. If it is positive, the second series leads.
    lag_interval : tuple or None
        The least and the greatest lag that cannot be told from the strongest.
    """

    estimate: float
    raw_estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    pvalue: float
    effective_rows: float
    pairs: pd.DataFrame
    _context: dict[str, Any]
    lags: pd.DataFrame | None = None
    lag: int | pd.Timedelta = 0
    lag_interval: tuple[Any, Any] | None = None

    def matrix(self, correlation: bool = False) -> pd.DataFrame:
        """Return the estimates as a labelled square. A slope is of the row on the column.

        With `correlation`, return the nearest positive definite Pearson matrix that they imply,
        as an optimiser or a Cholesky factorisation needs it.
        """
        pairs, is_lagged = self.pairs[["first", "second"]], self.lags is not None or bool(self.lag)
        used = pd.unique(pairs.to_numpy().ravel())
        labels = label_index(
            list(dict.fromkeys([*filter(set(used).__contains__, self._context["columns"]), *used]))
        )
        places = np.column_stack(
            [labels.get_indexer(label_index(list(pairs[side]))) for side in pairs]
        )
        measure = BY_TITLE.get(self._context["measure"])
        found = square(labels, places, self.pairs["estimate"].to_numpy(), measure, is_lagged)
        return (
            as_correlation(found, measure, is_lagged)
            if check_flag("correlation", correlation)
            else found
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `pairs`, or with several lags of `lags`."""
        return (self.pairs if self.lags is None else self.lags).copy()

    def plot(self, *, figure: Any = None, ax: Any = None) -> "Figure":
        """Draw the strongest pairs, or with several lags the correlogram. Needs the extra ``plot``.

        To draw on an empty figure or on axes of your own, pass `figure` or `ax`.
        """
        from skcp._present.figures.error_bars import draw_pairs  # matplotlib is optional
        from skcp._present.figures.leads import draw_correlogram

        if self.lags is not None:
            return draw_correlogram(self, figure, ax)
        return draw_pairs(self.pairs, self._context, figure, ax)

    def _report(self) -> Report:
        return dependence_report(self)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodComparison(_Estimated):
    """A measure in each of some periods. With several pairs, the numbers are of their mean.

    Slopes have no mean, so they are then of the clearest, and `pvalue` is for all.

    Attributes
    ----------
    difference, ci_low, ci_high : float or None
        The second period's estimate less the first's, and an interval for that at the level
        ``1 - alpha``. None with more than two periods.
    pvalue : float
        For the same value in all periods.
    periods : DataFrame
        A row for each, by its first time or its group: `rows`, `estimate`, `ci_low`, `ci_high`.
    pairs : DataFrame
        A row for each pair: `first`, `second`, `difference`, `ci_low`, `ci_high`, `pvalue`, and
        Benjamini and Hochberg's `qvalue`.
    margins : DataFrame
        A row for each column of X: what was `found` in it, and its `treatment`.
    lag : int or Timedelta
        Of several, the one that differs most, which `difference` is for. `pvalue` is then for the
        same profile in all periods. `periods` gains each one's lead (`lag`, `lag_low`, `lag_high`),
        which its estimate is for, and its `pvalue` for no dependence at any lag.
    """

    difference: float | None
    ci_low: float | None
    ci_high: float | None
    pvalue: float
    periods: pd.DataFrame
    pairs: pd.DataFrame
    _context: dict[str, Any]
    lag: int | pd.Timedelta = 0

    def plot(self, *, figure: Any = None, ax: Any = None) -> "Figure":
        """Draw each period's estimate with its interval. Needs the extra ``plot``.

        To draw on an empty figure or on axes of your own, pass `figure` or `ax`.
        """
        from skcp._present.figures.error_bars import draw_periods  # matplotlib is optional

        return draw_periods(self.periods, self.pvalue, self._context, figure, ax)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `periods`."""
        return self.periods.copy()

    def _report(self) -> Report:
        return comparison_report(self)
