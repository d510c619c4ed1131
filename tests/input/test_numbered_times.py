"""Numbers are times by their values, and an ordinary series never is."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skcp._table.table import read_table
from skcp.preprocessing import LogReturns
from tests.input.cases import (
    DAYS,
    FRAME,
    HOURS,
    MONTHS,
    QUARTERS,
    WEEKS,
    N,
    assert_read_both_ways,
    from_text,
    in_column,
    in_index,
)

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
SERIALS = (DAYS - pd.Timestamp("1899-12-30")).days
TRADES = 1_700_000_000_000 + RNG.integers(1, 5000, N).cumsum()


def epoch(times, unit="s"):
    return times.as_unit(unit).asi8


CALENDARS = {
    "days": DAYS.strftime("%Y%m%d").astype(int),
    "days as floats": DAYS.strftime("%Y%m%d").astype(float),
    "months": MONTHS.strftime("%Y%m").astype(int),
    "first of the month": MONTHS.strftime("%Y%m%d").astype(int),
    "quarters": QUARTERS.strftime("%Y%q").astype(int),
    "weeks": WEEKS.strftime("%G%V").astype(int),
    "day of the year": WEEKS.strftime("%Y%j").astype(int),
    "hours": HOURS.strftime("%Y%m%d%H").astype(int),
    "seconds": HOURS.strftime("%Y%m%d%H%M%S").astype(int),
    **{f"epoch in {unit}": epoch(DAYS, unit) for unit in ("s", "ms", "us", "ns")},
    "epoch of months": epoch(pd.date_range("1965", periods=N, freq="MS")),
    "epoch at 10 Hz": 1.7e9 + np.arange(N) / 10,
}


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("place", [in_column, in_index])
def test_a_calendar_is_known_under_any_name(name, place):
    assert_read_both_ways(place(CALENDARS[name], "x"), CALENDARS[name])


@pytest.mark.parametrize(
    ("name", "given", "reported"),
    [
        ("tradeTime", TRADES, TRADES),
        ("fiscal_year", np.arange(1781, 2021), np.arange(1781, 2021)),
        ("Date", SERIALS, DAYS),
        ("trade_date", SERIALS, DAYS),
        ("DateTime", (HOURS - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D"), HOURS),
        ("x", DAYS.strftime("%Y%m%d"), CALENDARS["days"]),
    ],
)
def test_a_name_settles_what_the_values_leave_open(name, given, reported):
    assert_read_both_ways(in_column(given, name), reported)


def test_a_second_clock_and_a_saved_index_are_set_aside():
    X = in_column(DAYS, "date").assign(close_time=epoch(DAYS) + 59)
    X = from_text(X.to_csv())
    assert_read_both_ways(X, DAYS)
    prices = X.assign(a=X["a"] + 10, b=X["b"] + 10)
    step, others = LogReturns().fit(prices), ["Unnamed: 0", "date", "close_time"]
    for rows in (prices, prices[:2]):
        pd.testing.assert_frame_equal(step.transform(rows)[others], rows[others])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Unnamed: 0", np.arange(N)),
        ("Unnamed: 0", RNG.permutation(N)),
        ("index", np.delete(np.arange(N + 3), [5, 50, 51])),
        ("Time (s)", np.arange(N) / 100),
        ("t", np.arange(1, N + 1)),
    ],
)
def test_a_counter_labels_the_rows(name, values):
    table = read_table(in_column(values, name))
    assert (table.names, list(table.clock.times)) == (["a", "b"], list(values))


def test_a_counter_under_another_name_is_set_aside_with_a_warning():
    with pytest.warns(UserWarning, match="'frame' counts the rows"):
        assert read_table(in_column(np.arange(N), "frame")).names == ["a", "b"]
    assert read_table(FRAME.assign(b=np.arange(N))).names == ["a", "b"]  # a test for a trend


@pytest.mark.parametrize(
    "X",
    [
        in_column(np.arange(N)[::-1], "Unnamed: 0"),
        in_column(np.arange(N)[::-1], "time_to_expiry"),
        in_index(np.arange(2020, 2020 - N, -1)),
        in_index(SERIALS[::-1]),
        in_index(TRADES[::-1]),
        in_index(np.arange(N)[::-1] / 10, "seconds"),
    ],
)
def test_numbers_that_fall_leave_the_direction_in_doubt(X):
    with pytest.warns(UserWarning, match="direction of time is not known"):
        assert not read_table(X).clock.newest_first


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", TRADES),
        ("x", 1960 + np.arange(N) / 12),
        ("step", np.arange(N) % 120),
        ("trade_date", DAYS.strftime("%d%m%Y").astype(int)),
        ("elapsed", RNG.random(N).cumsum()),
    ],
)
def test_a_column_that_may_be_a_clock_stays_a_series_with_a_warning(name, values):
    with pytest.warns(UserWarning, match=f"'{name}' runs like a clock.*analysed as a series"):
        assert read_table(in_column(values, name)).names == [name, "a", "b"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("price", 1900 * 1.0005 ** np.arange(N) + RNG.random(N) / 2),
        ("sorted", np.sort(RNG.normal(size=N))),
        ("count", RNG.poisson(1, N).cumsum()),
        ("index", 100 + RNG.integers(1, 4, N).cumsum()),
        ("walk", RNG.choice([-1, 1], N).cumsum()),
        ("sales_to_date", 10_000 + RNG.integers(100, 105, N).cumsum()),
        ("10 year yield", np.sort(RNG.random(N))),
        ("volume_30_day", np.sort(RNG.integers(7e8, 2e9, N))),
        ("population", np.linspace(25_700, 37_500, N).round() ** 2),
        ("rounded", 190_001 + 100 * RNG.integers(0, 200, N)),
        ("near 200101", 200_101 + RNG.integers(0, 12, N)),
        ("dummy", np.arange(N) > 100),
    ],
)
def test_an_ordinary_series_is_left_alone(name, values):
    table = read_table(in_column(values, name))
    assert (table.names, table.clock.times) == ([name, "a", "b"], None)


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.integers(4, N), st.integers(0, 18), st.floats(0.5, 7))
def test_no_rising_count_is_taken_for_time(seed, n, digits, rate):
    rng = np.random.default_rng(seed)
    start = int(rng.uniform(1.6, 2.2) * 10**digits)
    counts = start + rng.poisson(10**rate, n).cumsum()
    with warnings.catch_warnings(action="ignore"):  # one may look like a clock
        assert read_table(FRAME[:n].assign(total=counts)).names == ["a", "b", "total"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("price", np.resize([20_011, 20_014, 20_022, 20_013], N)),  # quarters, but by chance
        ("sales year", 1700 + np.random.default_rng(0).exponential(0.5, N).cumsum()),
        ("walk", np.r_[[1] * 12, np.random.default_rng(0).choice([-1, 1], N - 12)].cumsum()),
        ("bytes", 5 * 10**14 + np.random.default_rng(0).integers(1, 4, size=N).cumsum()),
    ],
)
def test_series_that_only_just_miss_a_rule(name, values):
    with warnings.catch_warnings(action="error"):
        assert read_table(in_column(values, name)).names == [name, "a", "b"]
