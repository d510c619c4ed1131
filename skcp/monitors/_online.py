"""The state of `OnlineChangeDetector`: a segmenter, and the labels of some of its rows."""

from copy import deepcopy
from typing import Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Floats
from skcp._input.stream import Update, open_with
from skcp._input.table import Table
from skcp._streaming.plan import Plan
from skcp._streaming.segmenter import Segmenter
from skcp.monitors._base import StreamEstimator
from skcp.monitors._tables import Replay, keep_labels


class RegimeWatcher(StreamEstimator):
    def _fitted_segmenter(self) -> Segmenter:
        check_is_fitted(self)
        return self._segmenter

    def _start(self, table: Table, plan: Plan) -> Replay:
        with self._all_or_nothing():
            self._segmenter = Segmenter.start(plan, table)
            self._labels: pd.Series | None = None
            self._open_stream(table)
            trace = self._take(open_with(table))
        return Replay(table, self._segmenter, trace)

    def _take(self, update: Update) -> Floats:
        old, new = self._segmenter, deepcopy(self._segmenter)
        trace = new.advance(update.values)
        self._segmenter, self._last_time = new, update.last_time
        self._labels = keep_labels(self._labels, update.labels, new)
        self._drift_detected = len(new.alarms) > len(old.alarms)
        self.estimate_, self.statistic_ = new.estimate, new.statistic
        self.n_monitored_ = new.n_given
        return trace

    def _stored_attributes(self) -> dict[str, Any]:
        stored = dict(vars(self))
        if "_segmenter" in stored:
            stored["_segmenter"] = self._segmenter.to_plain()
        return stored

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_segmenter" in vars(self):
            self._segmenter = Segmenter.from_plain(vars(self)["_segmenter"])
