"""A treatment must not itself cause alarms, and says briefly what it did."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from skcp import KendallChangePointDetector as Detector
from skcp import change_test
from skcp.exceptions import NonStationaryWarning
from skcp.preprocessing import Stabilize
from tests.helpers import dated, market_file, series
from tests.margins.test_margins import ROW, alarms, noise, quiet


def smooth(rng, n, ar, columns=2):
    return lfilter([(1 - ar**2) ** 0.5], [1, -ar], rng.standard_normal((n + 300, columns)), 0)[300:]


def solar(seed):
    rng = np.random.default_rng(seed)
    sun = np.sin(2 * np.pi * (np.arange(144 * 14) % 144 - 36) / 144).clip(0).round(9)[:, None]
    clouds = 1 / (1 + np.exp(-1 - 1.5 * smooth(rng, len(sun), 0.9, 1)))
    return sun * clouds * (1 + 0.05 * rng.standard_normal((len(sun), 2)))


def machine(seed, after=0.4):
    is_on = (np.random.default_rng(seed).random((800, 1)) < 1 / 30).cumsum(axis=0) % 2
    return (10 + noise(after, seed)) * is_on


def sharp_profile(seed):
    rng = np.random.default_rng(seed)
    return np.tile(5 * rng.standard_normal((48, 1)), (30, 1)) + 3 * smooth(rng, 1440, 0.97)


def solar_and_another(seed):
    return np.column_stack([solar(seed), series(2016, 0.0, seed)[:, 0]])


@quiet
@pytest.mark.filterwarnings("ignore::skcp.exceptions.ShortSeriesWarning")
@pytest.mark.parametrize("make", [solar, solar_and_another, machine, sharp_profile])
def test_false_alarms_are_rare(make):
    assert alarms(make, 30) <= 4


@quiet
def test_a_panel_that_parts_from_the_other_is_found():
    X = solar(0)
    X[1008:, 1] = solar(1)[1008:, 1]
    assert Detector().fit(X).change_points_ == pytest.approx([1008], abs=72)


@pytest.mark.parametrize("sign", [1, -1])
def test_rows_in_which_all_is_off_are_skipped(sign):
    X = sign * machine(1, -0.3)
    is_on = X.any(axis=1)
    with pytest.warns(NonStationaryWarning, match=f"{(~is_on).sum()} rows have every column off"):
        result = change_test(X)
    assert result.pvalue == change_test(X[is_on]).pvalue


@quiet
def test_dry_days_are_not_skipped():
    rain = np.maximum(lfilter([1], [1, -0.6], series(2000, 0.97), axis=0), 0)
    assert np.isfinite(Stabilize("detrend").fit_transform(rain)).all()


def test_the_first_rows_of_a_filter_are_like_the_rest():
    errors = np.abs(Stabilize("innovations").fit_transform(sharp_profile(0)))
    assert errors[:48].mean() < 1.5 * errors[48:].mean()


@pytest.mark.parametrize(
    ("step", "period", "words"), [("D", 7, "a week"), ("B", 5, "a week"), ("30min", 48, "a day")]
)
def test_a_cycle_is_named_in_the_tables_own_time(step, period, words):
    times = pd.date_range("2020", periods=800, freq=step)
    X = pd.DataFrame(noise() + 4 * (ROW % period < 0.3 * period), times)
    with pytest.warns(NonStationaryWarning, match=f"a cycle of about {words}"):
        found = change_test(X).margins["found"][0]
    assert f"about {period} rows ({words})" in found


@pytest.mark.filterwarnings("ignore:.* is constant at")
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rivers_daily", "a cycle of about a year"),
        ("cta_daily", "a cycle of about a week"),
        ("vic_elec_hourly", "a cycle of about a day"),
        ("pump_sensors", "a drifting level"),
    ],
)
def test_warnings_on_real_tables_are_short(name, words):
    with pytest.warns(NonStationaryWarning, match=words) as seen:
        change_test(pd.read_csv(market_file(f"{name}.csv")), nan_policy="pairwise")
    assert all(len(str(w.message)) < 400 and "prices" not in str(w.message) for w in seen)


@quiet
def test_the_summary_names_detrending_only_where_it_holds_the_level():
    def names_it(X, **options):
        return 'margins="detrend"' in Detector(**options).fit(dated(X)).summary()

    slow = lfilter([1], [1, -0.92], noise(), axis=0)
    assert names_it(slow)
    assert not names_it(slow, margins="innovations")
    assert not names_it(slow[:200])
    assert not names_it(np.exp(noise().cumsum(axis=0) / 50))
