import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from skcp import KendallChangePointDetector
from skcp._stats.states import SegmentValues, group_segments
from skcp.power import rho_to_tau
from tests.helpers import DETECTORS, dated, market_file, series

SEQUENCE, LEVELS = [0, 1, 0, 2, 1, 2, 0], np.array([0.8, -0.6, 0.2])
X = dated(series([400] * 7, LEVELS[SEQUENCE], model="ar1", ar=0.3))
FITTED = KendallChangePointDetector().fit(X)


def test_regimes_that_come_back_share_a_state():
    assert FITTED.predict_states(X)[200::400].tolist() == SEQUENCE
    matrices = FITTED.state_matrices(X)
    assert [m.loc["a", "b"] for m in matrices] == pytest.approx(rho_to_tau(LEVELS), abs=0.04)
    assert matrices[0].columns.tolist() == ["a", "b"]


def test_states_count_from_the_oldest_row():
    np.testing.assert_array_equal(FITTED.predict_states(X[::-1]), FITTED.predict_states(X)[::-1])


def test_the_number_may_be_given():
    assert FITTED.predict_states(X, 2)[200::400].tolist() in (
        [0, 1, 0, 0, 1, 0, 0],
        [0, 1, 0, 1, 1, 1, 0],
    )
    np.testing.assert_array_equal(FITTED.predict_states(X, len(FITTED.segments_)), FITTED.labels_)
    assert len(FITTED.state_matrices(X, 1)) == 1


@pytest.mark.parametrize("n_states", [0, 99, 1.5, "two", True])
def test_an_impossible_number_is_refused_by_name(n_states):
    with pytest.raises(ValueError, match=f"n_states={n_states!r} .* from 1 to 7"):
        FITTED.predict_states(X, n_states)


def test_without_changes_there_is_one_state():
    assert not FITTED.predict_states(X[:400]).any()
    with pytest.raises(ValueError, match="no change was found"):
        FITTED.predict_states(X[:400], 2)


def test_regimes_that_differ_a_little_but_clearly_stay_apart():
    data = series([6000] * 5, [0.7, 0.0, 0.6, -0.3, 0.5])
    assert KendallChangePointDetector().fit(data).predict_states(data)[3000::6000].tolist() == [
        0,
        1,
        2,
        3,
        4,
    ]


@pytest.mark.parametrize("name", DETECTORS)
def test_every_measure_has_states_as_a_feature(name):
    data = series([700] * 3, [0.9, -0.6, 0.9])
    if name in ("gini", "variance", "mean"):
        data[700:1400] = 3 * data[700:1400] + 2
    assert DETECTORS[name](features="state").fit_transform(data)[350::700, 0].tolist() == [0, 1, 0]


def test_a_wide_table_with_a_late_column():
    data = series([250] * 4, [0.1, 0.6, 0.1, 0.6], n_series=12)
    data[:300, 3] = np.nan
    detector = KendallChangePointDetector(nan_policy="pairwise").fit(data)
    assert detector.predict_states(data)[125::250].tolist() == [0, 1, 0, 1]
    assert np.isfinite(detector.state_matrices(data)).all()


@given(st.integers(1, 12), st.integers(1, 4), st.integers(0, 999))
def test_each_number_of_states_splits_the_one_before(n_segments, n_components, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 0.2, (n_segments, n_components))
    segments = (
        values,
        np.full(values.shape, 0.002),
        np.full(n_segments, 0.002),
        np.full(n_segments, 200),
    )
    coarser = np.zeros(n_segments)
    for count in range(1, n_segments + 1):
        states = group_segments(SegmentValues([], *segments), count)
        assert pd.unique(states).tolist() == list(range(count))
        assert len(set(zip(states, coarser, strict=True))) == count
        coarser = states
    chosen = group_segments(SegmentValues([], *segments), None)
    np.testing.assert_array_equal(
        chosen, group_segments(SegmentValues([], *segments), chosen.max() + 1)
    )


def test_the_plot_numbers_each_segment_by_its_state():
    assert [text.get_text() for text in FITTED.plot(X, states=True).axes[-2].texts] == list(
        "0102120"
    )
    assert {text.get_text() for text in FITTED.plot(X, states=2).axes[-2].texts} == {"0", "1"}
    plt.close("all")


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
def test_the_recurring_states_of_the_csts_benchmark():
    table = pd.read_csv(market_file("csts_misty_forest.csv"))
    truth = table.pop("state")
    assert (
        adjusted_rand_score(truth, KendallChangePointDetector().fit(table).predict_states(table))
        > 0.9
    )


def test_the_matrix_of_one_pair_weighs_its_segments_by_their_rows():
    X = series([300, 400, 900], [0.8, -0.5, 0.75])
    detector = KendallChangePointDetector(0.01).fit(X)
    own = detector.segments_.iloc[[0, 2]]
    expected = np.average(own["estimate"], weights=own["stop"] - own["start"])
    assert detector.state_matrices(X, 2)[0].loc[0, 1] == pytest.approx(expected)
