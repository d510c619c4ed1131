"""The quick way through many pairs gives what the general way gives."""

import numpy as np
import pandas as pd
import pytest

import skcp
from skcp._measures import kendall_tiles
from skcp._measures.kendall import KENDALL
from skcp._measures.sample import Sample
from skcp._prepare.options import Options
from skcp._stats.allowance import Floor
from skcp._stats.outcome import examine
from tests.helpers import series

pytestmark = pytest.mark.filterwarnings("ignore:.* is constant at")

PLAIN = series([170, 130], [0.2, 0.6], n_series=24)
UNTIDY = PLAIN.round(0)
UNTIDY[:, 5], UNTIDY[:, 20], UNTIDY[:120, 7] = UNTIDY[:, 2], -UNTIDY[:, 3], 0


@pytest.fixture
def both_ways(monkeypatch):
    def run(call):
        monkeypatch.setattr(kendall_tiles, "TILE_CELLS", 2**15)
        assert kendall_tiles.pays(KENDALL, PLAIN.T, 24 * 23 // 2, len(PLAIN))
        quick = call()
        monkeypatch.setattr(kendall_tiles, "pays", lambda *arguments: False)
        return quick, call()

    return run


@pytest.mark.parametrize("X", [PLAIN, UNTIDY], ids=["plain", "untidy"])
@pytest.mark.parametrize(
    "options", [{}, {"aggregate": "max", "statistic": "prefix", "bandwidth": 5}, {"lag": 1}]
)
def test_a_fit(both_ways, X, options):
    quick, general = both_ways(lambda: skcp.KendallChangePointDetector(**options).fit(X))
    pd.testing.assert_frame_equal(quick.changes_, general.changes_, rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(quick.segments_, general.segments_, rtol=1e-9, atol=0)
    assert quick.pvalue_ == pytest.approx(general.pvalue_, rel=1e-9, abs=0)


def test_a_scan_with_gaps(both_ways):
    X = np.hstack([UNTIDY, PLAIN])
    X[:30, 4] = X[200:, 9] = np.nan
    quick, general = both_ways(lambda: skcp.scan_pairs(X, nan_policy="omit"))
    pd.testing.assert_frame_equal(quick, general, rtol=1e-12, atol=0)


def test_floors_reach_the_right_pairs(both_ways):
    floors = np.full(277, 100.0)
    floors[123] = 0
    sample = Sample.of(KENDALL, PLAIN.T)
    settings = Options(aggregate="max").settings(300).allowing(thin=Floor(floors[:-1], floors[-1]))
    for found in both_ways(lambda: examine(sample, np.array([0, 50]), 250, settings)):
        assert found.source.tolist() == [123, 123]


def test_tiles_hold_each_pair_once_and_read_few_columns():
    pairs = KENDALL.components(300)
    tiles = kendall_tiles.cut_into_tiles(pairs, 300, 2500)
    np.testing.assert_array_equal(np.sort(np.concatenate(tiles)), np.arange(len(pairs)))
    assert sum(len(np.unique(pairs[tile])) for tile in tiles) < len(pairs) / 12
