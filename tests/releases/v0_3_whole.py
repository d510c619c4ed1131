"""Every public function and estimator of release 0.3.0, on each kind of table that it prepares.

Under that release, ``python -m tests.releases.v0_3_whole`` wrote its record. Never write it again.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

import skcp
import skcp.model_selection
from skcp.datasets import make_correlated_series
from skcp.preprocessing import Stabilize
from tests.releases.records import record
from tests.releases.v0_1 import DETECTORS, SCAN, data, tested
from tests.releases.v0_2 import MOVING, quietly

DAYS = pd.date_range("2018", periods=1000)
KINDS = {
    **MOVING,
    "plain": lambda X: X,
    "rare": lambda X: 1.0 * (X > 1.9),
    "copy": lambda X: X.assign(b=X["a"] + 0.05 * X["b"]),
    "shares": lambda X: np.exp(X).div(np.exp(X).sum(axis=1), axis=0),
    "gaps": lambda X: X.mask(np.random.default_rng(0).random(X.shape) < 0.1),
    "reversed": lambda X: X[::-1],
}
OPTIONS = [
    {},
    {"lag": 2},
    {"lag": "-1D"},
    {"margins": "raw", "bandwidth": 6},
    {"lag": [0, 1, 3], "aggregate": "all"},
    {"season": "week"},
]


@cache
def table(kind):
    return KINDS[kind](data("normal").set_axis(list("abc"), axis=1)).pipe(
        lambda X: X.set_axis(DAYS[X.index])
    )


def answers(kind, name, options):
    X, options = table(kind), options | {"nan_policy": "pairwise"}
    detector = DETECTORS[name](**options).fit(X)
    found = [detector.pvalue_, detector.residual_pvalue_, detector.changes_, detector.segments_]
    found += tested(skcp.change_test(X[["a", "b"]], name, **options))[:-1]
    if not {"season", "aggregate"} & set(options):
        compared = skcp.compare_periods(X, "2019-03-01", name, **options)
        found += [skcp.dependence(X, name, **options).pairs, compared.periods, compared.pvalue]
    if not {"bandwidth", "aggregate"} & set(options):
        found += [skcp.DependencePath(name, **options).fit(X).path_[::5]]
    return found


def planned():
    X, y = make_correlated_series([300, 300], [0.7, 0.1], model="garch", random_state=0)
    detector = skcp.KendallChangePointDetector().fit(X)
    return (
        skcp.power.local_power(500, 0.4, 0.2),
        skcp.power.required_length(0.4, 0.2),
        skcp.power.tau_to_rho(skcp.power.rho_to_tau(0.5) / 2),
        skcp.lrv.long_run_variance(X[:, 0]),
        skcp.model_selection.change_point_scorer(20)(detector, X, y),
        detector.score(X, y),
    )


CASES = {
    **{f"{k}: kendall {o}": (answers, k, "kendall", o) for k in KINDS for o in OPTIONS[::4]},
    **{
        f"{k}: kendall {o}": (answers, k, "kendall", o)
        for k in ("plain", "walk", "rare", "gaps")
        for o in OPTIONS
    },
    **{f"{k}: pearson": (answers, k, "pearson", {}) for k in ("trend", "events", "copy", "held")},
    **{
        f"scan {o}": (lambda o: skcp.scan_pairs(table("plain"), **o)[SCAN], o)
        for o in [*OPTIONS[:4], {"lag": [0, 1, 3]}, OPTIONS[5]]
    },
    "stabilised": (lambda: Stabilize().fit_transform(table("held")),),
    "planning and scores": (planned,),
}
CALLS = {title: partial(quietly, *case) for title, case in CASES.items()}

if __name__ == "__main__":
    record("0.3.0-whole", CALLS)
