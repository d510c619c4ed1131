"""Bad or ambiguous input gets an error that names the cause and the mend."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skcp import ChangeMonitor, KendallChangePointDetector, change_test, expanding, scan_pairs
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning
from skcp.preprocessing import LogReturns
from tests.helpers import dated, series

X = series() + 10
FRAME = dated(X)
TEXT_DAYS = FRAME.index.astype(str).tolist()
PANEL = pd.concat([FRAME, FRAME])


def with_cell(value):
    frame = FRAME.astype(object)
    frame.iloc[5, 1] = value
    return frame


def with_day(text):
    return FRAME.set_axis([*TEXT_DAYS[:9], text, *TEXT_DAYS[10:]])


AMBIGUOUS = {
    "infinity": (with_cell(-np.inf), r"'b' holds infinity.*row 5 \(2020-01-06\).*NaN"),
    "infinity as text": (with_cell("inf"), "'b' holds infinity"),
    "thousands": (
        with_cell("13,718.78"),
        "'b' holds '13,718.78' in row 5.*thousands= and decimal=",
    ),
    "decimal comma": (with_cell("1,234"), "'1,234'.*decimal="),
    "spaces": (with_cell("1 234,5"), "thousands="),
    "percent": (with_cell("-0.31%"), "'-0.31%'.*units or symbols"),
    "currency": (with_cell("$5"), "units or symbols"),
    "typographic minus": (with_cell("\u22121.5"), "plain hyphen"),
    "brackets": (with_cell("(1.5)"), "plain hyphen"),
    "underscore": (with_cell("1_000"), "not plainly a number"),
    "unsplit": (with_cell("1,5;2,5"), "sep=';'"),
    "spreadsheet error": (with_cell("#DIV/0!"), "spreadsheet error"),
    "dash": (with_cell("-"), "na_values="),
    "complex": (X * 1j, "Complex"),
    "ticker": (FRAME.assign(ticker="SPY"), "'ticker' holds 'SPY'.*pivot"),
    "stacked": (PANEL, "out of order: 2020-01-01.*row 300.*panel.*pivot"),
    "interleaved": (PANEL.sort_index(), "repeats its times.*2020-01-01.*pivot"),
    "panel index": (pd.concat({"A": FRAME, "B": FRAME}), "'A'.*stacked panel"),
    "shuffled": (FRAME.sample(frac=1, random_state=0).reset_index(), "'date'.*out of order.*sort"),
    "two times": (FRAME.assign(t=FRAME.index).reset_index(), "'date' and 't' both hold times"),
    "lost time": (with_day(None), "no time in row 9"),
    "two formats": (with_day("01/10/2020"), "'01/10/2020'.*not a time in that format"),
    "half zoned": (with_day("2020-01-10 00:00+01:00"), "not a time in that format"),
    "day or month": (
        FRAME[:36].set_axis(pd.date_range("2020", periods=36, freq="MS").strftime("%d/%m/%Y")),
        "'01/02/2020'.*ambiguous.*dayfirst=",
    ),
    "transposed": (X.T, "2 row.*transposed"),
    "list of series": ([X[:, 0], X[:, 1]], "transposed"),
    "ragged": ([[1, 2], [3]], "differ in length"),
    "three dimensions": (X[None], "3 dimensions"),
    "no columns": (FRAME[[]], "0 feature"),
    "a path": ("prices.csv", "str with 0 dimensions"),
    "too long": (np.broadcast_to(1.0, (2**31, 2)), "limit is 2,147,483,647"),
}
READERS = [change_test, KendallChangePointDetector().fit, LogReturns().fit]


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_every_entry_point_refuses(name):
    data, message = AMBIGUOUS[name]
    for read in (*READERS, expanding, scan_pairs, ChangeMonitor().fit):
        with pytest.raises(ValueError, match=message):
            read(data)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (with_cell(np.nan), {}, r"'b' is missing.*row 5 \(2020-01-06\).*nan_policy=\"omit\""),
        (FRAME.assign(b=3.0), {}, r"'b' is constant \(always 3\)"),
        (FRAME.assign(b=3.0, c=1.0), {}, "'b', 'c' is constant"),
        (FRAME.assign(b=np.nan), {"nan_policy": "omit"}, "'b' has no value"),
        (X[:3], {}, "3 row.*at least 4"),
        (X[:0], {}, "0 row"),
        (X, {"lag": 298}, "Only 2 of the 300 rows.*smaller lag"),
        (X, {"lag": 400}, "Only 0 of the 300 rows"),
        (X, {"min_segment_length": 151}, "151 needs at least 302 rows.*300.*at most 150"),
        (X * 1e100, {"measure": "variance"}, "Rescale"),
        (X[:, [0, 1, 1]], {"measure": "gini", "lag": 1}, "shift the columns yourself"),
    ],
)
def test_series_that_cannot_be_tested(data, options, message):
    with pytest.raises(ValueError, match=message):
        change_test(data, **options)


@pytest.mark.parametrize("function", [change_test, expanding, scan_pairs])
def test_two_series_passed_as_to_scipy(function):
    with pytest.raises(ValueError, match=r"Series of 300 values.*column_stack"):
        function(FRAME["a"], FRAME["b"])


def test_a_lazy_frame_is_refused():
    with pytest.raises(TypeError, match="collect"):
        change_test(pl.DataFrame(X).lazy())


@pytest.mark.parametrize("lag", [0, 2])
def test_a_constant_column_among_many_is_left_out(lag):
    with pytest.warns(UserWarning, match="'flat' is constant and is left out"):
        result = change_test(FRAME.assign(flat=1.0)[["a", "flat", "b"]], lag=lag)
    assert (result.pair, result.pvalue) == (("a", "b"), change_test(FRAME, lag=lag).pvalue)


def test_a_short_series_warns_at_the_callers_line():
    with pytest.warns(ShortSeriesWarning, match="29 usable rows") as caught:
        change_test(X[:29])
    assert caught[0].filename == __file__
    assert change_test(X[:30]).pvalue > 0


@pytest.mark.parametrize("n", [500, 20_000])
@pytest.mark.parametrize("scale", [1, 1e200])
def test_prices_warn_and_persistent_returns_do_not(n, scale):
    with pytest.warns(NonStationaryWarning, match="'a' and 'b'.*LogReturns"):
        change_test(dated(scale * series(n, 0.4).cumsum(axis=0)))
    assert change_test(scale * series(n, 0.4, model="ar1", ar=0.8)).pvalue > 0
