"""What every sktime wrapper does, in the same way under each version of sktime."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from skcp._signatures import with_parameters
from skcp._storage import PlainPickle

try:
    from sktime.datatypes import check_is_error_msg, check_is_scitype, convert
    from sktime.detection.base import BaseDetector
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "skcp.sktime needs sktime. Install skcp with its extra: skcp[sktime].", name=error.name
    ) from error

_IDENTIFIES = "capability:variable_identification"
_ALLOWED = "Pass a table of numbers with a row for each time, oldest first."


class Wrapper(PlainPickle, BaseDetector):
    _native: ClassVar[Any]
    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skcp developers",
        "maintainers": "skcp developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        _IDENTIFIES: False,
        "fit_is_empty": False,
    }
    _config: ClassVar[dict[str, Any]] = {"identify_variables": False}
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

    def _unfitted(self) -> Any:
        return self._native(**{name: getattr(self, name) for name in self._native().get_params()})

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Versions of sktime keep different private attributes, the mark of a fit among them."""
        BaseDetector.__init__(self)
        super().__setstate__(state)
        if hasattr(vars(self).get("detector_"), "n_features_in_"):
            self._is_fitted = True


def as_frame(X: Any) -> pd.DataFrame:
    """Check X by sktime's rules for a series, and convert it as sktime does."""
    refuse_panel(X)
    is_valid, problems, about = check_is_scitype(X, "Series", return_metadata=[])
    if not is_valid:
        check_is_error_msg(problems, "X", allowed_msg=_ALLOWED, raise_exception=True)
    return convert(X, about["mtype"], "pd.DataFrame", "Series")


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
