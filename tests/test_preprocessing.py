import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn import config_context
from sklearn.pipeline import make_pipeline

from skcp import KendallChangePointDetector
from skcp.preprocessing import LogReturns
from tests.helpers import dated, series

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


@pytest.mark.filterwarnings("ignore:There is no return")
@given(arrays(float, (12, 3), elements=st.sampled_from([np.nan, 1.0, 2.0, 7.5])), st.booleans())
def test_unaligned_returns_are_those_of_each_column_alone(values, newest_first):
    prices, step = dated(values), -1 if newest_first else 1
    expected = prices.apply(lambda column: np.log(column.dropna()).diff().reindex(prices.index))
    found = LogReturns(align=False).fit(dated(np.ones((3, 3)))).transform(prices[::step])
    pd.testing.assert_frame_equal(found, expected[::step])


def test_unaligned_returns_need_no_common_day_and_name_a_long_gap():
    apart = [[1, None], [2, None], [None, 3], [None, 6]]
    assert np.nansum(LogReturns(align=False).fit_transform(apart)) == pytest.approx(np.log(4))
    with pytest.raises(ValueError, match=r"no return.*the same column"):
        LogReturns(align=False).fit(apart[1:3])
    with pytest.raises(ValueError, match="align='no'"):
        LogReturns(align="no").fit(apart)
    prices = listed_prices(3)
    prices.iloc[30:60, 1] = np.nan
    with pytest.warns(UserWarning, match=r"column 'b' in row 60.*spans 31 rows"):
        LogReturns(align=False).fit_transform(prices)


def listed_prices(n_columns):
    return dated(np.random.default_rng(0).uniform(1, 2, (200, n_columns)))


@pytest.mark.filterwarnings("error")
def test_the_few_columns_that_cost_many_rows_are_named():
    prices = listed_prices(8)
    for column in range(8):  # each market has its own holidays
        prices.iloc[column::50, column] = np.nan
    LogReturns().fit_transform(prices)
    prices.iloc[:100, 2] = prices.iloc[160:, 5] = np.nan
    with pytest.warns(UserWarning, match=r"column\(s\) 'c', 'f' cost 132 of the 200.*align=False"):
        LogReturns().fit_transform(prices)
    LogReturns(align=False).fit_transform(prices)
    LogReturns().fit_transform(prices[["a", "c"]])  # a pair has no other rows to use


def test_a_pickle_from_before_the_option_aligns():
    state = LogReturns().fit(PRICES).__getstate__()
    del state["plain"]["align"]
    old = LogReturns.__new__(LogReturns)
    old.__setstate__(state | {"format_version": 1})
    np.testing.assert_allclose(old.transform(PRICES), RETURNS)
    assert pickle.loads(pickle.dumps(LogReturns(align=False))).align is False


@pytest.mark.parametrize("unit", [pl.Date, pl.Datetime("us"), pl.String])
def test_polars_dates_survive_pandas_output(unit):
    prices = dated(np.exp(series().cumsum(axis=0) / 100))
    frame = pl.DataFrame({"day": list(prices.index.date), **prices.to_dict("list")})
    frame = frame.cast({"day": unit}).reverse()
    pipeline = make_pipeline(LogReturns(), KendallChangePointDetector())
    expected = pipeline.fit(prices)[-1].changes_[["time", "before", "after"]].to_dict()
    with config_context(transform_output="pandas"):
        assert pipeline.fit(frame)[-1].changes_[list(expected)].to_dict() == expected
    for output in ("pandas", "polars"):
        pipeline.set_output(transform=output).fit(frame)
        assert pipeline[-1].changes_[list(expected)].to_dict() == expected


def test_polars_gets_null_for_no_return():
    found = LogReturns().fit_transform(pl.DataFrame({"a": [1, None, 2], "b": [1, 2, 3]}))
    assert found.null_count().row(0) == (2, 2)


def test_polars_output_does_not_lose_the_direction_in_silence():
    with pytest.warns(UserWarning, match="newest first.*reset_index"):
        LogReturns().set_output(transform="polars").fit_transform(dated(PRICES)[::-1])
