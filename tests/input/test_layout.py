"""Grades are ranks, and a file that was read askew is named as such."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skcp._table.table import read_table
from tests.input.cases import DAYS, FRAME, VALUES, from_text, in_column

HEADER, *LINES = in_column(DAYS, "date").to_csv(index=False).splitlines()


@pytest.mark.parametrize(
    ("categories", "expected"),
    [
        (["poor", "fair", "good"], [2, 0, 1]),
        (["none", "mild", "severe"], [2, 0, 1]),
        (["low", "high", "N/A"], [np.nan, 0, 1]),
        ([5, 3, 1], [2, 0, 1]),
        ([1, 2, 10], [10, 1, 2]),
        (["1", "2", "10"], [10, 1, 2]),
        (pd.interval_range(0, 3), [2, 0, 1]),
    ],
)
def test_ordered_categories_are_ranks(categories, expected):
    grades = pd.Categorical.from_codes([2, 0, 1, -1], categories, ordered=True)
    np.testing.assert_array_equal(read_table(pd.Series(grades)).values[:, 0], [*expected, np.nan])


def test_a_polars_enum_is_ranks():
    grades = pl.Series(["good", "poor", None], dtype=pl.Enum(["poor", "fair", "good"]))
    np.testing.assert_array_equal(read_table(grades).values[:, 0], [2, 0, np.nan])


ASKEW = {
    "comma after each line": ([HEADER, *(f"{line}," for line in LINES)], {}, "index_col=False"),
    "the same, without dates": (["a,b", *(f"{a},{b}," for a, b in VALUES)], {}, "index_col=False"),
    "sep line": (["sep=,", HEADER, *LINES], {"skiprows": 1}, "skiprows=1"),
    "sep line with semicolons": (
        ["sep=;", *(line.replace(",", ";") for line in [HEADER, *LINES])],
        {"skiprows": 1, "sep": ";"},
        "skiprows=1 and .*sep=';'",
    ),
    "decimal commas": (
        [line.replace(",", ";").replace(".", ",") for line in [HEADER, *LINES]],
        {"sep": ";", "decimal": ","},
        "sep=';'.*decimal=",
    ),
    "title": (["Prices", HEADER, *LINES], {"skiprows": 1}, "title.*skiprows=1"),
    "padded titles": (["Prices,,", "Daily,,", HEADER, *LINES], {"skiprows": 2}, "skiprows=2"),
    "header twice": ([HEADER, *LINES[:9], HEADER, *LINES[9:]], {}, "repeats the header"),
    "transposed": (FRAME.set_axis(DAYS).T.to_csv().splitlines(), {}, "transposed"),
    "unread dates": (["when,a", "3 mai 22,1", "4 mai 22,2"], {}, "holds times.*to_datetime"),
}


@pytest.mark.parametrize("name", ASKEW)
def test_the_message_names_the_cause(name):
    lines, mend, message = ASKEW[name]
    with pytest.raises(ValueError, match=message) as error:
        read_table(from_text(*lines))
    assert "pivot" not in str(error.value)
    if mend:
        np.testing.assert_array_equal(read_table(from_text(*lines, **mend)).values, VALUES)


def test_a_first_row_that_became_the_header_is_missed_aloud():
    with pytest.warns(UserWarning, match="'2022-05-02'.*header=None"):
        read_table(from_text(*LINES))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b\n"1,5",2', "decimal_comma=True"),
        ("a;b\n1;2", "separator=';'"),
        ("a,b\n1,2\n3,4\n5,-", "null_values="),
        ("a,b\nx,y\n1,2", "skip_rows_after_header="),
        ("Prices,\na,b\n1,2", "skip_rows=1"),
        ("a,b\npoor,1\ngood,2", "polars.Enum"),
        ("d,a\n01/02/2020,1\n01/03/2020,2", "str.to_datetime"),
    ],
)
def test_a_polars_frame_gets_advice_for_polars(text, message):
    with pytest.raises(ValueError, match=message) as error:
        read_table(pl.read_csv(io.StringIO(text)))
    assert "pandas" not in str(error.value)
