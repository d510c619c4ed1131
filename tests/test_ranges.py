"""In every call: estimates lie in their range, intervals hold them, and chances are chances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skcp
from skcp.preprocessing import RollingDependence
from tests.helpers import DETECTORS, dated, market_file, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ESTIMATES = ["estimate", "before", "after", "mean_before", "mean_after"]
CHANCES = ["pvalue", "qvalue", "jump", "share_up", "share_down"]


@st.composite
def hard_tables(draw):
    """Near copies, ties, wild rows and jumps of scale."""
    n = draw(st.integers(30, 200))
    rhos = [draw(st.sampled_from([-0.9999, 0.0, 0.99, 0.9999])) for _ in range(2)]
    X = series([n, n], rhos, draw(st.integers(0, 999)), df=draw(st.sampled_from([1, 5])))
    X[draw(st.integers(0, 2 * n - 1)) :] *= draw(st.sampled_from([1, 30]))
    return X.round(draw(st.sampled_from([0, 9])))


def detector_tables(X, measure):
    fit = DETECTORS[measure](0.3).fit(X)
    overall = pd.DataFrame({"pvalue": [fit.pvalue_, fit.residual_pvalue_]})
    changes = fit.changes_.rename(columns={"position": "centre"})
    return [changes, fit.segments_, fit.attribution_, overall]


def online_tables(X, measure):
    detector = skcp.OnlineChangeDetector(measure, 0.3, warm_up=30, features="estimate")
    return [pd.DataFrame({"estimate": detector.fit_transform(X)[:, 0]}), detector.alarms_]


def comparison_tables(X, measure):
    found = skcp.compare_periods(X, len(X) // 2, measure)
    return [found.periods, found.pairs.rename(columns={"difference": "centre"})]


def one_column(values):
    return [pd.DataFrame({"estimate": np.ravel(values)})]


CALLS = {
    "detector": detector_tables,
    "online": online_tables,
    "compare_periods": comparison_tables,
    "change_test": lambda X, m: [
        skcp.change_test(X, m).to_frame().rename(columns={"change_point": "centre"})
    ],
    "dependence": lambda X, m: [skcp.dependence(X, m).pairs],
    "profile": lambda X, m: [skcp.dependence(X, m, lag=range(-2, 3)).lags],
    "scan_pairs": lambda X, m: [skcp.scan_pairs(X, m)],
    "season": lambda X, m: [
        DETECTORS[m](season=7).fit(X).segments_,
        skcp.change_test(X, m, season=7).season_profile,
    ],
    "path": lambda X, m: [skcp.DependencePath(m).fit(X).path_],
    "rolling": lambda X, m: one_column(skcp.rolling(X, 5, m)),
    "RollingDependence": lambda X, m: one_column(
        RollingDependence(9, m).fit(X[:20]).transform(X[20:])
    ),
    "expanding": lambda X, m: one_column(skcp.expanding(X, m)),
}


def assert_possible(table):
    assert not (table.filter(ESTIMATES).astype(float).abs() > 1 + 1e-9).any(axis=None)
    chances = table.filter(CHANCES).astype(float)
    assert not ((chances < 0) | (chances > 1)).any(axis=None)
    if "ci_low" in table:
        centre = table["centre" if "centre" in table else "estimate"]
        assert not ((table["ci_low"] > centre + 1e-9) | (table["ci_high"] < centre - 1e-9)).any()


@pytest.mark.parametrize("call", CALLS)
@settings(max_examples=25)
@given(hard_tables(), st.sampled_from(["kendall", "pearson", "spearman"]))
def test_every_figure_is_possible(call, X, measure):
    for table in CALLS[call](X, measure):
        assert_possible(table)


@given(hard_tables(), st.sampled_from([0, [0, 1]]))
@settings(max_examples=15)
def test_a_response_lies_in_its_intervals(X, lag):
    fit = skcp.RegressionChangePointDetector(0.3, lag=lag).fit(X)
    for table in (fit.coefficients_, fit.effects_):
        assert_possible(table.rename(columns={"estimate": "centre", "shift": "centre"}))


def test_two_funds_on_one_index():
    X = pd.read_csv(market_file("volatility_funds.csv"), index_col=0, parse_dates=True)
    X = X[["UVXY", "VIXY"]].pct_change().dropna()
    alarms, path = skcp.OnlineChangeDetector().update(X).alarms_, skcp.DependencePath().fit(X)
    assert alarms[["before", "after"]].max(axis=None) <= 1
    assert (alarms["alarm"] - alarms["position"]).max() < 500
    assert np.ptp(path.path_["estimate"]) > 0.005


def test_a_path_skips_the_rows_in_which_its_pair_has_no_values():
    X = dated(series([700], [0.0], model="ar1", ar=0.5))
    X["b"] = (X["a"].shift(7) + X["b"] / 2).where(np.arange(700) >= 400)
    lags = ["-7D", "0D", "7D"], [-7, 0, 7]
    paths = [skcp.DependencePath(lag=lag, nan_policy="pairwise").fit(X).path_ for lag in lags]
    in_days, in_rows = ((path["ci_high"] - path["ci_low"]).median() for path in paths)
    assert in_days == pytest.approx(in_rows, rel=0.3)
