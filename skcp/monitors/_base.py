"""What both monitors do with rows as they arrive."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator

from skcp._input.fitted_columns import record_columns
from skcp._input.stream import Update, follow_on, read_rows
from skcp._input.table import Table
from skcp._storage import PlainPickle


class StreamEstimator(PlainPickle, BaseEstimator):
    def _open_stream(self, table: Table) -> None:
        """Take from the first rows how later ones are to be read."""
        self._names, self._text_format = table.names, table.clock.text_format
        self._last_time: pd.Index | None = None
        record_columns(self, table)

    def _read(self, rows: Any) -> Update:
        table = read_rows(rows, len(self._names), self._text_format, getattr(self, "_roles", {}))
        return follow_on(table, self._names, self._last_time)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Put the attributes back after an error or Ctrl-C. None may be changed in place."""
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise
