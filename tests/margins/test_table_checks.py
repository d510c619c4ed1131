"""Tables whose numbers change their dependence for a reason that the user should hear of."""

import warnings

import numpy as np
import pandas as pd
import pytest

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, scan_pairs
from skcp._table.times.durations import DAY, name_duration
from tests.helpers import dated, market_file, series

each_call = pytest.mark.parametrize("call", [change_test, scan_pairs])
pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning"),
]
RANDOM = np.random.default_rng(0).random(1500)


def at(steps, unit):
    times = pd.Timestamp("2024") + pd.to_timedelta(np.cumsum([0, *steps]), unit)
    return pd.DataFrame(series(len(times), 0.5), times)


@each_call
def test_a_lag_in_rows_where_days_go_missing(call):
    X = dated(series(1500, 0.5))[(np.arange(1500) < 700) | (RANDOM < 0.5)]
    with pytest.warns(UserWarning, match=r"lag counts rows.*100% .* row 70\d .*lag='1D'"):
        call(X, lag=1)
    call(X)


@pytest.mark.parametrize("lag", [1, 5, range(-3, 4)])
def test_weekends_holidays_and_evenly_scattered_gaps_are_fine(lag):
    X = dated(series(1500, 0.5))
    change_test(X[(X.index.day_of_week < 5) & (RANDOM > 0.04)], lag=lag)
    change_test(X[RANDOM < 0.5], lag=lag)
    change_test(X.set_axis(pd.date_range("1900", periods=1500, freq="MS").tolist()), lag=lag)


@each_call
@pytest.mark.parametrize(
    ("steps", "unit", "message"),
    [
        (
            [1] * 1000 + [10] * 500,
            "min",
            r"a minute apart until row 1000 \(2024-01-01 16:40.*10 min",
        ),
        ([7] * 100 + [1, 1, 1, 1, 3] * 60, "D", "a week apart until row 100 .* then a day apart"),
        ([2] * 300 + [1] * 60 + [2] * 300, "s", "2 seconds apart until row 300 .* a second apart"),
        (np.repeat([5, 15], 750) + RANDOM / 4, "min", "5 minutes apart until row 750 .*15 min"),
    ],
)
def test_a_logger_changes_its_spacing(call, steps, unit, message):
    with pytest.warns(UserWarning, match=message):
        call(at(steps, unit))


def test_the_row_of_a_new_spacing_is_that_of_x_as_given():
    X = at([1] * 200 + [10] * 100, "min")
    with pytest.warns(UserWarning, match=r"row 100 \(2024-01-01 03:20"):
        change_test(X[::-1])
    with pytest.warns(UserWarning, match=r"row 200 \(2024-01-01 03:20"):
        change_test(X.asfreq("min"))


@pytest.mark.parametrize(
    "steps", [-np.log(RANDOM), [1] * 300 + [5000] + [1] * 300, ([1] * 77 + [200]) * 9]
)
def test_random_arrivals_outages_and_nights_are_no_new_spacing(steps):
    change_test(at(steps, "min"))


@each_call
@pytest.mark.parametrize(
    ("start", "turn", "period"),
    [(0, 360, "360"), (-180, 360, "360"), (0, 2 * np.pi, "2"), (-np.pi, 2 * np.pi, "2")],
)
@pytest.mark.parametrize("noise", [0.002, 0.05, 0.15])
def test_an_angle_that_wraps_round(call, start, turn, period, noise):
    X = dated(series(1000, 0.5))
    X["a"] = (start + turn * ((np.linspace(0.85, 1.1, 1000) + noise * X["a"]) % 1)).round(2)
    X.iloc[7] = np.nan
    with pytest.warns(UserWarning, match=f"wraps round in column 'a'.*period={period}"):
        call(X)


@pytest.mark.parametrize(
    "values",
    [
        360 * RANDOM,
        180 + 20 * series(1500, 0.0)[:, 0],
        series(1500, 0.0)[:, 0].clip(-3.14, 3.14),
        np.arange(1500) % 7,
        360 * (RANDOM < 0.5),
        180 + 180 * np.sin(np.arange(1500) / 9),
    ],
)
def test_other_columns_in_the_range_of_an_angle(values):
    change_test(np.column_stack([values, series(1500, 0.0, 1)[:, 0]]))


@pytest.mark.parametrize(
    ("shared", "lag", "count"), [(0, 0, "no"), (9, 0, "under 40"), (0, 2, "no")]
)
def test_a_column_that_shares_no_rows(shared, lag, count):
    X = dated(series(800, 0.5, n_series=3))
    X.iloc[2 * shared :: 2, 1] = X.iloc[1::2, 0] = X.iloc[1::2, 2] = np.nan
    with pytest.warns(UserWarning, match=f"column 'b' shares {count} rows.*not tested"):
        Detector(nan_policy="pairwise", lag=lag).fit(X)


@pytest.mark.parametrize(
    "name",
    [
        "beijing_hourly_2010_2014",
        "cta_daily",
        "dax_sp500_2006_2009",
        "ecb_fx_1999_2024",
        "flu_weekly",
        "opsd_daily",
        "pump_sensors",
        "sp500_ust10y_1990_2022",
        "vic_elec_hourly",
    ],
)
def test_real_tables_set_off_none_of_these(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is constant at")
        change_test(pd.read_csv(market_file(f"{name}.csv")), lag=1, nan_policy="pairwise")


def test_durations_are_named_in_round_units():
    names = {364: "a year", 182: "6 months", 30: "a month", 14: "2 weeks", 7.1: "a week"}
    names |= {10: "10 days", 1.4: "34 hours", 0.5: "12 hours", 1 / 16: "90 minutes"}
    assert {days: name_duration(days * DAY) for days in names} == names
