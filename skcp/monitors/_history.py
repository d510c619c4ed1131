"""The state of `ChangeMonitor`: a history, and the sums of the scores of the rows since."""

from typing import Any

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._checks import check_choice
from skcp._measures import MEASURES
from skcp._memory import check_memory
from skcp._online.plan import MONITORED
from skcp._prepare.costly_columns import costly_columns
from skcp._prepare.limits import check_width
from skcp._prepare.options import Options
from skcp._prepare.series import select_series
from skcp._present.notes import announce
from skcp._questions.history import far_out, history_notes, lockstep, moved_margins, plausible_range
from skcp._stats.sequential import (
    estimate_change,
    is_confirmed,
    learn_history,
    monitoring_statistics,
)
from skcp._table.diagnosis.refusals import refuse_empty_columns
from skcp._table.stream.reader import Reader, Update, whole_rows
from skcp._table.stream.row_labels import TimeBlock, join_blocks, merge_blocks
from skcp._table.table import Table
from skcp._table.times.clock import NUMBERS
from skcp.monitors._base import StreamEstimator

_DERIVED = ("_score", "_plausible")
_LATEST_ROWS = 512  # these are kept until the alarm, to tell whether a margin raised it


class HistoryWatcher(StreamEstimator):
    def _learn(self, table: Table, measure_name: str, alpha: float, omits: bool) -> None:
        measure = MEASURES[check_choice("measure", measure_name, MONITORED)]
        options = Options(alpha=alpha)
        if len(table.values) and not table.is_complete:
            refuse_empty_columns(table)
        n_rows, count = len(table.values), measure.n_components(len(table.names))
        check_width(measure, *table.values.shape)
        check_memory(8 * n_rows * count, f"Watching {count:,} pairs", "Pass fewer columns.")
        first = Reader.open(table, omits)
        announce(costly_columns(table, "fit on a history in which they have values"))
        series = select_series(whole_rows(table, omits), measure)
        announce(history_notes(table, series, options))
        deviations, threshold = learn_history(series.sample, options.alpha)
        announce(lockstep(series, watched := deviations > 0))

        with self._all_or_nothing():
            self._open_stream(first)
            self._pass(first, -len(first.values))  # to learn each column's ordinary runs
            values = first.values
            self._fitted_measure, self._history = measure_name, values[~np.isnan(values[:, 0])]
            self._components = series.sources[series.sample.components[watched]]
            self._deviations, self.threshold_ = deviations[watched], threshold
            # Blocks of monitored rows. A row of `_paths` holds the number of rows with values so
            # far, then the sum of the scores of each component; a block of zeros starts it off.
            self._paths = [np.zeros((1, 1 + len(self._components)))]
            self._times: list[TimeBlock] = []
            self._latest = self._history[:0].copy()
            self.statistic_, self.n_monitored_ = 0.0, 0
            self.alarm_: int | None = None
            self.change_point_: int | None = None
            self.pair_: tuple[Any, ...] | None = None
            self._derive_from_history()

    def _take(self, update: Update) -> None:
        values, labels = update.values, update.labels
        if len(values) == 0:
            return
        n_rows, count = self.n_monitored_ + len(values), len(self._components)
        check_memory(
            24 * n_rows * count,
            f"The sums of {count:,} pairs over {n_rows:,} rows",
            "Fit again on fewer columns, or use OnlineChangeDetector, whose state does not grow.",
        )
        has_values = ~np.isnan(values[:, 0])
        path = self._extend_path(values, has_values)
        statistics = monitoring_statistics(path, len(self._history))
        peaks = statistics.max(axis=1)
        announce(far_out(values[has_values], self._plausible, self._names))

        with self._all_or_nothing() as remarks:
            remarks += self._pass(update, self.n_monitored_)
            self._append(path, len(values) if labels is None else labels)
            if self.alarm_ is None:
                crossed = np.flatnonzero(peaks > self.threshold_)
                stop = crossed[0] + 1 if len(crossed) else len(values)
                latest = values[:stop][has_values[:stop]][-_LATEST_ROWS:]
                self._latest = np.concatenate([self._latest, latest])[-_LATEST_ROWS:]
                if len(crossed):
                    self._ring(self.n_monitored_ + int(stop) - 1, statistics[stop - 1].argmax())
            self.statistic_ = float(peaks[-1])
            self.n_monitored_ += len(values)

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

    def _append(self, path: Floats, labels: TimeBlock) -> None:
        """A block costs kilobytes, so merge them until each is twice as long as the next."""
        paths, times = [*self._paths, path], [*self._times, labels]
        while len(times) > 1 and len(paths[-2]) < 2 * len(paths[-1]):
            paths[-2:], times[-2:] = [np.concatenate(paths[-2:])], [merge_blocks(times[-2:])]
        self._paths, self._times = paths, times

    def _ring(self, row: int, component: Any) -> None:
        path = np.concatenate(self._paths)[: row + 2]
        self.alarm_, self.change_point_ = row, estimate_change(path[:, 0], path[:, 1 + component])
        self.pair_ = tuple(self._names[i] for i in self._components[component])
        columns, names = self._components[component], list(self.pair_)
        old, new = self._history[:, columns], self._latest[:, columns]
        low, high = self._plausible[:, columns]
        is_far_out = ((new < low) | (new > high)).mean() >= 0.5  # and so warned of already
        since = new[-int(path[-1, 0] - path[self.change_point_, 0]) :]
        measure, deviation = MEASURES[self._fitted_measure], self._deviations[component]
        if not (is_far_out or is_confirmed(measure, old, since, deviation)):
            announce(moved_margins(old, new, names, self._fitted_measure))
        self._latest = self._latest[:0].copy()

    def _spell_out_labels(self) -> None:
        spell_out = self._reader.timeline.spell_out
        self._times = [t if isinstance(t, int) else spell_out(t) for t in self._times]

    def _stored_attributes(self) -> dict[str, Any]:
        stored = {k: v for k, v in super()._stored_attributes().items() if k not in _DERIVED}
        if "_paths" in stored:
            stored |= {"_paths": np.concatenate(self._paths), "_times": join_blocks(self._times)}
        return stored

    def _from_format_1(self) -> None:
        if "_history" in vars(self):
            self._latest = self._history[:0].copy()
            # It holds a spreadsheet's serial dates as numbers, and later ones must match.
            self.__dict__["_text_format"] = vars(self)["_text_format"] or NUMBERS

    def _from_format_2(self) -> None:
        super()._from_format_2()
        if "_history" in vars(self):
            self._stream_from_format_2(np.vstack([self._history, self._latest])[-1])

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        stored = vars(self)
        if "_paths" in stored:
            times = self.n_monitored_ if stored["_times"] is None else stored["_times"]
            self._paths, self._times = [stored["_paths"]], [times]
            self._derive_from_history()
