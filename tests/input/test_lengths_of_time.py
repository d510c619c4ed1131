"""Every spelling of a duration, and of a date, works alike in every option."""

import datetime

import numpy as np
import pandas as pd
import pytest

import skcp
from tests.helpers import dated, series

X = dated(series([300, 300], [0.7, 0.0]))
FORTNIGHTS = [
    *("2W", "14D", "14 days", "2 weeks", "336h", "2W-SUN"),
    *(pd.offsets.Day(14), pd.offsets.Week(2), pd.DateOffset(weeks=2), pd.Timedelta(days=14)),
    *(np.timedelta64(2, "W"), np.timedelta64(14, "D"), datetime.timedelta(14)),
]
QUARTERS = [
    *("3MS", "3ME", "3M", "1QS", "QE", "3 months"),
    *(pd.DateOffset(months=3), pd.offsets.MonthBegin(3), np.timedelta64(3, "M")),
]
CALLS = {
    "lag": lambda X, length: skcp.dependence(X, lag=length).estimate,
    "window": lambda X, length: np.asarray(skcp.rolling(X, length))[-1],
    "season": lambda X, length: skcp.change_test(X, season=length).estimate,
    "min_segment_length": lambda X, length: skcp.change_test(X, min_segment_length=length).process,
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("option", CALLS)
@pytest.mark.parametrize("length", FORTNIGHTS, ids=repr)
def test_a_fortnight_is_fourteen_days(option, length):
    np.testing.assert_allclose(
        CALLS[option](X, length), CALLS[option](X, 14), atol=1e-3 * (option == "season")
    )


@pytest.mark.parametrize("step", ["MS", "ME"])
@pytest.mark.parametrize("option", ["lag", "window", "min_segment_length"])
@pytest.mark.parametrize("length", QUARTERS, ids=repr)
def test_months_follow_the_calendar(step, option, length):
    monthly = X.set_axis(pd.date_range("1950", periods=len(X), freq=step))
    np.testing.assert_allclose(CALLS[option](monthly, length), CALLS[option](monthly, 3))


def test_a_window_of_a_month_holds_that_month():
    means = skcp.rolling(X["a"], "1MS", "mean")
    for month in ("2020-02", "2020-03", "2020-04"):
        day = pd.Period(month).end_time.normalize() + pd.Timedelta(days=5)
        assert means[day] == pytest.approx(X["a"][f"{month}-06" : day].mean())


def test_small_letters_are_milliseconds():
    quick = X.set_axis(pd.date_range("2020", periods=len(X), freq="ms"))
    assert CALLS["lag"](quick, "3ms") == CALLS["lag"](quick, 3)


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("length", ["400000D", "900Y", datetime.timedelta(300_000), "200Y"])
def test_centuries_do_not_overflow(unit, length):
    old = X.set_axis(X.index.as_unit(unit))
    assert skcp.rolling(old, length).iloc[-1] == pytest.approx(skcp.expanding(X)[-1])
    assert skcp.rolling(old, length, center=True).iloc[0] == pytest.approx(skcp.expanding(X)[-1])
    with pytest.raises(ValueError, match="No two rows"):
        skcp.dependence(old, lag=length)


def test_lags_span_centuries_of_nanoseconds():
    yearly = X[:500].set_axis(pd.date_range("1700", periods=500, freq="YS").as_unit("ns"))
    assert CALLS["lag"](yearly, "300Y") == CALLS["lag"](yearly, 300)
    assert CALLS["window"](yearly, "300Y") == CALLS["window"](yearly, 300)


CODES = {
    "days": lambda days: days.strftime("%Y%m%d").astype(int),
    "days of the year": lambda days: days.strftime("%Y%j").astype(int),
    "minutes": lambda days: days.strftime("%Y%m%d%H%M").astype(np.int64),
    "Unix times": lambda days: days.as_unit("ms").asi8,
}


@pytest.mark.parametrize("in_index", [False, True])
@pytest.mark.parametrize("code", CODES)
def test_dates_in_numbers_serve_as_any_others(code, in_index):
    numbers = np.asarray(CODES[code](X.index))
    coded = X.set_axis(numbers) if in_index else X.reset_index(drop=True).assign(date=numbers)
    for option in CALLS:
        np.testing.assert_array_equal(CALLS[option](coded, "7D"), CALLS[option](X, "7D"))
    expected = skcp.compare_periods(X, 366).pvalue
    for at in ("2021-01-01", "2021", pd.Timestamp("2021"), numbers[366], float(numbers[366])):
        assert skcp.compare_periods(coded, at).pvalue == expected


def test_months_in_numbers():
    months = pd.date_range("1950", periods=len(X), freq="MS")
    coded = X.reset_index(drop=True).assign(month=months.strftime("%Y%m").astype(int))
    assert CALLS["lag"](coded, "1YS") == CALLS["lag"](X, 12)
    assert skcp.compare_periods(coded, "1960-01").periods["rows"].tolist() == [120, 480]


def test_a_position_that_looks_like_a_year_stays_one():
    with pytest.warns(
        UserWarning, match=r"at=2020 is a position: row 2020 \(2025-07-13\).*at='2020'"
    ):
        found = skcp.compare_periods(dated(series(2500, 0.5)), 2020)
    assert found.periods["rows"].tolist() == [2020, 480]
