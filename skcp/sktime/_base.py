"""What every detector for sktime does, in the same way under each version of sktime."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector

from skcp.sktime._native import AUTHORS, AroundNative, as_frame

_IDENTIFIES = "capability:variable_identification"


class Wrapper(AroundNative, BaseDetector):
    _tags: ClassVar[dict[str, Any]] = {
        **AUTHORS,
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        _IDENTIFIES: False,
        "fit_is_empty": False,
    }
    _config: ClassVar[dict[str, Any]] = {"identify_variables": False}
    detector_: Any

    def set_config(self, **config: Any) -> Self:
        """Set sktime's configuration, or ``identify_variables=True``.

        With that, `predict` adds "icolumns", the positions of the series behind each event, and
        `transform` has a column "labels_<name>" for each series, which counts its own events.
        """
        super().set_config(**config)
        return self._tag_identification()

    def reset(self) -> Self:
        """Forget the fit, and keep the options and the configuration."""
        super().reset()
        return self._tag_identification()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the native detector to X. A refused X leaves the wrapper as it was."""
        self._fit(as_frame(X))
        self._is_fitted = True
        return self

    def predict(self, X: Any) -> pd.DataFrame:
        """Return the position of each event."""
        self.check_is_fitted()
        return self._predict(as_frame(X))

    def predict_scores(self, X: Any) -> pd.DataFrame:
        """Return the statistic of each event."""
        self.check_is_fitted()
        return self._predict_scores(as_frame(X))

    def transform_scores(self, X: Any) -> pd.DataFrame:
        """Return the statistic at each row, on the index of X."""
        self.check_is_fitted()
        return self._transform_scores(as_frame(X))

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the segment of each row, on the index of X."""
        events = self.predict(X)
        points = {"labels": events["ilocs"]}
        if "icolumns" in events:
            points = {
                f"labels_{name}": [row for row, moved in events.to_numpy() if column in moved]
                for column, name in enumerate(as_frame(X).columns)
            }
        rows = np.arange(len(X))
        labels = {key: np.searchsorted(np.sort(at), rows, "right") for key, at in points.items()}
        return pd.DataFrame(labels, getattr(X, "index", None), dtype="int64")

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit, then return the segment of each row, on the index of X."""
        return self.fit(X, y).transform(X)

    def predict_points(self, X: Any) -> pd.DataFrame:
        """Return the first row of each new segment, as `predict` does."""
        return self.predict(X)

    def predict_segments(self, X: Any) -> pd.DataFrame:
        """Return each segment as an interval of positions, with its label."""
        edges = [0, *self.predict(X)["ilocs"], len(X)]
        segments = pd.IntervalIndex.from_breaks(edges, closed="left")
        return pd.DataFrame({"ilocs": segments, "labels": np.arange(len(segments))})

    def summary(self) -> str:
        """Return the native detector's report."""
        self.check_is_fitted()
        return self.detector_.summary()

    def plot(self, X: Any, **options: Any) -> Any:
        """Return the native detector's figure."""
        self.check_is_fitted()
        return self.detector_.plot(as_frame(X), **options)

    def _tag_identification(self) -> Self:
        if self.get_config()["identify_variables"] != self.get_tag(_IDENTIFIES):
            self.set_tags(**{_IDENTIFIES: not self.get_tag(_IDENTIFIES)})
        return self

    def _events(self, rows: Any, series: Callable[[], Iterable[Any]], labels: Any) -> pd.DataFrame:
        """`series` gives the names behind each event, which are among the columns' `labels`."""
        events = pd.DataFrame({"ilocs": np.asarray(rows, np.int64)})
        if self.get_tag(_IDENTIFIES):
            places = [[i for i, label in enumerate(labels) if label in s] for s in series()]
            events["icolumns"] = pd.Series(places, dtype=object)
        return events
