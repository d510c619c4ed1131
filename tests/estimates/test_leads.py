"""Which series leads, by how long, and when that changed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skcp
from skcp._prepare import lags as lag_module
from skcp.exceptions import NonStationaryWarning
from tests.helpers import dated, market_file, series

LEADER, OWN, OTHER = series(900, 0.0, model="ar1", ar=0.8, n_series=3).T


def following(lag):
    return 0.6 * np.roll(LEADER, lag) + OWN


X = dated(np.column_stack([following(3), LEADER]), ["cases", "sewage"])
MOVED = X.assign(cases=np.where(np.arange(900) < 450, following(2), following(0)) - 0.6 * OWN)


def test_the_profile_of_smooth_series_has_a_sharp_peak():
    found, hill = (skcp.dependence(X, lag=range(-10, 11), margins=m) for m in ("auto", "raw"))
    assert (found.lag, found.lag_interval, hill.lag) == (3, (3, 3), 3)
    assert hill.lag_interval[0] < 3 < hill.lag_interval[1]
    assert (found.lags["ci_low"] > 0).sum() == 1 < 5 < (hill.lags["ci_low"] > 0).sum()
    assert found.raw_estimate == pytest.approx(hill.estimate)
    assert "'sewage' leads 'cases' by 3 days" in found.summary()
    assert "past does not" in found.summary().replace("\n", " ")
    assert found.plot().axes[0].get_title(loc="left") == "'sewage' leads 'cases' by 3 days"
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.RangeIndex(900), "3 rows"),
        (pd.date_range("2020", periods=900, freq="30min"), "90 minutes"),
        (pd.date_range("2020", periods=900, freq="W"), "3 weeks"),
        (pd.period_range("1940", periods=900, freq="M"), "3 months"),
        (pd.date_range("1800", periods=900, freq="4MS"), "1 year"),
    ],
)
def test_a_lead_is_named_on_the_tables_clock_whichever_column_is_first(index, words):
    found = skcp.dependence(X.set_axis(index).iloc[:, ::-1], lag=range(-5, 6))
    assert found.lag == -3
    assert f"'sewage' leads 'cases' by {words}." in found.summary()


def test_where_nothing_is_related_no_lead_is_named():
    found = skcp.dependence(np.column_stack([OWN, OTHER]), lag=range(-10, 11))
    assert found.pvalue > 0.05
    assert "leads" not in found.summary()
    assert found.lag_interval[1] - found.lag_interval[0] > 15


@settings(max_examples=12)
@given(
    st.lists(st.integers(-9, 9), min_size=2, max_size=5, unique=True),
    st.booleans(),
    st.sampled_from(["kendall", "pearson", "lower-tail"]),
)
def test_each_lag_is_the_single_call_in_rows_or_as_a_duration(lags, has_gaps, measure):
    table = X.assign(third=OTHER)[:300]
    table = table.mask(has_gaps & (np.random.default_rng(0).random(table.shape) < 0.05))
    options = {"measure": measure, "margins": "raw", "nan_policy": "pairwise"}
    in_rows = skcp.dependence(table, lag=lags, **options)
    in_days = skcp.dependence(table, lag=[f"{lag}D" for lag in lags], **options)
    numbers = ["estimate", "ci_low", "ci_high"]
    np.testing.assert_allclose(in_rows.lags[numbers], in_days.lags[numbers])
    assert in_days.lag == pd.Timedelta(days=in_rows.lag)
    for lag, rows in in_rows.lags.groupby("lag"):
        np.testing.assert_allclose(
            rows["estimate"], skcp.dependence(table, lag=lag, **options).pairs["estimate"]
        )


def test_batches_of_lags_change_nothing(monkeypatch):
    table = X.assign(third=OTHER)
    calls = (
        lambda: skcp.dependence(table, lag=range(-4, 5)).lags,
        lambda: skcp.compare_periods(table, 400, lag=range(-4, 5)).pairs,
    )
    expected = [call() for call in calls]
    monkeypatch.setattr(lag_module, "BATCH_OF_LAGS", 2 * table.size)
    for call, frame in zip(calls, expected, strict=True):
        pd.testing.assert_frame_equal(call(), frame, rtol=1e-2)


def test_periods_each_have_their_lead():
    found = skcp.compare_periods(MOVED, 450, lag=range(-4, 5))
    assert (found.periods["lag"].tolist(), found.pvalue < 1e-6, found.lag in (0, 2)) == (
        [2, 0],
        True,
        True,
    )
    assert "neither 'cases' nor 'sewage' leads" in found.summary()
    assert skcp.compare_periods(X, 450, lag=range(-4, 5)).pvalue > 0.05


@pytest.mark.parametrize("lags", [range(-4, 5), [f"{lag}D" for lag in range(-4, 5)]])
def test_a_change_of_lead_is_one_sentence_and_a_picture(lags):
    detector = skcp.KendallChangePointDetector(lag=lags).fit(MOVED)
    assert detector.leads_.columns.tolist() == [
        "segment",
        "first",
        "second",
        "lag",
        "lag_low",
        "lag_high",
        "estimate",
    ]
    day = detector.changes_["time"].item().date()
    assert f"'sewage' led 'cases' by 2 days, and from {day} by none." in detector.summary()
    panel = next(ax for ax in detector.plot(MOVED).axes if ax.get_ylabel().startswith("lag"))
    assert len(panel.collections[1].get_segments()) == 2
    assert skcp.KendallChangePointDetector(lag=2).fit(MOVED).leads_ is None


def test_a_smooth_column_is_treated_as_its_partner_is():
    walk = np.column_stack([(np.append(0, LEADER[1:] - 0.8 * LEADER[:-1])).cumsum(), LEADER])
    with pytest.warns(NonStationaryWarning):
        found = skcp.dependence(walk)
    assert found.margins["treatment"].tolist() == ["innovations"] * 2
    assert found.estimate > 0.9


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize("season", [None, "day"])
def test_a_loggers_clock_changes(season):
    solar = pd.read_csv(market_file("solar_half_hourly.csv"), index_col=0, parse_dates=True)
    detector = skcp.KendallChangePointDetector(lag=range(-4, 5), season=season, nan_policy="omit")
    times = detector.fit(solar).changes_["time"]
    for day in pd.to_datetime(
        ["2011-11-06", "2012-03-11", "2012-11-04", "2013-03-10", "2013-11-03"]
    ):
        assert (times - day).abs().min() < pd.Timedelta(days=14)
    assert len(times) <= 7


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
def test_a_river_follows_its_rain():
    rivers = pd.read_csv(market_file("rivers_daily.csv"), index_col=0, parse_dates=True)
    assert (
        skcp.dependence(rivers[["seine", "seine_rain"]], lag=range(-10, 11), nan_policy="omit").lag
        == 1
    )
