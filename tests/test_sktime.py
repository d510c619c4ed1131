import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.model_selection import ParameterGrid
from sktime.performance_metrics.detection import DirectedHausdorff, WindowedF1Score
from sktime.utils.estimator_checks import check_estimator

import skcp
import skcp.sktime
from skcp.sktime import KendallChangePointDetector, OnlineChangeDetector
from tests.helpers import REFERENCE, dated, series

try:
    from sktime.transformations.difference import Differencer
except ImportError:  # older sktime
    from sktime.transformations.series.difference import Differencer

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
    native = cls._native
    assert native.__name__ == cls.__name__
    assert inspect.signature(cls.__init__) == inspect.signature(native.__init__)
    if hasattr(native, "published"):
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


@pytest.mark.parametrize("version", ["0.40.1", "1.3.0"])
def test_released_pickles_open_under_any_sktime(version):
    def load(state):
        path = REFERENCE / "format-1" / f"sktime-{version}-{state}.pickle"
        return pickle.loads(path.read_bytes())

    data = dated(series([60, 60, 60], [0.9, -0.7, 0.9]))
    fitted, unfitted = load("fitted"), load("unfitted")
    assert (fitted.is_fitted, unfitted.is_fitted) == (True, False)
    assert fitted.get_params() == unfitted.get_params() == fitted.detector_.get_params()
    assert fitted.predict(data[:120])["ilocs"].round(-1).tolist() == [60]
    for wrapper in (fitted.update(data[120:]), unfitted.fit(data)):
        assert wrapper.detector_.change_points_.round(-1).tolist() == [60, 120]


def test_scores_come_from_the_fit_and_go_with_the_points(monkeypatch):
    wrapper = KendallChangePointDetector(calibration="multiplier", n_resamples=99).fit(X[:400])
    with monkeypatch.context() as patch:
        patch.delattr("skcp.detectors._base.Segmentation")
        scores = wrapper.predict_scores(X[:400])["scores"]
    assert scores.tolist() == wrapper.detector_.changes_["statistic"].tolist()
    assert len(wrapper.predict_scores(X)) == len(wrapper.predict(X)) >= 2
    assert wrapper.random_state is None
    assert isinstance(wrapper.detector_.random_state, int)


@pytest.mark.parametrize("cls", [KendallChangePointDetector, OnlineChangeDetector])
@pytest.mark.parametrize("method", ["predict_scores", "transform_scores", "update"])
def test_other_columns_are_refused(cls, method):
    wrapper = cls().fit(X[:400])
    with pytest.raises(ValueError, match="z"):
        getattr(wrapper, method)(X[400:].rename(columns={"b": "z"}))


@pytest.mark.parametrize("cls", [KendallChangePointDetector, OnlineChangeDetector])
@pytest.mark.parametrize(
    "panel",
    [
        X.set_axis(pd.MultiIndex.from_product([range(3), range(200)])),
        X.set_axis(pd.MultiIndex.from_product([range(3), range(2), range(100)])),
        X.set_axis(pd.MultiIndex.from_product([["p", "q"], X.index[:300]])),
        X.to_numpy().reshape(3, 2, 200),
        [X[:300], X[300:]],
    ],
)
def test_panels_are_refused(cls, panel):
    wrapper = cls().fit(X)
    for method in ("fit", "predict", "transform", "predict_scores", "update", "update_predict"):
        with pytest.raises(ValueError, match="panel"):
            getattr(wrapper, method)(panel)


@pytest.mark.parametrize("data", [X, X.to_numpy(), X.reset_index(drop=True)])
def test_offline_updates_add_up_to_one_fit(data):
    wrapper = KendallChangePointDetector(0.01).fit(data[:300])
    assert wrapper.update_predict(data[300:301]).empty
    spoilt = data[301:302] * [1, np.nan]
    for method in (wrapper.update, wrapper.fit):
        with pytest.raises(ValueError, match=r"missing|row"):
            method(spoilt)
    found = wrapper.update(data[301:350]).update_predict(data[350:])
    expected = skcp.KendallChangePointDetector(0.01).fit(data).change_points_
    assert wrapper.detector_.change_points_.tolist() == expected.tolist()
    assert found["ilocs"].tolist() == [expected[1] - 350]


@pytest.mark.parametrize("data", [X, X.to_numpy()])
@pytest.mark.parametrize("size", [1, 70])
def test_online_updates_give_each_alarm_once(data, size):
    whole = OnlineChangeDetector(warm_up=100).fit(data)
    alarms = whole.detector_.alarms_["alarm"].tolist()
    assert len(alarms) == 2
    assert whole.predict(data)["ilocs"].tolist() == alarms
    assert whole.transform(data)["labels"].tolist() == whole.detector_.predict(data).tolist()
    scores = whole.transform_scores(data)["scores"]
    assert whole.predict_scores(data)["scores"].tolist() == scores[scores > 1].tolist()

    wrapper, found = OnlineChangeDetector(warm_up=100).update(data[:180]), []
    wrapper = pickle.loads(pickle.dumps(wrapper))
    with pytest.raises(ValueError, match="partly missing"):
        wrapper.update(data[180:181] * [1, np.nan])
    for start in range(180, 600, size):
        found += (start + wrapper.update_predict(data[start : start + size])["ilocs"]).tolist()
    assert found == alarms


def test_an_alarm_in_a_block_that_is_newest_first_points_at_its_row():
    block, wrapper = X[150:][::-1], OnlineChangeDetector(warm_up=100).fit(X[:150])
    times = block.index[wrapper.update_predict(block)["ilocs"]]
    assert times.tolist() == wrapper.detector_.alarms_["alarm_time"].tolist() != []


def test_the_online_wrapper_skips_partly_missing_rows_and_keeps_no_table():
    gappy = dated(series(20_000, 0.5)).assign(a=lambda frame: frame["a"].mask(frame["b"] > 2))
    wrapper = OnlineChangeDetector(nan_policy="omit").fit(gappy[:-100]).update(gappy[-100:])
    assert wrapper.detector_.n_monitored_ == 20_000
    assert len(pickle.dumps(wrapper)) < 1.01 * len(pickle.dumps(wrapper.detector_))


def test_a_frame_without_an_index_is_appended():
    pytest.importorskip("pyarrow")  # sktime converts polars with it
    first, later = (pl.DataFrame(part.to_dict("list")) for part in (X[:300], X[300:][["b", "a"]]))
    wrapper = KendallChangePointDetector().fit(first).update(later)
    assert wrapper.detector_.pvalue_ == skcp.KendallChangePointDetector().fit(X).pvalue_


@pytest.mark.parametrize("start", [300, 290])
def test_updates_of_rows_that_share_times(start):
    data = X.set_axis(
        X.index[np.where(np.arange(600) % 10 == 0, -1, 0).cumsum() + 1 + np.arange(600)]
    )
    assert data.index[299] == data.index[300]
    wrapper = KendallChangePointDetector(0.01).fit(data[:300])
    found = wrapper.update_predict(data[start:])["ilocs"]
    expected = skcp.KendallChangePointDetector(0.01).fit(data)
    assert wrapper.detector_.pvalue_ == expected.pvalue_
    assert (start + found).tolist() == expected.change_points_[1:].tolist()


@pytest.mark.parametrize("cls", [KendallChangePointDetector, OnlineChangeDetector])
def test_variables_are_identified_where_the_tag_says_so(cls):
    data = dated(series(900, 0.0, n_series=5))
    data.iloc[500:, 3] += 2 * data.iloc[500:, 1]
    tag, plain = "capability:variable_identification", cls().fit(data)
    assert (plain.get_tag(tag), plain.predict(data).columns.tolist()) == (False, ["ilocs"])

    wrapper = cls().set_config(identify_variables=True).clone().set_params(alpha=0.01)
    found = wrapper.fit(data[:400]).update_predict(data[400:])
    wrapper = pickle.loads(pickle.dumps(wrapper))
    assert wrapper.get_tag(tag)
    assert wrapper.predict(data[:400]).columns.tolist() == ["ilocs", "icolumns"]
    for events in (found, wrapper.predict(data), wrapper.predict(data[:800])):
        assert events["icolumns"].tolist() == [[1, 3]]
    last = wrapper.transform(data).iloc[-1].to_dict()
    assert last == {f"labels_{name}": int(name in "bd") for name in data}
