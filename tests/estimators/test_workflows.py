"""Forecasting workflows and searches, as users write them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.forecasting.compose import ForecastingPipeline, YfromX
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

import skcp.sktime
from skcp import DependencePath, OnlineChangeDetector
from skcp.preprocessing import RollingDependence
from tests.helpers import dated, series, shaped

X = dated(series([400] * 3, [0.8, -0.6, 0.8]))
Y = skcp.rolling(X, 40, min_periods=2).fillna(0).rename("y")  # only a warm window can match it
WHOLE = [(np.arange(len(X)), np.arange(len(X)))]


def test_a_search_over_folds_in_time_finds_the_window():
    steps = [("tau", RollingDependence(10, min_periods=0), ["a", "b"])]
    features = ColumnTransformer(steps).set_output(transform="pandas")
    model = make_pipeline(features, FunctionTransformer(lambda f: f.fillna(0)), LinearRegression())
    grid = {"columntransformer__tau__window": [10, 40, "100D"]}
    search = GridSearchCV(model, grid, cv=TimeSeriesSplit(3)).fit(X, Y)
    assert search.best_params_ == {"columntransformer__tau__window": 40}
    assert search.best_score_ == pytest.approx(1)
    assert search.best_estimator_[0].transform(X).columns.tolist() == ["tau__kendall_a_b"]


def test_the_online_feature_is_warm_on_every_test_fold():
    detector = OnlineChangeDetector(warm_up=100, features="estimate", carry_over=True)
    model, y = make_pipeline(detector, LinearRegression()), detector.fit_transform(X)[:, 0]
    scores = cross_validate(model, X, y, cv=TimeSeriesSplit(3))["test_score"]
    assert scores == pytest.approx([1, 1, 1])


@pytest.mark.parametrize("strategy", ["refit", "update"])
def test_exogenous_data_under_sktimes_evaluate(strategy):
    window = skcp.sktime.RollingDependence("40D", "mean")
    y = X["a"].rolling("40D").mean()
    model = ForecastingPipeline([window, YfromX(LinearRegression())])
    folds = ExpandingWindowSplitter([1, 2, 3], initial_window=900, step_length=100)
    errors = evaluate(model, folds, y, X, strategy=strategy, error_score="raise").iloc[:, 0]
    assert len(errors) == 3
    assert errors.max() < 1e-6


def test_the_path_keeps_its_dates_in_sktime():
    options = {"season": "week", "lag": "1D", "features": ("estimate", "jump")}
    expected = DependencePath(**options).fit(X).path_[["estimate", "jump"]]
    pd.testing.assert_frame_equal(skcp.sktime.DependencePath(**options).fit_transform(X), expected)


def test_a_wrapper_carries_over():
    wrapper = skcp.sktime.OnlineChangeDetector(carry_over=True).fit(X[:390])
    alarms = OnlineChangeDetector().fit(X).alarms_["alarm"]
    assert wrapper.predict(X[390:])["ilocs"].tolist() == (alarms - 390).tolist() != []


def test_the_paths_score_finds_a_lag_and_gains_nothing_from_noise():
    late = X.assign(a=X["a"].shift(2)).dropna()
    search = GridSearchCV(DependencePath(), {"lag": [0, 1, 2, 3]}, cv=TimeSeriesSplit(2)).fit(late)
    assert search.best_params_ == {"lag": 2}
    noise = [shaped(np.zeros(600), seed) for seed in range(8)]
    assert np.mean([DependencePath().fit(data).score(data) for data in noise]) < 0


def test_the_online_score_prefers_the_right_number_of_alarms():
    for labels in (None, np.arange(len(X)) // 400):
        grid = {"min_change": [1.9, 0.0], "warm_up": [100]}
        search = GridSearchCV(OnlineChangeDetector(), grid, cv=WHOLE).fit(X, labels)
        assert search.best_params_["min_change"] == 0
        assert 0.1 < search.best_score_ <= 1
