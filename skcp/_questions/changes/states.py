"""The states that a series' segments fall into."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._checks import is_integer, refuse
from skcp._prepare.lags import Lag
from skcp._questions.changes.regimes import Regimes
from skcp._stats.states import group_segments


class States:
    def __init__(self, regimes: Regimes, n_states: Any) -> None:
        self._regimes, self._lengths = regimes, np.diff(regimes.edges)
        count = len(self._lengths)
        if n_states is not None and not (is_integer(n_states) and 1 <= n_states <= count):
            found = "no change was found" if count == 1 else f"there are {count} segments"
            refuse("n_states", n_states, f"None or an integer from 1 to {count}, as {found}")
        self._values, variances, of_means = map(
            np.array, zip(*map(regimes.estimates, range(count)), strict=True)
        )
        self.of_segments: Ints = group_segments(
            self._values, variances, of_means.max(axis=1), self._lengths, n_states
        )

    def matrices(self, lag: Lag | None) -> list[pd.DataFrame]:
        """Each is the mean of its segments' matrices, weighted by their rows."""
        weights = np.eye(self.of_segments.max() + 1)[:, self.of_segments] * self._lengths
        with np.errstate(invalid="ignore"):
            values = weights @ np.nan_to_num(self._values) / (weights @ ~np.isnan(self._values))
        return self._regimes.matrices(lag, values)
