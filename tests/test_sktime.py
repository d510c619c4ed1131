import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import ParameterGrid
from sktime.performance_metrics.detection import DirectedHausdorff, WindowedF1Score
from sktime.transformations.series.difference import Differencer
from sktime.utils.estimator_checks import check_estimator

import skcp
import skcp.sktime
from skcp.sktime import KendallChangePointDetector
from tests.helpers import dated, series

WRAPPERS = [getattr(skcp.sktime, name) for name in skcp.sktime.__all__]
X = dated(series([200] * 3, [0.8, -0.3, 0.8]))
TRUE = pd.DataFrame({"ilocs": [200, 400]})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("cls", WRAPPERS)
def test_sktime_checks(cls):
    results = check_estimator(cls, raise_exceptions=True, verbose=False)
    assert len(results) > 20


@pytest.mark.parametrize("cls", WRAPPERS)
def test_options_are_those_of_the_native_class(cls):
    native = getattr(skcp, cls.__name__)
    assert inspect.signature(cls.__init__) == inspect.signature(native.__init__)
    assert cls.published(alpha=0.1).get_params() == native.published(alpha=0.1).get_params()


@pytest.mark.parametrize("n_changes", [0, 1, 2])
@pytest.mark.parametrize("index", ["dates", "from 1000", "array"])
def test_every_form_of_output(n_changes, index):
    frame = X[: 200 * (n_changes + 1)]
    if index != "dates":
        frame = frame.set_axis(pd.RangeIndex(len(frame)) + 1000 * (index == "from 1000"))
    data = frame.to_numpy() if index == "array" else frame
    native, wrapper = (
        skcp.KendallChangePointDetector(0.01).fit(data),
        KendallChangePointDetector(0.01),
    )
    labels = pd.DataFrame({"labels": native.labels_}, frame.index)
    pd.testing.assert_frame_equal(wrapper.fit_transform(data), labels)
    pd.testing.assert_frame_equal(wrapper.transform(data), labels)

    assert len(native.change_points_) == n_changes
    for points in (wrapper.predict(data), wrapper.predict_points(data)):
        pd.testing.assert_frame_equal(points, pd.DataFrame({"ilocs": native.change_points_}))
    segments = [[piece.left, piece.right] for piece in wrapper.predict_segments(data)["ilocs"]]
    assert segments == native.segments_[["start", "stop"]].to_numpy().tolist()
    assert wrapper.predict_scores(data)["scores"].tolist() == native.changes_["statistic"].tolist()
    scores = pd.DataFrame({"scores": native.test_.process}, frame.index)
    pd.testing.assert_frame_equal(wrapper.transform_scores(data), scores)


def test_after_a_differencer_and_under_sktimes_metrics():
    found = (Differencer() * KendallChangePointDetector()).fit(X.cumsum()).predict(X.cumsum())
    assert WindowedF1Score(margin=15)(TRUE, found, X) == 1
    assert DirectedHausdorff()(TRUE, found) <= 15


def test_a_parameter_search():
    def score(options):
        found = KendallChangePointDetector().clone().set_params(**options).fit_predict(X)
        return WindowedF1Score(margin=15)(TRUE, found, X)

    best = max(ParameterGrid({"alpha": [1e-60, 0.01], "max_change_points": [1, None]}), key=score)
    assert best == {"alpha": 0.01, "max_change_points": None}


def test_pickles_whole():
    wrapper = KendallChangePointDetector().fit(X)
    loaded = pickle.loads(pickle.dumps(wrapper))
    assert loaded.detector_.summary() == wrapper.detector_.summary()
    np.testing.assert_array_equal(loaded.update(X[-50:]).predict(X), wrapper.predict(X))
