"""Series that share a cycle of the calendar, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import skcp
from tests.helpers import shaped

CASES = {
    "week": (pd.date_range("2024", periods=56), lambda t: -2.0 * (t.day_of_week >= 5)),
    "year": (pd.date_range("2015", periods=60, freq="MS"), lambda t: 1.5 * np.sin(t.month / 2)),
}


def unrelated(season, seed):
    times, cycle = CASES[season]
    noise = np.random.default_rng(seed).standard_normal((len(times), 2))
    return pd.DataFrame(noise + np.asarray(cycle(times))[:, None], times)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize("season", CASES)
def test_a_named_season_is_taken_out(season):
    found = [skcp.dependence(unrelated(season, seed), season=season) for seed in range(40)]
    assert np.mean([result.raw_estimate for result in found]) > 0.25
    assert abs(np.mean([result.estimate for result in found])) < 0.05
    assert sum(result.pvalue <= 0.05 for result in found) <= 5


@pytest.mark.parametrize("season", CASES)
def test_a_plain_cycle_that_is_not_named_is_offered(season):
    with pytest.warns(UserWarning, match=f"cycle over the {season}.*season='{season}'"):
        result = skcp.dependence(unrelated(season, 1))
    assert f"season='{season}'" in result.summary()


def test_dependence_that_follows_the_season_is_no_difference_between_periods():
    days = pd.date_range("2015", "2019-06-30")
    rho = 0.7 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
    X = pd.DataFrame(shaped(rho), days)
    assert skcp.compare_periods(X, "2019-04-01").pvalue < 0.01
    assert skcp.compare_periods(X, "2019-04-01", season="year").pvalue > 0.05
