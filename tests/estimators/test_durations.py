"""`lag` as a duration."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, scan_pairs
from tests.estimators.test_lags import moving_lead
from tests.helpers import dated, series

DAY = pd.Timedelta(days=1)
pytestmark = pytest.mark.filterwarnings("error:lag counts rows")


@pytest.mark.parametrize(
    "lag", ["2D", "48h", 2 * DAY, datetime.timedelta(2), np.timedelta64(2, "D"), ["2D"]]
)
def test_on_even_rows_a_duration_is_its_number_of_rows(lag):
    X = moving_lead(2, 0)
    found, in_rows = change_test(X, lag=lag), change_test(X, lag=2)
    assert (found.pvalue, found.change_point) == (in_rows.pvalue, in_rows.change_point)
    assert found.lag == 2 * DAY


@given(st.integers(0, 99), st.integers(-4, 4), st.booleans())
def test_rows_are_paired_as_a_join_on_their_times_would(seed, days, newest_first):
    X = dated(series(200, 0.5, seed))[np.random.default_rng(seed).random(200) < 0.7]
    joined = X[["a"]].join(X["b"].shift(days, freq="D"), how="inner")
    expected = change_test(joined, margins="raw", bandwidth=3)
    X, options = X[:: -1 if newest_first else 1], {"margins": "raw", "bandwidth": 3}
    found, scanned = (
        change_test(X, lag=days * DAY, **options),
        scan_pairs(X, lag=days * DAY, **options),
    )
    assert (found.estimate, found.time) == (expected.estimate, expected.time)
    assert (scanned["time"][0], scanned["before"][0]) == (expected.time, expected.before)


HOURS = pd.date_range("2021-03-01", periods=300, freq="h")
JITTER = pd.to_timedelta(np.random.default_rng(0).uniform(0, 60, 300), "s")


@pytest.mark.parametrize(
    ("times", "lag"),
    [
        (pd.date_range("2021-03-01", periods=300, tz="Europe/Paris"), "1D"),
        (HOURS + JITTER, "1h"),
        (HOURS.as_unit("s"), "1h"),
        (HOURS.to_period(), "1h"),
        (HOURS - HOURS[0], "1h"),
        (pd.date_range("2021-03-01 22:00", periods=300, freq="min").strftime("%H:%M"), "1min"),
        (pd.date_range("2021-03-01 22:00", periods=300, freq="min").time, "1min"),
    ],
)
def test_every_kind_of_clock(times, lag):
    X = pd.DataFrame(series(300, 0.5)).assign(time=times)
    assert change_test(X, lag=lag).pvalue == change_test(X, lag=1).pvalue


def test_arrow_times():
    pytest.importorskip("pyarrow")
    X = pd.DataFrame(series(300, 0.5)).assign(time=HOURS.astype("timestamp[s][pyarrow]"))
    assert change_test(X, lag="1h").pvalue == change_test(X, lag=1).pvalue


def test_several_durations_on_business_days_name_the_lead_that_moved():
    X, lags = moving_lead(1, 2), [0, "1D", "2D", "3D", "4D", "5D"]
    X = X[X.index.day_of_week < 5]  # no row has a partner at all six
    detector = pickle.loads(pickle.dumps(Detector(0.01, lag=lags).fit(X)))
    assert detector.change_points_ == pytest.approx([357], abs=30)
    named = [detector.changes_["lag"][0], detector.attribution_["lag"][0]]
    named += [scan_pairs(X, lag=lags)["lag"][0], detector.segment_matrices(X)[0].attrs["lag"]]
    assert set(named) <= {DAY, 2 * DAY}
    assert set(detector.pair_changes(X, 0)["lag"][:2]) == {DAY, 2 * DAY}
    assert "'b' led 'a' by 1 day" in detector.summary()
    assert detector.segment_matrices(X, lag="24h")[0].loc["a", "b"] > 0.3
    with pytest.raises(ValueError, match="lags: '0D', '1D'"):
        detector.segment_matrices(X, lag=1)
    assert Detector(1e-4, lag=lags).fit(X[:300]).changes_["lag"].dtype.kind == "m"


@pytest.mark.parametrize("call", [change_test, scan_pairs])
@pytest.mark.parametrize(
    ("X", "lag", "message"),
    [
        (series(), "1D", "no dates or times"),
        (dated(series()), "2h", "No two rows.*mostly a day apart"),
        (dated(series()), [1, "2D"], "of one kind"),
        (dated(series()), ["24h", "1D"], "different ones"),
        (dated(series()), "1B", "not valid"),
        (dated(series()), "NaT", "not valid"),
    ],
)
def test_refusals(call, X, lag, message):
    with pytest.raises(ValueError, match=message):
        call(X, lag=lag)


def test_a_series_is_paired_only_with_its_past():
    x = dated(series())["a"]
    assert change_test(x, lag="1D").pvalue == change_test(x, lag=1).pvalue
    with pytest.raises(ValueError, match="lags above 0"):
        change_test(x, lag="-1D")
