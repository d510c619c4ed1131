"""Apply a stream's schema to its next rows."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._checks import listed
from skcp._table.containers import to_array_or_frame
from skcp._table.diagnosis.layout import explained
from skcp._table.diagnosis.refusals import refuse_partial_rows
from skcp._table.numbers import frame_to_floats
from skcp._table.schema import Schema, labels_of
from skcp._table.stream.forms import are_named, are_records, as_table
from skcp._table.stream.recent_times import RecentTimes
from skcp._table.table import Table, describe_source, refuse_infinity, rows_with_values
from skcp._table.times.clock import Clock, with_empty_rows
from skcp._table.times.index import find_times, read_labels
from skcp._table.times.time_columns import Role, find_time_columns


class Layout(NamedTuple):
    """Where the parts of the rows stood, as they were given."""

    series: list[int]  # in the order of the schema; -1 for one that was left out
    time_column: int | None = None
    is_time: bool = False


class Update(NamedTuple):
    """New rows in time order. Each has a value for every series, or none."""

    values: Floats
    labels: pd.Index | None
    reader: "Reader"  # for the rows after these
    is_reversed: bool = False
    layout: Layout | None = None
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reader:
    schema: Schema
    omits: bool  # a partly missing row is skipped, and not refused
    timeline: RecentTimes = field(default_factory=RecentTimes)

    @classmethod
    def open(cls, table: Table, omits: bool) -> Update:
        """Take a table as the start of a stream."""
        timeline, times = RecentTimes(table.schema.spellings), table.clock.times
        if table.clock.is_time and times is not None:
            rows = table.in_time_order(np.flatnonzero(rows_with_values(table.values)))
            timeline = timeline.extended(times[rows], table.values[rows])
        return cls(table.schema, omits, timeline)._finish(table)

    def read(self, rows: Any) -> Update:
        given = as_table(rows, self.schema)
        data, n_series = to_array_or_frame(given), len(self.schema.names)
        if isinstance(data, np.ndarray) and data.shape[1] == n_series:
            update = self._finish(self._table(np.asarray(data, dtype=float), Clock()))
            return update._replace(layout=Layout(list(range(n_series))))
        frame = pd.DataFrame(data) if isinstance(data, np.ndarray) else data
        with explained(given, frame):
            return self._read_frame(frame, given)

    def after(self, times: pd.Index, values: Floats) -> Self:
        """Pass rows that are known to follow on."""
        return replace(self, timeline=self.timeline.extended(times, values))

    def _read_frame(self, frame: pd.DataFrame, given: Any) -> Update:
        labels, dtypes = labels_of(frame), frame.dtypes.tolist()
        roles = self._roles_in(frame, labels, dtypes)
        series = self._match(Schema(labels, roles), given)
        values = frame_to_floats(frame, [i for i in series if i >= 0], dtypes, are_series=True)
        for place in np.flatnonzero(np.less(series, 0)):
            values = np.insert(values, place, np.nan, axis=1)

        has_values = rows_with_values(values)
        time_column, times = find_times(frame, roles, has_values)
        if times is None and frame.index.inferred_type == "time":
            times = frame.index  # on their own, two rows across midnight would seem newest first
        if times is None or not has_values.any():
            time_column, clock = read_labels(frame, roles, has_values)
            update = self._finish(self._table(values, clock if times is None else Clock()))
            return update._replace(layout=Layout(series, time_column, times is not None))

        rows, where = np.flatnonzero(has_values), describe_source(labels, time_column)
        present = times if has_values.all() else times[rows]
        dated = self.timeline.follow(present, values[rows], rows, where, self.schema.newest_first)
        times = with_empty_rows(dated.times, rows, times, dated.timeline.spellings)
        table = self._table(values, Clock(times, dated.is_reversed, True))
        update = replace(self, timeline=dated.timeline)._finish(table)
        return update._replace(layout=Layout(series, time_column, True), remarks=(*dated.remarks,))

    def _roles_in(
        self, frame: pd.DataFrame, labels: list[Hashable], dtypes: list[Any]
    ) -> dict[int, Role]:
        """Rows may bring their time in another way than the first ones did, or not at all."""
        schema = self.schema
        if not are_named(labels):
            found = find_time_columns(frame, labels, dtypes, skip=())
            is_alike = len(labels) == len(schema.labels) and set(found) <= set(schema.roles)
            return schema.roles if is_alike else found
        if labels == schema.labels:
            return schema.roles
        known = {label: schema.roles.get(i) for i, label in enumerate(schema.labels)}
        seen = {i: known[label] for i, label in enumerate(labels) if label in known}
        roles = {i: role for i, role in seen.items() if role}
        return roles | find_time_columns(frame, labels, dtypes, skip=seen)

    def _match(self, new: Schema, given: Any) -> list[int]:
        """Find each series by its label if both sides have labels, or else by its position."""
        names, labels, columns = self.schema.names, new.names, new.series
        if labels == names:
            return columns
        has_labels = are_named(new.labels) or isinstance(given, pd.DataFrame) or are_records(given)
        is_whole = len(labels) == len(names) or (are_records(given) and len(labels) > 0)
        if has_labels and is_whole and len(set(labels) & set(names)) == len(labels):
            places = dict(zip(labels, columns, strict=True))
            return [places.get(name, -1) for name in names]
        if len(labels) != len(names):
            raise ValueError(
                f"The new rows have {len(labels)} series, but the history had {len(names)}: "
                f"{listed(names)}. Pass one value for each, and no others."
            )
        if are_named(names) and are_named(new.labels):
            raise ValueError(
                f"The new rows have the columns {listed(labels)}, but the history had "
                f"{listed(names)}. Pass the same columns."
            )
        return columns

    def _table(self, values: Floats, clock: Clock) -> Table:
        table = Table(values, self.schema, clock, bool(np.isfinite(values).all()))
        refuse_infinity(table)
        return table

    def _finish(self, table: Table) -> Update:
        values, times = table.in_time_order(whole_rows(table, self.omits).values), table.clock.times
        labels = None if times is None else table.in_time_order(times)
        return Update(values, labels, self, table.clock.newest_first)


def whole_rows(table: Table, omits: bool) -> Table:
    """Empty the rows that are partly missing, or refuse them."""
    if table.is_complete:
        return table
    if not omits:
        refuse_partial_rows(table, "raise", has_pairwise=False)
    is_partial = np.isnan(table.values).any(axis=1, keepdims=True)
    return replace(table, values=np.where(is_partial, np.nan, table.values))
