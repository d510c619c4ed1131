import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    HalvingRandomSearchCV,
    RandomizedSearchCV,
    cross_val_score,
)

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series
from skcp.model_selection import WholeSeries, change_point_scorer
from tests import naive

X, Y = make_correlated_series([200, 200, 200], [0.6, -0.1, 0.6], random_state=0)
ALPHAS = [1e-12, 1e-3, 0.05, 0.9]


class Echo(BaseEstimator):
    def predict(self, X):
        return X


@pytest.mark.parametrize(
    ("y", "scoring"),
    [(None, None), (Y, None), (Y, change_point_scorer(20))],
    ids=["no labels", "rand index", "f1"],
)
def test_a_search_over_alpha_finds_two_changes(y, scoring):
    search = GridSearchCV(
        KendallChangePointDetector(), {"alpha": ALPHAS}, cv=WholeSeries(), scoring=scoring
    ).fit(X, y)
    assert search.best_params_["alpha"] != 1e-12
    np.testing.assert_allclose(search.best_estimator_.change_points_, [200, 400], atol=20)


def test_the_criterion_punishes_changes_that_are_not_there():
    right, eager = KendallChangePointDetector(), KendallChangePointDetector(0.99, bandwidth=1)
    data = make_correlated_series([600, 600], [0.7, 0], model="ar1", random_state=0)[0]
    assert len(eager.fit(data).change_points_) > len(right.fit(data).change_points_) == 1
    assert right.score(data) > eager.score(data)


@pytest.mark.parametrize("searcher", [GridSearchCV, RandomizedSearchCV])
def test_parallel_searches_take_user_functions(searcher):
    grid = {
        "alpha": [1e-12, 0.01],
        "lrv_kernel": ["parzen", naive.bartlett],
        "bandwidth": ["andrews", 4, lambda values: len(values) ** 0.25],
    }
    options = {"random_state": 0} if searcher is RandomizedSearchCV else {}
    search = searcher(
        KendallChangePointDetector(),
        grid,
        cv=WholeSeries(),
        n_jobs=2,
        error_score="raise",
        **options,
    )
    assert search.fit(X, Y).best_score_ > 0.9


def test_groups_are_scored_one_series_at_a_time():
    stacked, groups = np.vstack([X, X[:200]]), np.repeat(["a", "b"], [600, 200])
    search = GridSearchCV(
        KendallChangePointDetector(), {"alpha": [0.01]}, cv=WholeSeries(), refit=False
    ).fit(stacked, groups=groups)
    assert search.cv_results_["split0_test_score"][0] > 10
    assert search.cv_results_["split1_test_score"][0] == pytest.approx(0, abs=1e-9)


@given(st.sets(st.integers(1, 39)), st.sets(st.integers(1, 39)), st.integers(0, 5))
def test_f1_uses_the_best_matching(true, found, tolerance):
    true, found = np.array(sorted(true)), np.array(sorted(found))
    near = np.abs(true[:, None] - found) <= tolerance
    matches = near[linear_sum_assignment(near, maximize=True)].sum()
    expected = 2 * matches / (len(true) + len(found)) if len(true) + len(found) else 1
    y, predicted = (np.searchsorted(points, range(40), side="right") for points in (true, found))
    assert change_point_scorer(tolerance)(Echo(), predicted, y) == pytest.approx(expected)


def test_a_regime_that_comes_back_is_a_new_segment():
    detector = KendallChangePointDetector().fit(X)
    assert detector.score(X, np.array(["calm", "crisis", "calm"])[Y]) == detector.score(X, Y)


def test_change_points_in_place_of_labels_are_refused():
    with pytest.raises(ValueError, match="label for each row"):
        KendallChangePointDetector().fit(X).score(X, [200, 400])


@pytest.mark.parametrize("searcher", [HalvingGridSearchCV, HalvingRandomSearchCV])
@pytest.mark.filterwarnings("ignore:The total space of parameters")
def test_halving_the_rows_is_refused(searcher):
    search = searcher(KendallChangePointDetector(), {"alpha": ALPHAS}, cv=WholeSeries())
    with pytest.raises(ValueError, match=f"{searcher.__name__}.*order of the rows"):
        search.fit(X, Y)


def test_halving_another_resource_keeps_the_rows():
    options = {"resource": "n_resamples", "min_resources": 99, "max_resources": 300}
    search = HalvingGridSearchCV(
        KendallChangePointDetector(), {"alpha": ALPHAS}, cv=WholeSeries(), **options
    )
    assert search.fit(X, Y).best_score_ > 0.9


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("y", [None, Y], ids=["no labels", "labels"])
def test_the_splitter_without_parentheses(routing, y):
    detector, message = KendallChangePointDetector(), r"cv=WholeSeries\(\), with parentheses"
    with config_context(enable_metadata_routing=routing):
        with pytest.raises(TypeError, match=message):
            GridSearchCV(detector, {"alpha": ALPHAS}, cv=WholeSeries).fit(X, y)
        with pytest.raises(TypeError, match=message):
            cross_val_score(detector, X, y, cv=WholeSeries)
