"""What a segmenter has found, as users see it: tables, times, and features for each row."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skcp._arrays import Array, Floats, Ints
from skcp._online.plan import Plan
from skcp._online.response import ResponseFilter
from skcp._online.segmenter import Segmenter
from skcp._table.fitted_rows import after_fitted
from skcp._table.schema import label_index
from skcp._table.stream.reader import whole_rows
from skcp._table.stream.row_labels import join_labels
from skcp._table.table import Table

_FOUND = {
    "raw": "not examined",
    "sparse": "mostly one value",
    "detrend": "little memory beside its level",
    "innovations": "memory of its own past",
}


@dataclass(frozen=True)
class Replay:
    """A table that a segmenter has just run through. Results are in the order of its rows."""

    table: Table
    segmenter: Segmenter
    trace: Floats

    @classmethod
    def of(cls, table: Table, plan: Plan, omits: bool) -> Self:
        segmenter = Segmenter.start(
            plan.for_columns(table.schema, table.values), *table.values.shape
        )
        values = table.in_time_order(whole_rows(table, omits).values)
        return cls(table, segmenter, segmenter.advance(values))

    @classmethod
    def after(
        cls, rows: pd.DataFrame, latest: Segmenter, table: Table, X: Any, omits: bool
    ) -> Self:
        """Go on from the `rows` that come before X. `latest` has run through all of them."""
        joined, places = after_fitted(rows, whole_rows(table, omits), X)
        if places[0] == len(rows):
            segmenter, values = deepcopy(latest), joined.values[len(rows) :]
        else:
            segmenter, values = Segmenter.start(latest.plan, *joined.values.shape), joined.values
        return cls(table, segmenter, segmenter.advance(values)[:, -len(places) :])

    @property
    def first(self) -> int:
        """The position in the stream of the table's earliest row."""
        return self.segmenter.n_given - self.trace.shape[1]

    def __getitem__(self, feature: str) -> Array:
        alarms, positions = self.segmenter.alarms, np.arange(self.first, self.segmenter.n_given)
        if feature in ("estimate", "statistic"):
            return self.table.in_time_order(self.trace[int(feature == "statistic")])
        values = alarms["alarm"].searchsorted(positions, side="right")
        if feature == "age":
            values = positions - np.append(0, alarms["position"])[values]
        return self.table.in_time_order(values)

    def stack(self, features: list[str]) -> Floats:
        return np.column_stack([self[name] for name in features]).astype(float)

    def events(self) -> pd.DataFrame:
        """Return the alarms, with their positions counted along the table as it was given."""
        alarms = alarm_table(self.segmenter, None, self.table.names)
        alarms = alarms[alarms["alarm"] >= self.first].reset_index(drop=True)
        rows = self.table.in_time_order(np.arange(self.trace.shape[1]))
        places = (alarms[["alarm", "position"]] - self.first).clip(0)
        return alarms.assign(alarm=rows[places["alarm"]], position=rows[places["position"]])


def keep_labels(
    kept: pd.Series | None, labels: pd.Index | None, segmenter: Segmenter
) -> pd.Series | None:
    """Add the latest rows' labels, and keep by position those that an alarm has or may get."""
    if labels is None:
        return kept
    positions = np.arange(segmenter.n_given - len(labels), segmenter.n_given)
    if labels.dtype.kind == "i" and np.array_equal(labels, positions):
        return kept  # later parts of a table without an index of its own
    if kept is not None:
        positions, labels = np.append(kept.index, positions), join_labels([pd.Index(kept), labels])
    alarms = segmenter.alarms
    needed = np.concatenate([segmenter.landmarks[1], alarms["alarm"], alarms["position"]])
    is_needed = np.isin(positions, needed)
    return pd.Series(labels[is_needed], positions[is_needed], dtype=labels.dtype)


def alarm_table(
    segmenter: Segmenter, labels: pd.Series | None, names: list[Hashable]
) -> pd.DataFrame:
    def times(positions: Ints) -> pd.Series:
        if labels is None:
            return pd.Series([None] * len(positions), dtype=object)
        return labels.reindex(positions).reset_index(drop=True)

    alarms = segmenter.alarms
    order, plan = np.array(segmenter.plan.order(len(names))), segmenter.plan
    pairs = order[plan.components(len(segmenter.recent))[alarms["component"]]]
    return pd.DataFrame(
        {
            "alarm": alarms["alarm"],
            "alarm_time": times(alarms["alarm"]),
            "position": alarms["position"],
            "time": times(alarms["position"]),
            "before": alarms["before"],
            "after": alarms["after"],
            "pair": pd.Series([(names[i], names[j]) for i, j in pairs], dtype=object),
        }
    )


def margin_table(segmenter: Segmenter, names: list[Hashable]) -> pd.DataFrame:
    method, order = (
        segmenter.plan.margins,
        segmenter.plan.order(len(names))[: len(segmenter.recent)],
    )
    names = [names[i] for i in order]
    if segmenter.regime is None:
        found, treatments = ["still warming up"] * len(names), [method] * len(names)
    elif isinstance(segmenter.regime.margins, ResponseFilter):
        treatments = [segmenter.regime.margins.treatment] * len(names)
        found = ["treated as all others are"] * len(names)
    else:
        treatments = segmenter.regime.margins.treatments
        found = [_FOUND["sparse" if name == "raw" != method else name] for name in treatments]
    index = label_index(names)
    return pd.DataFrame({"found": found, "treatment": treatments}, index).iloc[np.argsort(order)]
