"""The detectors, the path and the rolling window for sktime, with the same names and options.

sktime wants a sparse `predict` and scikit-learn a dense one, so these wrap the native classes.
"""

from typing import Any, ClassVar, Self

import pandas as pd

import skcp
from skcp._options import (
    OnlineOptions,
    PathOptions,
    RegressionOptions,
    RollingOptions,
    SpearmanOptions,
    TailOptions,
    UStatisticOptions,
)
from skcp.preprocessing import RollingDependence as _Rolling

try:
    from skcp.sktime._base import Wrapper
    from skcp.sktime._native import refuse_panel
    from skcp.sktime._offline import OfflineWrapper, SearchWrapper
    from skcp.sktime._transformers import TransformerWrapper
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "skcp.sktime needs sktime. Install skcp with its extra: skcp[sktime].", name=error.name
    ) from error

__all__ = [
    "DependencePath",
    "KendallChangePointDetector",
    "OnlineChangeDetector",
    "PearsonChangePointDetector",
    "RegressionChangePointDetector",
    "RollingDependence",
    "SpearmanChangePointDetector",
    "TailChangePointDetector",
    "UStatisticChangePointDetector",
]


class KendallChangePointDetector(OfflineWrapper):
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


class PearsonChangePointDetector(OfflineWrapper):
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


class SpearmanChangePointDetector(SpearmanOptions, OfflineWrapper):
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


class TailChangePointDetector(TailOptions, OfflineWrapper):
    """`skcp.TailChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import TailChangePointDetector
    >>> X, _ = make_correlated_series([1000, 1000], [0.0, 0.9], random_state=0)
    >>> TailChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [1000]
    """

    _native = skcp.TailChangePointDetector


class UStatisticChangePointDetector(UStatisticOptions, OfflineWrapper):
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


class RegressionChangePointDetector(RegressionOptions, SearchWrapper):
    """`skcp.RegressionChangePointDetector` for sktime; `detector_` is the fitted native one.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import RegressionChangePointDetector
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=1)
    >>> RegressionChangePointDetector().fit_predict(X)["ilocs"].round(-2).tolist()
    [300]
    """

    _native = skcp.RegressionChangePointDetector


class OnlineChangeDetector(OnlineOptions, Wrapper):
    """`skcp.OnlineChangeDetector` for sktime; `detector_` is the fitted native one.

    Its events are the rows at which an alarm rings, so no output looks ahead. The dated changes
    are in ``detector_.alarms_``.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import OnlineChangeDetector
    >>> X, _ = make_correlated_series([500, 300], [0.8, -0.4], random_state=1)
    >>> detector = OnlineChangeDetector().fit(X[:400])
    >>> detector.update_predict(X[400:])["ilocs"].round(-2).tolist()
    [100]
    """

    _native = skcp.OnlineChangeDetector
    _tags: ClassVar[dict[str, Any]] = {"capability:update": True}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [{"measure": "gini", "warm_up": 30}, {"measure": "mean", "alpha": 0.5}]

    def update(self, X: Any, y: Any = None) -> Self:
        """Take one row or many, as the native `update` does. This needs no `fit`."""
        refuse_panel(X)
        self.detector_ = (self.detector_ if self.is_fitted else self._unfitted()).update(X)
        self._is_fitted = hasattr(self.detector_, "n_monitored_")
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Update, and return the rows of X at which an alarm rang."""
        start = self.detector_.n_monitored_ if self.is_fitted else 0
        self.update(X)
        detector = self.detector_
        if not detector.drift_detected:
            return self._events([], list, [])
        alarms = detector.alarms_.loc[lambda table: table["alarm"] >= start]
        rows, last = alarms["alarm"] - start, detector.n_monitored_ - 1 - start
        rows = last - rows if detector._was_reversed else rows
        return self._events(rows, lambda: alarms["pair"], detector._reader.schema.labels)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.detector_ = self._unfitted().fit(X)
        return self

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        alarms = self.detector_._replay(X).events()
        return self._events(alarms["alarm"], lambda: alarms["pair"], X.columns)

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        found = self.detector_._replay(X)
        return pd.DataFrame({"scores": found["statistic"][found.events()["alarm"]]})

    def _transform_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scores": self.detector_._replay(X)["statistic"]}, X.index)


class DependencePath(PathOptions, TransformerWrapper):
    """`skcp.DependencePath` for sktime; `transformer_` is the fitted native one.

    It keeps the time index, so seasons and lags in days work. It uses later rows too, so it must
    not feed a forecast.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.sktime import DependencePath
    >>> X, _ = make_correlated_series([600, 600], [0.8, 0.0], random_state=0)
    >>> DependencePath().fit_transform(X)[[300, 900], 0].round(1).clip(0).tolist()
    [0.6, 0.0]
    """

    _native = skcp.DependencePath

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [{"lag": 1}, {"lag": 1, "margins": "raw", "features": ("estimate", "jump")}]


class RollingDependence(RollingOptions, TransformerWrapper):
    """`skcp.preprocessing.RollingDependence` for sktime; `transformer_` is the fitted native one.

    It never looks ahead, and the window of a new row reaches back into the rows of `fit` and
    `update`.

    Examples
    --------
    >>> import pandas as pd
    >>> from skcp.sktime import RollingDependence
    >>> X = pd.DataFrame({"a": [1.0, 2, 3, 4, 5], "b": [1.0, 3, 2, 4, 5]})
    >>> RollingDependence(3).fit(X[:3]).transform(X[3:]).round(2)
       kendall_a_b
    3         0.33
    4         1.00
    """

    _native = _Rolling

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks, which use a single column."""
        return [
            {"window": 3, "measure": "gini"},
            {"window": 5, "measure": "mean", "min_periods": 1},
        ]
