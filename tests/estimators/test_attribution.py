"""What a detector says of each change: `attribution_`, the pairs and the matrices."""

import pickle
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control, kendalltau, norm
from sklearn.exceptions import NotFittedError

from skcp import KendallChangePointDetector as Detector
from skcp import UStatisticChangePointDetector, change_test
from skcp._questions.changes.attribution import attribute
from skcp._stats.scope import pattern_of_pairs
from skcp.preprocessing import LogReturns
from tests.helpers import DETECTORS, REFERENCE, dated, market_file, series


def two_regimes(first, second, n=500):
    rng = np.random.default_rng(0)
    factors = [np.linalg.cholesky(np.where(np.eye(len(m)), 1, m)) for m in (first, second)]
    return dated(np.vstack([rng.standard_normal((n, len(f))) @ f.T for f in factors]))


def planted(involved, rho, combine=np.logical_and):
    chosen = np.isin(list("abcdefghij"), list(involved))
    return two_regimes(np.full((10, 10), 0.4), np.where(combine.outer(chosen, chosen), rho, 0.4))


def clusters(labels):
    return np.where(np.equal.outer(labels, labels), 0.6, 0.1)


WIDE = planted("c", 0.0, np.logical_or)
SWAP = two_regimes(clusters([0] * 5 + [1] * 5), clusters([1] + [0] * 4 + [1] * 5))


@pytest.mark.parametrize(
    ("X", "scope", "involved", "words"),
    [
        (planted("abcdefghij", 0.65), "broad", "abcdefghij", "across the board, the mean rose"),
        (WIDE, "series", "c", "'c' broke away: its pairs fell from 0.2"),
        (planted("ch", 0.0, np.logical_or), "series", "ch", "broke away: their pairs fell"),
        (planted("bdgh", 0.8), "group", "bdgh", "drew together: the pairs among them rose"),
        (planted("ei", 0.85), "pair", "ei", "'e' and 'i' rose from 0.2"),
        (SWAP, "series", "a", "'a' changed partners"),
    ],
)
def test_scope_series_and_sentence(X, scope, involved, words):
    detector = Detector(max_change_points=1).fit(X)
    found, k = detector.attribution_.iloc[0], detector.change_points_[0]
    assert (found["scope"], sorted(found["series"])) == (scope, list(involved))
    assert words in detector.summary()
    before, after = (p.corr("kendall").to_numpy()[np.triu_indices(10, 1)] for p in (X[:k], X[k:]))
    expected = [before.mean(), after.mean(), np.mean(after > before), np.mean(after < before)]
    assert found.iloc[2:].tolist() == pytest.approx(expected)


@given(n_series=st.integers(3, 12), seed=st.integers(0, 1000), shift=st.floats(-5, 5))
def test_a_pattern_ignores_the_order_of_the_series_and_the_direction(n_series, seed, shift):
    rng, pairs = np.random.default_rng(seed), np.column_stack(np.triu_indices(n_series, 1))
    z = rng.standard_normal(len(pairs)) + shift * (pairs == 0).any(axis=1)
    order = rng.permutation(n_series)
    one, other = (
        pattern_of_pairs(z, pairs, n_series, 1),
        pattern_of_pairs(-z, order[pairs], n_series, -1),
    )
    assert (one.scope, set(order[one.series])) == (other.scope, set(other.series))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("scope", "count", "combine"),
    [("pair", 2, np.all), ("group", 5, np.all), ("series", 1, np.any)],
)
def test_a_few_series_stand_out_among_hundreds(scope, count, combine, seed):
    rng, pairs = np.random.default_rng(seed), np.column_stack(np.triu_indices(300, 1))
    noise = 0.4 * rng.standard_normal(300)[pairs].sum(axis=1) + 0.8 * rng.standard_normal(
        len(pairs)
    )
    found = pattern_of_pairs(noise + 9 * combine(pairs < count, axis=1), pairs, 300, 0.0)
    assert (found.scope, sorted(found.series)) == (scope, list(range(count)))


def test_pair_changes_equal_a_test_of_each_pair():
    X = WIDE.iloc[:, :4]
    detector = Detector(max_change_points=1).fit(X)
    k, rows = detector.change_points_[0], []
    for pair in combinations(X, 2):
        sides = [X[list(pair)][:k], X[list(pair)][k:]]
        variance = sum(change_test(side).long_run_variance / len(side) for side in sides)
        rows.append([*pair, *(kendalltau(*s.to_numpy().T)[0] for s in sides), variance**0.5])
    expected = pd.DataFrame(rows, columns=["first", "second", "before", "after", "std_error"])
    z = (expected["after"] - expected["before"]).abs() / expected["std_error"]
    expected["qvalue"] = false_discovery_control(2 * norm.sf(z))
    expected = expected.iloc[np.argsort(-z)].reset_index(drop=True)
    pd.testing.assert_frame_equal(detector.pair_changes(X, 0), expected)
    pd.testing.assert_frame_equal(detector.pair_changes(X, -1), expected)


@pytest.mark.parametrize("name", ["kendall", "pearson", "spearman"])
@pytest.mark.parametrize("step", [1, -1])
def test_matrices_equal_pandas_with_skipped_rows_and_newest_first(name, step):
    X = WIDE.iloc[:, :4].copy()
    X.iloc[::7, 1] = np.nan
    X = X[::step]
    detector = DETECTORS[name](nan_policy="omit").fit(X)
    segments = detector.segments_.itertuples()
    for matrix, row in zip(detector.segment_matrices(X), segments, strict=True):
        pd.testing.assert_frame_equal(matrix, X[row.start : row.stop].dropna().corr(name))
    assert detector.attribution_.loc[0, "series"] == ("c",)
    assert "'c' broke away" in detector.summary()


def test_under_a_lag_each_series_is_named_once():
    X = dated(series(800, 0.0, n_series=4))
    X.iloc[400:, 1] += X.iloc[398:-2, 2].to_numpy()
    detector = Detector(lag=2).fit(X)
    assert detector.attribution_.loc[0, ["scope", "series"]].tolist() == ["pair", ("b", "c")]
    late, k = detector.segment_matrices(X)[1], detector.change_points_[0]
    assert list(late) == list("abcd")
    assert np.isnan(np.diag(late)).all()
    assert late.loc["b", "c"] == pytest.approx(kendalltau(X["b"][k:], X["c"][k - 2 : -2])[0])


def test_a_lead_that_moves_shows_both_lags():
    X = dated(series(1000, 0.0, n_series=3))
    X["a"] += 0.6 * np.concatenate([np.roll(X["b"], 1)[:500], np.roll(X["b"], 3)[500:]])
    detector = Detector(lag=range(-4, 5)).fit(X)
    pairs, found = detector.pair_changes(X, 0), detector.attribution_.iloc[0]
    assert (len(pairs), set(pairs["lag"][:2])) == (27, {1, 3})
    assert found["series"] == ("a", "b")
    assert detector.segment_matrices(X)[0].attrs["lag"] in (1, 3)
    assert found["lag"] in (1, 3)
    assert re.search(r"'b' led 'a' by 1 day, and from \S+ by 3 days", detector.summary())
    top = pairs.iloc[0]
    assert detector.segment_matrices(X, lag=top["lag"])[1].loc["a", "b"] == top["after"]


def test_pairs_with_few_or_no_shared_rows_do_not_take_the_blame():
    X = WIDE.copy()
    X.iloc[:700, 0] = np.nan
    X.iloc[np.r_[10:990], 9] = np.nan
    with pytest.warns(UserWarning, match="not tested"):
        detector = Detector(nan_policy="pairwise", max_change_points=1).fit(X)
    assert detector.attribution_.loc[0, ["scope", "series"]].tolist() == ["series", ("c",)]
    pairs, k = detector.pair_changes(X, 0), detector.change_points_[0]
    assert pairs["qvalue"].isna().equals((pairs["first"] == "a") | (pairs["second"] == "j"))
    early, expected = detector.segment_matrices(X)[0], X[:k].corr("kendall")
    np.testing.assert_allclose(early.iloc[1:], expected.iloc[1:])


def test_one_series_against_its_past():
    x = np.concatenate([series(400, 0.0)[:, 0], series(400, 0.0, 1, model="ar1", ar=0.6)[:, 0]])
    detector = Detector(lag=1).fit(x)
    assert detector.attribution_.loc[0, ["scope", "series"]].tolist() == ["series", (0,)]
    assert [m.iloc[0, 0] for m in detector.segment_matrices(x)] == detector.segments_[
        "estimate"
    ].tolist()


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("n_series", [2, 4])
def test_every_measure_agrees_with_its_segments(name, n_series):
    X = dated(series([400, 400], [0.9, 0.0], n_series=n_series))
    X.iloc[400:] *= 2 if name in ("gini", "variance") else 1
    X.iloc[400:] += 0.7 if name == "mean" else 0
    detector = DETECTORS[name](max_change_points=1).fit(X)
    found, estimates = detector.attribution_.iloc[0], detector.segments_["estimate"].tolist()
    is_of_columns = name in ("gini", "variance", "mean")
    assert found["scope"] == ("broad" if n_series > 2 or is_of_columns else "pair")
    assert sorted(found["series"]) == list(X)
    assert [found["mean_before"], found["mean_after"]] == pytest.approx(estimates)
    matrices = detector.segment_matrices(X)
    for row in detector.pair_changes(X, 0).itertuples():
        assert [m.loc[row.first, row.second] for m in matrices] == [row.before, row.after]
    loaded = pickle.loads(pickle.dumps(detector))
    pd.testing.assert_frame_equal(loaded.attribution_, detector.attribution_)


def test_a_measure_of_columns_names_the_column():
    X = dated(series(600, 0.3, n_series=5)) * [1, 1e6, 1, 1, 1]
    X.iloc[300:, 3] *= 3
    detector = UStatisticChangePointDetector().fit(X)
    assert detector.attribution_.loc[0, ["scope", "series"]].tolist() == ["series", ("d",)]
    assert "'d' rose from 1." in detector.summary()


@pytest.mark.parametrize("name", ["kendall", "pearson"])
@pytest.mark.filterwarnings("ignore:Column .* is constant at")
def test_copies_and_stuck_columns_do_not_hide_the_change(name):
    X = WIDE.assign(j=WIDE["i"])
    X.iloc[500:, 2] = 0.0
    regimes = DETECTORS[name]().fit(X)._found_on(X).regimes
    regimes.edges = [0, 500, 1000]
    assert attribute(regimes, pd.DataFrame({"position": [500]}))[0]["series"] == ("c",)
    assert regimes.pair_changes(0).iloc[-1].tolist()[:2] == ["i", "j"]
    assert regimes.pair_changes(0)["qvalue"].notna().all()


def test_without_a_change():
    detector = Detector(1e-4).fit(WIDE[:500])
    assert detector.attribution_.empty
    assert detector.attribution_.dtypes.equals(Detector().fit(WIDE).attribution_.dtypes)
    assert len(detector.segment_matrices(WIDE[:500])) == 1
    assert len(detector.segment_matrices(WIDE)) == 2  # another table is segmented anew
    with pytest.raises(ValueError, match="No change was found"):
        detector.pair_changes(WIDE[:500], 0)


def test_bad_calls():
    detector = Detector(max_change_points=1).fit(WIDE)
    for change in (1, -2, 0.0, "2021-05-15", True):
        with pytest.raises(ValueError, match=r"change=.* a row of changes_, from 0 to 0"):
            detector.pair_changes(WIDE, change)
    with pytest.raises(ValueError, match="one of the detector's lags: 0"):
        detector.segment_matrices(WIDE, lag=1)
    with pytest.raises(NotFittedError):
        Detector().segment_matrices(WIDE)
    assert not hasattr(Detector(), "attribution_")


def test_an_old_pickle_claims_no_scope_for_a_wide_table():
    wide, pair = (
        pickle.loads((REFERENCE / "format-1" / f"{n}.pickle").read_bytes())
        for n in ("wide", "kendall")
    )
    assert wide.attribution_[["scope", "share_up", "share_down"]].isna().all(axis=None)
    assert wide.attribution_["mean_after"].tolist() == wide.segments_["estimate"][1:].tolist()
    assert "found" in wide.summary()
    assert pair.attribution_["mean_before"].tolist() == pair.changes_["before"].tolist()
    assert set(pair.attribution_["scope"]) == {"pair"}


@pytest.mark.filterwarnings("ignore:Column .* is constant at")
def test_two_crashes_of_real_stocks_are_broad_rises():
    prices = pd.read_csv(market_file("stocks_20_1990_2022.csv"), index_col=0, parse_dates=True)
    detector = Detector().fit(LogReturns().fit_transform(prices))
    for day in ("2008-09-15", "2020-02-24"):
        nearest = (detector.changes_["time"] - pd.Timestamp(day)).abs().argmin()
        assert detector.attribution_["scope"][nearest] == "broad"
        assert detector.attribution_["share_up"][nearest] > 0.9


def test_a_copied_column_is_not_blamed_for_its_ties():
    X = dated(series([500, 500], [0.8, 0.1], n_series=3).round(2))
    X["copy"] = X["a"]
    detector = Detector(0.01).fit(X)
    assert detector.attribution_["scope"][0] != "pair"
    last = detector.pair_changes(X, 0).iloc[-1]
    assert (last["first"], last["second"]) == ("a", "copy")
    assert np.isnan(last["qvalue"])
