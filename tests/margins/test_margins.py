"""What the option `margins` does, and what users are told."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline

import skcp
from skcp import KendallChangePointDetector as Detector
from skcp import change_test, expanding, scan_pairs
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning
from skcp.preprocessing import LogReturns, Stabilize
from tests.helpers import assert_same_fit, dated, market_file, series

ROW = np.arange(800)[:, None]
quiet = pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
pytestmark = pytest.mark.filterwarnings("error:.* is constant at")

# What is done to plain noise, the treatment that it calls for, and what is then said.
KINDS = {
    "shift": (lambda X: X + 3 * (ROW >= 250), "detrend", "level shifts at row 250$"),
    "excursion": (lambda X: X + 6 * (abs(ROW - 109.5) < 10), "detrend", "at rows 100, 1(19|20)$"),
    "trend": (lambda X: X + ROW / 100, "detrend", "^a trend$"),
    "short cycle": (lambda X: X + 2 * np.sin(ROW * 2 * np.pi / 19), "detrend", "about 19 rows"),
    "slow cycle": (lambda X: X + 3 * np.sin(ROW * 2 * np.pi / 200), "detrend", "about 200 rows"),
    "shift on a slow cycle": (
        lambda X: X + 8 * np.sin(ROW * 2 * np.pi / 300) - 7 * (ROW >= 170),
        "detrend",
        "level shifts at row 170; a",
    ),
    "prices": (lambda X: np.exp(X.cumsum(axis=0) / 20), "innovations", "random walk"),
    "echo": (lambda X: lfilter([1], [1, 0, 0, 0, -0.8], X, axis=0), "innovations", "after 4 rows"),
    "rounded trend": (lambda X: (X + ROW / 50).round(), "detrend", "a trend"),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def noise(after=0.4, seed=0):
    return series([400, 400], [0.4, after], seed)


def alarms(make, runs=40, detector=Detector, **options):
    return sum(detector(**options).fit(make(seed)).pvalue_ <= 0.05 for seed in range(runs))


@each_kind
def test_auto_says_once_what_it_found_and_did(kind):
    make, treatment, found = KINDS[kind]
    X = pd.DataFrame(make(noise(-0.4)), columns=["a", "b"])
    with pytest.warns(NonStationaryWarning, match=f"'a'.*silence.*margins='{treatment}'") as seen:
        detector = Detector(0.01).fit(X)
    assert len(seen) == 1
    assert detector.margins_["treatment"].to_dict() == {"a": treatment, "b": treatment}
    assert re.search(found, detector.margins_["found"]["a"])
    assert "'a'" in detector.summary().split("\n\n")[3]
    assert detector.change_points_ == pytest.approx([400], abs=30)
    assert_same_fit(Detector(0.01, margins=treatment).fit(X), detector)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(detector)).margins_, detector.margins_)


@quiet
@each_kind
def test_false_alarms_are_rare(kind):
    assert alarms(lambda seed: KINDS[kind][0](noise(seed=seed))) <= 6


@quiet
@each_kind
def test_every_way_in_tests_the_same_series(kind):
    X = dated(KINDS[kind][0](noise(0.0)))
    result, steady = change_test(X), Stabilize().fit_transform(X)
    pd.testing.assert_index_equal(steady.index, X.index)
    assert result.estimate == pytest.approx(expanding(steady)[-1])
    assert scan_pairs(X)["pvalue"][0] == pytest.approx(result.pvalue)
    assert Detector().fit(X).test_.pvalue == result.pvalue
    pd.testing.assert_frame_equal(result.margins, Stabilize().fit(X).margins_)
    assert make_pipeline(Stabilize(), Detector()).fit(X)[-1].test_.estimate == result.estimate


def test_stable_series_are_left_alone():
    X = noise(0.0)
    detector = Detector().fit(X)
    assert detector.margins_.to_numpy().tolist() == [["nothing of note", "raw"]] * 2
    assert_same_fit(detector, Detector(margins="raw").fit(X))
    steady = Stabilize().fit_transform(X)
    assert np.array_equal(steady, X)
    assert not np.shares_memory(steady, X)


@quiet
@pytest.mark.parametrize(("rho", "treatment"), [(0.2, "raw"), (0.9, "detrend")])
def test_a_slight_drift_in_one_column_matters_only_to_a_tight_pair(rho, treatment):
    X = series(800, rho) + [1.2, 0] * ROW / 800
    assert change_test(X).margins["treatment"].tolist() == [treatment, "raw"]


@quiet
def test_prices_give_the_tau_of_their_returns():
    prices = np.exp(noise(0.0).cumsum(axis=0) / 10)
    expected = change_test(LogReturns().fit_transform(prices)).estimate
    assert change_test(prices).estimate == pytest.approx(expected, abs=0.003)


@quiet
def test_rows_are_those_of_x_as_given():
    X = dated(noise(-0.4) + 5 * (ROW >= 250))
    X.iloc[[3, 100]] = X.iloc[120, 0] = np.nan
    before = X.copy()
    oldest, newest = (Detector(nan_policy="omit").fit(rows) for rows in (X, X[::-1]))
    assert oldest.margins_["found"]["a"] == "the level shifts at row 250 (2020-09-07)"
    assert newest.margins_["found"]["a"] == "the level shifts at row 549 (2020-09-07)"
    assert oldest.changes_["time"].tolist() == newest.changes_["time"].tolist()
    assert Stabilize().fit_transform(X).isna().equals(X.isna())
    pd.testing.assert_frame_equal(X, before)


def test_raw_tests_the_columns_as_given_and_allows_for_their_memory():
    def slow(seed):
        return lfilter([0.3], [1, -0.95], series(2000, 0.4, seed), axis=0) + series(
            2000, 0.4, -seed % 999 + 99
        )

    assert change_test(slow(0), margins="raw").estimate == pytest.approx(expanding(slow(0))[-1])
    assert alarms(slow, margins="raw") <= 6
    assert Detector.published().margins == "raw"


def test_innovations_show_more_of_a_persistent_series():
    def persistent(seed):
        return series([500, 500], [0.4, 0.1], seed, model="ar1")

    assert (
        alarms(persistent, 20, margins="innovations")
        >= 17
        > 12
        > alarms(persistent, 20, margins="raw")
    )


@pytest.mark.parametrize("measure", ["mean", "variance", "gini"])
def test_auto_leaves_a_margin_that_is_the_subject(measure):
    X = noise() + 3 * (ROW >= 250)
    result = change_test(X, measure)
    assert result.estimate == pytest.approx(expanding(X, measure)[-1])
    assert set(result.margins["treatment"]) == {"raw"}
    assert change_test(X[:, 0], lag=1).pvalue == change_test(X[:, 0], lag=1, margins="raw").pvalue


def test_a_change_in_scale_is_told_of_a_shift_at_its_own_row():
    X = noise() * (1 + 2 * (ROW >= 600)) + 9 * (ROW >= 250)
    assert "shifts at row 250." in skcp.UStatisticChangePointDetector().fit(X).summary()


@quiet
def test_the_pilots_levels_shift_where_the_phases_change():
    margins = Detector().fit(pd.read_csv(market_file("pilot_mental_load.csv"))).margins_
    assert margins["found"]["RR"].startswith("the level shifts at rows 673, 1053;")


@pytest.mark.parametrize("fill", ["ffill", "interpolate"])
def test_rows_that_were_filled_in_are_skipped(fill):
    readings = pd.DataFrame(noise(-0.4), 5 * ROW[:, 0])
    X = getattr(readings.reindex(range(3996)), fill)()
    with pytest.warns(NonStationaryWarning, match="3,196 rows were filled in"):
        result = change_test(X)
    alone = change_test(readings)
    assert (result.pvalue, result.change_point) == (alone.pvalue, 5 * alone.change_point)


@quiet
def test_two_switches_that_stay_put_were_not_filled_in():
    X = (np.random.default_rng(0).random((2000, 2)) < 0.05).cumsum(axis=0) % 2
    assert not np.isnan(Stabilize().fit_transform(X)).any()


@quiet
def test_rare_events_and_huge_rows_raise_no_alarms_in_short_stretches():
    assert alarms(lambda seed: series(3000, 0.4, seed) > 2.05) <= 6
    overnight = np.where(np.arange(1560) % 78, 1, 15)[:, None]
    pearson = skcp.PearsonChangePointDetector
    assert alarms(lambda seed: series(1560, 0.4, seed) * overnight, detector=pearson) <= 6
    found = Detector().fit(series([1500, 1500], [0.95, 0.0]) > 2.05).change_points_
    assert found == pytest.approx([1500], abs=300)


def test_too_few_events_give_no_confident_answer():
    X = pd.DataFrame(0, range(500), ["a", "b"]).assign(c=noise()[:500, 0])
    X.iloc[[5, 52, 130, 241, 358, 477], :2] = 1
    with pytest.warns(ShortSeriesWarning, match="under 10 events in columns 'a' and 'b'"):
        detector = Detector().fit(X[["a", "b"]])
    assert detector.pvalue_ == 1
    assert "too few to show" in detector.summary().replace("\n", " ")
    assert scan_pairs(X)["note"].tolist() == ["a column has under 10 events"] * 3


@quiet
def test_too_few_independent_rows_give_no_confident_answer():
    X = series([400, 400], [0.7, 0.0], n_series=4)
    X[:, :2] = series(800, 0.9)[np.column_stack([ROW // 95] * 2), [0, 1]]
    with pytest.warns(ShortSeriesWarning, match="columns 0 and 1.*800 rows are worth about"):
        detector = Detector().fit(X)
    assert detector.changes_["pair"].tolist() == [(2, 3)]
    # On their own, those two columns hold nine readings, and the other rows are skipped.
    assert (scan_pairs(X)["pvalue"] > 0.05).tolist() == [True] * 5 + [False]


@quiet
@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        (slice(300), 0, "'b' is constant at 0 in rows 0 .* to 299 "),
        (slice(400, 480), -999, "'b' is constant at -999 in rows 400 .* to 479 "),
        (ROW[:, 0] % 70 > 45, -999, "constant at -999 .* more run"),
    ],
)
def test_a_long_constant_run_is_pointed_out(rows, value, message):
    X = dated(noise())
    X.iloc[rows, 1] = value
    for call in (change_test, scan_pairs, Stabilize().fit):
        with pytest.warns(UserWarning, match=f"{message}.*NaN"):
            call(X)


@quiet
def test_ordinary_ties_are_not():
    wet = lfilter([1], [1, -0.7], series(5000, 0.4), axis=0)
    for X in (np.maximum(wet - 0.5, 0), wet.round(), series(5000, 0.4) > 2):
        assert "constant" not in " ".join(change_test(X).margins["found"])


@quiet
def test_nor_are_seattles_dry_days():
    weather = pd.read_csv(market_file("seattle_weather_2012_2015.csv"))
    assert "constant" not in change_test(weather).margins["found"]["precipitation"]


@given(
    st.integers(0, 10**6),
    st.sampled_from([8, 9, 31, 64, 300]),
    st.sampled_from(["auto", "detrend", "innovations"]),
    st.sampled_from([np.asarray, np.round, np.sign, np.exp, np.sort, np.cumsum, np.argsort]),
    st.sampled_from([1e-200, 1, 1e200]),
)
def test_any_column_comes_back_finite_and_the_same_twice(seed, n, method, shape, scale):
    x = scale * shape(series(n, 0.0, seed, df=2, n_series=1)[:, 0].clip(-99, 99))[:, None]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is constant at")
        one, other = (Stabilize(method).fit_transform(x) for _ in range(2))
    assert one.shape == x.shape
    assert not np.isinf(one).any()
    assert np.isfinite(one).sum() > 1
    np.testing.assert_array_equal(one, other)


def test_stabilize_keeps_the_container():
    X = dated(noise() + ROW / 100).reset_index()
    out = Stabilize("detrend").fit_transform(pl.DataFrame({name: X[name].to_numpy() for name in X}))
    assert out.columns == ["date", "a", "b"]
    np.testing.assert_allclose(out["a"], noise()[:, 0], atol=0.4)
    with pytest.raises(ValueError, match="method='diff' is not valid"):
        Stabilize("diff").fit(X)


def test_a_bandwidth_as_long_as_the_series_is_pointed_out():
    with pytest.warns(UserWarning, match="bandwidth=800 is as long as the 800"):
        change_test(noise(), bandwidth=800)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.ShortSeriesWarning")
@pytest.mark.parametrize("detector", [Detector, skcp.PearsonChangePointDetector])
@pytest.mark.parametrize(("n", "mean"), [(300, 0.05), (1000, 0.03)])
def test_many_sparse_columns_rarely_raise_an_alarm(detector, n, mean):
    def counts(seed):
        return np.random.default_rng(seed).poisson(mean, (n, 10))

    assert alarms(counts, detector=detector) <= 4
