"""The state of `OnlineChangeDetector`: a segmenter, the labels of some rows, and rows that wait."""

from collections.abc import Hashable
from copy import deepcopy
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Floats
from skcp._online.plan import MAX_VALUE, Plan
from skcp._online.preview import Preview
from skcp._online.segmenter import Segmenter
from skcp._prepare.changing_ties import changing_ties
from skcp._prepare.notes import Note
from skcp._present.notes import in_words
from skcp._table.fitted_table import refuse_another_fit
from skcp._table.stream.first_rows import FirstRows, Needs, open_stream
from skcp._table.stream.reader import Reader, Update
from skcp._table.stream.single_rows import SingleRows
from skcp._table.table import Table
from skcp.monitors._base import StreamEstimator
from skcp.monitors._tables import Replay, keep_labels
from skcp.monitors._waiting import WaitingRows

STUCK = 0.9  # a share of ties


class RegimeWatcher(StreamEstimator):
    _waiting: WaitingRows | None = None
    carry_over: bool
    _rows: list[pd.DataFrame] | None = None  # with `carry_over`: all so far, in blocks
    _drift_detected = False
    _was_reversed = False  # the rows of the last update came newest first

    def _fitted_segmenter(self) -> Segmenter:
        if "_segmenter" not in vars(self):
            check_is_fitted(self)
        return self._segmenter

    def _latest(self) -> Segmenter | Preview:
        """Return what knows the estimate and the statistic after the last row."""
        if self._waiting is None:
            return self._fitted_segmenter()
        return self._waiting.preview if self._waiting.is_open else self._settled()._segmenter

    def _start(self, X: Any, table: Table, plan: Plan, omits: bool) -> Replay:
        first = Reader.open(table, omits)
        with self._all_or_nothing() as remarks:
            self._begin(first, plan, FirstRows.of(X, first, _needs(plan)))
            trace = self._take(first, remarks)
        return Replay(table, self._segmenter, trace)

    def _start_with_rows(self, rows: Any, plan: Plan, omits: bool) -> None:
        first, held = open_stream(rows, omits, _needs(plan))
        if len(first.values):
            with self._all_or_nothing() as remarks:
                self._begin(first, plan, held)
                self._take(first, remarks)

    def _go_on(self, rows: Any) -> None:
        with self._all_or_nothing() as remarks:
            self._settle(remarks)
            plan = self._segmenter.plan
            if self._held is None:
                update = self._reader.read(rows)
            else:
                update, self._held, starts_anew = self._held.read(rows, self._reader, _needs(plan))
                if starts_anew:
                    self._begin(update, plan, self._held)
            self._take(update, remarks)
            is_plain = self._held is None and self._segmenter.takes_rows_as_given
            if is_plain and (form := SingleRows.like(rows, update, MAX_VALUE)):
                preview = Preview(self._segmenter)
                self._waiting = WaitingRows(form, preview, self._reader, self._runs)

    def _begin(self, first: Update, plan: Plan, held: FirstRows | None) -> None:
        plan = plan.for_columns(first.reader.schema, first.values)
        self._segmenter = Segmenter.start(plan, *first.values.shape)
        self._labels: pd.Series | None = None
        self._open_stream(first)
        self._held, self._waiting, self._rows = held, None, [] if self.carry_over else None

    def _take(self, update: Update, remarks: list[str]) -> Floats:
        old, new = self._segmenter, deepcopy(self._segmenter)
        trace = new.advance(update.values)
        remarks += self._pass(update, old.n_given)
        self._segmenter, self._labels = new, keep_labels(self._labels, update.labels, new)
        self._drift_detected = len(new.alarms) > len(old.alarms)
        if self._drift_detected and new.plan.in_pairs and new.plan.margins == "auto":
            remarks += in_words(_ties_behind(old, new, update.values, self._names))
        self._was_reversed = update.is_reversed
        if self._rows is not None and len(update.values):
            labels = (
                pd.RangeIndex(old.n_given, new.n_given) if update.labels is None else update.labels
            )
            self._rows = _with_block(self._rows, pd.DataFrame(update.values, labels, copy=True))
        return trace

    def _go_on_aside(self, X: Any, table: Table) -> Replay:
        """Run through X after the rows that come before it, and change nothing."""
        settled = self._settled()
        refuse_another_fit(settled._rows is not None)
        rows = pd.concat(settled._rows)
        return Replay.after(rows, settled._segmenter, table, X, self._reader.omits)

    def _settle(self, remarks: list[str]) -> None:
        """Hand the rows that wait to the segmenter."""
        waiting, self._waiting = self._waiting, None
        if waiting is not None and waiting.preview.rows:
            self._take(waiting.as_update(), remarks)

    def _settled(self) -> Self:
        settled = object.__new__(type(self))
        settled.__dict__.update(vars(self))
        settled._settle([])
        return settled

    def _spell_out_labels(self) -> None:
        if self._labels is not None:
            times = self._reader.timeline.spell_out(pd.Index(self._labels))
            self._labels = pd.Series(times, self._labels.index)

    def _stored_attributes(self) -> dict[str, Any]:
        if self._waiting is not None:
            return self._settled()._stored_attributes()
        stored = dict(super()._stored_attributes())
        if "_segmenter" in stored:
            stored["_segmenter"] = self._segmenter.to_plain()
        if self._rows:
            stored["_rows"] = pd.concat(self._rows)
        return stored

    def _from_format_2(self) -> None:
        super()._from_format_2()
        stored = self.__dict__
        if "_segmenter" in stored:
            recent = stored["_segmenter"]["recent"]
            self._stream_from_format_2(recent[:, -1] if recent.size else np.zeros(len(recent)))
            for name in ("estimate_", "statistic_", "n_monitored_"):
                del stored[name]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_segmenter" in vars(self):
            self._segmenter = Segmenter.from_plain(vars(self)["_segmenter"])
        if isinstance(self._rows, pd.DataFrame):
            self._rows = [self._rows]


def _ties_behind(
    old: Segmenter, new: Segmenter, values: Floats, names: list[Hashable]
) -> list[Note]:
    """Name a column whose ties changed at about the row to which a new alarm is dated."""
    order = new.plan.order(len(names))[: len(new.recent)]
    columns = np.hstack([old.recent, values.T[order]])
    first, notes = new.n_given - columns.shape[1], []
    for alarm, position in new.alarms[["alarm", "position"]][len(old.alarms) :].tolist():
        start = max(position - first - new.plan.warm_up, 0)
        for column, row, before, after in changing_ties(columns[:, start : alarm - first + 1])[:1]:
            figures = {"row": f"row {first + start + row}", "before": before, "after": after}
            is_stuck = max(before, after) > STUCK  # which has a warning of its own
            notes += [] if is_stuck else [Note.of("ties", name=names[order[column]], **figures)]
    return notes[:1]


def _with_block(blocks: list[pd.DataFrame], block: pd.DataFrame) -> list[pd.DataFrame]:
    """A block costs kilobytes, so merge them until each is twice as long as the next."""
    while blocks and len(blocks[-1]) < 2 * len(block):
        blocks, block = blocks[:-1], pd.concat([blocks[-1], block])
    return [*blocks, block]


def _needs(plan: Plan) -> Needs:
    return Needs(plan.warm_up, 1 if plan.measure.reads == "columns" else 2)
