"""Read a long table of many devices, stores or patients, whose rows may come in any order."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._checks import is_integer, listed, warn
from skcp._table.containers import to_array_or_frame
from skcp._table.diagnosis import advice
from skcp._table.diagnosis.layout import explained
from skcp._table.diagnosis.panels import refuse_repeated_times
from skcp._table.schema import Schema, labels_of, learn_columns
from skcp._table.table import (
    Table,
    describe_source,
    refuse_infinity,
    refuse_no_columns,
    rows_with_values,
)
from skcp._table.times.clock import Clock, as_instants, from_arrow, lacks_dates, to_times
from skcp._table.times.numbered import names_time
from skcp._table.times.text import fitting_readings, is_time_text
from skcp._table.times.time_columns import Role, holds_time

SHUFFLED = 0.25  # of the steps go back, or more, where the order of dates shows nothing


class Panel(NamedTuple):
    table: Table  # all rows as they were given, which are in no order of time
    members: pd.Index  # in order of first appearance
    rows: list[Ints]  # of each member, in time order
    ticks: Ints  # numbers the distinct times

    def part(self, members: list[int]) -> Table:
        """Put members with as many rows side by side, with their times if those are the same."""
        rows, whole = np.array([self.rows[i] for i in members]), self.table
        values = whole.values[rows].transpose(0, 2, 1).reshape(-1, rows.shape[1]).T
        names = [
            (member, name) for member in self.members[members].tolist() for name in whole.names
        ]
        clock = Clock()
        if whole.clock.times is not None and (self.ticks[rows] == self.ticks[rows[0]]).all():
            clock = whole.clock._replace(times=whole.clock.times[rows[0]])
        return Table(
            values, Schema(list(names)), clock, whole.is_complete or not np.isnan(values).any()
        )


def read_panel(X: Any, panel: Any) -> Panel:
    frame = pd.DataFrame(to_array_or_frame(X))
    keys, column, frame = _split_off(frame, panel)
    if keys.hasnans or not len(keys):
        where = f"is missing in row {keys.isna().argmax()}" if len(keys) else "has no rows"
        raise ValueError(f"panel={panel!r} {where}. Give every row a value there.")
    codes, members = keys.factorize()
    with explained(X, frame):
        known = _roles(frame, column, np.flatnonzero(codes == np.bincount(codes).argmax()))
        labels, roles, values, _ = learn_columns(frame, known)
    refuse_no_columns(values)
    time_column, written = _time_source(frame, roles, column is None)
    rows, ticks, clock = np.arange(len(frame)), np.zeros(len(frame), np.int64), Clock()
    if written is not None:
        where = describe_source(labels, time_column)
        rows = np.flatnonzero(
            written.notna() | rows_with_values(values)
        )  # blank lines have no place
        ticks, clock = _read_times(written, rows, where)
    rows = rows[np.argsort(codes[rows] * (ticks.max() + 1) + ticks[rows], kind="stable")]
    parts = np.split(rows, np.bincount(codes[rows], minlength=len(members)).cumsum()[:-1])
    if clock.times is not None:
        is_repeat = (np.diff(ticks[rows]) == 0) & (np.diff(codes[rows]) == 0)
        for i in np.unique(codes[rows[1:][is_repeat]]).tolist():
            refuse_repeated_times(clock.times[parts[i]], f"{where}, for {members[i]!r},")
    table = Table(
        values, Schema(labels, roles, time_column), clock, bool(np.isfinite(values).all())
    )
    refuse_infinity(table)
    return Panel(table, members, parts, ticks)


def _split_off(frame: pd.DataFrame, panel: Any) -> tuple[pd.Index, int | None, pd.DataFrame]:
    """Return each row's member, the column that says it, and the frame without such a level."""
    labels, index = labels_of(frame), frame.index
    is_label = isinstance(panel, Hashable) and not isinstance(panel, bool)
    if is_label and labels.count(panel) == 1:
        level, column = None, labels.index(panel)
    elif is_label and panel in index.names:
        level, column = index.names.index(panel), None
    elif is_integer(panel) and 0 <= panel < index.nlevels > 1:
        level, column = int(panel), None
    elif is_integer(panel) and -len(labels) <= panel < len(labels):
        level, column = None, panel % len(labels)
    else:
        names = [*labels[:10], *(name for name in index.names if name is not None)]
        raise ValueError(
            f"panel={panel!r} names no column of X and no level of its index. It has "
            f"{listed(names)}. Pass the one that says whose each row is."
        )
    if level is None:
        return pd.Index(frame.iloc[:, column]), column, frame
    rest = frame.droplevel(level) if index.nlevels > 1 else frame.reset_index(drop=True)
    return index.get_level_values(level), None, rest


def _roles(frame: pd.DataFrame, column: int | None, rows: Ints) -> dict[Hashable, Role]:
    """Learn which columns are no series from the rows of one member.

    Numbers show that they are times only in order, so any that might be are sorted.
    """
    labels = labels_of(frame)
    own = frame.iloc[rows, [i for i in range(len(labels)) if i != column]].reset_index(drop=True)
    for i, (label, values) in enumerate(own.items()):
        is_whole = values.dtype.kind in "iu"
        if (is_whole or (values.dtype.kind == "f" and names_time(label))) and values.is_unique:
            own.isetitem(i, values.sort_values().to_numpy())
    names, roles, _, remarks = learn_columns(own)
    for remark in remarks if "counter" in roles.values() else ():
        warn(remark)
    known = {names[i]: role for i, role in roles.items()}
    return known if column is None else known | {labels[column]: "unused"}


def _time_source(
    frame: pd.DataFrame, roles: dict[int, Role], was_level: bool
) -> tuple[int | None, pd.Index | None]:
    """Take a column of times, an index of times, numbered ones, or what remains of the levels."""
    index, first = frame.index, {role: column for column, role in reversed(roles.items())}
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    timed = [level for level in levels if holds_time(level) or names_time(level.name)]
    column = first.get("time", None if timed else first.get("calendar", first.get("counter")))
    if column is not None:
        return column, pd.Index(frame.iloc[:, column].infer_objects())
    if len(timed or levels) > 1:
        raise ValueError(
            f"The index has the levels {listed(index.names)} beside the panel. Join them into one "
            "level of times, or if one of them tells series apart, join it to the panel."
        )
    is_counted = was_level and index.dtype.kind in "iuf" and not isinstance(index, pd.RangeIndex)
    return None, (timed or levels)[0] if timed or is_counted else None


def _read_times(written: pd.Index, rows: Ints, where: str) -> tuple[Ints, Clock]:
    """Read each distinct label once. Return the rank of each row's time, and the clock."""
    codes, distinct = written[rows].factorize(use_na_sentinel=False)
    firsts = rows[np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))]
    times, spellings = to_times(distinct.rename(written.name), firsts, where)
    steps = np.sign(np.diff(ranks := as_instants(times).factorize(sort=True)[0]))
    if lacks_dates(times, spellings) and len(set(steps)) > 1:
        raise ValueError(
            f"{where} has clock times without dates, so their order is not known. Add the dates."
        )
    if is_time_text(distinct[0]) and min(np.sum(steps < 0), np.sum(steps > 0)) > SHUFFLED * len(
        steps
    ):
        readings = fitting_readings(distinct.astype(str).str.strip(), (), where)
        if not all(times.equals(other) for other in readings.values()):
            raise ValueError(
                f"{where} holds times such as {distinct[0]!r}, which are ambiguous: "
                f"{listed(readings)} all fit. Convert them with {advice.TO_TIMES}."
            )
    places = np.zeros(len(written), np.int64)
    places[rows] = codes
    return ranks[places], Clock(from_arrow(times)[places], False, True, spellings)
