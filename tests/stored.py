"""The objects that were pickled from format 2 on, and what is read back from each.

`python -m tests.stored FOLDER` writes such a set for a new format.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

import skcp
import skcp.sktime
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns, RollingDependence, Stabilize
from tests.releases.records import plain

ALL_PRICES = load_exchange_rates("USD")
PAIR = LogReturns().fit_transform(ALL_PRICES[["EUR", "CHF"]])
PRICES, RETURNS = ALL_PRICES["2010":"2012"], PAIR["2010":"2012"]
EARLIER, LATER = PAIR["2013":"2014-06"], PAIR["2014-07":"2017"]
LISTED_LATE = np.log(PRICES).diff()
LISTED_LATE.loc[:"2010", "JPY"] = np.nan
FOUR = LogReturns().fit_transform(PRICES)
GAPS = EARLIER.copy()
GAPS.iloc[::50, 0] = np.nan


def read_detector(detector):
    tables = detector.changes_, detector.segments_, detector.margins_, detector.attribution_
    return [*tables, detector.labels_[::20], detector.pvalue_, *read_result(detector.test_)]


def read_result(result):
    return [result.pvalue, str(result.time), result.lag, result.margins, result.process[::20]]


def continue_monitor(monitor):
    return [monitor.statistic_, monitor.update(LATER).statistic_, str(monitor.alarm_time_)]


def continue_stream(detector):
    return [detector.statistic_, detector.update(LATER).alarms_, detector.estimate_]


def read_path(path):
    tables = path.path_[::20], path.margins_, path.season_profile_, path.transform(RETURNS)[::20]
    return [*tables, path.pvalue_, path.shape_, path.lag_]


def read_regimes(detector):
    added = detector.residual_pvalue_, detector.season_profile_, detector.test_.raw_estimate
    return [*read_detector(detector), *added, detector.predict_states(RETURNS)[::20]]


def read_fields(*names):
    return lambda result: [getattr(result, name) for name in (*names, "pvalue", "pairs", "margins")]


# How each was made, and how it is read.
FORMAT_2 = {
    "prices": (
        lambda: skcp.KendallChangePointDetector(margins="innovations", min_change=0.05).fit(
            PRICES[["EUR", "CHF"]]
        ),
        read_detector,
    ),
    "wide": (
        lambda: skcp.KendallChangePointDetector(
            aggregate="all", nan_policy="pairwise", lag=[0, 1]
        ).fit(LISTED_LATE),
        read_detector,
    ),
    "tail": (lambda: skcp.TailChangePointDetector(quantile=0.2).fit(RETURNS), read_detector),
    "result": (lambda: skcp.change_test(RETURNS, lag=range(-2, 3)), read_result),
    "monitor": (
        lambda: skcp.ChangeMonitor().fit(EARLIER[:250]).update(EARLIER[250:]),
        continue_monitor,
    ),
    "online": (lambda: skcp.OnlineChangeDetector().fit(PAIR["2010":"2014-06"]), continue_stream),
    "online-warming-up": (lambda: skcp.OnlineChangeDetector().fit(EARLIER[-50:]), continue_stream),
    "pipeline": (
        lambda: make_pipeline(
            LogReturns(align=False), Stabilize(), skcp.PearsonChangePointDetector()
        ).fit(PRICES),
        lambda pipeline: [pipeline[1].margins_, pipeline.predict(PRICES)[::20]],
    ),
    "sktime": (
        lambda: skcp.sktime.KendallChangePointDetector().fit(RETURNS),
        lambda wrapper: [wrapper.predict(RETURNS), *read_detector(wrapper.detector_)],
    ),
    "sktime-online": (
        lambda: skcp.sktime.OnlineChangeDetector().fit(EARLIER),
        lambda wrapper: [wrapper.update_predict(LATER), wrapper.detector_.alarms_],
    ),
}
FORMAT_3 = FORMAT_2 | {
    "path": (lambda: skcp.DependencePath(season="week", lag=[0, 1]).fit(RETURNS), read_path),
    "optimal": (
        lambda: skcp.KendallChangePointDetector(search="optimal", season="week").fit(RETURNS),
        read_regimes,
    ),
    "duration": (
        lambda: skcp.SpearmanChangePointDetector(lag=["0D", pd.Timedelta("7D")]).fit(RETURNS),
        lambda detector: [str(detector.lag), detector.changes_.map(str), detector.labels_[::20]],
    ),
    "seasonal-result": (
        lambda: skcp.change_test(PRICES[["EUR", "CHF"]], season="week", margins="innovations"),
        lambda result: [*read_result(result), result.raw_estimate, result.season_profile],
    ),
    "dependence": (
        lambda: skcp.dependence(PRICES, margins="innovations"),
        read_fields("estimate", "raw_estimate", "std_error", "ci_low", "ci_high", "effective_rows"),
    ),
    "periods": (
        lambda: skcp.compare_periods(RETURNS, "2011-09-07"),
        read_fields("difference", "ci_low", "ci_high", "periods"),
    ),
    "groups": (
        lambda: skcp.compare_periods(RETURNS, by=RETURNS.index.day_name()),
        read_fields("difference", "periods"),
    ),
    "monitor-with-gaps": (
        lambda: skcp.ChangeMonitor(nan_policy="omit").fit(GAPS[:250]).update(GAPS[250:]),
        continue_monitor,
    ),
    "online-with-gaps": (
        lambda: skcp.OnlineChangeDetector(nan_policy="omit").fit(GAPS),
        continue_stream,
    ),
    "online-first-rows": (
        lambda: skcp.OnlineChangeDetector().update(EARLIER[-1:]),
        continue_stream,
    ),
}
FORMAT_4 = FORMAT_3 | {
    "regression": (
        lambda: skcp.RegressionChangePointDetector(
            target="CHF", season="week", features="expected", carry_over=True
        ).fit(RETURNS),
        lambda detector: [
            *read_detector(detector),
            detector.coefficients_,
            detector.effects_,
            detector.transform(EARLIER),
        ],
    ),
    "leads": (
        lambda: skcp.KendallChangePointDetector(lag=range(-1, 2), given="JPY", carry_over=True).fit(
            FOUR
        ),
        lambda detector: [
            *read_detector(detector),
            detector.leads_,
            detector.predict_states(FOUR[:400]),
        ],
    ),
    "profile": (
        lambda: skcp.dependence(FOUR, lag=["0D", "1D", "1W"], against="EUR"),
        lambda result: [
            result.lags.map(str)[["lag"]],
            result.lags["estimate"],
            str(result.lag),
            result.matrix(),
        ],
    ),
    "offsets": (
        lambda: skcp.compare_periods(RETURNS, "2011-09-07", "offset", target="CHF"),
        read_fields("difference", "ci_low", "ci_high", "periods"),
    ),
    "slope-path": (lambda: skcp.DependencePath("slope").fit(RETURNS), read_path),
    "online-slope": (
        lambda: skcp.OnlineChangeDetector("slope", carry_over=True).fit(EARLIER),
        lambda detector: [detector.transform(LATER), *continue_stream(detector)],
    ),
    "online-given": (
        lambda: skcp.OnlineChangeDetector(given="JPY").fit(FOUR[:500]),
        lambda detector: [detector.update(FOUR[500:]).alarms_, detector.statistic_],
    ),
    "rolling": (
        lambda: RollingDependence("60D").fit(EARLIER),
        lambda transformer: [transformer.transform(LATER[:30])],
    ),
    "sktime-regression": (
        lambda: skcp.sktime.RegressionChangePointDetector().fit(RETURNS),
        lambda wrapper: [wrapper.predict(RETURNS), wrapper.detector_.coefficients_],
    ),
    "sktime-path": (
        lambda: skcp.sktime.DependencePath().fit(RETURNS),
        lambda wrapper: [wrapper.transform(RETURNS)],
    ),
    "sktime-rolling": (
        lambda: skcp.sktime.RollingDependence(40).fit(EARLIER),
        lambda wrapper: [wrapper.transform(LATER[:30])],
    ),
}
OBJECTS = FORMAT_4


def read(folder, name):
    stored = pickle.loads((folder / f"{name}.pickle").read_bytes())
    return [value for part in OBJECTS[name][1](stored) for value in plain(part)]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    for name, (make, _) in OBJECTS.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(make()))
    results = {name: read(folder, name) for name in OBJECTS}
    (folder / "results.json").write_text(json.dumps(results) + "\n")
