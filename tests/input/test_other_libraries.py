"""Rows from xarray, cftime and polars, and from people who write once a day."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import skcp
from skcp import KendallChangePointDetector, OnlineChangeDetector
from tests.helpers import dated, series

X = dated(series([900, 540], [0.8, 0.0], seed=1))
CHANGE = KendallChangePointDetector().fit(X).change_points_[0]


def test_the_variables_of_a_dataset_are_its_columns():
    dataset = X.to_xarray().assign_coords(height=2.0).expand_dims(place=[1])
    changes = KendallChangePointDetector().fit(dataset).changes_
    assert changes[["time", "pair"]].to_numpy().tolist() == [[X.index[CHANGE], ("a", "b")]]
    with pytest.raises(ValueError, match="dimensions 'place', 'date'"):
        skcp.dependence(X.to_xarray().expand_dims(place=[1, 2]))


@pytest.mark.parametrize(("calendar", "year"), [("360_day", 360), ("noleap", 365)])
def test_a_models_calendar_gives_dates(calendar, year):
    times = xr.date_range("0850", periods=len(X), freq="D", calendar=calendar, use_cftime=True)
    cycle = 2 * np.sin(2 * np.pi * np.arange(len(X)) / year)[:, None]
    data = xr.DataArray(X.to_numpy() + cycle, {"time": times, "place": ["a", "b"]})
    detector = pickle.loads(pickle.dumps(KendallChangePointDetector(season="year").fit(data)))
    by_rows = KendallChangePointDetector(season=year).fit(data.to_numpy()).change_points_
    assert detector.change_points_ == pytest.approx(by_rows, abs=5)
    assert detector.changes_["time"].tolist() == list(times[detector.change_points_])
    assert f"{times[detector.change_points_[0]]}"[:10] in detector.summary()
    assert detector.plot(data).axes

    plain = data.copy(data=X.to_numpy())
    assert skcp.dependence(plain, lag="2D").estimate == skcp.dependence(X, lag=2).estimate
    assert skcp.rolling(plain, "30D").tolist()[40:] == skcp.rolling(X, 30).tolist()[40:]
    assert skcp.compare_periods(plain, "0852").periods["rows"].iloc[0] == 2 * year
    assert (
        skcp.change_test(plain[::-1], season="week").time == skcp.change_test(plain, season=7).time
    )
    alarms = OnlineChangeDetector().update(plain[:500]).update(plain[500:]).alarms_
    assert alarms["time"].tolist() == list(times[alarms["position"]]) != []


def test_an_enum_keeps_the_order_of_its_groups():
    groups = np.repeat(["before", "after"], [900, 540])
    by = pl.Series(groups, dtype=pl.Enum(["before", "after"]))
    frame = pl.DataFrame({"a": X["a"].to_numpy(), "b": X["b"].to_numpy(), "when": by})
    for found in (skcp.compare_periods(X, by=by), skcp.compare_periods(frame, by="when")):
        assert found.difference == skcp.compare_periods(X, 900).difference < 0


@pytest.mark.parametrize("lag", [1, 7, -2])
def test_a_diary_is_paired_by_its_dates(lag):
    minutes = np.random.default_rng(0).integers(7 * 60, 23 * 60, len(X))
    diary = X.set_axis(X.index + pd.to_timedelta(minutes, "min"))
    assert skcp.dependence(diary, lag=f"{lag}D").estimate == skcp.dependence(X, lag=lag).estimate


def test_a_lag_that_pairs_few_rows_says_so():
    seconds = np.random.default_rng(0).exponential(60, len(X)).cumsum()
    with pytest.warns(UserWarning, match=r"pairs only \d+ of the 1,440 rows"):
        skcp.dependence(X.set_axis(pd.to_datetime(seconds, unit="s")), lag="1h")


def test_a_stream_settles_the_spelling_of_its_dates():
    rows = X[860:940].assign(date=pd.date_range("2023-02-01", periods=80).strftime("%d/%m/%y"))
    live = OnlineChangeDetector("mean", warm_up=30)
    for row in rows.assign(a=rows["a"] + 9 * (np.arange(80) >= 60)).to_dict("records"):
        live.update(row)
    assert live.alarms_["time"].tolist() == [pd.Timestamp("2023-04-02")]


def test_series_as_rows_are_noticed():
    with pytest.warns(UserWarning, match="2 rows and 30 columns.*transpose"):
        skcp.rolling(X[:30].T.to_numpy().tolist(), 20)


def test_an_indicator_of_changes_scores_as_their_segments_do():
    detector, rows = KendallChangePointDetector().fit(X), np.arange(len(X))
    assert detector.score(X, rows == 900) == detector.score(X, 1 * (rows >= 900)) > 0.9
