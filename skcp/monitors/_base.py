"""What both monitors do with rows as they arrive."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from sklearn.base import BaseEstimator

from skcp._arrays import Floats
from skcp._checks import warn
from skcp._online.stuck import follow_runs, no_runs
from skcp._storage import PlainPickle
from skcp._table.fitted_columns import record_columns
from skcp._table.stream import stored
from skcp._table.stream.first_rows import FirstRows
from skcp._table.stream.reader import Reader, Update


class StreamEstimator(PlainPickle, BaseEstimator):
    _reader: Reader
    _held: FirstRows | None

    @property
    def _names(self) -> list[Hashable]:
        return self._reader.schema.names

    def _open_stream(self, first: Update) -> None:
        self._reader, self._held = first.reader, None
        self._runs = no_runs(first.values.shape[1])
        record_columns(self, first.reader.schema)

    def _pass(self, update: Update, position: int) -> list[str]:
        """Move on past these rows, which start at this position. Return what to warn of."""
        was_open = len(self._reader.timeline.spellings) > 1
        self._reader = update.reader
        if was_open and len(self._reader.timeline.spellings) == 1:
            self._spell_out_labels()
        self._runs, stuck = follow_runs(self._runs, update.values, position, self._names)
        return [*update.remarks, *stuck]

    def _spell_out_labels(self) -> None:
        """Turn the labels that were kept as text into times."""
        raise NotImplementedError

    @contextmanager
    def _all_or_nothing(self) -> Iterator[list[str]]:
        """Put the attributes back after an error or Ctrl-C. None may be changed in place.

        Remarks that are added to the list become warnings afterwards: one that is turned into an
        error must not refuse every later row too.
        """
        before, remarks = dict(vars(self)), list[str]()
        try:
            yield remarks
        except BaseException:
            self.__dict__ = before
            raise
        for remark in remarks:
            warn(remark)

    def _stored_attributes(self) -> dict[str, Any]:
        if "_reader" not in vars(self):
            return self.__dict__
        return vars(self) | stored.to_plain(self._reader, self._held)

    def _from_format_2(self) -> None:
        self.__dict__["nan_policy"] = "raise"

    def _stream_from_format_2(self, last_row: Floats) -> None:
        stored.from_format_2(self.__dict__, last_row)
        self._runs = no_runs(len(last_row))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_reader" in vars(self):
            stored.from_plain(self.__dict__)
