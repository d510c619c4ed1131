"""Calls whose results on stable series are held to those of release 0.1.0.

Under that release, ``python -m tests.releases.v0_1`` wrote its record. Never write it again.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

import skcp
from skcp import power
from skcp.datasets import load_exchange_rates, make_correlated_series
from skcp.lrv import long_run_variance
from skcp.model_selection import WholeSeries, change_point_scorer
from skcp.preprocessing import LogReturns
from tests.releases.records import record

MODELS = {"normal": {}, "garch": {"model": "garch", "df": 8}, "ar1": {"model": "ar1", "ar": 0.5}}
MEASURES = ["kendall", "pearson", "spearman", "spearman-global", "gini", "variance", "mean"]
RESULT = "statistic pvalue change_point ci_low ci_high time estimate before after bandwidth"
RESULT += " long_run_variance threshold pair process"
CHANGES = ["position", "time", "statistic", "pvalue", "before", "after", "ci_low", "ci_high"]
SEGMENTS = ["start", "stop", "start_time", "end_time", "estimate", "std_error"]
SCAN = ["first", "second", "statistic", "pvalue", "qvalue", "position", "before", "after", "note"]
DETECTORS = {
    "kendall": skcp.KendallChangePointDetector,
    "pearson": skcp.PearsonChangePointDetector,
    "spearman": skcp.SpearmanChangePointDetector,
    "spearman-global": partial(skcp.SpearmanChangePointDetector, ranks="global"),
    "gini": skcp.UStatisticChangePointDetector,
    "mean": partial(skcp.UStatisticChangePointDetector, u_kernel="mean"),
    "published kendall": skcp.KendallChangePointDetector.published,
    "published pearson": skcp.PearsonChangePointDetector.published,
}
OPTIONS = [
    {"search": "binary", "statistic": "prefix", "refine": False},
    {"max_change_points": 1, "min_segment_length": 50, "calibration": "asymptotic"},
    {"lrv_kernel": "bartlett", "bandwidth": "andrews", "aggregate": "max"},
    {"lrv_kernel": "parzen", "bandwidth": 5, "aggregate": "mean"},
    {"calibration": "multiplier", "n_resamples": 49, "random_state": 0},
    {"lag": 1, "alpha": 0.5},
]


@cache
def data(name):
    if name == "ecb":
        return LogReturns().fit_transform(load_exchange_rates("USD").loc["2009":"2013"])
    lengths, correlations = [400, 300, 300], [0.6, 0.1, 0.5]
    X, _ = make_correlated_series(lengths, correlations, n_series=3, random_state=1, **MODELS[name])
    return pd.DataFrame(X)


def tested(result):
    return [getattr(result, name) for name in RESULT.split()]


def detected(detector, X):
    features = detector.set_params(features=("segment", "estimate", "cusum")).fit_transform(X)
    tables = detector.changes_[[*CHANGES, "pair"]], detector.segments_[SEGMENTS]
    return detector.pvalue_, tables, tested(detector.test_), features, detector.score(X)


def monitored(measure, X):
    monitor = skcp.ChangeMonitor(measure).fit(X[:300]).update(X[300:])
    names = "statistic_ threshold_ alarm_ alarm_time_ change_point_ change_time_ pair_"
    return [getattr(monitor, name) for name in names.split()]


def wrapped(X):
    wrapper = skcp.sktime.KendallChangePointDetector().fit(X)
    return wrapper.predict(X), wrapper.predict_scores(X), wrapper.transform(X)


def scored(X):
    labels = np.repeat([0, 1, 2], [400, 300, len(X) - 700])
    detector = skcp.KendallChangePointDetector().fit(X)
    folds = list(WholeSeries().split(X, groups=labels))
    return change_point_scorer(20)(detector, X, labels), detector.score(X, labels), folds


def spread(a, b):
    return abs(a[0] - b[0])


def calls_on(name):
    """Map a title to a function of a table."""
    calls = {
        "the data": lambda X: X,
        "sktime": lambda X: wrapped(X.iloc[1:, :2]),
        "scores": scored,
        "summary": lambda X: skcp.KendallChangePointDetector().fit(X.iloc[:, :2]).summary().split(),
        "long_run_variance": lambda X: long_run_variance(X.iloc[1:, 0]),
        "scan_pairs": lambda X: skcp.scan_pairs(X)[SCAN],
        "spatial-kendall": lambda X: tested(skcp.change_test(X[:500], "spatial-kendall")),
        "own kernel": lambda X: tested(skcp.change_test(X[:500], spread)),
    }
    for measure in MEASURES:
        calls[f"change_test {measure}"] = lambda X, m=measure: tested(skcp.change_test(X, m))
        calls[f"expanding {measure}"] = lambda X, m=measure: skcp.expanding(X, m)
        if measure != "spearman-global":
            calls[f"monitor {measure}"] = lambda X, m=measure: monitored(m, X.iloc[:, :2])
    for title, make in DETECTORS.items():
        calls[f"detector {title}"] = lambda X, make=make: detected(make(), X.iloc[:, :2])
    for options in [{}, *OPTIONS]:
        calls[f"wide {options}"] = lambda X, o=options: detected(DETECTORS["kendall"](**o), X)
    return {f"{name}: {title}": partial(on, call, name) for title, call in calls.items()}


def on(call, name):
    return call(data(name))


CALLS = {title: call for name in ["ecb", *MODELS] for title, call in calls_on(name).items()}
CALLS["power"] = lambda: [
    power.local_power(1000, 0.25, 0.15),
    power.required_length(0.3, 0.1),
    power.rho_to_tau(0.4),
    power.tau_to_rho(0.4),
]

if __name__ == "__main__":
    record("0.1.0", CALLS)
