import io
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from dask.base import tokenize
from sklearn.base import clone

import skcp
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns
from tests import stored
from tests.helpers import REFERENCE, as_recorded, assert_same_fit, dated, series

STORED = REFERENCE / "format-1"
EXPECTED = json.loads((STORED / "results.json").read_text())
EXPECTED |= json.loads((STORED / "more_results.json").read_text())
PRICES = load_exchange_rates("USD")["2010":"2012"]
RETURNS = LogReturns().fit_transform(load_exchange_rates("USD")[["EUR", "CHF"]])
X = dated(series())
DAYS = X.index
PUBLIC_MODULES = [
    f"skcp.{name}"
    for name in ("detectors", "monitors", "paths", "results", "preprocessing", "sktime")
]


def load(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["kendall", "pearson", "spearman", "gini"])
def test_a_detector_of_format_1_opens_whole(name):
    detector, expected = load(name), EXPECTED[name]
    for table in ("changes_", "segments_"):
        assert getattr(detector, table).map(str).to_dict("list") == expected[table]
    assert f"{len(expected['change_points'])} changes found" in detector.summary()
    assert detector.pvalue_ == expected["pvalue"]
    assert str(detector.test_.time) == expected["time"]
    assert detector.change_points_.tolist() == expected["change_points"]
    assert (
        detector.predict_change_points(RETURNS["2010":"2012"]).tolist() == expected["change_points"]
    )


def test_a_monitor_of_format_1_goes_on():
    monitor, expected = load("monitor"), EXPECTED["monitor"]
    assert (monitor.statistic_, monitor.alarm_) == (expected["stored_statistic"], None)
    monitor.update(RETURNS["2014-07":"2017"])
    assert monitor.statistic_ == pytest.approx(expected["statistic"])
    assert [monitor.alarm_, monitor.change_point_] == expected["rows"]
    assert [str(monitor.alarm_time_), str(monitor.change_time_)] == expected["times"]


def test_a_result_of_format_1_opens_whole():
    result, expected = load("result"), EXPECTED["result"]
    assert {name: str(getattr(result, name)) for name in expected} == expected
    assert result.process.max() == pytest.approx(result.statistic)


def test_a_pipeline_of_format_1_predicts_as_it_did():
    labels = load("pipeline").transform(PRICES[["EUR", "CHF"]])["segment"]
    assert labels.index.equals(PRICES.index)
    assert (np.flatnonzero(np.diff(labels)) + 1).tolist() == EXPECTED["pipeline"]


@pytest.mark.parametrize("name", ["published", "wide"])
def test_other_detectors_of_format_1_predict_as_they_did(name):
    detector = load(name)
    returns = LogReturns().fit_transform(PRICES[detector.feature_names_in_])
    assert detector.predict_change_points(returns).tolist() == EXPECTED[name]
    assert clone(detector).fit(returns).change_points_.tolist() == EXPECTED[name]


@pytest.mark.parametrize("name", ["kendall", "pearson", "spearman", "gini"])
def test_a_wrapper_of_format_1_holds_its_detector(name):
    wrapper = load(f"sktime-{name}")
    assert wrapper.get_params() == wrapper.detector_.get_params()
    assert wrapper.detector_.change_points_.tolist() == EXPECTED[f"sktime-{name}"]


@pytest.mark.parametrize(
    ("version", "name"),
    [(version, name) for version in (2, 3, 4) for name in getattr(stored, f"FORMAT_{version}")],
)
def test_an_object_of_a_later_format_opens_whole_and_goes_on(version, name):
    folder = REFERENCE / f"format-{version}"
    recorded = json.loads((folder / "results.json").read_text())[name]
    assert stored.read(folder, name) == as_recorded(recorded)


@pytest.mark.parametrize("file", ["format-1/kendall", "format-2/tail"])
def test_an_old_detector_gains_what_format_3_added(file):
    detector = pickle.loads((REFERENCE / f"{file}.pickle").read_bytes())
    assert np.isnan(detector.residual_pvalue_)
    assert detector.season is detector.season_profile_ is detector.test_.season_profile is None
    assert detector.test_.raw_estimate == detector.test_.estimate
    assert all(hasattr(detector, name) for name in vars(clone(detector).fit(stored.RETURNS)))
    states = pd.Series(detector.predict_states(stored.RETURNS, n_states=2))
    assert states.groupby(detector.labels_).nunique().eq(1).all()
    assert "changes found" in detector.summary()


def test_an_old_result_on_treated_columns_claims_no_raw_estimate():
    detector = pickle.loads((REFERENCE / "format-2" / "prices.pickle").read_bytes())
    assert np.isnan(detector.test_.raw_estimate)
    assert "nan" not in detector.summary()


@pytest.mark.parametrize("name", sorted(set(stored.OBJECTS) - {"pipeline"}))
def test_every_kind_of_object_pickles_plainly(name):
    make, read = stored.OBJECTS[name]
    assert str(read(through_pickle(make()))) == str(read(make()))


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        is_ours = module in PUBLIC_MODULES and name in sys.modules[module].__all__
        is_ours |= (module, name) == ("builtins", "range")  # as the user gave it for `lag`
        assert is_ours or module.split(".")[0] in ("numpy", "datetime"), f"{module}.{name}"
        return super().find_class(module, name)


def through_pickle(value):
    return PublicOnly(io.BytesIO(pickle.dumps(value))).load()


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("America/New_York"),
        DAYS.tz_localize("UTC"),
        DAYS.to_period("D"),
        DAYS - DAYS[0],
        pd.RangeIndex(300),
        pd.RangeIndex(1000, 1300),
        pd.Index([f"row {i}" for i in range(300)]),
        pd.MultiIndex.from_arrays([[0] * 150 + [1] * 150, range(300)]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_pickles_hold_only_plain_data_and_public_classes(index):
    data = X.set_axis(index)
    for rows in (data, data[:150]):
        detector = skcp.KendallChangePointDetector().fit(rows)
        loaded = through_pickle(detector)
        assert_same_fit(loaded, detector)
        assert (loaded.summary(), loaded.test_.time) == (detector.summary(), detector.test_.time)
    monitor = skcp.ChangeMonitor().fit(data[:120]).update(data[120:])
    assert through_pickle(monitor).alarm_time_ == monitor.alarm_time_ == index[120 + monitor.alarm_]


@pytest.mark.parametrize("lag", ["1D", [pd.Timedelta("2D"), "0D"], pd.to_timedelta(["0D", "1D"])])
def test_a_lag_that_is_a_duration_pickles_plainly(lag):
    for estimator in (skcp.KendallChangePointDetector, skcp.DependencePath):
        fitted = estimator(lag=lag).fit(X)
        loaded = through_pickle(fitted)
        assert (repr(loaded.lag), loaded.summary()) == (repr(lag), fitted.summary())
    result = skcp.change_test(X, lag=lag)
    assert repr(through_pickle(result).lag) == repr(result.lag)


def test_unfitted_estimators_and_transformers_pickle():
    assert through_pickle(skcp.ChangeMonitor("gini")).measure == "gini"
    step = through_pickle(LogReturns().set_output(transform="pandas").fit(np.exp(X)))
    assert step.transform(np.exp(X)).columns.tolist() == ["a", "b"]


def test_dask_tells_two_fits_apart():
    one, other = (skcp.KendallChangePointDetector().fit(rows) for rows in (X, X[:200]))
    assert tokenize(one) == tokenize(one) != tokenize(other)


def test_a_newer_format_is_refused():
    state = skcp.KendallChangePointDetector().__getstate__() | {"format_version": 5}
    with pytest.raises(ValueError, match=r"format 5.*Upgrade"):
        skcp.KendallChangePointDetector().__setstate__(state)
