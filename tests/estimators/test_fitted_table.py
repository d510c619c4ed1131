"""All methods agree on whether a table is the fitted one."""

import pickle

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from skcp import KendallChangePointDetector
from skcp.detectors import _base
from tests.helpers import dated, series

X = dated(series([500, 400], [0.8, -0.3], seed=1))


def test_other_dates_or_labels_are_another_table():
    detector = KendallChangePointDetector().fit(X)
    moved = X.set_axis(pd.date_range("1990", periods=900))
    assert detector.plot_matrices(moved).axes[0].get_title().startswith("1990-01-01")
    numbered = KendallChangePointDetector().fit(X.set_axis([1, 2], axis=1))
    assert numbered._found_on(X.set_axis([5, 6], axis=1)).changes["pair"][0] == (5, 6)
    plt.close("all")


def test_other_options_search_anew_in_every_method():
    detector = KendallChangePointDetector().fit(X).set_params(alpha=1e-200)
    assert len(detector.predict_change_points(X)) == 0
    assert len(detector.segment_matrices(X)) == 1


def test_a_list_that_was_changed_in_place_is_another_option():
    lags = [0, 1]
    detector = KendallChangePointDetector(lag=lags).fit(X)
    lags[0] = 2
    expected = KendallChangePointDetector(lag=[2, 1]).fit(X).change_points_.tolist()
    assert (
        detector.predict_change_points(X).tolist() == expected != detector.change_points_.tolist()
    )


def test_an_unseeded_bootstrap_has_one_answer_on_its_own_table(monkeypatch):
    rows = series([200, 200], [0.5, 0.25], seed=16)
    detector = KendallChangePointDetector(calibration="multiplier", lag=range(1)).fit(rows)
    monkeypatch.setattr(_base, "Segmentation", lambda *_: pytest.fail("it searched again"))
    for fitted in (detector, pickle.loads(pickle.dumps(detector)).set_params(n_jobs=2)):
        assert fitted.predict_change_points(rows).tolist() == detector.change_points_.tolist()
        assert len(fitted.segment_matrices(rows)) == len(detector.segments_)


def test_writing_to_an_answer_leaves_the_fit_as_it_was():
    detector = KendallChangePointDetector().fit(X)
    detector.predict(X)[:] = detector.predict_change_points(X)[:] = 7
    assert detector.predict(X).max() == 1
    assert detector.predict_change_points(X) == pytest.approx([500], abs=20)
