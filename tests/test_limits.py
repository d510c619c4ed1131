import numpy as np
import pytest

import skcp
from skcp._measures import MEASURES
from skcp._prepare import limits

CALLS = [skcp.change_test, skcp.scan_pairs, skcp.KendallChangePointDetector().fit]


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("call", [*CALLS, skcp.expanding, skcp.ChangeMonitor().fit])
def test_too_wide_a_table_is_refused(call):
    with pytest.raises(ValueError, match=r"10,001 columns.*limit is 10,000.*X\.T"):
        call(noise(50, 10_001))


def test_a_measure_of_single_columns_has_no_limit():
    limits.check_width(MEASURES["mean"], 50, 10**6)
    with pytest.raises(ValueError, match="limit"):
        limits.check_width(MEASURES["spatial-kendall"], 50, 10**6)


def test_too_many_resamples_are_refused():
    with pytest.raises(ValueError, match="limit of 1,000,000"):
        skcp.change_test(noise(100, 2), calibration="multiplier", n_resamples=10**9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("call", CALLS)
def test_a_long_job_says_so_before_it_starts(call):
    with pytest.raises(UserWarning, match=r"250 rows by 5,000 columns.*minute.*progress=True"):
        call(noise(250, 5000))


@pytest.mark.filterwarnings("error")
def test_a_long_bootstrap_says_so_and_progress_silences_it(monkeypatch):
    with pytest.raises(UserWarning, match="1,000,000 resamples"):
        skcp.change_test(noise(5000, 10), calibration="multiplier", n_resamples=10**6)
    monkeypatch.setattr(limits, "NOTICE_SECONDS", 0)
    assert skcp.change_test(noise(100, 2), progress=True).pvalue > 0


@pytest.mark.filterwarnings("error")
def test_lags_count_towards_a_long_job():
    with pytest.raises(UserWarning, match="at 201 lags"):
        skcp.change_test(noise(2000, 200), lag=range(-100, 101))


TOO_LARGE = {
    "rolling": lambda: skcp.rolling(noise(3000, 500), 60),
    "lags": lambda: skcp.change_test(noise(300_000, 2), lag=range(1000)),
    "lags in a scan": lambda: skcp.scan_pairs(noise(300_000, 2), lag=range(1000)),
    "a wide profile": lambda: skcp.dependence(noise(100, 2000), lag=range(20)),
    "given": lambda: skcp.dependence(noise(100_000, 60), given=list(range(2, 60))),
    "a season": lambda: skcp.KendallChangePointDetector(season=7).fit(noise(3000, 500)),
    "online": lambda: skcp.OnlineChangeDetector().fit(noise(300, 1500)),
    "a monitor": lambda: skcp.ChangeMonitor().fit(noise(500, 1500)),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_would_run_out_of_memory_is_refused(name, monkeypatch):
    monkeypatch.setattr("skcp._memory.memory_size", lambda: 4 * 2**30)
    with pytest.raises(ValueError, match=r"the limit here is 2.0 GB.*\. (Pass|Hold) fewer"):
        TOO_LARGE[name]()


def test_hours_of_windows_and_hundreds_of_predictors_are_refused():
    with pytest.raises(ValueError, match=r"the limit is ten minutes\. Pass a shorter window"):
        skcp.rolling(noise(1_000_000, 2), 500_000, "spearman")
    with pytest.raises(ValueError, match="200 predictors, with their lags"):
        skcp.RegressionChangePointDetector(lag=range(100)).fit(noise(3000, 3))
