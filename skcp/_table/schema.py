"""What each column of a table is, and how its times are written. It is learned once."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._table.cells import is_missing
from skcp._table.numbers import frame_to_floats
from skcp._table.times.numbered import is_placeholder
from skcp._table.times.time_columns import Role, find_numbered_times, find_time_columns

# What InfluxDB's exports say of the query, in every row.
_QUERY_LABELS = frozenset({"result", "table", "_measurement", "_field"})


@dataclass(frozen=True)
class Schema:
    """Plain data. A column without a role is a series."""

    labels: list[Hashable]  # of all the columns
    roles: dict[int, Role] = field(default_factory=dict)
    time_column: int | None = None  # the one that labels the rows, if the index does not
    spellings: tuple[str, ...] = ()  # of the times; several while the rows fit them all
    newest_first: bool = False

    @property
    def series(self) -> list[int]:
        return [i for i in range(len(self.labels)) if i not in self.roles]

    @property
    def names(self) -> list[Hashable]:
        return [label for i, label in enumerate(self.labels) if i not in self.roles]


class Columns(NamedTuple):
    labels: list[Hashable]
    roles: dict[int, Role]
    values: Floats  # of the series, which had to be converted to be judged
    remarks: list[str]  # on roles that are in doubt, for the user


def learn_columns(frame: pd.DataFrame, known: Mapping[Hashable, Role] | None = None) -> Columns:
    """`known`, from an earlier table, has the roles that a few rows would not show again."""
    labels, dtypes = labels_of(frame), frame.dtypes.tolist()
    roles = {i: known[label] for i, label in enumerate(labels) if known and label in known}
    roles |= _find_unused(frame, labels)
    roles |= find_time_columns(frame, labels, dtypes, skip=roles)
    series = [i for i in range(len(labels)) if i not in roles]
    values = frame_to_floats(frame, series, dtypes)
    remarks: list[str] = []
    if known is None and series:
        numbered, remarks = find_numbered_times(values, [labels[i] for i in series])
        if numbered:
            values = np.delete(values, list(numbered), axis=1)
            roles |= {series[j]: role for j, role in numbered.items()}
    return Columns(labels, dict(sorted(roles.items())), values, remarks)


def labels_of(frame: pd.DataFrame) -> list[Hashable]:
    return list(map(_plain, frame.columns.tolist()))


def _find_unused(frame: pd.DataFrame, labels: list[Hashable]) -> dict[int, Role]:
    """Find what an export adds: a separator at either end of each line, or its query's settings."""
    unused = [i for i, label in enumerate(labels) if is_placeholder(label) and _is_empty(frame, i)]
    if "_time" in labels:
        unused += [
            i
            for i, (label, (_, column)) in enumerate(zip(labels, frame.items(), strict=True))
            if label != "_time"
            and (label in _QUERY_LABELS or _is_tag(column))
            and column.nunique() <= 1
        ]
    return dict.fromkeys(unused, "unused")


def _is_empty(frame: pd.DataFrame, column: int) -> bool:
    return len(frame) > 0 and all(map(is_missing, frame.iloc[:, column]))


def _is_tag(column: pd.Series) -> bool:
    first = column.iloc[0] if len(column) else None
    return isinstance(first, str) and first[:1].isalpha() and not is_missing(first)


def _plain(label: Any) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label


def label_index(labels: Sequence[Hashable]) -> pd.Index:
    """A label may be a tuple, which is not to become the levels of an index."""
    return pd.Index(labels, tupleize_cols=False)
