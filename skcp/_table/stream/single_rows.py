"""Read one row after another without pandas, once the reader has taken one of the same form.

This road takes only what is plainly right. It refuses nothing: any other row goes to the reader.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from skcp._table.containers import is_named_row
from skcp._table.stream.reader import Update
from skcp._table.times.clock import NUMBERS
from skcp._table.times.numbered import LAST_YEAR

# What Python reads as pandas does.
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d:\d\d)?)?")
_WHOLE = (int, np.integer)

Cells = Callable[[Any], Sequence[Any] | None]  # None for a row of another shape


class SingleRows:
    def __init__(self, row: Any, cells: Cells, update: Update, largest: float) -> None:
        assert update.layout is not None
        self._series, self._label_at, self.is_time = update.layout
        if is_named_row(row) and row._fields[0] == "Index":
            self._series = [i + 1 for i in self._series]
            self._label_at = 0 if self._label_at is None else self._label_at + 1
        elif self._label_at is None and _brings_label(row):
            self._label_at = -1
        self._type, self._cells, self._largest = type(row), cells, largest
        self._is_bare = self._series == list(range(len(cells(row) or ())))
        self._labels: list[Any] = []
        self._label_types: tuple[type, ...] = _WHOLE
        timeline = update.reader.timeline
        if self.is_time and timeline.times is not None and timeline.values is not None:
            self._latest = timeline.times[-1]
            self._at_latest = timeline.values[timeline.times == self._latest].tolist()
            if isinstance(timeline.times, pd.DatetimeIndex):
                self._label_types = (datetime.datetime,)
            else:
                self._label_types = (*_WHOLE, float) if NUMBERS in timeline.spellings else ()

    @classmethod
    def like(cls, row: Any, update: Update, largest: float) -> Self | None:
        """Prepare for more rows like the one in `update`, with values of up to this size."""
        layout = update.layout
        if len(update.values) != 1 or layout is None or -1 in layout.series:
            return None
        if layout.is_time and update.reader.timeline.times is None:
            return None
        cells = _cells_of(row)
        if cells is None or len(cells(row) or ()) <= max(layout.series):
            return None
        return cls(row, cells, update, largest)

    def read(self, row: Any) -> list[float] | None:
        """Return the values of a row that needs no closer look, and keep its label."""
        if type(row) is not self._type or (cells := self._cells(row)) is None:
            return None
        values = cells if self._is_bare else [cells[i] for i in self._series]
        try:
            if not sum(map(abs, values)) <= self._largest:  # so none is NaN, None or text
                return None
            floats = list(map(float, values))
            if self._label_at is None or self._keep_label(cells[self._label_at], floats):
                return floats
        except (TypeError, ValueError):
            pass
        return None

    def labels(self, n_rows: int) -> pd.Index | None:
        """Return those of the first rows that were read."""
        labels = self._labels[:n_rows]
        if not labels or not isinstance(labels[0], datetime.datetime):
            return pd.Index(labels) if labels else None
        zone = labels[0].tzinfo
        return pd.to_datetime(labels, utc=True).tz_convert(zone) if zone else pd.to_datetime(labels)

    def _keep_label(self, label: Any, values: list[float]) -> bool:
        if type(label) is str and _ISO.fullmatch(label):
            label = datetime.datetime.fromisoformat(label)
            label = label.astimezone(datetime.UTC) if label.tzinfo else label
        if not isinstance(label, self._label_types):
            return False
        if self.is_time:
            if getattr(label, "year", 0) > LAST_YEAR:  # pandas may be unable to hold it
                return False
            if label > self._latest:
                self._latest, self._at_latest = label, [values]
            elif label == self._latest and values not in self._at_latest:
                self._at_latest.append(values)
            else:
                return False
        self._labels.append(label)
        return True


def _brings_label(row: Any) -> bool:
    """Tell whether a row of pandas has a label of its own, which is then its last cell."""
    if isinstance(row, pd.DataFrame):
        return not (row.index.dtype.kind == "i" and row.index[0] == 0)
    return isinstance(row, pd.Series) and row.name is not None


def _cells_of_frame(
    columns: pd.Index, label_type: Any, is_labelled: bool, row: pd.DataFrame
) -> list[Any] | None:
    if len(row) != 1 or row.index.dtype != label_type or not row.columns.equals(columns):
        return None
    if _brings_label(row) != is_labelled:
        return None
    return [*row.to_numpy(object)[0].tolist(), row.index[0]]


def _cells_of(first: Any) -> Cells | None:
    if type(first) is np.ndarray and first.dtype.kind in "fiu":
        shape, dtype = first.shape, first.dtype
        return lambda r: r.ravel().tolist() if r.shape == shape and r.dtype == dtype else None
    if isinstance(first, dict):
        keys = list(first)
        return lambda row: list(row.values()) if list(row) == keys else None
    if isinstance(first, list | tuple):
        length = len(first)
        return lambda row: row if len(row) == length else None
    if isinstance(first, pd.Series) and len(first) > 1:
        index, unnamed = first.index, first.name is None
        return lambda row: (
            [*row.tolist(), row.name]
            if row.index.equals(index) and (row.name is None) == unnamed
            else None
        )
    if isinstance(first, pd.DataFrame):
        return partial(_cells_of_frame, first.columns, first.index.dtype, _brings_label(first))
    return (lambda value: [value]) if isinstance(first, float | int) else None
