import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, scan_pairs
from skcp.power import tau_to_rho
from tests import naive
from tests.helpers import DETECTORS, assert_same_fit, series


@given(st.integers(0, 999), st.sampled_from([0.01, 0.3, 1.0]), st.sampled_from(["split", "prefix"]))
def test_the_statistic_is_what_a_change_of_that_size_cannot_explain(seed, size, statistic):
    X, t = series([30, 30], [0.9, -0.5], seed), np.arange(1, 61) / 60
    options = {"min_change": size, "statistic": statistic, "margins": "raw"}
    result = change_test(X, **options, calibration="asymptotic", min_segment_length=5)
    path = naive.process(*naive.u_sweep(naive.kendall_matrix(X))[:2], statistic, 5)
    excess = np.maximum(np.abs(path) - size * 60**0.5 * t * (1 - t), 0)
    np.testing.assert_allclose(result.process * result.long_run_variance**0.5, excess, atol=1e-12)


def test_only_the_large_change_is_reported():
    X = series([20_000, 19_000, 1000], tau_to_rho([0.3, 0.37, 0.1]))
    assert len(Detector().fit(X).change_points_) == 2
    detector = Detector(min_change=0.1).fit(X)
    assert detector.change_points_ == pytest.approx([39_000], abs=60)
    assert "no change larger than 0.1" in detector.summary()
    assert "larger than 0.1" in detector.test_._repr_html_()


@pytest.mark.parametrize("name", DETECTORS)
def test_every_measure_takes_it_in_its_own_units(name):
    X = series([400, 400], [0.9, -0.7]) * np.repeat([1, 2], 400)[:, None]
    X[400:] += 2 * (name == "mean")
    plain = DETECTORS[name](0.001).fit(X)
    size = abs(plain.changes_["after"] - plain.changes_["before"]).max()
    assert_same_fit(DETECTORS[name](0.001, min_change=0).fit(X), plain)
    assert len(DETECTORS[name](0.01, min_change=size / 4).fit(X).change_points_) == 1
    assert DETECTORS[name](min_change=1.2 * size).fit(X).pvalue_ > 0.05


def test_a_scan_flags_only_the_pair_that_matters():
    X = series([5000, 5000], [0.3, 0.4], n_series=4)
    X[5000:, 3] += X[5000:, 0]
    assert (scan_pairs(X)["qvalue"] < 0.05).all()
    found = scan_pairs(X, min_change=0.2).query("qvalue < 0.05")
    assert found[["first", "second"]].to_numpy().tolist() == [[0, 3]]


def test_a_sum_of_small_changes_is_not_a_large_one():
    X = series([300, 300], [0.1, 0.6], n_series=4)
    with pytest.raises(ValueError, match="adds up small ones"):
        change_test(X, aggregate="sum", min_change=0.1)
    assert_same_fit(*(Detector(aggregate=a, min_change=0.1).fit(X) for a in ("all", "both")))
