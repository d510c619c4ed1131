"""The result of one test."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from skcp._analysis.margins import margins_table, unchecked
from skcp._arrays import Floats
from skcp._reports.one_test import one_line, result_report
from skcp._storage import PlainPickle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ChangeTestResult"]


@dataclass(frozen=True, eq=False)
class ChangeTestResult(PlainPickle):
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

    @property
    def time(self) -> Any:
        return None if self._times is None else self._times[self.change_point]

    @property
    def margins(self) -> pd.DataFrame:
        return margins_table(self._margins)

    def _from_format_1(self) -> None:
        margins = unchecked(dict.fromkeys(self.pair or ()))
        vars(self).update(lag=None, _min_change=0.0, _margins=margins)

    def __repr__(self) -> str:
        return one_line(self)

    def _repr_html_(self) -> str:
        return result_report(self)._repr_html_()

    def plot(self, *, figure: Any = None, ax: Any = None) -> "Figure":
        """Draw the process, its threshold and the change. Needs the extra ``plot``.

        To draw on an empty figure or on axes of your own, pass `figure` or `ax`.
        """
        from skcp._plots.figures import draw_test  # matplotlib is optional

        span = self.ci_low, self.change_point, self.ci_high
        return draw_test(self._times, self.process, self.threshold, self.pvalue, span, figure, ax)
