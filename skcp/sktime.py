"""The detectors as sktime detectors, with the same names and options.

sktime wants a sparse `predict` and scikit-learn a dense one, so these wrap the native classes.
"""

import inspect
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

import skcp
from skcp._options import DetectorOptions, SpearmanOptions, UStatisticOptions
from skcp._signatures import with_parameters
from skcp._storage import PlainPickle
from skcp.detectors._base import Detector

try:
    from sktime.detection.base import BaseDetector
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "skcp.sktime needs sktime. Install skcp with its extra: skcp[sktime].", name=error.name
    ) from error

__all__ = [
    "KendallChangePointDetector",
    "PearsonChangePointDetector",
    "SpearmanChangePointDetector",
    "UStatisticChangePointDetector",
]


class _Wrapper(DetectorOptions, PlainPickle, BaseDetector):
    _native: ClassVar[type[Detector]]
    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skcp developers",
        "maintainers": "skcp developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
        "fit_is_empty": False,
    }

    def __init_subclass__(cls) -> None:
        """Follow the options' constructor with sktime's, which cannot be a `__post_init__`."""
        super().__init_subclass__()
        if "_native" not in vars(cls):
            return

        store_options: Any = cls._native.__init__

        def initialise(self: _Wrapper, *args: Any, **options: Any) -> None:
            store_options(self, *args, **options)
            BaseDetector.__init__(self)

        initialise.__signature__ = inspect.signature(store_options)  # type: ignore[attr-defined]
        cls.__init__ = initialise  # type: ignore[assignment, method-assign]
        cls.__doc__ = with_parameters(cls.__doc__, cls)

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the detector set up as in the paper, but for `overrides`."""
        return cls(**cls._native.published(**overrides).get_params(deep=False))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [{"lag": 1}, {"lag": 2, "alpha": 0.5, "search": "binary"}]

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        options = {name: getattr(self, name) for name in self._native().get_params()}
        self.detector_ = self._native(**options).fit(X)
        return self

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"ilocs": self.detector_.predict_change_points(X)})

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scores": clone(self.detector_).fit(X).changes_["statistic"]})

    def _transform_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        whole_test = clone(self.detector_).set_params(max_change_points=1).fit(X).test_
        return pd.DataFrame({"scores": whole_test.process}, X.index)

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


class KendallChangePointDetector(_Wrapper):
    """`skcp.KendallChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import KendallChangePointDetector
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=1)
    >>> KendallChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [300]
    """

    _native = skcp.KendallChangePointDetector


class PearsonChangePointDetector(_Wrapper):
    """`skcp.PearsonChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import PearsonChangePointDetector
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=1)
    >>> PearsonChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [300]
    """

    _native = skcp.PearsonChangePointDetector


class SpearmanChangePointDetector(SpearmanOptions, _Wrapper):
    """`skcp.SpearmanChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import SpearmanChangePointDetector
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=1)
    >>> SpearmanChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [300]
    """

    _native = skcp.SpearmanChangePointDetector


class UStatisticChangePointDetector(UStatisticOptions, _Wrapper):
    """`skcp.UStatisticChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import UStatisticChangePointDetector
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=1)
    >>> X[300:] *= 3
    >>> UStatisticChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [300]
    """

    _native = skcp.UStatisticChangePointDetector
