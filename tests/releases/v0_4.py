"""Calls whose results are held to those of release 0.4.0: all that it added to 0.3.0.

Under that release, ``python -m tests.releases.v0_4`` wrote its record. Never write it again.
"""

from functools import partial

import numpy as np
import pandas as pd

import skcp
from tests.releases.records import record
from tests.releases.v0_1 import SCAN, detected, tested
from tests.releases.v0_2 import quietly, wide
from tests.releases.v0_3 import table


def responses(name, options):
    X, detector = table(name), skcp.RegressionChangePointDetector(**options)
    return detected(detector, X), detector.coefficients_, detector.effects_


def in_every_call(measure, options):
    X = pd.DataFrame(wide(False)).iloc[:, :3]
    online = skcp.OnlineChangeDetector(measure, features="estimate", **options)
    return (
        tested(skcp.change_test(X, measure, **options)),
        skcp.compare_periods(X, len(X) // 2, measure, **options).periods,
        skcp.DependencePath(measure, **options).fit(X).path_,
        np.nan_to_num(skcp.rolling(X, 100, measure, **options)),
        online.fit_transform(X),
    )


def leads():
    X, lags = table("ar1"), range(-2, 3)
    profile = skcp.dependence(X, lag=lags)
    detector = skcp.KendallChangePointDetector(lag=lags).fit(X)
    return profile.lags, profile.pvalue, profile.lag_interval, detector.leads_


def fleet():
    X = pd.DataFrame(np.asarray(table("garch")), columns=["a", "b"])
    return skcp.scan_pairs(X.assign(unit=X.index * 3 // len(X)), panel="unit")[["panel", *SCAN]]


CASES = {
    **{
        f"{name}: responses {options}": (responses, name, options)
        for name, options in [
            ("ecb", {}),
            ("garch", {"terms": "slope"}),
            ("ar1", {"lag": [0, 1], "min_change": 0.05}),
            ("seasonal", {"season": "year", "search": "optimal"}),
        ]
    },
    **{
        f"every call: {measure} {options}": (in_every_call, measure, options)
        for measure, options in [
            ("slope", {}),
            ("offset", {"target": 1}),
            ("slope", {"against": 0}),
            ("kendall", {"given": 2}),
        ]
    },
    "leads": (leads,),
    "a fleet": (fleet,),
    "a seasonal estimate": (lambda: skcp.dependence(table("seasonal"), season="year").pairs,),
    "a correlation matrix": (lambda: skcp.dependence(wide(False)).matrix(correlation=True),),
}
CALLS = {title: partial(quietly, *case) for title, case in CASES.items()}

if __name__ == "__main__":
    record("0.4.0", CALLS)
