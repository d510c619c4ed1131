import numpy as np
import pandas as pd
import pytest

import skcp
from skcp._measures.kendall import KENDALL
from skcp._measures.sample import Sample
from skcp._prepare.options import Options
from skcp._search import changes
from skcp._search.episodes import find_episode
from tests.helpers import market_file, series

HIDDEN = series([1200, 25, 700, 25, 600], [0.3, 0.85, 0.3, 0.85, 0.3], n_series=12, df=4, seed=1)


def fit(X, **options):
    return skcp.KendallChangePointDetector(**{"aggregate": "mean"} | options).fit(X)


def test_short_episodes_that_the_intervals_miss(monkeypatch):
    found = fit(HIDDEN)
    np.testing.assert_allclose(found.change_points_, [1200, 1225, 1925, 1950], atol=8)
    assert found.pvalue_ <= 0.05
    assert (found.changes_["pvalue"] <= 0.05).all()
    monkeypatch.setattr(changes, "find_episode", lambda *arguments: None)
    assert len(fit(HIDDEN).change_points_) == 0


@pytest.mark.parametrize(
    ("options", "most"), [({"max_change_points": 3}, 3), ({"search": "binary"}, 0)]
)
def test_episodes_heed_the_options(options, most):
    assert len(fit(HIDDEN, **options).change_points_) <= most


def test_an_episode_is_no_shorter_than_a_segment_may_be():
    assert np.diff([0, *fit(HIDDEN, min_segment_length=45).change_points_, len(HIDDEN)]).min() >= 45


@pytest.mark.parametrize("model", [{}, {"model": "ar1"}, {"model": "garch", "df": 8}])
def test_a_burst_of_volatility_is_no_episode(model):
    settings = Options(aggregate="mean").settings(800)
    for seed in range(10):
        X = series(800, 0.5, seed, n_series=8, **model)
        X[400:440] *= 10
        assert find_episode(Sample.of(KENDALL, X.T), 0, 800, settings) is None


@pytest.mark.filterwarnings("ignore:.* is constant at")
def test_the_mean_finds_the_crash_of_2020_in_three_decades():
    prices = pd.read_csv(market_file("stocks_20_1990_2022.csv"), index_col=0, parse_dates=True)
    times = fit(np.log(prices).diff().dropna()).changes_["time"]
    assert times.between("2020-02-10", "2020-03-01").any()
    assert times.between("2020-04-01", "2020-05-01").any()
