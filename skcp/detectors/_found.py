"""What a detector found in one table, whether in `fit` or just now."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from skcp._arrays import Array, Floats, Ints
from skcp._checks import is_integer, refuse
from skcp._prepare.prepared import Prepared
from skcp._questions.changes.regimes import Regimes
from skcp._questions.changes.segmentation import Segmentation
from skcp._road import result_of_test
from skcp._stats.criterion import penalised_fit
from skcp._stats.states import SegmentValues, group_segments, states_after
from skcp._table.table import Table
from skcp.results import ChangeTestResult


@dataclass(frozen=True)
class Found:
    changes: pd.DataFrame
    segments: pd.DataFrame
    labels: Ints
    test: ChangeTestResult
    prepare: Callable[[], Prepared]  # a fit keeps no data, so it is prepared again if need be
    table: Table
    carried: dict[str, Any] | None = None  # of a fit on another table; see `to_carry`

    @classmethod
    def by(cls, search: Segmentation, table: Table) -> Self:
        test = result_of_test(search.prepared, search.test)
        return cls(
            search.changes(),
            search.segments(),
            search.labels(),
            test,
            lambda: search.prepared,
            table,
        )

    @property
    def change_points(self) -> Ints:
        return self.changes["position"].to_numpy(copy=True)

    @cached_property
    def prepared(self) -> Prepared:
        return self.prepare()

    @property
    def regimes(self) -> Regimes:
        series = self.prepared.series
        return Regimes(series, self.prepared.settings, series.rows.analysed(self.change_points))

    def segment_values(self) -> SegmentValues:
        return self.regimes.values()

    def to_carry(self) -> dict[str, Any]:
        """Return the plain data on which later tables build."""
        return {"segments": tuple(self.segment_values())}

    def states(self, n_states: int | None) -> Ints:
        """Return the state of each segment."""
        own = self.segment_values()
        fitted = SegmentValues(*self.carried["segments"]) if self.carried else own
        count = len(fitted.lengths)
        if n_states is not None and not (is_integer(n_states) and 1 <= n_states <= count):
            found = "no change was found" if count == 1 else f"there are {count} segments"
            found += " in the fit" * bool(self.carried)
            refuse("n_states", n_states, f"None or an integer from 1 to {count}, as {found}")
        return (
            states_after(fitted, own, n_states) if self.carried else group_segments(own, n_states)
        )

    def score(self) -> float:
        return penalised_fit(
            self.prepared.series.sample, np.array(self.regimes.edges[1:-1], np.int64)
        )

    def colours(self, states: bool | int) -> Ints | None:
        """Return the states that a plot asks for."""
        if isinstance(states, bool | np.bool_):
            return self.states(None) if states else None
        return self.states(states)

    def feature(self, name: str) -> Array:
        if name == "estimate":
            return self.segments["estimate"].to_numpy()[self.labels]
        if name == "state":
            return self.states(None)[self.labels]
        return self.labels if name == "segment" else self.test.process

    def features(self, names: list[str]) -> Floats:
        return np.column_stack([self.feature(name) for name in names]).astype(float)
