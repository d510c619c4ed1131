"""Cycles whose phases are known are taken out of the margins by phase."""

import numpy as np
import pandas as pd
import pytest

from skcp._prepare.margins.columns import Aims
from skcp._prepare.margins.treated import Margins
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._present.margin_words import MarginWords
from skcp._present.notes import announce
from skcp._table.table import read_table
from tests.helpers import series

HOURS = pd.date_range("2021-02-01", periods=2400, freq="h", tz="Europe/Paris")
LEVELS = {
    "smooth": lambda t: 3 * np.sin(2 * np.pi * t.hour / 24),
    "working hours": lambda t: 4.0 * ((t.hour >= 9) & (t.hour < 17) & (t.day_of_week < 5)),
    "one sharp hour": lambda t: 20.0 * (t.hour == 7),
    "weekends on a trend": lambda t: 3.0 * (t.day_of_week >= 5) + np.linspace(0, 10, len(t)),
}


def day_and_week(times):
    day = times.hour.to_numpy() / 24
    return [day, (times.day_of_week.to_numpy() + day) / 7]


def margins_of(X, times, method="auto"):
    return Margins.of(read_table(pd.DataFrame(X, times)), Aims(method, cycles=day_and_week(times)))


@pytest.mark.parametrize("share", [1, 0.6])
@pytest.mark.parametrize("kind", LEVELS)
def test_the_noise_comes_back_through_gaps_and_summer_time(kind, share):
    times = HOURS[np.random.default_rng(0).random(len(HOURS)) < share]
    noise = series(len(times), 0.4)
    X = noise + np.asarray(LEVELS[kind](times))[:, None]
    X[5, 0] = np.nan
    margins = margins_of(X, times)
    assert np.nanstd(margins.table.values - noise, axis=0).max() < 0.4
    np.testing.assert_array_equal(margins.untreated.values, X)


@pytest.mark.parametrize("ar", [0.0, 0.6])
def test_columns_without_the_cycle_are_left_alone(ar):
    for seed in range(10):
        X = series(len(HOURS), 0.4, seed, model="ar1", ar=ar)
        np.testing.assert_array_equal(margins_of(X, HOURS).table.values, X)


def test_a_named_cycle_needs_no_warning_and_raw_keeps_it():
    X = series(len(HOURS), 0.4) + np.asarray(LEVELS["smooth"](HOURS))[:, None]
    margins = margins_of(X, HOURS)
    announce([Note.of("margins", margins=margins)], Options())
    assert MarginWords(margins).records()[0] == (0, "a level that follows the season", "detrend")
    np.testing.assert_array_equal(margins_of(X, HOURS, "raw").table.values, X)
