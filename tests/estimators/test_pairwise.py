"""Series with different lifetimes."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, scan_pairs
from skcp._measures import MEASURES
from skcp._measures.gaps import SampleWithGaps
from skcp.preprocessing import LogReturns
from tests import naive
from tests.helpers import DETECTORS, assert_same_fit, dated, series


def listings(X):
    X = dated(X.copy())
    X.iloc[:350, 2] = X.iloc[500:, 3] = np.nan
    return X


@given(st.integers(0, 999), st.sampled_from([0.0, 0.2, 0.9]))
def test_each_pair_has_the_process_of_its_own_rows(seed, missing):
    X = series(50, 0.5, seed, n_series=3).round(1)
    X[np.random.default_rng(seed).random(X.shape) < missing] = np.nan
    sample = SampleWithGaps.around(MEASURES["kendall"], X.T, None)
    sweep = sample.sweep(np.array([0, 10]), 40, slice(0, 3))
    stretches = [X[s : s + 40, pair] for s in (0, 10) for pair in combinations(range(3), 2)]
    for (prefix, suffix, influence), rows in zip(zip(*sweep, strict=True), stretches, strict=True):
        has = ~np.isnan(rows).any(axis=1)
        G, m = naive.kendall_matrix(rows[has]), has.sum()
        assert prefix[-1] == pytest.approx(naive.u_statistic(G), nan_ok=True)
        if m >= 4:
            own = naive.u_sweep(G)
            np.testing.assert_allclose(influence[has], own[2] * 40 / m, atol=1e-12)
            expected = naive.process(*own[:2], "split", 2) * (40 / m) ** 0.5
            found = naive.process(prefix, suffix, "split")[has]
            np.testing.assert_allclose(found[1:-2], expected[1:-2], atol=1e-12)
        assert not influence[~has].any()


@pytest.mark.parametrize("aggregate", ["both", "mean", "all"])
def test_a_listing_is_no_change(aggregate):
    def unlike(seed):
        X = series(800, 0.7, seed, n_series=4)
        X[:, 2:] = -X[:, 2:] if seed % 2 else series(800, 0.0, seed + 99)
        return listings(X)

    detector = Detector(nan_policy="pairwise", aggregate=aggregate, margins="raw")
    assert sum(detector.fit(unlike(seed)).pvalue_ <= 0.05 for seed in range(20)) <= 3


@pytest.mark.parametrize("name", ["kendall", "pearson", "spearman", "lower-tail"])
def test_a_change_outside_the_complete_rows_is_found(name):
    X = series(1200, 0.0, n_series=4)
    X[800:, 2] = 0.3 * X[800:, 2] + X[800:, 0]
    X = listings(X)
    detector = DETECTORS[name](0.01, nan_policy="pairwise").fit(X)
    (change,) = detector.changes_.itertuples()
    assert (change.position, change.pair) == (pytest.approx(800, abs=40), ("a", "c"))
    before, after = detector.segment_matrices(X)
    assert (before.loc["a", "c"], after.loc["a", "c"]) == pytest.approx(
        (change.before, change.after)
    )
    assert np.isnan(after.loc["a", "d"])
    assert np.isfinite(detector.segments_[["estimate", "std_error"]]).all(axis=None)
    assert detector.attribution_["series"][0] in {("a", "c"), ("c", "a")}
    assert detector.score(X) > 0


def test_one_test_reports_the_estimates_of_the_shared_rows():
    X = listings(series([600, 200], [0.0, 0.8], n_series=4))
    result = change_test(X, nan_policy="pairwise", aggregate="max")
    pair = X[list(result.pair)]
    sides = pair[: result.change_point], pair[result.change_point :], pair
    expected = [side.corr("kendall").iloc[0, 1] for side in sides]
    assert [result.before, result.after, result.estimate] == pytest.approx(expected)


def test_each_column_has_its_own_rows_too():
    X = listings(series(800, 0.0, n_series=4))
    X.iloc[650:, 2] *= 3
    found = DETECTORS["gini"](0.01, nan_policy="pairwise").fit(X).change_points_
    assert found == pytest.approx([650], abs=20)


def test_it_is_omit_for_one_pair_and_in_a_scan():
    X = listings(series([400, 400], [0.8, 0.0], n_series=4))
    assert_same_fit(*(Detector(nan_policy=p).fit(X[["a", "c"]]) for p in ("pairwise", "omit")))
    assert scan_pairs(X, nan_policy="pairwise").equals(scan_pairs(X, nan_policy="omit"))


def test_from_prices_with_lags_and_newest_first():
    prices = np.exp(listings(series([600, 200], [0.0, 0.7], n_series=4)).cumsum() / 100)[::-1]
    returns = LogReturns(align=False).fit_transform(prices)
    detector = Detector(0.01, nan_policy="pairwise", lag=[0, 1]).fit(returns)
    assert detector.change_points_ == pytest.approx([199], abs=25)


def test_omit_names_the_columns_that_cost_the_rows():
    with pytest.warns(UserWarning, match="'c', 'd' cost 650 of the 800 rows.*pairwise"):
        change_test(listings(series(800, 0.3, n_series=4)), nan_policy="omit")


def test_refusals():
    X = listings(series(800, 0.3, n_series=4))
    with pytest.raises(ValueError, match=r'"omit" to skip such rows, or "pairwise"'):
        change_test(X)
    with pytest.raises(ValueError, match="reads whole rows"):
        change_test(X, "spatial-kendall", nan_policy="pairwise")
    apart = X.where(np.arange(800)[:, None] % 4 == np.arange(4))
    with pytest.raises(ValueError, match="Only 0 of the 800 rows"):
        change_test(apart, nan_policy="pairwise")
