"""Pipelines and searches give the same with scikit-learn's metadata routing on."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from skcp import KendallChangePointDetector, UStatisticChangePointDetector
from skcp.datasets import make_correlated_series
from skcp.model_selection import WholeSeries
from skcp.preprocessing import LogReturns

X, Y = make_correlated_series([150, 150], [0.8, 0.0], random_state=0)
PRICES = np.exp((X * (1 + Y[:, None])).cumsum(axis=0) / 100)


@pytest.mark.parametrize("detector", [KendallChangePointDetector, UStatisticChangePointDetector])
@pytest.mark.parametrize("y", [None, Y], ids=["no labels", "labels"])
def test_a_search_over_a_pipeline(detector, y):
    pipeline = Pipeline([("returns", LogReturns()), ("detector", detector())])
    grid = {"detector__alpha": [1e-300, 0.01]}
    search = GridSearchCV(pipeline, grid, cv=WholeSeries(), error_score="raise")
    expected = search.fit(PRICES, y).best_score_
    with config_context(enable_metadata_routing=True):
        assert search.fit(PRICES, y).best_score_ == search.score(PRICES, y) == expected
        assert search.best_params_ == {"detector__alpha": 0.01}
        with pytest.raises((ValueError, TypeError), match="sample_weight"):
            search.best_estimator_.score(PRICES, y, sample_weight=np.ones(len(X)))
