"""New rows build on a fit, and no feature for a forecast depends on a later row."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

import skcp
from skcp import KendallChangePointDetector, OnlineChangeDetector, RegressionChangePointDetector
from skcp.preprocessing import RollingDependence
from tests.helpers import dated, series

X = dated(series([200, 200], [0.8, -0.5], n_series=2))
X["c"] = series([400], [0.0], seed=5)[:, 0]
FEATURES = ("segment", "age", "estimate", "statistic")
FROM_THE_PAST = {
    "online": OnlineChangeDetector(warm_up=40, features=FEATURES, carry_over=True),
    "online, given": OnlineChangeDetector(warm_up=40, features=FEATURES, given=2, carry_over=True),
    "online slope": OnlineChangeDetector("slope", warm_up=40, features=FEATURES, carry_over=True),
    "rolling": RollingDependence(30),
    "rolling, given": RollingDependence(30, "pearson", given=2, min_periods=5),
    "rolling offset": RollingDependence(30, "offset"),
    "rolling gini": RollingDependence(7, "gini"),
}
FORMS = {
    "dates": lambda rows: X[rows],
    "periods": lambda rows: X.to_period("D")[rows],
    "a column of dates": lambda rows: X[rows].reset_index().iloc[:, [1, 2, 3, 0]],
    "numbers": lambda rows: X.reset_index(drop=True)[rows],
    "numbered anew": lambda rows: X[rows].reset_index(drop=True),
    "array": lambda rows: X.to_numpy()[rows],
}
each = pytest.mark.parametrize("name", FROM_THE_PAST)


def assert_alike(one, other):
    np.testing.assert_allclose(one, other, rtol=1e-7, atol=1e-9)


@each
@settings(max_examples=12)
@given(st.integers(1, 399), st.sampled_from(list(FORMS)))
def test_the_rest_is_the_tail_of_the_whole(name, cut, form):
    estimator, part = clone(FROM_THE_PAST[name]), FORMS[form]
    whole = estimator.fit_transform(X)
    stored = pickle.dumps(estimator.fit(part(slice(cut))))
    for again in (estimator, estimator, pickle.loads(stored)):
        assert_alike(again.transform(part(slice(cut, None))), whole[cut:])
    assert pickle.dumps(estimator) == stored


@each
@settings(max_examples=8)
@given(st.integers(50, 300), st.integers(1, 99))
def test_no_value_depends_on_a_later_row(name, cut, count):
    estimator, other = clone(FROM_THE_PAST[name]).fit(X[:cut]), X[cut:].copy()
    other[count:] = 5 - 3 * other[count:].to_numpy()[::-1]
    assert_alike(estimator.transform(other)[:count], estimator.transform(X[cut:])[:count])


@each
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [slice(0, 300), slice(250, 400), slice(100, 120), slice(0, 400)])
def test_rows_that_overlap_build_on_those_before_them(name, form, rows):
    estimator, part = clone(FROM_THE_PAST[name]), FORMS[form]
    whole = estimator.fit_transform(X)
    assert_alike(estimator.fit(part(slice(300))).transform(part(rows)), whole[rows])


@each
@pytest.mark.parametrize("form", ["dates", "numbers"])
def test_earlier_rows_start_cold_and_a_gap_is_closed(name, form):
    estimator, part = clone(FROM_THE_PAST[name]), FORMS[form]
    cold, closed = (
        estimator.fit_transform(X[:90]),
        estimator.fit_transform(pd.concat([X[100:200], X[250:]])),
    )
    estimator.fit(part(slice(100, 200)))
    assert_alike(estimator.transform(part(slice(90))), cold)
    assert_alike(estimator.transform(part(slice(250, None))), closed[100:])


def test_a_window_in_days_minds_a_gap_and_the_direction_of_rows():
    window = RollingDependence("30D").fit(X[:200][::-1])
    expected = skcp.rolling(pd.concat([X[:200], X[220:]]), "30D")[200:]
    assert_alike(window.transform(X[220:][::-1])[::-1], expected)
    assert window.get_feature_names_out().tolist() == ["kendall_a_b", "kendall_a_c", "kendall_b_c"]
    assert "30D" in window.summary()
    with pytest.raises(ValueError, match="time zone"):
        window.transform(X[220:].tz_localize("UTC"))


def test_rows_that_share_a_time_or_a_value_are_not_taken_for_repeats():
    tied = X.set_axis(X.index[np.arange(400) - (np.arange(400) % 10 == 1)])
    for data in (tied, (X > 1).to_numpy() * 1.0):
        whole = RollingDependence(30).fit_transform(data)
        for cut in (200, 201, 395):
            assert_alike(RollingDependence(30).fit(data[:cut]).transform(data[cut:]), whole[cut:])


def test_rows_from_updates_carry_over_too():
    detector = clone(FROM_THE_PAST["online"])
    whole = clone(detector).fit_transform(X)
    for i in range(330):
        detector.update(X[i : i + 1])
    assert_alike(detector.transform(X[330:]), whole[330:])
    assert_alike(detector.transform(X[150:]), whole[150:])
    assert detector.n_monitored_ == 330


@pytest.mark.parametrize(
    "cls", [OnlineChangeDetector, KendallChangePointDetector, RegressionChangePointDetector]
)
def test_the_fit_must_have_been_made_for_it(cls):
    with pytest.raises(ValueError, match="Fit again"):
        cls().fit(X[:200]).set_params(carry_over=True).transform(X[200:])


def test_states_keep_their_numbers():
    fitted, new = (
        series([400] * 3, [0.8, -0.6, 0.8]),
        series([400] * 4, [-0.6, 0.2, 0.8, 0.2], seed=1),
    )
    detector = KendallChangePointDetector(0.01, carry_over=True, features="state").fit(fitted)
    detector = pickle.loads(pickle.dumps(detector))
    assert detector.predict_states(fitted)[200::400].tolist() == [0, 1, 0]
    assert detector.predict_states(new)[200::400].tolist() == [1, 2, 0, 2]
    assert detector.transform(new)[200::400, 0].tolist() == [1, 2, 0, 2]
    assert detector.predict_states(new, 2)[200::800].tolist() == [1, 0]
    absent, present = detector.state_matrices(new[:380])
    assert np.isnan(absent.loc[0, 1])
    assert present.loc[0, 1] < -0.3


def response(slopes, centre=0.0, seed=0):
    x, noise = np.random.default_rng(seed).standard_normal((2, 300 * len(slopes)))
    return np.column_stack([50 + np.repeat(slopes, 300) * (x + centre) + noise / 2, x + centre])


def test_states_of_a_response_keep_their_numbers_at_other_predictors():
    detector = RegressionChangePointDetector(0.01, carry_over=True).fit(response([1, 2, 1]))
    assert detector.predict_states(response([2, 4, 1], 1.0, 1))[150::300].tolist() == [1, 2, 0]


def test_expected_values_come_from_the_last_segment():
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=1200)
    x, z = rng.standard_normal((2, 1200))
    gain = np.where(np.arange(1200) < 500, 3.0, 2.0)
    truth = 10 + gain * np.abs(np.roll(x, 1)) + z + 2 * (days.day_of_week > 4)
    data = pd.DataFrame({"y": truth + rng.standard_normal(1200) / 10, "x": x, "z": z}, days)
    options = {"lag": "1D", "given": "z", "season": "week", "features": ("expected", "residual")}
    detector = RegressionChangePointDetector(carry_over=True, **options)
    fitted = detector.fit_transform(data[:1000])
    detector = pickle.loads(pickle.dumps(detector))
    expected, residuals = detector.transform(data[1000:]).T
    assert np.abs(expected - truth[1000:]).mean() < 0.1
    assert_alike(expected + residuals, data["y"][1000:])
    assert_alike(detector.transform(data), np.vstack([fitted, np.c_[expected, residuals]]))
    assert_alike(detector.transform(data[400:600]), fitted[400:600])
    assert_alike(detector.transform(data[1000:1001].assign(y=np.nan)), [[expected[0], np.nan]])
