"""Watch a live series for a change from a stable history."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skcp._analysis.options import Options
from skcp._analysis.series import Series, select_series
from skcp._analysis.whole_series import run_whole_test
from skcp._arrays import Floats, Mask
from skcp._checks import check_choice, listed, warn
from skcp._inference.sequential import estimate_change, learn_history, monitoring_statistics
from skcp._input.diagnostics import plausible_range, warn_if_far_out
from skcp._input.fitted_columns import read_for_fit, record_columns
from skcp._input.stream import TimeBlock, join_blocks, read_update, time_at
from skcp._input.table import format_time
from skcp._measures import MEASURES
from skcp._search.changes import find_changes
from skcp._storage import PlainPickle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ChangeMonitor"]

_MONITORED = [name for name, measure in MEASURES.items() if measure.influence_function]
_DERIVED = ("_score", "_plausible")


class ChangeMonitor(PlainPickle, BaseEstimator):
    """Raise an alarm when a measure departs from its value in a stable history.

    Each new row is scored by its influence on the history's estimate. The alarm rings when the
    sum of the scores crosses a boundary which, without a change, it ever crosses with
    probability `alpha`, however long the monitor runs.

    Parameters
    ----------
    measure : str, default="kendall"
        "kendall", "pearson", "spearman", "gini", "variance" or "mean". With several pairs or
        columns, all are watched and share `alpha`.
    alpha : float, default=0.05
        The chance of a false alarm, ever.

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

    def __init__(self, measure: str = "kendall", alpha: float = 0.05) -> None:
        self.measure = measure
        self.alpha = alpha

    def fit(self, history: Any, y: Any = None) -> Self:
        """Learn a stable stretch, and forget any rows monitored so far. `y` is ignored."""
        measure = MEASURES[check_choice("measure", self.measure, _MONITORED)]
        options, table = Options(alpha=self.alpha), read_for_fit(history, y)
        series = select_series(table, measure)
        _warn_if_unstable(series, options)
        deviations, threshold = learn_history(series.sample, options.alpha)
        watched = _watched_components(series, deviations)

        self._fitted_measure, self._names = self.measure, table.names
        self._history = table.in_time_order(table.values)
        self._history = self._history[~np.isnan(self._history[:, 0])]  # a copy
        self._components = np.flatnonzero(series.varying)[series.sample.components[watched]]
        self._deviations, self.threshold_ = deviations[watched], threshold
        self._text_format = table.clock.text_format
        self._last_time = (
            series.rows.times([len(self._history) - 1]) if table.clock.is_time else None
        )

        # A block for each update. A row of `_paths` holds the number of rows with values so far,
        # then the sum of the scores of each component; a first block of zeros starts it off.
        self._paths = [np.zeros((1, 1 + len(self._components)))]
        self._times: list[TimeBlock] = []
        self.statistic_, self.n_monitored_ = 0.0, 0
        self.alarm_: int | None = None
        self.change_point_: int | None = None
        self.pair_: tuple[Any, ...] | None = None
        self._derive_from_history()
        record_columns(self, table)
        return self

    def update(self, rows: Any) -> Self:
        """Take one row or many. A row with no value at all is counted but changes nothing.

        Bad rows raise an error and leave the monitor as it was.
        """
        check_is_fitted(self)
        values, times, are_times = read_update(
            rows, self._names, self._text_format, self._last_time
        )
        if len(values) == 0:
            return self
        has_values = ~np.isnan(values[:, 0])
        path = self._extend_path(values, has_values)
        statistics = monitoring_statistics(path, len(self._history))
        peaks = statistics.max(axis=1)
        warn_if_far_out(values[has_values], self._plausible, self._names)

        self._paths.append(path)
        self._times.append(len(values) if times is None else times)
        if are_times and times is not None and has_values.any():
            self._last_time = times[has_values][-1:]
        if self.alarm_ is None and (peaks > self.threshold_).any():
            row = int(np.argmax(peaks > self.threshold_))
            self._ring(self.n_monitored_ + row, int(statistics[row].argmax()))
        self.statistic_ = float(peaks[-1])
        self.n_monitored_ += len(values)
        return self

    @property
    def alarm_time_(self) -> Any:
        return time_at(self._times, self.alarm_)

    @property
    def change_time_(self) -> Any:
        return time_at(self._times, self.change_point_)

    def plot(self) -> "Figure":
        """Draw the statistic so far, its threshold and any alarm. Needs the extra ``plot``."""
        from skcp._plots.figures import draw_monitor  # matplotlib is optional

        check_is_fitted(self)
        statistics = monitoring_statistics(np.concatenate(self._paths)[1:], len(self._history))
        events = {"estimated change": self.change_point_, "alarm": self.alarm_}
        return draw_monitor(
            join_blocks(self._times), statistics.max(axis=1), self.threshold_, events
        )

    def _derive_from_history(self) -> None:
        """Set the attributes that a pickle leaves out."""
        measure = MEASURES[self._fitted_measure]
        assert measure.influence_function is not None
        self._score = measure.influence_function(self._history.T, self._components)
        self._plausible = plausible_range(self._history)

    def _extend_path(self, values: Floats, has_values: Mask) -> Floats:
        steps, columns = np.zeros((len(values), 1 + len(self._components))), values[has_values].T
        steps[:, 0] = has_values
        with np.errstate(over="ignore", invalid="ignore"):
            steps[has_values, 1:] = self._score(columns).T / self._deviations
            steps[0] += self._paths[-1][-1]
            path = steps.cumsum(axis=0)  # row by row, so the cuts of the stream do not matter
        if not np.isfinite(path[-1]).all():
            row = np.isfinite(path).all(axis=1).argmin()
            raise ValueError(
                f"Row {row} of the update, {values[row]}, is so far from the history that its "
                "score overflows. Mend that row."
            )
        return path

    def _ring(self, row: int, component: int) -> None:
        path = np.concatenate(self._paths)[: row + 2]
        self.alarm_, self.change_point_ = row, estimate_change(path[:, 0], path[:, 1 + component])
        self.pair_ = tuple(self._names[i] for i in self._components[component])

    def _stored_attributes(self) -> dict[str, Any]:
        stored = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        if "_paths" in stored:
            stored |= {"_paths": np.concatenate(self._paths), "_times": join_blocks(self._times)}
        return stored

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        stored = vars(self)
        if "_paths" in stored:
            times = self.n_monitored_ if stored["_times"] is None else stored["_times"]
            self._paths, self._times = [stored["_paths"]], [times]
            self._derive_from_history()


def _warn_if_unstable(series: Series, options: Options) -> None:
    settings = options.settings(series.sample.n_rows)
    _, whole = run_whole_test(series, settings, options.workers)
    pvalue, changes = find_changes(series.sample, whole, settings, options.workers, "seeded", None)
    if changes:
        last = [changes[-1].position]
        time, (row,) = series.rows.times(last)[0], series.rows.positions(last)
        where = f"row {row}" + ("" if time is None else f" ({format_time(time)})")
        warn(
            f"The history is not stable: the offline test finds a change at {where}, with "
            f"p = {pvalue:.2g}. Alarms are then unreliable. Fit on the rows from that change on."
        )


def _watched_components(series: Series, deviations: Floats) -> Mask:
    watched = deviations > 0
    if not watched.all():
        problem = (
            f"{series.sample.measure.title} of {listed(series.pair(int(watched.argmin())))} has no "
            "sampling error in the history, as when two columns move in lockstep"
        )
        if not watched.any():
            raise ValueError(f"There is nothing to monitor: {problem}. Pass other series.")
        warn(f"{(~watched).sum()} pair(s) or column(s) are not monitored: {problem}.")
    return watched
