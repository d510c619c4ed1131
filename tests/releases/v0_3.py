"""Calls whose results are held to those of release 0.3.0: all that it added to 0.2.0.

Under that release, ``python -m tests.releases.v0_3`` wrote its record. Never write it again.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

import skcp
from tests.helpers import shaped
from tests.releases.records import record
from tests.releases.v0_1 import DETECTORS, SCAN, data, detected, tested
from tests.releases.v0_2 import MOVING, quietly, stream, wide

MEASURES = ["kendall", "pearson", "spearman", "lower-tail", "gini", "variance", "mean"]
DAYS = pd.date_range("2016", "2020-12-31")


@cache
def table(name):
    if name == "seasonal":
        rho = 0.2 + 0.5 * np.cos(2 * np.pi * DAYS.day_of_year / 365) - 0.4 * (DAYS.year > 2018)
        return pd.DataFrame(shaped(rho.to_numpy()), DAYS)
    if name == "rounded":
        return MOVING["cycle"](data("normal")).round().iloc[:, :2]
    return wide(True).iloc[:, 2:8] if name == "gaps" else data(name).iloc[:, :2]


def path(name, options):
    fitted = skcp.DependencePath(**options).fit(table(name))
    return fitted.path_, fitted.pvalue_, fitted.shape_, fitted.lag_, fitted.season_profile_


def regimes(name, kind, options):
    X, detector = table(name), DETECTORS[kind](**options)
    found = detected(detector, X), detector.residual_pvalue_, detector.season_profile_
    return (
        found,
        detector.test_.raw_estimate,
        detector.predict_states(X),
        detector.state_matrices(X),
    )


def estimates(name, measure, options):
    X = table(name)
    whole = skcp.dependence(X, measure, **options)
    numbers = [whole.estimate, whole.raw_estimate, whole.pvalue, whole.effective_rows, whole.pairs]
    for periods in ({"at": 400}, {"by": np.arange(len(X)) % 3}):
        compared = skcp.compare_periods(X, measure=measure, **periods, **options)
        numbers += [compared.difference, compared.pvalue, compared.periods, compared.pairs]
    return numbers


def windows(measure, variant):
    X = data("ecb").iloc[:, :3].round(3)
    return [
        skcp.rolling(X, w, measure, center=w == "90D", variant=variant)[::3] for w in (60, "90D")
    ]


def watched():
    X = stream("normal")[:2000].copy()
    X.iloc[::97, 0] = np.nan
    online = skcp.OnlineChangeDetector(nan_policy="omit").fit(X)
    monitor = skcp.ChangeMonitor(nan_policy="omit").fit(X[:500]).update(X[500:])
    return online.alarms_, online.estimate_, monitor.alarm_, monitor.statistic_


PAIRWISE = {"nan_policy": "pairwise"}
CASES = {
    **{
        f"{name}: path {options}": (path, name, options)
        for name, options in [
            *(("ecb", {"measure": measure}) for measure in MEASURES[:3]),
            ("ar1", {"lag": [0, 1]}),
            ("seasonal", {"season": "year"}),
            ("gaps", PAIRWISE),
        ]
    },
    **{
        f"{name}: {kind} {options}": (regimes, name, kind, options)
        for name, kind, options in [
            *(("ecb", kind, {"search": "optimal"}) for kind in ("kendall", "pearson", "gini")),
            ("garch", "kendall", {}),
            ("rounded", "kendall", {}),
            ("ecb", "kendall", {"lag": ["0D", "1D"]}),
            ("gaps", "kendall", {"search": "optimal", **PAIRWISE}),
            ("seasonal", "kendall", {"season": ("week", "year")}),
            ("seasonal", "spearman", {"season": 365.25, "search": "optimal"}),
        ]
    },
    **{f"ar1: estimates of {m}": (estimates, "ar1", m, {}) for m in MEASURES},
    "rounded: estimates": (estimates, "rounded", "kendall", {}),
    "gaps: estimates": (estimates, "gaps", "kendall", PAIRWISE),
    "tau-b": (lambda: skcp.dependence(table("rounded"), variant="b").pairs,),
    **{f"rolling {m}": (windows, m, "a") for m in MEASURES},
    "rolling tau-b": (windows, "kendall", "b"),
    "a seasonal test": (lambda: tested(skcp.change_test(table("seasonal"), season="year")),),
    "a seasonal scan": (lambda: skcp.scan_pairs(table("seasonal"), season="year")[SCAN],),
    "streams with gaps": (watched,),
}
CALLS = {title: partial(quietly, *case) for title, case in CASES.items()}

if __name__ == "__main__":
    record("0.3.0", CALLS)
