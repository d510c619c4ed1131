"""Every form of the same data gives the result of the clean array, and is left as it was."""

import copy
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.pipeline import make_pipeline

from skcp import KendallChangePointDetector, PearsonChangePointDetector, change_test
from skcp.preprocessing import LogReturns
from tests.helpers import dated, market_file, series

# Small whole numbers, which every dtype holds exactly and which are valid prices too.
CLEAN = (series() * 10 + 60).round()
FRAME = dated(CLEAN)
DAYS = FRAME.index


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


UNTIMED = {
    **{t: CLEAN.astype(t) for t in ("float32", "float16", "int8", "uint16", ">f8", "O", "U", "S")},
    **{t: pd.DataFrame(CLEAN).astype(t) for t in ("Int64", "Float32", "string", "category")},
    "sparse columns": pd.DataFrame(CLEAN).astype("Sparse[float]"),
    "decimals": pd.DataFrame(CLEAN).map(Decimal),
    "padded text": pd.DataFrame(CLEAN).map(lambda value: f" {value:+.3e} "),
    "fortran": np.asfortranarray(CLEAN),
    "strided": CLEAN[::-1].repeat(2, axis=1)[::-1, ::2],
    "read-only": read_only(CLEAN),
    "masked": np.ma.masked_array(CLEAN),
    "records": np.rec.fromarrays(CLEAN.T),
    "lists": CLEAN.tolist(),
    "numbered named tuples": list(pd.DataFrame(CLEAN).itertuples()),
    "dict": {"a": CLEAN[:, 0], "b": CLEAN[:, 1]},
    "polars": pl.DataFrame(CLEAN, orient="row"),
    "mixed labels": pd.DataFrame(CLEAN, columns=["a", 1]),
    "repeated labels": pd.DataFrame(CLEAN, columns=["a", "a"]),
    "a series called time": pd.DataFrame(CLEAN, columns=["time", "b"]),
}


def with_times(times, as_column):
    frame = FRAME.set_axis(pd.Index(times, name="when"))
    return frame.reset_index()[["a", "when", "b"]] if as_column else frame


BERLIN = DAYS.tz_localize(ZoneInfo("Europe/Berlin"))
MONTHS = pd.period_range("1990-01", periods=300, freq="M")
QUARTERS = pd.period_range("1940Q1", periods=300, freq="Q")
# As given, and as reported.
TIMES = {
    "timestamps": (DAYS, DAYS),
    "zoned": (BERLIN, BERLIN),
    "periods": (MONTHS, MONTHS),
    "durations": (DAYS - DAYS[0], DAYS - DAYS[0]),
    "dates": (DAYS.date, DAYS),
    "text with offsets": (BERLIN.astype(str), BERLIN),
    "text months": (MONTHS.astype(str), MONTHS.to_timestamp()),
    "text month names": (MONTHS.strftime("%b %Y"), MONTHS.to_timestamp()),
    "text quarters": (QUARTERS.astype(str), QUARTERS),
    "categories": (pd.Categorical(DAYS.astype(str)), DAYS),
    **{
        form: (DAYS.strftime(form), DAYS)
        for form in (
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y-%m-%dT%H:%M:%S",
            "%m/%d/%Y",
            "%d/%m/%Y",
            "%d.%m.%Y %H:%M",
            "%m/%d/%y",
            "%b %d, %Y",
            "%d-%b-%y",
            "%d %B %Y",
        )
    },
}
TIMED = {
    **{
        f"{name}, {place}": (with_times(given, place == "column"), reported)
        for name, (given, reported) in TIMES.items()
        for place in ("index", "column")
    },
    "two-level labels": (FRAME.set_axis([["Close"] * 2, ["A", "B"]], axis=1), DAYS),
    "one-ticker index": (FRAME.assign(ticker="A").set_index("ticker", append=True), DAYS),
    "numbered dates": (
        FRAME.reset_index().assign(date=DAYS.strftime("%Y%m%d").astype(int)),
        DAYS.strftime("%Y%m%d").astype(int),
    ),
    "polars dates": (
        pl.DataFrame({"d": list(DAYS.date), "a": CLEAN[:, 0], "b": CLEAN[:, 1]}),
        DAYS,
    ),
    "polars zoned": (
        pl.DataFrame({"d": list(BERLIN.to_pydatetime()), "a": CLEAN[:, 0], "b": CLEAN[:, 1]}),
        BERLIN,
    ),
    "named tuples": (list(FRAME.itertuples()), DAYS),
    "lists with dates": ([[f"{d:%F}", *row] for d, row in zip(DAYS, CLEAN, strict=True)], DAYS),
}
FORMS = {name: (X, None) for name, X in UNTIMED.items()} | TIMED


def returns_then_detector(X):
    return make_pipeline(LogReturns(), PearsonChangePointDetector()).fit(X)[-1]


@pytest.mark.parametrize("name", FORMS)
def test_gives_the_result_of_the_clean_array(name):
    X, times = FORMS[name]
    original = copy.deepcopy(X)
    for fit in (lambda data: KendallChangePointDetector().fit(data), returns_then_detector):
        found, expected = fit(X), fit(CLEAN)
        np.testing.assert_array_equal(found.test_.process, expected.test_.process)
        assert found.change_points_.tolist() == expected.change_points_.tolist() != []
        assert found.changes_["time"][0] == (
            None if times is None else times[found.change_points_[0]]
        )
    assert change_test(X, "pearson").pvalue == change_test(CLEAN, "pearson").pvalue
    if hasattr(X, "equals"):
        assert X.equals(original)
    else:
        np.testing.assert_equal(X, original)


@pytest.mark.parametrize("name", TIMED)
def test_newest_first_is_analysed_in_time_order(name):
    X, times = TIMED[name]
    for fit in (lambda data: KendallChangePointDetector().fit(data), returns_then_detector):
        found, expected = fit(X[::-1]), fit(CLEAN)
        (k,), (change,) = found.change_points_, found.changes_.itertuples()
        assert times[::-1][k] == change.time == times[expected.change_points_[0]]
        assert change.ci_low <= k <= change.ci_high
        assert change.before == expected.changes_["before"][0]
        np.testing.assert_array_equal(found.labels_[::-1], expected.labels_)
        np.testing.assert_array_equal(found.test_.process[::-1], expected.test_.process)
        for label, segment in enumerate(found.segments_.itertuples()):
            assert np.flatnonzero(found.labels_ == label).tolist() == [
                *range(segment.start, segment.stop)
            ]
            assert segment.start_time < segment.end_time


@pytest.mark.parametrize(
    "index", [range(1000, 1300), range(299, -1, -1), [f"r{i}" for i in range(300)]]
)
def test_other_row_labels_are_reported_but_do_not_reorder(index):
    result = change_test(FRAME.set_axis(index))
    assert result.change_point == change_test(CLEAN).change_point
    assert result.time == index[result.change_point]


@pytest.mark.parametrize("gap", [".", "null", "N/A", "", " ", "#N/A", "NaN", None, pd.NA])
def test_marks_of_a_missing_value(gap):
    text, numbers = FRAME.astype(str).astype(object), CLEAN.copy()
    text.iloc[0, 0] = text.iloc[7] = gap
    numbers[0, 0] = numbers[7] = np.nan
    found, expected = (change_test(X, nan_policy="omit") for X in (text, numbers))
    np.testing.assert_array_equal(found.process, expected.process)
    np.testing.assert_array_equal(
        LogReturns().fit_transform(text), LogReturns().fit_transform(numbers)
    )


def test_a_masked_value_is_missing():
    masked = np.ma.masked_array(CLEAN.astype(int))
    masked[5, 1] = np.ma.masked
    with pytest.raises(ValueError, match="Column 1 is missing"):
        change_test(masked)


def test_a_few_repeated_times_are_no_panel():
    X = FRAME.set_axis(DAYS.insert(5, DAYS[5])[:-1])
    assert change_test(X).pvalue == change_test(CLEAN).pvalue


def lagged_fit(prices):
    return make_pipeline(LogReturns(), KendallChangePointDetector(lag=1)).fit(prices)[-1]


@pytest.mark.parametrize(
    ("name", "column", "as_left", "clean"),
    [
        ("fred_NASDAQCOM_dot_missing", 0, {}, {"na_values": "."}),
        ("yahoo_GDAXI_null_rows", 3, {"keep_default_na": False}, {}),
        ("investing_DAX_newest_first", 0, {"thousands": ","}, {"thousands": ","}),
        ("yfinance_SPY_multirow_header", 0, {"header": [0, 1]}, {"header": [0, 1]}),
    ],
)
def test_vendor_files(name, column, as_left, clean):
    path = market_file(f"exports/{name}.csv")
    found = lagged_fit(pd.read_csv(path, **as_left).iloc[:, [0, column + 1]])
    tidy = pd.read_csv(path, index_col=0, parse_dates=True, **clean).iloc[:, [column]].sort_index()
    expected = lagged_fit(tidy)
    assert (found.pvalue_, found.test_.time) == (expected.pvalue_, expected.test_.time)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("investing_DAX_newest_first", "'Price' holds '13,718.78'.*thousands= and decimal="),
        ("yfinance_SPY_multirow_header", r"'Close' holds 'SPY'.*header=\[0, 1\]"),
        ("yahoo_GDAXI_null_rows", "'Volume' holds 0"),
    ],
)
def test_vendor_files_that_need_a_word_from_the_user(name, message):
    with pytest.raises(ValueError, match=message):
        LogReturns().fit(pd.read_csv(market_file(f"exports/{name}.csv")))
