import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skcp.sktime
from skcp import DependencePath, KendallChangePointDetector, change_test, scan_pairs
from skcp._present.wording import format_apart
from skcp._stats.profile import Harmonics
from skcp._table.times.dates import calendar_phases
from skcp.power import rho_to_tau
from tests.helpers import DETECTORS, market_file, series, shaped

DAYS = pd.date_range("2012", "2017-12-31")
YEARLY = 0.2 + 0.6 * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365)
X = pd.DataFrame(shaped(YEARLY, seed=1), DAYS, ["a", "b"])
HOURS = pd.date_range("2021-09-06", periods=24 * 7 * 16, freq="h", tz="Europe/Paris")
IS_WORKING = (HOURS.day_of_week < 5) & (HOURS.hour >= 8) & (HOURS.hour < 18)
OFFICE = pd.DataFrame(shaped(np.where(IS_WORKING, 0.9, -0.2)), HOURS)


def fit(data, **options):
    return KendallChangePointDetector(**options).fit(data)


@pytest.mark.parametrize("season", ["year", 365.25, ["year", "week"]])
def test_a_season_is_no_change(season):
    fitted = fit(X, season=season)
    assert len(fitted.changes_) == 0
    assert fitted.residual_pvalue_ > 0.05
    assert fitted.segments_["estimate"][0] == pytest.approx(rho_to_tau(YEARLY).mean(), abs=0.03)


def test_without_it_the_summary_names_the_value_to_pass():
    fitted = fit(X)
    assert fitted.season_profile_ is None
    assert len(fitted.changes_) >= 8
    assert "season='year'" in fitted.summary()
    assert "season=36" in fit(X.to_numpy()).summary()
    assert (
        "season="
        not in fit(shaped(np.repeat([0.8, 0] * 3, [200, 900, 350, 150, 700, 300]))).summary()
    )


def test_the_profile_follows_the_season():
    fitted = fit(X, season="year")
    profile = fitted.season_profile_
    assert profile.index.names == ["season", "phase"]
    assert profile.columns.tolist() == ["estimate", "ci_low", "ci_high"]
    year, truth = profile.loc["year"], rho_to_tau(YEARLY[:365])
    assert year.index.tolist() == list(range(1, 366))
    assert np.abs(year["estimate"] - truth).max() < 0.08
    assert ((year["ci_low"] < truth) & (truth < year["ci_high"])).mean() > 0.7
    assert "Over the year, they run from -0." in fitted.summary()
    np.testing.assert_array_equal(fitted.plot(X).axes[0].lines[0].get_ydata(), year["estimate"])
    plt.close("all")


def test_square_seasons_follow_the_local_clock_through_gaps_and_summer_time():
    data = OFFICE.drop(HOURS[1000:1100])[::-1]
    fitted = fit(data, season=("day", "week"))
    assert len(fitted.changes_) == 0
    day, week = (fitted.season_profile_.loc[name, "estimate"] for name in ("day", "week"))
    assert day[9.0] > 0.35 > 0 > day[6.0]
    assert week.loc[5.0:].max() < 0.3 < week[2.5]


@pytest.mark.parametrize("search", ["seeded", "optimal"])
def test_a_large_step_is_found_once_and_does_not_leak_into_three_years(search):
    rho = YEARLY[:1096] / 3 + np.where(np.arange(1096) < 500, 0.65, -0.7)
    found = fit(pd.DataFrame(shaped(rho), DAYS[:1096]), season="year", search=search)
    assert found.change_points_ == pytest.approx([500], abs=15)


@pytest.mark.parametrize("name", DETECTORS)
def test_every_measure(name):
    data = (
        X.mul(2 + YEARLY, axis=0).add(YEARLY, axis=0) if name in ("gini", "variance", "mean") else X
    )
    assert len(DETECTORS[name](season="year", alpha=0.01).fit(data).changes_) == 0


def test_wide_tables_with_gaps_and_lags():
    data = X.assign(c=X["a"].to_numpy()[::-1], d=X["b"].to_numpy()[::-1])
    data.loc[:"2012-08", "d"] = np.nan
    assert len(fit(data, season="year", nan_policy="pairwise").changes_) == 0
    lagged = X.assign(a=X["a"].shift(1)).dropna()
    assert (
        len(fit(lagged, season="year", lag=[0, 1]).changes_)
        == 0
        < len(fit(lagged, lag=[0, 1]).changes_)
    )


def test_the_test_the_path_and_the_wrapper_take_it():
    expected = fit(X, season="year")
    result, path = change_test(X, season="year"), DependencePath(season="year").fit(X)
    assert result.pvalue == expected.test_.pvalue
    for profile in (result.season_profile, path.season_profile_):
        pd.testing.assert_frame_equal(profile, expected.season_profile_)
    assert path.shape_ == "constant" != DependencePath().fit(X).shape_
    assert skcp.sktime.KendallChangePointDetector(season="year").fit_predict(X).empty


@pytest.mark.parametrize("lag", [0, 1, -1])
def test_each_row_of_a_scan_is_that_pairs_test(lag):
    data = X.assign(c=X["b"].to_numpy()[::-1])
    data.loc[:"2012-05", "c"] = np.nan
    options = {"season": "year", "lag": lag, "nan_policy": "omit", "margins": "raw"}
    for row in scan_pairs(data, **options).itertuples():
        alone = change_test(data[[row.first, row.second]], **options)
        assert (row.pvalue, row.before) == pytest.approx((alone.pvalue, alone.before))


@pytest.mark.parametrize(
    ("data", "season", "message"),
    [
        (X[:1000], "year", "at least 3 whole periods, and X spans 2.7"),
        (X[:1000], 400, "at least 3 whole periods, and X spans 2.5"),
        (X.to_numpy(), "year", "X has no dates"),
        (X, "day", "two rows to a period"),
        (X, "summer", "season='summer' is not valid"),
        (X, [7, 7], "is not valid"),
        (X, [], "is not valid"),
        (X, True, "is not valid"),
    ],
)
def test_an_impossible_season_is_refused(data, season, message):
    with pytest.raises(ValueError, match=message):
        fit(data, season=season)


def test_a_date_has_one_phase_in_every_year():
    dates = pd.DatetimeIndex(["2019-03-01", "2020-03-01", "2019-12-31", "2020-12-31"])
    np.testing.assert_allclose(365 * calendar_phases(dates, "year"), [59, 59, 364, 364])


@given(st.integers(2, 40), st.integers(0, 999))
def test_all_harmonics_together_give_the_mean_of_each_slot(n_slots, seed):
    rng = np.random.default_rng(seed)
    slots, values = np.append([0, 1], rng.integers(n_slots, size=60)), rng.normal(size=62)
    harmonics = Harmonics(slots, n_slots)
    expected = pd.Series(values).groupby(slots).transform("mean") - values.mean()
    np.testing.assert_allclose(
        harmonics.by_row(harmonics.coefficients(values[None]))[0], expected, atol=1e-9
    )


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
def test_the_seines_rain_and_temperature():
    rivers = pd.read_csv(market_file("rivers_daily.csv"), index_col=0, parse_dates=True)
    fitted = fit(rivers[["seine_rain", "seine_temp"]], season="year")
    assert len(fitted.changes_) <= 2
    assert fitted.season_profile_.loc["year", "estimate"][[15.0, 196.0]].tolist() == pytest.approx(
        [0.2, -0.2], abs=0.19
    )


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
def test_the_estimate_as_given_stands_beside_the_tested_one():
    trending = X.add(np.linspace(0, 30, len(X)), axis=0)
    fitted = fit(trending)
    assert fitted.test_.raw_estimate == pytest.approx(trending.corr("kendall").iloc[0, 1])
    assert (
        f"{fitted.test_.raw_estimate:.3f} as given and {fitted.test_.estimate:.3f}"
        in fitted.summary()
    )
    plain = fit(X)
    assert plain.test_.raw_estimate == plain.test_.estimate
    assert "as given" not in plain.summary()


@given(st.floats(-1e6, 1e6), st.floats(1e-7, 1))
def test_two_numbers_that_differ_are_printed_apart(value, share):
    before, after = format_apart(value, value * (1 + share))
    assert before != after or value == value * (1 + share)


@pytest.mark.parametrize(
    ("index", "season"),
    [
        (pd.date_range("2019", periods=208, freq="W"), "year"),
        (pd.date_range("2000", periods=240, freq="MS"), "year"),
        (pd.date_range("2021-03-20", periods=400, freq="h", tz="Europe/Paris"), "day"),
        (
            pd.date_range("2021", periods=400, freq="h")
            + pd.to_timedelta(23 * (np.arange(400) // 200), "min"),
            "day",
        ),
    ],
)
def test_a_season_hides_no_change(index, season):
    half = len(index) // 2
    tables = (pd.DataFrame(series([half] * 2, [0.8, 0.0], seed), index) for seed in range(8))
    assert all(change_test(data, season=season).pvalue < 0.01 for data in tables)
