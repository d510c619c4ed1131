"""Gaps and lags change which rows are analysed, but never what a position means."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, expanding
from tests.helpers import dated, series

X = series()


@given(st.lists(st.integers(0, 300), max_size=30), st.booleans())
def test_positions_refer_to_the_rows_as_given(places, partly):
    gappy = np.insert(X, places, [np.nan, 1.0 if partly else np.nan], axis=0)
    kept = np.flatnonzero(~np.isnan(gappy[:, 0]))
    found = Detector(nan_policy="omit" if partly else "raise").fit(gappy)
    expected, ends = Detector().fit(X), ["ci_low", "position", "ci_high"]
    np.testing.assert_array_equal(found.changes_[ends], kept[expected.changes_[ends]])
    np.testing.assert_array_equal(found.labels_, np.arange(len(gappy)) >= found.change_points_[0])
    np.testing.assert_array_equal(found.test_.process[kept], expected.test_.process)
    assert found.segments_["stop"].iloc[-1] == len(gappy)


@pytest.mark.parametrize("step", [1, -1])
def test_the_summary_counts_analysed_rows_and_dates_the_interval(step):
    gappy = dated(np.insert(X, [0] * 40, np.nan, axis=0))
    (change,) = Detector().fit(gappy).changes_.itertuples()
    summary = Detector().fit(gappy[::step]).summary()
    low, high = gappy.index[[change.ci_low, change.ci_high]]
    assert f"{low:%F} to {high:%F}" in summary
    assert f" {change.position - 40} " in summary
    assert "40 of 340 rows skipped" in summary


def test_expanding_holds_its_value_over_an_empty_row():
    found = expanding(np.insert(X, [0, 10], np.nan, axis=0))
    np.testing.assert_array_equal(found, np.insert(expanding(X), [0, 10], [np.nan, found[10]]))


@pytest.mark.parametrize("columns", [[0, 1], [0]])
def test_lag_pairs_a_column_with_the_past_of_a_later_one(columns):
    by_hand = change_test(np.column_stack([X[3:, 0], X[:-3, columns[-1]]]))
    lagged = change_test(X[:, columns], lag=3)
    assert (lagged.pvalue, lagged.change_point) == (by_hand.pvalue, by_hand.change_point + 3)
    assert lagged.pair == (0, columns[-1])


def test_lag_finds_the_leader_among_many():
    data = series(600, 0.0, n_series=4)
    data[300:, 1] += data[298:-2, 3]
    (change,) = Detector(0.01, lag=2).fit(data).changes_.itertuples()
    assert (change.pair, change.position) == ((1, 3), pytest.approx(300, abs=20))


def test_a_partly_missing_row_does_not_shift_the_lag():
    gappy = X.copy()
    gappy[50, 0] = gappy[90, 1] = np.nan
    by_hand = change_test(np.column_stack([gappy[2:, 0], gappy[:-2, 1]]), nan_policy="omit")
    assert change_test(gappy, lag=2, nan_policy="omit").pvalue == by_hand.pvalue
