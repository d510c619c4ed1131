from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils import estimator_checks

import skcp
from skcp import ChangeMonitor, DependencePath, KendallChangePointDetector
from skcp.preprocessing import LogReturns, RollingDependence, Stabilize
from tests.helpers import CLASSES, dated, series

X = dated(series())
LABELS = KendallChangePointDetector().fit_predict(X)
ORDER_CHECKS = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}
tiny_data = pytest.mark.filterwarnings("ignore::UserWarning")


class LogReturnsOfPositives(LogReturns):
    """scikit-learn's "positive" data has a minimum of exactly 0, which is no price."""

    def fit(self, X, y=None):
        return super().fit(self._without_zeros(X), y)

    def transform(self, X):
        return super().transform(self._without_zeros(X))

    @staticmethod
    def _without_zeros(X):
        values = np.asarray(X)
        is_numeric = values.ndim and values.dtype.kind in "iufO"
        return np.where(values == 0, 1, values) if is_numeric else X


@tiny_data
@estimator_checks.parametrize_with_checks(
    [
        *(cls() for cls in CLASSES),
        skcp.RegressionChangePointDetector(),
        LogReturnsOfPositives(),
        Stabilize(),
        ChangeMonitor(),
        DependencePath(),
        RollingDependence(3, min_periods=1),
        skcp.OnlineChangeDetector(carry_over=True),
        skcp.RegressionChangePointDetector(carry_over=True, features=("expected", "residual")),
    ]
)
def test_sklearn_checks(estimator, check):
    if check.func.__name__ in ORDER_CHECKS:
        pytest.skip("in a time series, a row's result depends on its place and its neighbours")
    check(estimator)


@tiny_data
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
@pytest.mark.parametrize(
    "cls", [KendallChangePointDetector, DependencePath, partial(RollingDependence, 3)]
)
def test_sklearn_checks_of_frames(check, cls):
    check(type(cls()).__name__, cls())


def test_last_in_a_pipeline():
    pipeline = make_pipeline(LogReturns(), StandardScaler(), KendallChangePointDetector())
    prices = np.exp(np.vstack([[0, 0], X.cumsum() / 100]))
    np.testing.assert_array_equal(clone(pipeline).fit_predict(prices)[1:], LABELS)
    np.testing.assert_array_equal(pipeline.fit(prices).predict(prices)[1:], LABELS)


def test_in_the_middle_of_a_pipeline():
    steps = StandardScaler(), KendallChangePointDetector(), OneHotEncoder(sparse_output=False)
    np.testing.assert_array_equal(make_pipeline(*steps).fit_transform(X), np.eye(2)[LABELS])


def test_in_a_column_transformer():
    steps = [("regime", KendallChangePointDetector(features=["segment", "cusum"]), ["a", "b"])]
    transformer = ColumnTransformer(steps, remainder="passthrough").set_output(transform="pandas")
    out = transformer.fit_transform(X.assign(c=1))
    assert out.columns.tolist() == ["regime__segment", "regime__cusum", "remainder__c"]
    pd.testing.assert_index_equal(out.index, X.index)
    np.testing.assert_array_equal(out["regime__segment"], LABELS)


@pytest.mark.parametrize(
    ("kind", "container"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame)]
)
@pytest.mark.parametrize("data", [X, X.to_numpy(), pl.DataFrame(X.to_numpy()), X.reset_index()])
def test_set_output(kind, container, data):
    detector = KendallChangePointDetector().set_output(transform=kind)
    for out in (detector.fit_transform(data), detector.transform(data)):
        assert isinstance(out, container)
        np.testing.assert_array_equal(out["segment"], LABELS)
