"""Calls whose results are held to those of release 0.2.0: all that it added to 0.1.0.

Under that release, ``python -m tests.releases.v0_2`` wrote its record. Never write it again.
"""

import warnings
from functools import cache, partial

import numpy as np
import pandas as pd

import skcp
from skcp.datasets import load_exchange_rates, make_correlated_series
from skcp.preprocessing import LogReturns, Stabilize
from tests.releases.records import record
from tests.releases.v0_1 import DETECTORS, SCAN, data, detected, tested

ROW = np.arange(1000)[:, None]
MOVING = {
    "trend": lambda X: X + 8 * (ROW / 1000) ** 2,
    "shift": lambda X: X + 3 * (ROW >= 520),
    "cycle": lambda X: X + 2 * np.sin(2 * np.pi * ROW / 24 + np.arange(3)),
    "walk": lambda X: X.cumsum(),
    "prices": lambda X: np.exp(0.01 * X.cumsum()),
    "memory": lambda X: X.ewm(alpha=0.08).mean(),
    "held": lambda X: X.iloc[ROW[:, 0] // 3 * 3].reset_index(drop=True),
    "events": lambda X: 1.0 * (X > 1.3),
}
WIDE = [
    {},
    {"aggregate": "all"},
    {"aggregate": "sum"},
    {"min_change": 0.1},
    {"lag": [-1, 0, 1]},
    {"nan_policy": "pairwise"},
    {"nan_policy": "omit"},
]
ONLINE = [
    *({"measure": m} for m in ("kendall", "pearson", "spearman", "variance", "mean", "gini")),
    *({"margins": m} for m in ("raw", "detrend", "innovations")),
    {"warm_up": 60, "alpha": 0.2},
    {"min_change": 0.1},
]


@cache
def wide(has_gaps):
    X, _ = make_correlated_series([900], [0.4], n_series=12, df=5, random_state=2)
    X[500:, 4] = np.random.default_rng(3).standard_t(5, 400)
    if has_gaps:
        X[:200, 7] = X[850:, 2] = np.nan
    return pd.DataFrame(X, pd.bdate_range("2020", periods=900)).add_prefix("s")


@cache
def stream(name):
    if name == "ecb":
        return LogReturns().fit_transform(load_exchange_rates("USD")[["EUR", "CHF"]]["2008":])
    X, _ = make_correlated_series([900, 5000, 900], [0.7, -0.2, 0.6], n_series=2, random_state=4)
    return pd.DataFrame(X * [1, 3] + [10, 0], pd.date_range("2020", periods=6800, freq="h"))


def treated(kind, margins):
    X = MOVING[kind](data("normal"))
    detector = skcp.KendallChangePointDetector(margins=margins)
    return (
        detected(detector, X.iloc[:, :2]),
        detector.margins_["treatment"],
        tested(skcp.change_test(X, "pearson", margins=margins)),
        skcp.scan_pairs(X, margins=margins)[SCAN],
        Stabilize(margins).fit_transform(X),
    )


def explained(options):
    X, detector = wide("nan_policy" in options), DETECTORS["kendall"](**options)
    found = detected(detector, X), detector.attribution_, detector.segment_matrices(X)[-1].iloc[4]
    pairs = detector.pair_changes(X, 0)[:5] if len(detector.changes_) else []
    return found, pairs, skcp.scan_pairs(X, **options)[SCAN][::8]


def tails(name, tail):
    X = data(name).iloc[:, :2]
    detector = skcp.TailChangePointDetector(tail=tail, quantile=0.2)
    measure = f"{tail}-tail"
    return detected(detector, X), tested(skcp.change_test(X, measure)), skcp.expanding(X, measure)


def watched(name, options):
    X, features = stream(name), ("segment", "age", "estimate", "statistic")
    detector = skcp.OnlineChangeDetector(features=features, **options).fit(X[:700])
    for start in range(700, len(X), 450):
        detector.update(X[start : start + 450])
    state = detector.estimate_, detector.statistic_, detector.n_monitored_
    return detector.alarms_, detector.margins_, state, detector.transform(X)[::8]


def row_by_row(as_rows):
    detector = skcp.OnlineChangeDetector()
    rings = [detector.update(row).drift_detected for row in as_rows(stream("normal")[600:1200])]
    return np.flatnonzero(rings), detector.alarms_, detector.estimate_, detector.statistic_


def wrapped():
    X = stream("normal")
    online = skcp.sktime.OnlineChangeDetector().fit(X[:800])
    offline = skcp.sktime.TailChangePointDetector().fit(X[:800])
    return (
        online.update_predict(X[800:2000]),
        online.predict_scores(X),
        offline.update(X[800:2000]).detector_.change_points_,
    )


def quietly(call, *arguments):
    with warnings.catch_warnings(action="ignore"):
        return call(*arguments)


CASES = {
    **{
        f"{kind}, margins={margins}": (treated, kind, margins)
        for kind in MOVING
        for margins in ("auto", "raw", "detrend", "innovations")
        if kind not in ("held", "events") or margins in ("auto", "raw")
    },
    **{f"wide {options}": (explained, options) for options in WIDE},
    **{f"{n}: {t} tail": (tails, n, t) for n in ("ecb", "garch") for t in ("lower", "upper")},
    **{f"{n}: stream {o}": (watched, n, o) for n in ("ecb", "normal") for o in ONLINE},
    "rows as arrays": (row_by_row, pd.DataFrame.to_numpy),
    "rows as dicts": (row_by_row, lambda X: X.reset_index(names="time").to_dict("records")),
    "sktime": (wrapped,),
    "own returns": (LogReturns(align=False).fit_transform, np.exp(wide(True).iloc[::9, 6:8])),
}
CALLS = {title: partial(quietly, *case) for title, case in CASES.items()}

if __name__ == "__main__":
    record("0.2.0", CALLS)
