import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import KendallChangePointDetector as Detector
from skcp import change_test, scan_pairs
from tests import naive
from tests.helpers import assert_same_fit, dated, series

LAGS = range(-5, 6)


def moving_lead(first=1, second=3, n_series=2, seed=0):
    """Column b leads column a, by `first` rows and from row 500 on by `second`."""
    X = series(1000, 0.0, seed, n_series=n_series)
    leads = np.repeat([first, second], 500)
    X[:, 0] = 0.6 * X[(np.arange(1000) - leads) % 1000, 1] + 0.8 * X[:, 0]
    return dated(X)


@pytest.mark.parametrize("leads", [(1, 3), (-2, 0), (4, -4)])
def test_a_lead_that_moves_is_found_and_named(leads):
    X = moving_lead(*leads)
    detector = Detector(0.01, lag=LAGS).fit(X)
    assert detector.change_points_ == pytest.approx([500], abs=25)
    named = {detector.test_.lag, detector.changes_["lag"][0], detector.attribution_["lag"][0]}
    assert named <= set(leads)
    pairs = detector.pair_changes(X, 0)
    assert sorted(pairs["lag"]) == list(LAGS)
    assert set(pairs["lag"][:2]) == set(leads)
    assert detector.leads_["lag"].tolist() == list(leads)
    assert all(f"by {abs(lead) or 'none'}" in detector.summary() for lead in leads)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@given(st.lists(st.integers(-6, 6), min_size=1, max_size=4, unique=True), st.integers(0, 99))
def test_the_joint_test_is_the_best_lag_on_the_common_rows(lags, seed):
    X = series(120, 0.3, seed)
    rows = np.arange(max(0, *lags), 120 + min(0, *lags))
    shifted = {lag: np.column_stack([X[rows, 0], X[rows - lag, 1]]) for lag in lags}
    alone = {lag: change_test(pair, margins="raw") for lag, pair in shifted.items()}
    result = change_test(X, lag=lags, margins="raw")
    assert alone[result.lag].pvalue == min(other.pvalue for other in alone.values())
    assert result.pvalue == pytest.approx(min(1, len(lags) * alone[result.lag].pvalue))
    assert result.change_point == rows[alone[result.lag].change_point]
    assert result.estimate == pytest.approx(
        naive.u_statistic(naive.kendall_matrix(shifted[result.lag]))
    )


@pytest.mark.parametrize("lag", [LAGS, -1])
def test_a_scan_tests_each_pair_at_all_lags(lag):
    X = moving_lead(-1, 3, n_series=4)[::-1]
    X.iloc[100] = np.nan
    found = scan_pairs(X, lag=lag)
    for row in found.itertuples():
        alone = change_test(X[[row.first, row.second]], lag=lag)
        assert (row.pvalue, row.before) == pytest.approx((alone.pvalue, alone.before))
        assert (row.position, getattr(row, "lag", -1)) == (alone.change_point, alone.lag)


@pytest.mark.parametrize("aggregate", ["both", "all"])
def test_a_wide_table_names_the_pair_and_its_lag(aggregate):
    detector = Detector(0.01, lag=[0, 1, 2], aggregate=aggregate).fit(moving_lead(n_series=4))
    assert detector.changes_[["pair", "lag"]].to_numpy().tolist() == [[("a", "b"), 1]]


def test_one_lag_in_a_list_is_that_lag():
    X = moving_lead()
    assert_same_fit(Detector(lag=np.array([1])).fit(X), Detector(lag=1).fit(X))


def test_a_series_against_several_rows_of_its_past():
    x = series(1002, 0.0)[:, 0]
    x[502:] += x[500:-2].copy()
    assert change_test(x, lag=[1, 2, 3]).lag == 2


@pytest.mark.parametrize("call", [change_test, scan_pairs])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": [-200, 200]}, "smaller lag"),
        ({"lag": [0, 1], "measure": "spatial-kendall"}, "does not work in pairs"),
    ],
)
def test_refusals(call, options, message):
    with pytest.raises(ValueError, match=message):
        call(series(), **options)


def test_a_series_is_not_paired_with_its_present():
    with pytest.raises(ValueError, match="lags of at least 1"):
        change_test(series()[:, 0], lag=[0, 1])
