from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skcp.sktime
from skcp import KendallChangePointDetector
from skcp._backend import partition as backend
from skcp._stats.blocks import BlockMeans
from skcp._stats.partition import LEAST_PRICE, best_partition
from tests.helpers import DETECTORS, series, shaped

RHO = np.repeat([0.6, 0.2] * 6, 250)
X, TRUE = shaped(RHO, seed=3), np.arange(250, 3000, 250)


def fit(data, **options):
    return KendallChangePointDetector(search="optimal", **options).fit(data)


def hits(found, true=TRUE):
    return sum(np.abs(found - row).min(initial=10**6) <= 60 for row in true)


def gain(means, weights, cuts):
    def misfit(a, b):
        level = np.average(means[:, a:b], axis=1, weights=weights[:, a:b])
        return (weights[:, a:b] * (means[:, a:b] - level[:, None]) ** 2).sum()

    n = means.shape[1]
    return misfit(0, n) - sum(misfit(a, b) for a, b in pairwise([0, *cuts, n]))


def criterion(gained, k, n_lanes, n):
    if k == 0:
        return 0
    levels = k * n_lanes
    return (
        gained
        - min(gained, levels)
        - levels * np.log(max(gained / levels, 1))
        - 2 * k * np.log(n / 2 / k)
        - 2 * np.log(k)
    )


@given(st.integers(2, 10), st.integers(1, 2), st.integers(1, 3), st.integers(0, 9999))
def test_no_partition_beats_the_one_found(n, n_lanes, shortest, seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.5, 2, (n_lanes, n))
    means = (
        rng.normal(0, 1, (n_lanes, n))
        + rng.normal(0, 3, (n_lanes, 4))[:, np.sort(rng.integers(4, size=n))]
    )
    gains = {
        cuts: gain(means, weights, cuts)
        for k in range(n)
        for cuts in combinations(range(1, n), k)
        if not cuts or min(np.diff([0, *cuts, n])) >= shortest
    }
    finest = max(gains, key=lambda cuts: gains[cuts] - (LEAST_PRICE + n_lanes - 1) * len(cuts))
    allowed = [cuts for cuts in gains if len(cuts) <= len(finest)]
    best = max(allowed, key=lambda cuts: criterion(gains[cuts], len(cuts), n_lanes, n))
    lanes = [BlockMeans(np.arange(n + 1), m, 1 / w, n) for m, w in zip(means, weights, strict=True)]
    assert tuple(best_partition(lanes, shortest)) == best


def test_dropping_rivals_on_a_long_series_costs_next_to_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    means = (rng.normal(0, 1, 3000) + np.repeat([0, 0.4, -0.1, 2, 0], [900, 700, 900, 10, 490]))[
        None
    ]
    lanes = [BlockMeans(np.arange(3001), means[0], np.ones(3000), 3000)]
    quick = best_partition(lanes, 2)
    monkeypatch.setattr(backend, "MOST_STARTS", 3001)
    exact = best_partition(lanes, 2)
    assert len(quick) == len(exact) == 4
    assert gain(means, 1 + 0 * means, quick) == pytest.approx(
        gain(means, 1 + 0 * means, exact), abs=1
    )


def test_it_finds_the_changes_that_hide_each_other():
    default, optimal = KendallChangePointDetector().fit(X), fit(X)
    assert hits(optimal.change_points_) >= 9 > hits(default.change_points_)
    found = [fit(shaped(RHO, seed)).change_points_ for seed in range(10)]
    assert np.mean([2 * hits(points) / (len(points) + len(TRUE)) for points in found]) > 0.85
    changes = optimal.changes_
    assert changes.columns.equals(default.changes_.columns)
    assert changes["position"].between(changes["ci_low"], changes["ci_high"]).all()


def test_the_summary_says_when_most_changes_were_missed():
    data = shaped(np.repeat([0.6, 0.2] * 12, 125))
    default, optimal = KendallChangePointDetector().fit(data), fit(data)
    assert len(default.changes_) < 4
    assert default.residual_pvalue_ < 0.01 < optimal.residual_pvalue_
    assert "search='optimal'" in default.summary()
    assert "DependencePath" in default.summary()
    assert "not constant" not in optimal.summary()


@pytest.mark.parametrize("seed", range(12))
def test_there_are_changes_exactly_when_the_pvalue_says_so(seed):
    found = fit(series([200, 200], [0.4, 0.3], seed), alpha=0.4)
    assert (found.pvalue_ <= 0.4) == (len(found.change_points_) > 0)


@pytest.mark.parametrize("name", DETECTORS)
def test_every_measure(name):
    data = series([700, 700, 700], [0.9, -0.6, 0.9])
    if name in ("gini", "variance", "mean"):
        data[700:1400] = 3 * data[700:1400] + 2
    found = DETECTORS[name](search="optimal").fit(data)
    assert hits(found.change_points_, [700, 1400]) == 2 == len(found.change_points_)


def test_the_limits_on_number_length_and_size_hold():
    assert len(fit(X, max_change_points=3).change_points_) == 3
    assert (
        fit(X, max_change_points=1).pvalue_
        == KendallChangePointDetector(max_change_points=1).fit(X).pvalue_
    )
    lengths = fit(X, min_segment_length=400).segments_.eval("stop - start")
    assert lengths.min() >= 400
    uneven = series([1500] * 4, [0.6, 0.4, 0.6, -0.5])
    assert len(fit(uneven).change_points_) == 3
    assert fit(uneven, min_change=0.3).change_points_ == pytest.approx([4500], abs=40)
    assert len(fit(X, min_change=0.4).change_points_) == 0


@pytest.mark.parametrize("aggregate", ["both", "max", "all"])
def test_pairs_that_change_at_their_own_times(aggregate):
    other = shaped(np.repeat([0.0, 0.7], [1120, 1880]), seed=5)
    changes = fit(np.c_[X, other], aggregate=aggregate).changes_
    assert hits(changes["position"].to_numpy()) >= 8
    assert changes.loc[(changes["position"] - 1120).abs().idxmin(), "pair"] == (2, 3)


def test_lags_gaps_and_sktime():
    shifted = np.c_[np.roll(X[:, 0], 1), X[:, 1]]
    lagged = fit(shifted, lag=[0, 1, 2]).changes_
    assert hits(lagged["position"].to_numpy()) >= 9
    assert lagged["lag"].mode()[0] == 1
    late = np.c_[X, np.where(np.arange(3000) < 1100, np.nan, X[::-1, 0])]
    assert hits(fit(late, nan_policy="pairwise").change_points_) >= 8
    wrapper = skcp.sktime.KendallChangePointDetector(search="optimal")
    np.testing.assert_array_equal(wrapper.fit_predict(X)["ilocs"], fit(X).change_points_)


def test_the_residual_sees_a_drift_and_not_a_change_of_volatility():
    drifting = shaped(np.linspace(-0.6, 0.9, 4000))
    assert KendallChangePointDetector(max_change_points=1).fit(drifting).residual_pvalue_ < 1e-4
    traced = KendallChangePointDetector().fit(shaped(np.linspace(-0.9, 0.9, 60_000)))
    assert len(traced.changes_) > 5
    assert traced.residual_pvalue_ < 0.01
    volatile = series([4000], [0.7]) * np.repeat([1, 4] * 5, 400)[:, None]
    assert KendallChangePointDetector().fit(volatile).residual_pvalue_ > 0.05
