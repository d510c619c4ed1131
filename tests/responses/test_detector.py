import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skcp
from skcp import RegressionChangePointDetector as Detector
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning
from tests.helpers import dated, market_file

N = 600
LATER = np.arange(N) >= N // 2
X1, X2, NOISE = np.random.default_rng(0).standard_t(5, (3, N))


def table(target, **predictors):
    return dated(np.zeros((N, 0))).assign(y=target, **(predictors or {"x": X1}))


GAIN = table((2 - LATER / 2) * X1 + 0.3 * NOISE)
STEP = table(50 - 5 * LATER + 2 * X1 + NOISE)


def is_at_the_middle(detector):
    return detector.change_points_.tolist() == [pytest.approx(N // 2, abs=12)]


def test_a_change_of_slope():
    detector = Detector().fit(GAIN)
    assert is_at_the_middle(detector)
    assert detector.changes_.loc[0, ["term", "pair"]].tolist() == ["x", ("y", "x")]
    slopes = detector.coefficients_.xs("x", level="term")
    assert slopes["estimate"].tolist() == pytest.approx([2, 1.5], abs=0.05)
    assert detector.changes_.loc[0, ["before", "after"]].tolist() == slopes["estimate"].tolist()
    assert detector.segments_["estimate"].tolist() == pytest.approx(
        slopes["estimate"].tolist(), abs=1e-4
    )
    assert np.isnan(detector.effects_["percent"]).all()
    assert "'y' moved 1.5" in detector.summary().replace("1.49", "1.5")


def test_a_change_of_offset_in_units_and_per_cent():
    detector = Detector().fit(STEP)
    assert detector.changes_["term"].tolist() == ["intercept"]
    ((shift, low, high, percent),) = detector.effects_.to_numpy()
    assert low < -5 < high < low + 0.5
    assert (shift, percent) == pytest.approx((-5, -10), rel=0.04)
    assert "lower on average at the same 'x'" in detector.summary().replace("\n", " ")


@pytest.mark.parametrize(("terms", "of_gain", "of_step"), [("slope", 1, 0), ("offset", 0, 1)])
def test_terms_choose_what_may_change(terms, of_gain, of_step):
    assert [len(Detector(terms=terms).fit(X).changes_) for X in (GAIN, STEP)] == [of_gain, of_step]


def test_with_only_the_offset_free_all_segments_share_their_slope():
    slopes = Detector(terms="offset").fit(STEP).coefficients_.xs("x", level="term")["estimate"]
    assert slopes[0] == slopes[1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "X",
    [
        table(X1 * (1 + 2 * LATER) + NOISE, x=X1 * (1 + 2 * LATER)),
        table(X1 + NOISE * (1 + 2 * LATER)),
    ],
)
def test_a_change_of_spread_is_none_and_the_correlations_summary_says_so(X):
    assert Detector().fit(X).changes_.empty
    assert "only the spread moved" in skcp.KendallChangePointDetector().fit(X).summary().replace(
        "\n", " "
    )


def test_a_correlations_summary_points_to_a_gain_that_it_misses():
    X = table((X1 + 0.1 * NOISE) * (1 + 0.2 * LATER))
    assert "RegressionChangePointDetector dates" in skcp.KendallChangePointDetector().fit(
        X
    ).summary().replace("\n", " ")
    assert (
        "Regression" not in skcp.KendallChangePointDetector().fit(table(X1 + 0.1 * NOISE)).summary()
    )


def test_outliers_in_either_column_move_nothing():
    X = GAIN.copy()
    X.iloc[5::60, 0], X.iloc[33::70, 1] = 1e6, -999
    detector = Detector().fit(X)
    assert is_at_the_middle(detector)
    assert detector.segments_["estimate"].tolist() == pytest.approx([2, 1.5], abs=0.06)


def test_a_bend_gets_one_curve_and_a_gain():
    x = 3 * np.sin(np.arange(N) / 25) + X1
    X = table((1 - 0.3 * LATER) * 2 * np.abs(x) + 10 + 0.3 * NOISE, x=x)
    detector = Detector().fit(X)
    assert is_at_the_middle(detector)
    assert detector.coefficients_.xs("x", level="term")["estimate"].tolist() == pytest.approx(
        [1, 0.7], abs=0.03
    )
    assert "bends" in detector.summary()
    assert "bends" not in Detector(curve="linear").fit(X).summary()


def test_unrelated_walks_are_tested_on_their_steps():
    with pytest.warns(NonStationaryWarning, match="those of the steps"):
        detector = Detector().fit(table(NOISE.cumsum(), x=X1.cumsum()))
    assert detector.changes_.empty
    assert detector.coefficients_["estimate"].tolist() == pytest.approx(
        [np.nan, 0], abs=0.1, nan_ok=True
    )
    assert "wanders like a random walk" in detector.summary().replace("\n", " ")


def test_a_drifting_offset_is_called_one():
    drifting = table(X1 + NOISE + 3 * np.linspace(-1, 1, N) ** 2)
    assert "The offset wanders" in Detector().fit(drifting).summary()
    assert "wanders" not in Detector().fit(STEP).summary()


def test_a_season_and_a_given_column_are_allowed_for():
    driver = X2 + 2 * LATER
    X = table(
        X1 + 0.5 * NOISE + 3 * np.abs(driver) - 4 * (GAIN.index.day_of_week >= 5), x=X1, z=driver
    )
    detector = Detector(given="z", season="week", features="residual")
    assert detector.fit_transform(X).std() < 0.8
    assert detector.changes_.empty
    assert detector.coefficients_.index.get_level_values("term").tolist() == ["intercept", "x"]
    assert is_at_the_middle(detector.fit(X.assign(y=X["y"] + LATER)))
    assert detector.effects_.loc[0, "ci_low"] < 1 < detector.effects_.loc[0, "ci_high"]


def test_several_lags_are_several_terms():
    X = table(X1 + (1 + LATER) * np.roll(X1, 2) + 0.3 * NOISE)
    detector = Detector(lag=[0, 1, 2]).fit(X)
    assert detector.changes_[["term", "lag"]].to_numpy().tolist() == [["x at lag 2", 2]]
    assert detector.coefficients_["estimate"][1].tolist() == pytest.approx([0, 1, 0, 2], abs=0.08)


def test_min_change_is_in_the_targets_unit():
    assert [len(Detector(min_change=size).fit(STEP).changes_) for size in (4, 5.5)] == [1, 0]
    assert [
        len(Detector(min_change=size).fit(GAIN * [1, 100]).changes_) for size in (0.4, 0.8)
    ] == [1, 0]


def test_expected_and_residual_make_up_the_target_on_any_rows():
    X = STEP[["x", "y"]][::-1].copy()
    X.iloc[10, 0] = np.nan
    found = Detector(
        target="y", nan_policy="omit", features=["expected", "residual"]
    ).fit_transform(X)
    np.testing.assert_allclose(found.sum(axis=1), X["y"].where(X["x"].notna()))
    assert np.nanstd(found[:, 1]) == pytest.approx(NOISE.std(), rel=0.02)


@settings(max_examples=12)
@given(
    st.integers(-30, 30), st.integers(-30, 30), st.floats(-1e3, 1e3), st.sampled_from([GAIN, STEP])
)
def test_results_follow_a_change_of_units(y_power, x_power, shift, X):
    units = np.array([10.0**y_power, -(10.0**x_power)])
    one, other = Detector().fit(X), Detector().fit((X + shift) * units)
    np.testing.assert_array_equal(
        one.changes_[["position", "ci_low", "ci_high"]],
        other.changes_[["position", "ci_low", "ci_high"]],
    )
    assert other.statistic_ == pytest.approx(one.statistic_, rel=1e-6)
    assert other.effects_["shift"][0] / units[0] == pytest.approx(
        one.effects_["shift"][0], rel=1e-5
    )
    np.testing.assert_allclose(
        other.segments_["estimate"] * units[1] / units[0], one.segments_["estimate"], rtol=1e-6
    )


def test_an_exact_fit_has_no_change_unless_it_has_one():
    assert Detector().fit(table(0.1 + X1 / 3)).pvalue_ == 1
    detector = Detector().fit(table(0.1 + X1 * (1 + LATER)))
    assert detector.change_points_.tolist() == [N // 2]
    assert detector.segments_["estimate"].tolist() == pytest.approx([1, 2])


def test_a_switch_as_a_predictor():
    on = 1.0 * (X1 > 1)
    detector = Detector().fit(table((1 + 2 * LATER) * on + 0.3 * NOISE, x=on))
    assert is_at_the_middle(detector)
    assert detector.segments_["estimate"].tolist() == pytest.approx([1, 3], abs=0.15)


@pytest.mark.filterwarnings("ignore:Column 'x' is constant")
def test_a_predictor_that_rests_in_a_segment_has_no_slope_there():
    x = np.where(LATER, 0.1, X1)
    assert Detector().fit(table(x + NOISE, x=x)).changes_.empty
    detector = Detector().fit(table(x + 0.3 * NOISE + 5 * (np.arange(N) >= N // 2 + 5), x=x))
    assert is_at_the_middle(detector)
    assert np.isnan(detector.coefficients_.loc[(1, "x")]).all()
    assert detector.effects_["shift"][0] == pytest.approx(5, abs=0.1)


def test_a_constant_predictor_among_others_is_left_out():
    with pytest.warns(UserWarning, match="'c' is constant"):
        assert is_at_the_middle(Detector().fit(GAIN.assign(c=3.0)))


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (GAIN.assign(x=1.0), {}, "constant"),
        (GAIN.assign(a=X2, b=X1 - 2 * X2), {}, "'x', 'a', 'b' cannot be told apart"),
        (pd.DataFrame(np.random.default_rng(0).random((12, 12))), {}, "11 predictor.*at least 15"),
        (GAIN[["y"]], {}, "one column"),
        (GAIN, {"target": "w"}, "does not name one series"),
        (GAIN, {"terms": "gain"}, "not valid"),
        (GAIN, {"terms": "offset", "margins": "detrend"}, "takes out the level"),
    ],
)
def test_refusals(X, options, message):
    with pytest.raises(ValueError, match=message):
        Detector(**options).fit(X)


def test_too_few_rows_for_two_segments_are_not_tested():
    with pytest.warns(ShortSeriesWarning, match="11 predictor.* need 72"):
        assert Detector().fit(np.random.default_rng(0).random((50, 12))).pvalue_ == 1


def test_a_response_as_y_points_to_target():
    with pytest.raises(ValueError, match="target="):
        Detector().fit(GAIN[["x"]], GAIN["y"])
    assert Detector().fit(GAIN, LATER).score(GAIN, LATER) > 0.9


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"search": "optimal"},
        {"search": "binary"},
        {"margins": "innovations"},
        {"margins": "detrend"},
    ],
)
def test_the_methods_of_every_detector(options):
    X = GAIN.assign(w=X2)
    detector = pickle.loads(pickle.dumps(Detector(**options).fit(X)))
    assert is_at_the_middle(detector)
    assert detector.pair_changes(X, 0).loc[0, ["first", "second"]].tolist() == ["y", "x"]
    assert detector.segment_matrices(X)[0].loc["y", "x"] == pytest.approx(2, abs=0.06)
    assert detector.predict_states(X)[[0, -1]].tolist() == [0, 1]
    assert detector.attribution_["series"].tolist() == [("x",)]
    assert detector.score(X) > 0
    assert len(detector.plot(X, states=True).axes) == 4


def read(name):
    return pd.read_csv(market_file(name), index_col=0, parse_dates=True)


def test_a_fund_cuts_its_leverage():
    returns = read("volatility_funds.csv")[["UVXY", "VIXY"]].pct_change().dropna()
    changes = Detector(min_change=0.001).fit(returns).changes_
    assert changes["time"].tolist() == [pd.Timestamp("2018-02-28")]
    assert changes.loc[0, ["before", "after"]].tolist() == pytest.approx([2, 1.5], abs=0.02)


def test_a_building_saves_energy():
    X = read("building_daily.csv")
    detector = Detector(season="week").fit(X)
    retrofit = detector.effects_[detector.changes_["time"].dt.strftime("%Y-%m") == "2013-03"]
    assert len(detector.changes_) <= 4
    assert -25 < retrofit["percent"].item() < -10
    years = pd.concat([X[:"2013-02"], X["2014-03":]])
    assert -1600 < skcp.compare_periods(years, "2014-03", "offset", season="week").difference < -800


def test_a_valve_must_open_further():
    runs = pd.read_csv(market_file("chemical_plant.csv"), index_col=["run", "row"])
    found = [
        Detector().fit_predict(runs.loc[run, ["reactor_valve", "reactor_temp"]]) for run in (0, 4)
    ]
    assert [np.flatnonzero(np.diff(labels)).tolist() for labels in found] == [
        [],
        [pytest.approx(160, abs=5)],
    ]


def test_a_sensor_loses_gain():
    days = (
        read("air_quality_hourly.csv")[["co_sensor", "co"]].dropna().resample("D").mean().dropna()
    )
    first = Detector().fit(days).changes_.iloc[0]
    assert (first["term"], first["after"] < first["before"]) == ("co", True)
    assert first["time"] < pd.Timestamp("2004-07-01")


def test_a_change_of_gain_under_a_seasonal_predictor_leaves_nothing_unexplained():
    def residual_pvalue(seed):
        x, noise = np.random.default_rng(seed).standard_normal((2, 730))
        x = 3 * x - 10 * np.cos(2 * np.pi * np.arange(730) / 365)
        y = np.repeat([1, 0.7], 365) * x + noise
        return skcp.RegressionChangePointDetector().fit(np.c_[y, x]).residual_pvalue_

    assert sum(residual_pvalue(seed) < 0.01 for seed in range(10)) <= 1


WEEKLY = table(X1 + NOISE + 10 * (np.arange(N) % 7 == 0) + 3 * LATER)


@pytest.mark.parametrize("first", [0, 3])
def test_an_offset_is_the_average_over_the_season_whichever_day_comes_first(first):
    X = WEEKLY[first:]
    test = skcp.change_test(X, "offset", season=7)
    periods = skcp.compare_periods(X, N // 2, "offset", season=7).periods["estimate"]
    path = skcp.DependencePath("offset", season=7).fit(X).path_["estimate"]
    for found in ([test.before, test.after], periods, path.iloc[[50, -50]]):
        np.testing.assert_allclose(found, [10 / 7, 10 / 7 + 3], atol=0.3)
    assert test.summary().startswith("Test for a change in the offset of 'y' on 'x'")


def test_a_cycle_that_is_left_is_named():
    assert "season='week'" in Detector().fit(WEEKLY).summary()
    assert "season=" not in Detector(season="week").fit(WEEKLY).summary()
    assert "season=" not in Detector().fit(table(X1 + NOISE + 3 * LATER)).summary()


def test_a_season_in_rows_warns_of_a_gap_after_the_fit():
    detector = Detector(season=7, carry_over=True, features="expected").fit(WEEKLY[:500])
    detector.transform(WEEKLY[500:501])
    with pytest.warns(UserWarning, match="season=7 counts rows, and some are missing"):
        detector.transform(WEEKLY[504:505])


def test_slopes_are_reported_as_they_were_tested_where_the_offset_is_free():
    level = np.arange(N) // 150 % 2
    x = X1 + 4 * level
    detector = Detector(terms="slope").fit(table((1 + LATER) * X1 + 12 * level + NOISE / 4, x=x))
    assert detector.changes_[["before", "after"]].to_numpy() == pytest.approx(
        np.array([[1, 2]]), abs=0.1
    )
    assert detector.segments_["estimate"].tolist() == pytest.approx([1, 2], abs=0.1)


def test_a_hot_spell_in_a_short_segment_gets_a_plausible_fit():
    X = (
        pd.read_csv(market_file("vic_elec_hourly.csv"), index_col=0, parse_dates=True)
        .resample("D")
        .mean()
    )
    detector = Detector(target="demand", season=7, features="residual")
    assert np.abs(detector.fit_transform(X)).max() < X["demand"].mean() / 2
