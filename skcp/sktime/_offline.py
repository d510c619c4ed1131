"""The wrapper of a detector that searches a whole series."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from skcp._arrays import Ints
from skcp._checks import check_seed, listed
from skcp._options import DetectorOptions
from skcp._table.stream.forms import are_named
from skcp.sktime._base import Wrapper
from skcp.sktime._native import as_frame, merge_rows


class SearchWrapper(Wrapper):
    _rows: pd.DataFrame  # all so far
    _has_index: bool  # the first of them came with one

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [{"lag": 1}, {"lag": 2, "alpha": 0.5, "search": "binary"}]

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the native detector to X. A refused X leaves the wrapper as it was."""
        super().fit(X)
        self._has_index = _has_index(X)
        return self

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
        positions, changes = self._extend(X), self.detector_.change_points_
        rows = np.flatnonzero(np.isin(positions, changes))
        moved = self.detector_.attribution_.set_axis(changes)["series"]
        return self._events(rows, lambda: moved[positions[rows]], self._rows.columns)

    def _extend(self, X: Any) -> Ints:
        """Return the positions that the rows of X have among all."""
        self.check_is_fitted()
        old = self._rows
        if isinstance(X, np.ndarray) and X.ndim == 1 and old.shape[1] > 1:
            X = X[None]
        new = as_frame(X)
        if not (self._has_index and _has_index(X)) and new.shape[1] == old.shape[1]:
            if old.index.dtype.kind not in "iu":
                raise ValueError("The earlier rows have times. Pass a DataFrame with the new ones.")
            new = new.set_axis(pd.RangeIndex(len(new)) + old.index[-1] + 1)
            if not (are_named(list(old.columns)) and are_named(list(new.columns))):
                new = new.set_axis(old.columns, axis=1)
        if set(new.columns) != set(old.columns):
            raise ValueError(
                f"The new rows have the columns {listed(new.columns)}, but the earlier ones had "
                f"{listed(old.columns)}. Pass the same columns."
            )
        rows, positions = merge_rows(old, new[old.columns])
        self._fit(rows)
        return positions

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        detector = self._unfitted()
        if getattr(detector, "calibration", None) == "multiplier" and detector.random_state is None:
            # One seed for all later calls, so that they agree with each other.
            detector.random_state = check_seed(np.random.default_rng())
        self.detector_, self._rows = detector.fit(X), X
        return self

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        changes = self.detector_._found_on(X).changes
        return self._events(changes["position"], lambda: self._series_behind(X), X.columns)

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scores": self.detector_._found_on(X).changes["statistic"]})

    def _transform_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scores": self.detector_._found_on(X).test.process}, X.index)

    def _series_behind(self, X: pd.DataFrame) -> pd.Series:
        detector = self.detector_ if X.equals(self._rows) else clone(self.detector_).fit(X)
        return detector.attribution_["series"]

    def _migrate(self, format_version: int) -> None:
        """Give the options that are newer than the pickle the values that a native one gets."""
        stored = {k: v for k, v in vars(self).items() if k in self._native().get_params()}
        native = self._native(**stored)
        native._migrate(format_version)
        self.__dict__.update(native.get_params(deep=False))
        if format_version < 3 and (rows := self.__dict__.pop("_X", None)) is not None:
            self._rows, self._has_index = as_frame(rows), _has_index(rows)


class OfflineWrapper(DetectorOptions, SearchWrapper):
    _tags: ClassVar[dict[str, Any]] = {
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the detector set up as in the paper, but for `overrides`."""
        return cls(**cls._native.published(**overrides).get_params(deep=False))


def _has_index(X: Any) -> bool:
    """Other containers have one only if sktime finds times in them."""
    if isinstance(X, pd.DataFrame | pd.Series):
        return True
    return not as_frame(X).index.equals(pd.RangeIndex(len(X)))
