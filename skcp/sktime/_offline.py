"""The wrapper of a detector that searches a whole series."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from skcp._arrays import Ints
from skcp._checks import check_seed, listed
from skcp._input.fitted_columns import read_and_compare
from skcp._input.table import Table
from skcp._options import DetectorOptions
from skcp.sktime._base import Wrapper


class OfflineWrapper(DetectorOptions, Wrapper):
    _tags: ClassVar[dict[str, Any]] = {
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }
    _X: Any  # all rows so far, which sktime stores in `fit`

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the detector set up as in the paper, but for `overrides`."""
        return cls(**cls._native.published(**overrides).get_params(deep=False))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [{"lag": 1}, {"lag": 2, "alpha": 0.5, "search": "binary"}]

    def update(self, X: Any, y: Any = None) -> Self:
        """Add rows, and search all of them again. Refused rows leave the wrapper as it was.

        Each search is another chance of a false alarm. For live data, use `OnlineChangeDetector`.
        """
        self._extend(X)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Update, and return those of the changes in all rows that now fall on rows of X.

        A change shows only some rows after it, so short blocks miss it. `OnlineChangeDetector`
        reports each change once, when it shows.
        """
        positions = self._extend(X)
        is_change = np.isin(positions, self.detector_.change_points_)
        return pd.DataFrame({"ilocs": np.flatnonzero(is_change)})

    def _extend(self, X: Any) -> Ints:
        """Return the positions that the rows of X have among all."""
        self.check_is_fitted()
        old = self._check_X(self._X)
        if isinstance(X, np.ndarray) and X.ndim == 1 and old.shape[1] > 1:
            X = X[None]
        new, by_position = self._check_X(X), isinstance(self._X, np.ndarray)
        if (by_position or isinstance(X, np.ndarray)) and new.shape[1] == old.shape[1]:
            if old.index.dtype.kind not in "iu":
                raise ValueError("The earlier rows have times. Pass a DataFrame with the new ones.")
            start = old.index[-1] + 1
            new = pd.DataFrame(new.to_numpy(), pd.RangeIndex(start, start + len(new)), old.columns)
        if set(new.columns) != set(old.columns):
            raise ValueError(
                f"The new rows have the columns {listed(new.columns)}, but the earlier ones had "
                f"{listed(old.columns)}. Pass the same columns."
            )
        rows = new[old.columns].combine_first(old)
        self.fit(rows.to_numpy() if by_position else rows)
        return rows.index.get_indexer(new.index)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        detector = self._unfitted()
        if detector.calibration == "multiplier" and detector.random_state is None:
            # One seed for all later calls, so that they agree with each other.
            detector.random_state = check_seed(np.random.default_rng())
        self.detector_ = detector.fit(X)
        return self

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"ilocs": self._changes(X)["position"]})

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scores": self._changes(X)["statistic"]})

    def _transform_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        detector = self.detector_
        if not self._is_fitted_table(read_and_compare(detector, X)):
            detector = clone(detector).set_params(max_change_points=1).fit(X)
        return pd.DataFrame({"scores": detector.test_.process}, X.index)

    def _changes(self, X: pd.DataFrame) -> pd.DataFrame:
        table = read_and_compare(self.detector_, X)
        if self._is_fitted_table(table):
            return self.detector_.changes_
        return self.detector_._segment(table).changes

    def _is_fitted_table(self, table: Table) -> bool:
        return table.checksum() == self.detector_._context["checksum"]

    def _migrate(self, format_version: int) -> None:
        """Give the options that are newer than the pickle the values that a native one gets."""
        stored = {k: v for k, v in vars(self).items() if k in self._native().get_params()}
        native = self._native(**stored)
        native._migrate(format_version)
        self.__dict__.update(native.get_params(deep=False))
