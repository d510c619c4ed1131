import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from skcp import KendallChangePointDetector as Detector
from skcp import UStatisticChangePointDetector, change_test
from skcp._measures.kendall import KENDALL
from skcp._measures.sample import POOLED, Sample
from skcp._search.seeded import layers
from skcp.datasets import load_exchange_rates
from skcp.exceptions import NonStationaryWarning
from skcp.preprocessing import LogReturns
from tests.helpers import dated, series

FOUR = series([400, 500, 300, 400, 400], [0.7, 0.0, 0.8, 0.1, -0.6])
TRUE = [400, 900, 1200, 1600]


@pytest.mark.parametrize("search", ["seeded", "binary"])
@pytest.mark.parametrize("refine", [True, False])
def test_finds_four_changes(search, refine):
    found = Detector(0.01, search=search, refine=refine).fit(FOUR).change_points_
    np.testing.assert_allclose(found, TRUE, atol=40)


def test_each_change_is_tested_between_its_neighbours():
    detector = Detector(0.01, search="binary").fit(FOUR)
    edges = [0, *detector.change_points_, len(FOUR)]
    for i, change in enumerate(detector.changes_.itertuples()):
        alone = change_test(FOUR[edges[i] : edges[i + 2]])
        assert (change.pvalue, change.after) == pytest.approx((alone.pvalue, alone.after))
        assert change.position == edges[i] + alone.change_point


def test_seeded_search_sees_changes_that_cancel():
    X = series([250] * 20, [0.7, -0.3] * 10)
    np.testing.assert_allclose(Detector(0.01).fit(X).change_points_, range(250, 5000, 250), atol=40)
    assert len(Detector(0.01, search="binary").fit(X).change_points_) < 10


def test_a_short_episode_in_a_long_series_keeps_both_ends():
    X = series([30_000, 200, 30_000], [0.6, -0.6, 0.6])
    np.testing.assert_allclose(Detector(0.01).fit(X).change_points_, [30_000, 30_200], atol=15)


def test_a_huge_change_does_not_hide_in_its_own_variance():
    found = Detector(1e-4).fit(series([60] * 6, [0.95, -0.95] * 3)).change_points_
    np.testing.assert_allclose(found, range(60, 360, 60), atol=5)


def test_max_change_points_keeps_the_strongest():
    X = series([600, 600, 600, 600], [0.3, 0.0, 0.9, -0.7])
    assert len(Detector().fit(X).change_points_) == 3
    np.testing.assert_allclose(
        Detector(max_change_points=2).fit(X).change_points_, [1200, 1800], atol=15
    )
    single = Detector(max_change_points=1).fit(X)
    assert single.change_points_.tolist() == [single.test_.change_point]
    assert single.pvalue_ == single.test_.pvalue


def test_min_segment_length_holds():
    found = Detector(0.5, min_segment_length=350).fit(FOUR).change_points_
    assert len(found) > 1
    assert np.diff([0, *found, len(FOUR)]).min() >= 350


@pytest.mark.parametrize("k", [101, 102, 103, 157])
def test_every_row_is_a_candidate(k):
    x = series(300, 0.0)[:, 0] + 20 * (np.arange(300) >= k)
    assert UStatisticChangePointDetector(0.001, u_kernel="mean").fit(x).change_points_.tolist() == [
        k
    ]


def test_the_pvalue_does_not_depend_on_alpha_and_is_the_exact_border():
    X = series([300, 60, 300], [0.4, -0.2, 0.4])
    pvalue = Detector().fit(X).pvalue_
    at, under = Detector(pvalue).fit(X), Detector(np.nextafter(pvalue, 0)).fit(X)
    assert at.pvalue_ == under.pvalue_ == pvalue
    assert len(at.change_points_) > len(under.change_points_) == 0


@pytest.mark.parametrize("n", [95, 500, 1001])
def test_layers_cover_the_series_with_half_overlap(n):
    assert layers(n, 20)
    for starts, length in layers(n, 20):
        assert (starts[0], starts[-1] + length) == (0, n)
        assert np.abs(np.diff(starts) - length / 2).max() <= 1.5


@pytest.mark.parametrize(
    "options",
    [{"bandwidth": 30}, {"bandwidth": 100}, {"bandwidth": "cube-root", "lrv_kernel": "flat-top"}],
)
def test_a_wide_bandwidth_raises_no_false_alarms_in_short_intervals(options):
    fits = [Detector(**options).fit(series(2000, 0.4, seed)) for seed in range(60)]
    assert np.mean([len(fit.change_points_) > 0 for fit in fits]) <= 0.1


def test_names_the_pair_that_changed():
    X = series(800, 0.0, n_series=6)
    X[400:, 4] = 0.7 * (X[400:, 1] + X[400:, 4])
    detector = Detector().fit(dated(X))
    (change,) = detector.changes_.itertuples()
    assert change.pair == ("b", "e")
    assert (change.before, change.after) == pytest.approx((0, 0.5), abs=0.08)
    assert "b, e" in detector.summary()


def test_the_mean_sees_a_rise_across_the_board_best():
    X = series([400, 400], [0.0, 0.08], n_series=12)
    assert (
        Detector(aggregate="mean").fit(X).pvalue_ < 0.001 < Detector(aggregate="max").fit(X).pvalue_
    )


def test_summary_notes_a_level_shift_and_only_that():
    X = dated(series([300, 300], [0.8, -0.2], df=3))
    assert "level" not in Detector().fit(X).summary()
    X.iloc[300:, 1] += 1
    with pytest.warns(NonStationaryWarning):
        detector = Detector().fit(X)
    assert "level of column 'b' shifts at row 30" in detector.summary()


def test_finds_the_swiss_floor():
    returns = LogReturns().fit_transform(load_exchange_rates("USD")[["EUR", "CHF"]])
    found = Detector().fit(returns).change_points_
    for day in ("2011-09-06", "2015-01-15"):
        assert np.abs(found - returns.index.get_loc(pd.Timestamp(day))).min() <= 10


@pytest.mark.parametrize("n_series", [2, 3])
def test_kept_sweeps_are_right_and_never_overlap(n_series):
    sample, rng = Sample.of(KENDALL, series(n_series=n_series).T), np.random.default_rng(0)
    for start, length in rng.choice([10, 20, 60, 150], (60, 2)).tolist():
        starts = np.array([start])
        found = sample.sweep_one(starts, length, POOLED)
        np.testing.assert_array_equal(found, sample.sweep_mean(starts, length))
        assert all(a[1] <= b[0] for a, b in pairwise(sorted(sample._means)))
    assert sample._means
    assert not pickle.loads(pickle.dumps(sample))._means
