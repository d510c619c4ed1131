"""The quick road for one row after another: read without pandas, and only looked at."""

from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._online.preview import Preview
from skcp._online.stuck import follow_runs
from skcp._table.stream.reader import Reader, Update
from skcp._table.stream.single_rows import SingleRows

RUN_ROWS = 8  # a stuck sensor is looked for once in so many rows


class WaitingRows:
    def __init__(self, form: SingleRows, preview: Preview, reader: Reader, runs: Floats) -> None:
        self.preview, self.is_open = preview, True
        self._form, self._reader, self._names, self._runs = form, reader, reader.schema.names, runs

    def admit(self, row: Any) -> bool:
        """Take a row, unless it needs a closer look. From then on, it takes no more."""
        if not self.is_open:
            return False
        self.is_open = False  # and so it stays, if Ctrl-C leaves the preview halfway
        values, rows = self._form.read(row), self.preview.rows
        if values is None:
            return False
        if len(rows) % RUN_ROWS == RUN_ROWS - 1:
            latest = np.array([*rows[1 - RUN_ROWS :], values])
            self._runs, stuck = follow_runs(self._runs, latest, 0, self._names)
            if stuck:
                return False
        self.is_open = self.preview.admit(values)
        return self.is_open

    def as_update(self) -> Update:
        values = np.array(self.preview.rows).reshape(-1, len(self._names))
        labels, reader = self._form.labels(len(values)), self._reader
        if labels is not None and self._form.is_time:
            reader = reader.after(labels, values)
        return Update(values, labels, reader)
