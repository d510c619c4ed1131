"""What a detector found in one table, whether in `fit` or just now."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from skcp._arrays import Array, Floats, Ints
from skcp._prepare.prepared import Prepared
from skcp._questions.changes.regimes import Regimes
from skcp._questions.changes.segmentation import Segmentation
from skcp._questions.changes.states import States
from skcp._road import result_of_test
from skcp._stats.criterion import penalised_fit
from skcp.results import ChangeTestResult


@dataclass(frozen=True)
class Found:
    changes: pd.DataFrame
    segments: pd.DataFrame
    labels: Ints
    test: ChangeTestResult
    prepare: Callable[[], Prepared]  # a fit keeps no data, so it is prepared again if need be

    @classmethod
    def by(cls, search: Segmentation) -> Self:
        test = result_of_test(search.prepared, search.test)
        return cls(
            search.changes(), search.segments(), search.labels(), test, lambda: search.prepared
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

    def states(self, n_states: int | None) -> Ints:
        """Return the state of each segment."""
        return States(self.regimes, n_states).of_segments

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
