"""Watch live series: against one stable history, or regime after regime."""

from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Array, Floats, Ints
from skcp._checks import check_choice
from skcp._estimators import FeatureMaker
from skcp._measures import MEASURES
from skcp._online.plan import Plan
from skcp._options import NanPolicy, OnlineOptions, WholeRowPolicy
from skcp._prepare.options import Options, check_features
from skcp._prepare.prepared import prepare
from skcp._present.stream_summaries import monitor_report, stream_report
from skcp._questions.scores import forecast_score
from skcp._signatures import with_parameters
from skcp._stats.sequential import monitoring_statistics
from skcp._table.fitted_columns import read_and_compare, read_for_fit
from skcp._table.labels import check_labels
from skcp._table.stream.row_labels import join_blocks, time_at
from skcp.monitors._history import HistoryWatcher
from skcp.monitors._online import RegimeWatcher
from skcp.monitors._tables import Replay, alarm_table, margin_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Array", "ChangeMonitor", "NanPolicy", "OnlineChangeDetector", "check_features"]


class ChangeMonitor(HistoryWatcher):
    """Raise an alarm when a measure departs from its value in a stable history.

    Each new row is scored by its influence on the history's estimate. The alarm rings when the
    sum of the scores crosses a boundary which, without a change, it ever crosses with
    probability `alpha`, however long the monitor runs. It slows with age and stops at its first
    alarm; `OnlineChangeDetector` does neither.

    Parameters
    ----------
    measure : str, default="kendall"
        "kendall", "pearson", "spearman", "gini", "variance" or "mean". With several pairs or
        columns, all are watched and share `alpha`.
    alpha : float, default=0.05
        The chance of a false alarm, ever.
    nan_policy : {"raise", "omit"}, default="raise"
        What to do with a row in which only some values are missing. "omit" skips it, though it
        still counts as a position.

    Attributes
    ----------
    statistic_, threshold_ : float
        The alarm rings at the first row where the statistic exceeds the threshold.
    alarm_, change_point_ : int or None
        That row, and the estimated first row of the new regime, counted from the first monitored
        row. Once set, they stay; call `fit` to start again.
    alarm_time_, change_time_ : object
        Their times, or None.
    pair_ : tuple or None
        The labels of the columns that raised the alarm.
    n_monitored_ : int
        The number of rows given to `update`.

    Examples
    --------
    >>> from skcp import ChangeMonitor
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([700, 300], [0.7, -0.3], random_state=0)
    >>> monitor = ChangeMonitor().fit(X[:500])
    >>> monitor.update(X[500:700]).alarm_ is None
    True
    >>> 200 < monitor.update(X[700:]).alarm_ < 300
    True
    """

    def __init__(
        self, measure: str = "kendall", alpha: float = 0.05, *, nan_policy: WholeRowPolicy = "raise"
    ) -> None:
        self.measure = measure
        self.alpha = alpha
        self.nan_policy = nan_policy

    def fit(self, X: Any = None, y: Any = None, *, history: Any = None) -> Self:
        """Learn a stable stretch, and forget any rows monitored so far.

        The stretch may be passed as `X` or as `history`. `y` is ignored.
        """
        if (X is None) == (history is None):
            raise ValueError("fit needs one stable stretch: pass it as X or as history, not None.")
        table = read_for_fit(history if X is None else X, y)
        policy = check_choice("nan_policy", self.nan_policy, get_args(WholeRowPolicy))
        self._learn(table, self.measure, self.alpha, policy == "omit")
        return self

    def update(self, rows: Any) -> Self:
        """Take one row or many. A row with no value at all is counted but changes nothing.

        Bad rows raise an error and leave the monitor as it was.
        """
        check_is_fitted(self)
        self._take(self._reader.read(rows))
        return self

    @property
    def alarm_time_(self) -> Any:
        return time_at(self._times, self.alarm_)

    @property
    def change_time_(self) -> Any:
        return time_at(self._times, self.change_point_)

    def summary(self) -> str:
        """Return a short report on the rows so far. A notebook shows it as tables."""
        check_is_fitted(self)
        title = MEASURES[self._fitted_measure].title
        return monitor_report(self, title, self._names, len(self._history))

    def plot(self, *, figure: Any = None, ax: Any = None) -> "Figure":
        """Draw the statistic so far, its threshold and any alarm. Needs the extra ``plot``.

        Pass a `figure` or an `ax` to draw on your own.
        """
        from skcp._present.figures.processes import draw_monitor  # matplotlib is optional

        check_is_fitted(self)
        statistics = monitoring_statistics(np.concatenate(self._paths)[1:], len(self._history))
        events = {"estimated change": self.change_point_, "alarm": self.alarm_}
        peaks = statistics.max(axis=1)
        return draw_monitor(join_blocks(self._times), peaks, self.threshold_, events, figure, ax)


class OnlineChangeDetector(OnlineOptions, RegimeWatcher, FeatureMaker):
    """Cut a live stream into regimes, as quick to alarm after a year as on the first day.

    It learns a regime from its first rows, then compares the latest rows with all earlier ones,
    for windows of every length. At an alarm it dates the change, and learns the new regime from
    there. Nothing looks ahead, so its output may feed a forecast.

    Attributes
    ----------
    drift_detected : bool
        Whether the last update raised an alarm.
    alarms_ : pandas.DataFrame
        A row for each alarm: its position and time (`alarm`, `alarm_time`), those of the first
        row of the new regime (`position`, `time`), the estimates `before` and `after`, and the
        `pair` of columns. Positions count from the first row ever given.
    estimate_ : float
        The measure in the current regime so far; with several pairs or columns, their mean.
    statistic_ : float
        The evidence for a change, as a share of what an alarm takes; 0 during a warm-up.
    margins_ : pandas.DataFrame
        What was `found` in each column at the start of the regime, and its `treatment`.
    n_monitored_ : int
        The number of rows given so far.

    Examples
    --------
    >>> from skcp import OnlineChangeDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([1000, 1000, 1000], [0.7, -0.3, 0.7], random_state=0)
    >>> detector = OnlineChangeDetector()
    >>> sum(detector.update(row).drift_detected for row in X)
    2
    >>> detector.alarms_["position"].round(-2).tolist()
    [1000, 2000]
    """

    __doc__ = with_parameters(__doc__, OnlineOptions)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Forget everything, then take the rows of X. `y` is ignored."""
        self._fit(X, y)
        return self

    def update(self, rows: Any) -> Self:
        """Take one row or many; this needs no `fit`. Bad rows raise an error and change nothing.

        A row with no value at all only counts as a position. The options are those in force at
        the first row, until the next `fit`.
        """
        if self._waiting is not None and self._waiting.admit(rows):
            self._drift_detected = False
        elif "_segmenter" in vars(self):
            self._go_on(rows)
        else:
            self._start_with_rows(rows, self._plan(), self.nan_policy == "omit")
        return self

    def fit_predict(self, X: Any, y: Any = None) -> Ints:
        """Fit, and return the number of alarms up to each row."""
        return self._fit(X, y)["segment"]

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fit, and return the columns named by `features`."""
        return self._fit(X, y).stack(self._features())

    def predict(self, X: Any) -> Ints:
        """Run through X, and change nothing; return the number of alarms up to each row."""
        return self._replay(X)["segment"]

    def transform(self, X: Any) -> Floats:
        """Run through X, and change nothing; return the `features`, none from a later row."""
        return self._replay(X).stack(self._features())

    def score(self, X: Any, y: Any = None) -> float:
        """Run through X and rate the result; higher is better.

        With the true segment of each row in `y`, this is the adjusted Rand index of `predict`.
        Without, it is how well each `estimate_` foretells the next row: the share of the squared
        error that it saves, against taking the measure to be zero.
        """
        from sklearn.metrics import adjusted_rand_score  # slow to import

        found = self._replay(X)
        if y is not None:
            return float(adjusted_rand_score(check_labels(y, len(found["age"])), found["segment"]))
        options = Options.of(self).but(margins="auto", nan_policy="omit")  # alike for all settings
        return forecast_score(
            prepare(found.table, found.segmenter.plan.measure, options), found.trace[0]
        )

    def summary(self) -> str:
        """Return a short report on the rows so far. A notebook shows it as tables."""
        segmenter = self._settled()._fitted_segmenter()
        return stream_report(self, segmenter.plan, self._names, segmenter.regime is None)

    def plot(self, X: Any, *, figure: Any = None) -> "Figure":
        """Replay X and draw it with its alarms and dated changes. Needs the extra ``plot``.

        Pass a `figure` to draw on your own.
        """
        from skcp._present.figures.streams import draw_stream  # matplotlib is optional

        found = self._replay(X)
        lines = found["estimate"], found["statistic"]
        return draw_stream(found.table, found.segmenter.plan, *lines, found.events(), figure)

    @property
    def drift_detected(self) -> bool:
        return self._drift_detected

    @property
    def estimate_(self) -> float:
        return float(self._latest().estimate)

    @property
    def statistic_(self) -> float:
        return self._latest().statistic

    @property
    def n_monitored_(self) -> int:
        n_waiting = len(self._waiting.preview.rows) if self._waiting else 0
        return self._fitted_segmenter().n_given + n_waiting

    @property
    def alarms_(self) -> pd.DataFrame:
        return alarm_table(self._fitted_segmenter(), self._labels, self._names)

    @property
    def margins_(self) -> pd.DataFrame:
        return margin_table(self._fitted_segmenter(), self._names)

    def _fit(self, X: Any, y: Any) -> Replay:
        return self._start(X, read_for_fit(X, y), self._plan(), self.nan_policy == "omit")

    def _replay(self, X: Any) -> Replay:
        table, plan = read_and_compare(self, X), self._plan()
        if self.carry_over:
            return self._go_on_aside(X, table)
        return Replay.of(table, plan, self.nan_policy == "omit")

    def _plan(self) -> Plan:
        return Plan.of(self.measure, Options.of(self))
