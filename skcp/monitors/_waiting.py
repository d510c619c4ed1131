"""The quick road for one row after another: read without pandas, and only looked at."""

from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._input.stream.reader import Reader, Update
from skcp._input.stream.single_rows import SingleRows
from skcp._streaming.lookout import Lookout
from skcp._streaming.stuck import follow_runs

RUN_ROWS = 8  # a stuck sensor is looked for once in so many rows


class WaitingRows:
    def __init__(self, form: SingleRows, lookout: Lookout, reader: Reader, runs: Floats) -> None:
        self.lookout, self.is_open = lookout, True
        self._form, self._reader, self._names, self._runs = form, reader, reader.schema.names, runs

    def admit(self, row: Any) -> bool:
        """Take a row, unless it needs a closer look. From then on, it takes no more."""
        if not self.is_open:
            return False
        self.is_open = False  # and so it stays, if Ctrl-C leaves the lookout halfway
        values, rows = self._form.read(row), self.lookout.rows
        if values is None:
            return False
        if len(rows) % RUN_ROWS == RUN_ROWS - 1:
            latest = np.array([*rows[1 - RUN_ROWS :], values])
            self._runs, stuck = follow_runs(self._runs, latest, 0, self._names)
            if stuck:
                return False
        self.is_open = self.lookout.admit(values)
        return self.is_open

    def as_update(self) -> Update:
        values = np.array(self.lookout.rows).reshape(-1, len(self._names))
        labels, reader = self._form.labels(len(values)), self._reader
        if labels is not None and self._form.is_time:
            reader = reader.after(labels, values)
        return Update(values, labels, reader)
