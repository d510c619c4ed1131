"""The first rows of a stream, which are held until they show what each column is.

One row cannot tell a counter or a Unix time from a series. So while a column is in doubt, the
roles are learned again at each update, and if they change, the stream is read anew from its start.
No alarm is lost or withdrawn, since none can ring during the warm-up.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skcp._table.containers import to_array_or_frame
from skcp._table.numbers import to_floats
from skcp._table.schema import Columns, Schema, labels_of, learn_columns
from skcp._table.stream.forms import as_first_table, as_table
from skcp._table.stream.reader import Reader, Update
from skcp._table.stream.row_labels import join_blocks
from skcp._table.table import read_table
from skcp._table.times.numbered import FIRST_EPOCH, MIN_ROWS, worth_judging
from skcp._table.times.text import AmbiguousDatesError
from skcp._table.times.time_columns import Role, plain_name


class Needs(NamedTuple):
    warm_up: int  # rows, by when the schema must be settled
    n_series: int  # at least


@dataclass(frozen=True)
class FirstRows:
    frame: pd.DataFrame  # in the order in which they came
    sizes: list[int]  # of the updates
    said: list[str]  # remarks that the user has had

    @classmethod
    def of(cls, X: Any, update: Update, needs: Needs) -> Self | None:
        """Hold the table that opened a stream, unless it has left nothing in doubt."""
        if len(update.values) >= needs.warm_up:
            return None
        frame = to_array_or_frame(X)
        if not isinstance(frame, pd.DataFrame):
            return None
        found = _learn_quietly(frame)
        return cls(frame.copy(), [len(frame)], found.remarks) if _is_open(frame, found) else None

    def read(self, rows: Any, reader: Reader, needs: Needs) -> tuple[Update, Self | None, bool]:
        """Return the update, what is still held, and whether the update starts from row 0."""
        schema, new = reader.schema, to_array_or_frame(as_table(rows, reader.schema))
        if not (isinstance(new, pd.DataFrame) and _is_alike(new, schema)):
            return reader.read(rows), self if len(new) == 0 else None, False
        try:
            with warnings.catch_warnings(action="ignore"):  # pandas remarks on empty columns
                frame = pd.concat([self.frame, new])
            found = _learn_quietly(frame)
        except (ValueError, TypeError):
            return reader.read(rows), None, False  # which says what is wrong with these rows
        held = replace(self, frame=frame, sizes=[*self.sizes, len(new)])
        # A late row makes no series of a column that has proved to be the time.
        roles = held._roles(found, needs) | _proven(schema, self.frame)
        update = None
        if roles != schema.roles:
            with suppress(ValueError):
                update = held._read_anew(roles, reader.omits)
        starts_anew, update = update is not None, update or reader.read(rows)
        if len(frame) < needs.warm_up and _is_open(frame, found):
            return update, held, starts_anew
        remarks = [remark for remark in found.remarks if remark not in self.said]
        return update._replace(remarks=(*update.remarks, *remarks)), None, starts_anew

    def _roles(self, found: Columns, needs: Needs) -> dict[int, Role]:
        """A few numbers called "time" are a series, if one is needed or if they go back."""
        column = _doubtful_time(self.frame, found.roles)
        if column is not None:
            times = to_floats(self.frame.iloc[:, column])
            goes_back = len(self.sizes) > 1 and times[-1] < times[0]
            if goes_back or found.values.shape[1] < needs.n_series:
                return {i: role for i, role in found.roles.items() if i != column}
        return found.roles

    def _read_anew(self, roles: dict[int, Role], omits: bool) -> Update:
        reader, updates = Reader(Schema(labels_of(self.frame), roles), omits), []
        for start, stop in pairwise(np.cumsum([0, *self.sizes])):
            updates.append(reader.read(self.frame.iloc[start:stop]))
            reader = updates[-1].reader
        labels = join_blocks([len(u.values) if u.labels is None else u.labels for u in updates])
        if labels is not None and len(reader.timeline.spellings) == 1:
            labels = reader.timeline.spell_out(labels)
        return updates[-1]._replace(values=np.vstack([u.values for u in updates]), labels=labels)


def open_stream(rows: Any, omits: bool, needs: Needs) -> tuple[Update, FirstRows | None]:
    """Read the first rows as a table, but leave open what later ones may settle."""
    given = as_first_table(rows, needs.warm_up, needs.n_series == 1)
    frame = to_array_or_frame(given)
    if isinstance(frame, pd.DataFrame) and 0 < len(frame) < MIN_ROWS:
        with suppress(ValueError, TypeError):  # reading it as a table says more
            held, found = FirstRows(frame.copy(), [len(frame)], []), _learn_quietly(frame)
            if (roles := held._roles(found, needs)) != found.roles:
                return held._read_anew(roles, omits), held
    try:
        update = Reader.open(read_table(given), omits)
    except AmbiguousDatesError:
        found = _learn_quietly(frame)
        update = Reader(Schema(found.labels, found.roles), omits).read(frame)
    return update, FirstRows.of(frame, update, needs)


def _learn_quietly(frame: pd.DataFrame) -> Columns:
    with warnings.catch_warnings(action="ignore"):
        return learn_columns(frame)


def _is_alike(frame: pd.DataFrame, schema: Schema) -> bool:
    """Tell rows with the same columns, though a record may leave out a series."""
    return len(frame) > 0 and {*labels_of(frame), *schema.names} == {*schema.labels}


def _is_open(frame: pd.DataFrame, found: Columns) -> bool:
    return (
        "counter" in found.roles.values()
        or bool(worth_judging(found.values))
        or _doubtful_time(frame, found.roles) is not None
    )


def _proven(schema: Schema, frame: pd.DataFrame) -> dict[int, Role]:
    doubtful = _doubtful_time(frame, schema.roles)
    return {i: r for i, r in schema.roles.items() if r in ("time", "calendar") and i != doubtful}


def _doubtful_time(frame: pd.DataFrame, roles: dict[int, Role]) -> int | None:
    """Find a column called "time" that may be a measured duration, which ran one way by chance."""
    for column, role in roles.items() if len(frame) < MIN_ROWS else ():
        if role == "time" and plain_name(frame.columns[column]) == "time":
            cells = frame.iloc[:, column].infer_objects()
            return column if cells.dtype.kind in "iuf" and cells.max() < FIRST_EPOCH else None
    return None
