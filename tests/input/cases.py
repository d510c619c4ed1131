"""One table, whose tau falls at row 120, and the check that a form of it was read rightly."""

import io

import numpy as np
import pandas as pd

from skcp._table.table import read_table
from tests.helpers import series

N = 240
VALUES = series((120, 120), (0.8, -0.2)).round(4)
FRAME = pd.DataFrame(VALUES, columns=["a", "b"])
DAYS = pd.bdate_range("2022-05-02", periods=N)
HOURS = pd.date_range("2022-03-14", periods=N, freq="h")
WEEKS = pd.date_range("2018-01-01", periods=N, freq="7D")
MONTHS = pd.date_range("1960-01", periods=N, freq="MS")
QUARTERS = pd.period_range("1960Q1", periods=N, freq="Q")


def in_column(times, name="when"):
    return FRAME.assign(**{name: times})[[name, "a", "b"]]


def in_index(times, name=None):
    return FRAME.set_axis(pd.Index(times, name=name))


def from_text(*lines, **options):
    return pd.read_csv(io.StringIO("\n".join(lines)), **options)


def assert_read_both_ways(X, times):
    """Oldest first or newest first, X gives the two series in time order, with these times."""
    for given in (X, X[::-1]):
        table = read_table(given)
        assert table.names == ["a", "b"]
        np.testing.assert_array_equal(table.in_time_order(table.values), VALUES)
        assert list(table.in_time_order(table.clock.times)) == list(times)
