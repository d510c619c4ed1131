import numpy as np
import pandas as pd
import polars as pl
import pytest

from skcp.preprocessing import LogReturns
from tests.helpers import dated

PRICES = np.array([[100, 10], [110, np.nan], [np.nan, np.nan], [121, 9], [242, 3]])
RETURNS = np.vstack([np.full((3, 2), np.nan), np.log([[1.21, 0.9], [2, 1 / 3]])])


def test_returns_run_between_days_on_which_all_have_a_price():
    np.testing.assert_allclose(LogReturns().fit_transform(PRICES), RETURNS)


@pytest.mark.parametrize(
    "arrange",
    [lambda f: f, lambda f: f[::-1], lambda f: f.reset_index(), lambda f: f.reset_index()[::-1]],
)
def test_a_frame_keeps_its_index_its_order_and_its_times(arrange):
    expected = arrange(dated(RETURNS))
    for step in (LogReturns(), LogReturns().set_output(transform="pandas")):
        pd.testing.assert_frame_equal(step.fit_transform(arrange(dated(PRICES))), expected)


def test_a_series_and_a_polars_frame_stay_what_they_are():
    prices = dated(PRICES[3:])["a"]
    pd.testing.assert_series_equal(LogReturns().fit_transform(prices), np.log(prices).diff())
    found = LogReturns().fit_transform(
        pl.DataFrame({"day": ["2020-01-02", "2020-01-01"], "a": [2, 1]})
    )
    assert found.row(0) == ("2020-01-02", pytest.approx(np.log(2)))


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (PRICES[:1], "one row.*earlier prices"),
        (PRICES[:3], "Pass more rows"),
        ([[1, None], [2, None], [None, 3], [None, 4]], "0 ends before 1 starts"),
        ([[1, None], [None, 3], [2, None], [None, 4]], "times match"),
    ],
)
def test_prices_without_any_return_do_not_pass_in_silence(prices, message):
    with pytest.raises(ValueError, match=f"no return.*{message}"):
        LogReturns().fit(prices)
    with pytest.warns(UserWarning, match=f"no return.*{message}"):
        assert np.isnan(LogReturns().fit(PRICES).transform(prices)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("step", [1, -1])
def test_a_return_over_a_long_gap_warns_and_a_holiday_does_not(step):
    prices = dated(np.arange(1.0, 201).reshape(-1, 2))
    prices.iloc[10:20, 1] = np.nan
    LogReturns().fit_transform(prices[::step])
    prices.iloc[30:60, 1] = np.nan
    with pytest.warns(UserWarning, match=r"\(2020-03-01\) spans 31 rows"):
        LogReturns().fit_transform(prices[::step])


@pytest.mark.parametrize("price", [0, -37.63])
def test_a_price_at_or_below_zero_is_refused(price):
    bad = dated(PRICES.copy())
    bad.iloc[3, 1] = price
    for call in (LogReturns().fit, LogReturns().fit(dated(PRICES)).transform):
        with pytest.raises(ValueError, match=rf"'b' holds {price} in row 3 \(2020-01-04\).*NaN"):
            call(bad)
