"""What happens in one column alone is not passed off as a change in the dependence."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import skcp
from skcp import KendallChangePointDetector, compare_periods
from skcp.exceptions import NonStationaryWarning
from tests.helpers import dated, series

X = dated(series([1200], [0.7]))
IS_LATE = np.arange(1200) >= 600
TIES = {
    "a coarser logger": np.where(IS_LATE, 2 * (X["a"] / 2).round(), X["a"]),
    "a finer one": np.where(IS_LATE, X["a"].round(1), X["a"].round()),
    "clipping": np.where(IS_LATE, X["a"].clip(upper=0), X["a"]),
    "a rarer habit": X["a"] > 1.3 * IS_LATE,
}
CALLS = [
    KendallChangePointDetector().fit,
    skcp.DependencePath().fit,
    skcp.change_test,
    skcp.scan_pairs,
    lambda data: compare_periods(data, 600),
]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", TIES)
def test_changing_ties_are_named_with_their_column_and_row(name, call):
    with pytest.warns(
        NonStationaryWarning, match=r"ties in column 'a' .* row (5[6-9]|6[0-3])\d "
    ) as seen:
        call(X.assign(a=TIES[name]))
    assert len(seen) == 1


def test_a_stream_and_a_summary_name_them_too():
    with pytest.warns(UserWarning, match="ties in column 'a'"):
        skcp.OnlineChangeDetector().fit(X.assign(a=TIES["a coarser logger"]))
    with pytest.warns(NonStationaryWarning):
        detector = KendallChangePointDetector().fit(X.assign(a=TIES["a coarser logger"]))
    assert "ties in column 'a'" in " ".join(detector.summary().split())
    assert "slowly" not in detector.margins_["found"]["a"]


@pytest.mark.parametrize("seed", range(5))
def test_steady_ties_are_not(seed):
    data = series([800], [0.5], seed, model="ar1", ar=0.5)
    for tied in (data.round(), data > 1, data.clip(0)):
        assert "ties" not in skcp.change_test(tied, margins="auto").summary()


@pytest.mark.parametrize(
    "by", [X["a"].abs() > 1, X["b"] > 0, pd.qcut(X["a"], 3), X.sum(axis=1).abs() > 2]
)
def test_groups_chosen_by_the_tested_values_get_a_warning(by):
    with pytest.warns(UserWarning, match="groups follow from the values"):
        compare_periods(X, by=by)


def test_other_groups_and_slopes_do_not():
    assert compare_periods(X, by=X.index.day_of_week > 4).pvalue > 0.01
    assert compare_periods(X, by=X["b"].abs() > 1, measure="slope").pvalue > 0.01


def two_readings(seed, ar, noise):
    rng = np.random.default_rng(seed)
    signal = lfilter([(1 - ar**2) ** 0.5], [1, -ar], rng.standard_normal((1300, 1)), axis=0)
    return signal[300:] + noise * rng.standard_normal((1000, 2))


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize(("ar", "noise"), [(0.9, 0.2), (0.8, 0.2), (0.8, 0.4)])
def test_two_readings_of_one_signal_are_treated_alike_and_seldom_ring(ar, noise):
    fits = [KendallChangePointDetector().fit(two_readings(seed, ar, noise)) for seed in range(30)]
    assert all(fit.margins_["treatment"].nunique() == 1 for fit in fits)
    assert sum(fit.pvalue_ <= 0.05 for fit in fits) <= 4


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_long_showers_seldom_ring():
    showers = (series([1000], [0.4], seed, model="ar1", ar=0.97).clip(0) for seed in range(40))
    assert sum(skcp.change_test(data).pvalue <= 0.05 for data in showers) <= 5
