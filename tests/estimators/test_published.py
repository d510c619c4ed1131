"""`published()` against a literal reading of the paper, the R packages and the data examples."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from skcp import (
    KendallChangePointDetector,
    PearsonChangePointDetector,
    SpearmanChangePointDetector,
    change_test,
)
from skcp.preprocessing import LogReturns
from tests import naive
from tests.helpers import REFERENCE, market_file, series

PEERS = json.loads((REFERENCE / "peers.json").read_text())["series"]


def parzen_at_twice(x):
    x = np.abs(x) / 2
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * np.maximum(1 - x, 0) ** 3)


def assert_matches(detector, X, sweep, statistic, kernel):
    path, variance, pvalue = naive.published(*sweep, statistic, kernel)
    result = detector.fit(X).test_
    np.testing.assert_allclose(result.process, path, atol=1e-10)
    assert result.long_run_variance == pytest.approx(variance, abs=1e-10)
    assert (result.statistic, result.pvalue) == pytest.approx((path.max(), pvalue), abs=1e-10)
    assert result.change_point == path.argmax() + 1
    assert detector.change_points_.tolist() == [result.change_point] * int(pvalue <= 0.05)


@pytest.mark.parametrize("decimals", [12, 1, 0])
@pytest.mark.parametrize("after", [0.5, -0.5])
def test_kendall(decimals, after):
    X = series([250, 200], [0.5, after], df=3).round(decimals)
    sweep = naive.u_sweep(naive.kendall_matrix(X))
    assert_matches(KendallChangePointDetector.published(), X, sweep, "prefix", naive.quartic)


def test_the_other_three_tests():
    X = series([70, 60])
    sweep = *naive.running(naive.pearson, X), naive.pearson_influence(X)
    assert_matches(PearsonChangePointDetector.published(), X, sweep, "prefix", naive.bartlett)
    sweep = *naive.running(naive.spearman, X), naive.spearman_influence(X)
    assert_matches(SpearmanChangePointDetector.published(), X, sweep, "split", parzen_at_twice)
    products = 12 * (rankdata(X, axis=0) / len(X)).prod(axis=1)
    sweep = *naive.running(np.mean, products), products
    plain = SpearmanChangePointDetector.published(ranks="global")
    assert_matches(plain, X, sweep, "prefix", naive.bartlett)


@pytest.mark.parametrize("name", PEERS)
def test_equals_robcp(name):
    X, default = pd.read_csv(REFERENCE / name), PEERS[name]["robcp_default"]
    result = KendallChangePointDetector.published().fit(X).test_
    assert (result.change_point, result.bandwidth) == (default["location"], default["bandwidth"])
    other = KendallChangePointDetector.published(lrv_kernel="bartlett", bandwidth=7).fit(X).test_
    for ours, theirs in [(result, default), (other, PEERS[name]["robcp_bartlett_7"])]:
        assert ours.statistic == pytest.approx(theirs["statistic"], rel=1e-10)
        assert ours.long_run_variance == pytest.approx(theirs["long_run_variance"], rel=1e-10)


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize(
    ("measure", "call", "columns", "factor"),
    [("kendall", "tau", 2, 0.5), ("gini", "gini", 1, 1), ("variance", "variance", 1, 1)],
)
def test_split_process_equals_npcp(name, measure, call, columns, factor):
    X, theirs = pd.read_csv(REFERENCE / name).iloc[:, :columns], PEERS[name][f"npcp_{call}"]
    result = change_test(X, measure, min_segment_length=2, refine=False)
    maximum = factor * result.statistic * result.long_run_variance**0.5
    assert maximum == pytest.approx(theirs["maximum"], rel=1e-10)
    assert result.change_point == theirs["location"]


def test_dax_and_sp500():
    prices = pd.read_csv(market_file("dax_sp500_2006_2009.csv"), index_col=0, parse_dates=True)
    weekdays = prices.reindex(pd.bdate_range("2005-12-30", "2009-12-31")).ffill()
    returns = LogReturns().fit_transform(weekdays.loc["2006-01-02":]).dropna()
    kendall = KendallChangePointDetector.published().fit(returns)
    assert len(returns) == 1043
    assert kendall.statistic_ == pytest.approx(1.79467, abs=5e-6)
    assert kendall.pvalue_ == pytest.approx(0.0032, abs=5e-5)
    for detector in (kendall, PearsonChangePointDetector.published().fit(returns)):
        assert detector.change_points_.tolist() == [660]
        assert detector.segments_["end_time"][0] == pd.Timestamp("2008-07-14")


def test_black_monday():
    prices = pd.read_csv(market_file("djia_nasdaq_1987_1988.csv"), index_col=0, parse_dates=True)
    returns = LogReturns().fit_transform(prices.loc["1987-01-02":]).dropna()
    kendall = KendallChangePointDetector.published().fit(returns)
    pearson = PearsonChangePointDetector.published().fit(returns)
    assert len(returns) == 505
    assert kendall.statistic_ == pytest.approx(1.03908, abs=5e-6)
    assert kendall.pvalue_ == pytest.approx(0.230, abs=5e-4)
    assert pearson.segments_["end_time"][0] == pd.Timestamp("1987-10-19")
    assert pearson.pvalue_ == pytest.approx(0.003, abs=5e-4)
    before = change_test(returns.loc[:"1987-10-16"]).estimate
    assert before == pytest.approx(0.54, abs=0.005)
