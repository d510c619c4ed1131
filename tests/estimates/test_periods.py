import datetime
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skcp import KendallChangePointDetector, compare_periods
from skcp._measures import MEASURES
from tests import naive
from tests.helpers import series, shaped

DAYS = pd.bdate_range("2020-01-06", periods=500)
X = pd.DataFrame(series([300, 200], [0.7, 0.2]), DAYS, ["a", "b"])
EXPECTED = compare_periods(X, 300)
LATER = np.arange(500) >= 300
AUTUMN = pd.date_range("2022-10-28", periods=500, freq="15min", tz="Europe/Paris")


def assert_as_expected(result):
    assert (result.difference, result.pvalue) == pytest.approx(
        (EXPECTED.difference, EXPECTED.pvalue), rel=1e-9
    )


def test_each_period_has_its_own_estimate():
    before, after = (stats.kendalltau(*part.to_numpy().T)[0] for part in (X[:300], X[300:]))
    assert EXPECTED.periods.columns.tolist() == ["rows", "estimate", "ci_low", "ci_high"]
    assert EXPECTED.periods.index.tolist() == [DAYS[0], DAYS[300]]
    assert EXPECTED.periods["rows"].tolist() == [300, 200]
    assert EXPECTED.periods["estimate"].tolist() == pytest.approx([before, after])
    assert EXPECTED.ci_low < EXPECTED.difference == pytest.approx(after - before)
    assert EXPECTED.difference < EXPECTED.ci_high < 0
    assert EXPECTED.pvalue < 1e-4


@pytest.mark.parametrize(
    "at",
    [
        "2021-03-01",
        "2021-02-27",  # a Saturday
        "27/02/2021",
        "March 2021",
        datetime.date(2021, 2, 28),
        np.datetime64("2021-03-01"),
        pd.Period("2021-03"),
        [np.int64(300)],
    ],
)
@pytest.mark.filterwarnings("ignore:Parsing dates")
def test_a_date_means_its_row_or_the_next(at):
    assert_as_expected(compare_periods(X, at))


@pytest.mark.parametrize(
    ("data", "at"),
    [
        (X[::-1], "2021-02-27"),
        (X[::-1], 199),
        (X.tz_localize("Asia/Tokyo"), "2021-03-01"),
        (X.to_period("D"), "2021-02-28"),
        (X.rename_axis("date").reset_index(), "2021-03-01"),
        (X.set_axis(pd.to_timedelta(range(500), "h")), "300h"),
        (X.set_axis(pd.Index(range(1500, 2000), name="year")), 1800.0),
        (X.set_axis([f"batch {i}" for i in range(500)]), "batch 300"),
        (X.to_numpy(), 300),
    ],
)
def test_every_kind_of_time(data, at):
    assert_as_expected(compare_periods(data, at))


def test_a_detectors_positions_can_be_passed_on():
    detector = KendallChangePointDetector().fit(X[::-1])
    estimates = compare_periods(X[::-1], detector.change_points_).periods["estimate"]
    np.testing.assert_allclose(estimates, detector.segments_["estimate"])


@pytest.mark.parametrize(
    ("data", "by"),
    [
        (X, LATER),
        (X[::-1], LATER[::-1].tolist()),
        (X, pd.Series(np.where(LATER, "new", "aged"), DAYS)),
        (X, pd.Categorical(np.where(LATER, "after", "before"), ["never", "before", "after"])),
        (X.assign(policy=np.where(LATER, "on", "off")), "policy"),
        (pl.DataFrame({"a": X["a"].to_numpy(), "b": X["b"].to_numpy(), "on": LATER}), "on"),
        (np.c_[LATER, X], 0),
    ],
)
def test_groups_come_in_any_form_and_in_sorted_order(data, by):
    assert_as_expected(compare_periods(data, by=by))


def test_groups_that_alternate_share_their_noise():
    """Rows that come twice, once in each group, differ by less than two samples would."""
    rng = np.random.default_rng(0)
    data = series([1000], [0.5]).repeat(2, axis=0) + rng.normal(0, 0.05, (2000, 2))
    result = compare_periods(data, by=[0, 1] * 1000, margins="raw")
    widths = result.periods["ci_high"] - result.periods["ci_low"]
    assert result.ci_high - result.ci_low < widths.min()


def test_the_variance_of_a_scattered_group_is_that_of_its_rows_in_time():
    data, is_own = X.to_numpy()[:210], np.arange(210) % 7 < 5
    padded = np.zeros(208)
    padded[is_own[:208]] = naive.u_sweep(naive.kendall_matrix(data[is_own]))[2]
    error = (naive.long_run_variance(padded, naive.quartic, 5) * 208) ** 0.5 / 150
    period = compare_periods(data, by=is_own, bandwidth=5).periods.loc[True]
    assert (period["ci_high"] - period["ci_low"]) / 2 == pytest.approx(2.03 * error, rel=0.03)


def test_on_long_normal_series_pearson_agrees_with_fishers_z():
    data = series([20_000, 20_000], [0.4, 0.415])
    z = np.diff([np.arctanh(np.corrcoef(part.T)[0, 1]) for part in np.split(data, 2)])[0]
    expected = 2 * stats.norm.sf(abs(z) / np.sqrt(2 / 19_997))
    assert compare_periods(data, 20_000, "pearson").pvalue == pytest.approx(expected, rel=0.1)


def test_more_periods_have_a_pvalue_and_no_difference():
    weekday = DAYS.day_of_week
    result = compare_periods(shaped(np.where(weekday == 4, 0.8, 0.0)), by=weekday)
    assert (result.difference, result.ci_low, result.ci_high) == (None, None, None)
    assert result.pvalue < 1e-3
    assert result.periods["estimate"].idxmax() == 4
    assert compare_periods(X[:300], [200, 100]).pvalue > 0.05


@settings(max_examples=15)
@given(st.permutations(range(4)), st.integers(0, 99))
def test_the_names_of_the_groups_do_not_matter(names, seed):
    groups = np.random.default_rng(seed).integers(4, size=500)
    one, other = (compare_periods(X, by=by) for by in (groups, np.array(names)[groups]))
    assert one.pvalue == pytest.approx(other.pvalue)


@pytest.mark.parametrize("measure", MEASURES)
def test_every_measure(measure):
    data = series([600, 600], [0.9, -0.2])
    if MEASURES[measure].reads == "columns" or measure == "offset":
        data[600:] = 2 * data[600:] + 1
    assert compare_periods(data, 600, measure).pvalue < 0.001


def test_a_wide_table_names_the_pair_that_changed():
    data = X.assign(c=series([500], [0.0], seed=3)[:, 0], d=series([500], [0.0], seed=4)[:, 0])
    pairs = compare_periods(data, 300).pairs
    assert pairs.query("qvalue < 0.01")[["first", "second"]].to_numpy().tolist() == [["a", "b"]]
    assert pairs["pvalue"][0] == pytest.approx(EXPECTED.pvalue)


def test_it_prints_pickles_and_plots():
    loaded = pickle.loads(pickle.dumps(EXPECTED))
    assert repr(loaded) == repr(EXPECTED)
    assert "They differ" in loaded._repr_html_()
    np.testing.assert_array_equal(
        loaded.plot().axes[0].lines[0].get_xdata(), EXPECTED.periods["estimate"]
    )
    plt.close("all")


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (X, {}, "either at=.*or by="),
        (X, {"at": 3, "by": LATER}, "either at=.*or by="),
        (X, {"at": "2030-01-01"}, "at='2030-01-01' leaves no rows.*2020-01-06 to 2021-12-03"),
        (X, {"at": "2019"}, "leaves no rows"),
        (X, {"at": 2021}, "at=2021 is a position.*from 1 to 499"),
        (X, {"at": "01/03/2021"}, "at='01/03/2021' is ambiguous"),
        (X, {"at": "soon"}, "at='soon' cannot be placed"),
        (X, {"at": 0.5}, "must be an integer"),
        (X, {"at": "2021-03-01T00:00Z"}, "cannot be placed"),
        (X, {"at": ["2021-02-27", 300]}, "same row"),
        (X, {"at": 495}, "The period from 2021-11-29 has 5 usable row"),
        (X.to_numpy(), {"at": "2021-03-01"}, "X has none"),
        (X.set_axis(AUTUMN), {"at": "2022-10-30 02:30"}, "ambiguous"),
        (X.set_axis(AUTUMN.tz_localize(None)), {"at": "2022-10-30 02:30"}, "ambiguous"),
        (X, {"by": LATER[1:]}, r"by has the shape \(499,\), but X has 500 rows"),
        (X, {"by": np.where(LATER, np.nan, 1)}, r"by is missing in row 300 \(2021-03-01\)"),
        (X, {"by": pd.Series(LATER, DAYS[::-1])}, "different indexes"),
        (X, {"by": "policy"}, "by='policy' does not name one column"),
        (X, {"by": [1] * 500}, "only the group 1"),
        (X, {"by": ["rare"] * 4 + ["usual"] * 496}, "The group 'rare' has 4 usable row"),
    ],
)
def test_bad_periods_are_named(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        compare_periods(data, **arguments)
