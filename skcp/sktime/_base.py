"""What every sktime wrapper does, in the same way under each version of sktime."""

import inspect
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from skcp._signatures import with_parameters
from skcp._storage import PlainPickle

try:
    from sktime.detection.base import BaseDetector
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "skcp.sktime needs sktime. Install skcp with its extra: skcp[sktime].", name=error.name
    ) from error


class Wrapper(PlainPickle, BaseDetector):
    _native: ClassVar[Any]
    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skcp developers",
        "maintainers": "skcp developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "fit_is_empty": False,
    }
    detector_: Any

    def __init_subclass__(cls) -> None:
        """Follow the options' constructor with sktime's, which cannot be a `__post_init__`."""
        super().__init_subclass__()
        if "_native" not in vars(cls):
            return

        store_options: Any = cls._native.__init__

        def initialise(self: Wrapper, *args: Any, **options: Any) -> None:
            store_options(self, *args, **options)
            BaseDetector.__init__(self)

        initialise.__signature__ = inspect.signature(store_options)  # type: ignore[attr-defined]
        cls.__init__ = initialise  # type: ignore[assignment, method-assign]
        cls.__doc__ = with_parameters(cls.__doc__, cls)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the native detector to X. A refused X leaves the wrapper as it was."""
        before = dict(vars(self))
        try:
            return super().fit(X, y)
        except BaseException:
            self.__dict__ = before
            raise

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the segment of each row, on the index of X."""
        labels = np.searchsorted(self.predict(X)["ilocs"], np.arange(len(X)), side="right")
        return pd.DataFrame({"labels": labels}, getattr(X, "index", None), dtype="int64")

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

    def _unfitted(self) -> Any:
        return self._native(**{name: getattr(self, name) for name in self._native().get_params()})

    def _check_X(self, X: Any) -> pd.DataFrame:
        refuse_panel(X)
        return super()._check_X(X)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Versions of sktime keep different private attributes, the mark of a fit among them."""
        BaseDetector.__init__(self)
        super().__setstate__(state)
        if hasattr(vars(self).get("detector_"), "n_features_in_"):
            self._is_fitted = True


def refuse_panel(X: Any) -> None:
    index = getattr(X, "index", None)
    is_stacked = isinstance(index, pd.MultiIndex)
    is_listed = isinstance(X, list) and any(isinstance(part, pd.DataFrame) for part in X[:1])
    is_nested = isinstance(X, pd.DataFrame) and X.size and isinstance(X.iat[0, 0], pd.Series)
    if is_stacked or is_listed or is_nested or getattr(X, "ndim", 2) > 2:
        raise ValueError(
            "X is a panel, in sktime's terms, and a detector takes one table with a row for each "
            "time. Pass one instance at a time, or give each series a column of its own, as "
            "X.unstack(0) does for a stacked panel."
        )
