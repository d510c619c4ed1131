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


@pytest.mark.parametrize("price", [0, -37.63])
def test_a_price_at_or_below_zero_is_refused(price):
    bad = dated(PRICES.copy())
    bad.iloc[3, 1] = price
    for call in (LogReturns().fit, LogReturns().fit(dated(PRICES)).transform):
        with pytest.raises(ValueError, match=rf"'b' holds {price} in row 3 \(2020-01-04\).*NaN"):
            call(bad)
