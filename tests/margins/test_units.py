"""Ties stay ties, so that the answer depends on neither the unit nor any draw."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from skcp import KendallChangePointDetector as Detector
from skcp import change_test
from skcp._prepare.margins import ties
from tests.helpers import market_file, series
from tests.margins.test_margins import ROW, alarms, noise

pytestmark = pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")

SEASON = np.sin(ROW * 2 * np.pi / 200)
COARSE = {
    "rounded trend": lambda X: (X + ROW / 100).round(),
    "thermometers": lambda X: (15 + (2 + SEASON / 3) * X + 6 * SEASON).round(),
    "rain": lambda X: np.maximum(X + SEASON - 0.2, 0).round(1),
    "rounded walk": lambda X: (0.1 * X.cumsum(axis=0)).round(1) - 20,
}
UNITS = [lambda x: 3.6 * x, lambda x: x / 25.4, lambda x: np.where(x == 0, -0.0, x)]


def assert_same_answer(X, others):
    expected = Detector().fit(X)
    for convert in others:
        found = Detector().fit(np.column_stack([convert(X[:, 0]), X[:, 1]]))
        assert found.change_points_.tolist() == expected.change_points_.tolist()
        assert found.pvalue_ == pytest.approx(expected.pvalue_, rel=0.01)


@pytest.mark.parametrize("kind", COARSE)
@pytest.mark.parametrize("seed", range(3))
def test_any_unit_gives_one_answer(kind, seed):
    fahrenheit = [lambda x: 32 + 1.8 * x] * (kind != "rounded walk")
    assert_same_answer(COARSE[kind](noise(0.1, seed)), UNITS + fahrenheit)


@pytest.mark.parametrize("pair", [["precipitation", "wind"], ["temp_max", "precipitation"]])
def test_seattles_weather_in_any_unit(pair):
    X = pd.read_csv(market_file("seattle_weather_2012_2015.csv"))[pair].to_numpy()
    assert_same_answer(X, [*UNITS, lambda x: 32 + 1.8 * x])


@pytest.mark.parametrize("kind", COARSE)
def test_a_row_more_is_no_new_draw(kind):
    tables = [COARSE[kind](noise(0.2, seed)) for seed in range(15)]
    statistics = [[change_test(X[start:]).statistic for start in range(5)] for X in tables]
    assert np.median(np.ptp(statistics, axis=1)) < 0.15


@pytest.mark.parametrize("kind", COARSE)
def test_false_alarms_are_rare(kind):
    assert alarms(lambda seed: COARSE[kind](noise(seed=seed))) <= 5


@given(st.integers(0, 999))
def test_a_tie_gets_the_mean_of_its_scores(seed):
    x = series(50, 0.0, seed)[:, 0].round()
    fine = ndtri((np.arange(50_000) + 0.5) / 50_000).reshape(50, -1).mean(axis=1)
    expected = [fine[np.sort(x) == value].mean() for value in x]
    np.testing.assert_allclose(ties.normal_scores(x), expected, atol=1e-3)


def test_a_level_parts_ties_only_where_it_differs():
    values = np.tile([0.1, 0.1, 0.2, 0.3], 50)
    level = np.repeat([0.0, 0.4 / 3], 100) + np.linspace(0, 0.004, 200)
    rest = ties.less_level(values, level)
    assert len(np.unique(rest)) == 6
    np.testing.assert_allclose(rest, values - level, atol=0.003)
