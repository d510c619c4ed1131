"""The aggregates on wide tables: false alarms, power, short episodes, and other packages.

Name parts on the command line to run only those: alarms, power, episodes, peers.
"""

import sys
from functools import partial

import numpy as np
import ruptures
from changeforest import Control, changeforest
from harness import Report, simulate
from scipy.signal import lfilter
from skchange.detectors import PELT
from skchange.interval_scorers import MultivariateGaussianCost

from skcp import KendallChangePointDetector

RUNS = 400
ROWS = ("normal", "t4", "GARCH", "AR(1)")
AGGREGATES = ("max", "mean", "both", "sum", "all")
BURN_IN = 100
TOLERANCE = 20


def clusters(d, swapped=False, within=0.4, between=0.2):
    labels = np.arange(d) % 2 if swapped else np.arange(d) * 2 // d
    return np.where(np.eye(d), 1, np.where(labels[:, None] == labels, within, between))


def even(d, rho):
    return clusters(d, within=rho, between=rho)


def one_pair(d, rho):
    matrix = even(d, 0.3)
    matrix[0, 1] = matrix[1, 0] = rho
    return matrix


def draw(rng, regimes, rows):
    """Each regime is a length and a correlation matrix."""
    regimes = [(BURN_IN, regimes[0][1]), *regimes]
    X = np.vstack([rng.standard_normal((n, len(C))) @ np.linalg.cholesky(C).T for n, C in regimes])
    if rows == "t4":
        X /= np.sqrt(rng.chisquare(4, (len(X), 1)) / 4)
    if rows == "AR(1)":
        X = lfilter([1], [1, -0.5], X, axis=0)
    if rows == "GARCH":
        variance = np.ones(X.shape[1])
        for row in X:
            row *= np.sqrt(variance)
            variance = 0.1 + 0.1 * row**2 + 0.84 * variance
    if rows == "volatility triples":
        X[(BURN_IN + len(X)) // 2 :] *= 3
    return X[BURN_IN:]


def fit(X, aggregate):
    return KendallChangePointDetector(aggregate=aggregate).fit(X).change_points_


def reports_a_change(rng, regimes, rows, aggregates):
    X = draw(rng, regimes, rows)
    return [len(fit(X, aggregate)) > 0 for aggregate in aggregates]


def rates(name, regimes, rows, aggregates, runs=RUNS):
    trial = partial(reports_a_change, regimes=regimes, rows=rows, aggregates=aggregates)
    return dict(zip(aggregates, simulate(trial, name, runs).mean(axis=0), strict=True))


def alarms(report):
    cells = [(200, d, rows) for d in (10, 40) for rows in ROWS]
    cells += [(200, 40, "volatility triples"), (60, 100, "AR(1)"), (1000, 10, "GARCH")]
    for n, d, rows in cells:
        name = f"no change, {n} x {d}, {rows}"
        for aggregate, rate in rates(name, [(n, clusters(d))], rows, ("sum", "all")).items():
            report.add(f"{name}: {aggregate}", rate, high=0.07 if aggregate == "all" else None)


def power(report):
    for case, before, after, floors in [
        ("clusters swap", clusters(40), clusters(40, True), {"normal": 0.8, "t4": 0.65}),
        ("one pair, 0.3 to 0.8", even(40, 0.3), one_pair(40, 0.8), {}),
        ("all pairs, 0.3 to 0.45", even(40, 0.3), even(40, 0.45), {}),
    ]:
        for rows in ("normal", "t4"):
            name = f"{case}, {rows}"
            found = rates(name, [(100, before), (100, after)], rows, AGGREGATES)
            for aggregate, rate in found.items():
                least = floors.get(rows, round(found["both"] - 0.05, 4))
                report.add(f"{name}: {aggregate}", rate, low=least if aggregate == "all" else None)


def finds_both_ends(rng, regimes, rows):
    X, ends = draw(rng, regimes, rows), np.cumsum([n for n, _ in regimes[:2]])
    found = [fit(X, aggregate) for aggregate in ("mean", "both", "all")]
    return [all((np.abs(points - k) <= 15).any() for k in ends) for points in found]


def episodes(report):
    regimes = [(1200, even(15, 0.3)), (30, even(15, 0.8)), (770, even(15, 0.3))]
    for rows in ("normal", "t4"):
        name = f"30 of 2,000 rows at 0.8, {rows}"
        trial = partial(finds_both_ends, regimes=regimes, rows=rows)
        shares = simulate(trial, name, RUNS // 4).mean(axis=0)
        for aggregate, share in zip(("mean", "both", "all"), shares, strict=True):
            report.add(f"{name}: {aggregate}", share)
    for rows in ROWS:
        name = f"no episode, 1000 x 10, {rows}"
        rate = rates(name, [(1000, even(10, 0.3))], rows, ("mean",))["mean"]
        report.add(f"{name}: mean", rate, high=0.07)


def skchange_pelt(X):
    cost = MultivariateGaussianCost()
    return PELT(cost, min_segment_length=max(20, X.shape[1] + 10)).fit_predict(X)


def ruptures_pelt(X):
    n, d = X.shape
    search = ruptures.Pelt(model="normal", min_size=max(20, d + 10), jump=10)
    return search.fit_predict(X, pen=(d * (d + 3) / 2 + 1) * np.log(n))[:-1]  # the BIC


def best_gaussian_split(X):
    """Return the position and the gain of the best single split under ruptures' Gaussian cost."""
    search = ruptures.Binseg(model="normal", min_size=max(20, X.shape[1] + 10), jump=5).fit(X)
    ends = search.predict(n_bkps=1)
    return ends[0], search.cost.error(0, len(X)) - search.cost.sum_of_costs(ends)


def forest(X):
    control = Control(random_forest_n_jobs=1, minimal_relative_segment_length=0.1)
    return changeforest(X, "random_forest", "bs", control).split_points()


PEERS = {
    'skcp, "all"': partial(fit, aggregate="all"),
    'skcp, "both"': partial(fit, aggregate="both"),
    "skchange": skchange_pelt,
    "ruptures": ruptures_pelt,
    "changeforest": forest,
}


def run_peers(rng, regimes, rows):
    """Return, for each method, whether it reports a change and whether one is near the middle."""
    X = draw(rng, regimes, rows)
    found = [np.array(method(X)) for method in PEERS.values()]
    position, gain = best_gaussian_split(X)
    outcomes = [(len(p) > 0, (np.abs(p - len(X) / 2) <= TOLERANCE).any()) for p in found]
    return [*outcomes, (gain, abs(position - len(X) / 2) <= TOLERANCE)]


def peers(report):
    for n, d, rows in [(n, d, rows) for n, d in [(200, 40), (400, 8)] for rows in ROWS[:2]]:
        name, halves = f"{n} x {d}, {rows}", [(n // 2, clusters(d, s)) for s in (False, True)]
        stable, changing = (
            simulate(partial(run_peers, regimes=regimes, rows=rows), name + case, RUNS // 4)
            for case, regimes in [("stable", [(n, clusters(d))]), ("swap", halves)]
        )
        # No user could set this penalty: it is fitted to the stable runs of the very same model.
        penalty = np.quantile(stable[:, -1, 0], 0.95)
        for runs in (stable, changing):
            runs[:, -1, 0] = runs[:, -1, 0] > penalty
        for i, method in enumerate([*PEERS, "ruptures, ideal penalty"]):
            report.add(f"{name}: {method}, false alarms", stable[:, i, 0].mean())
            report.add(f"{name}: {method}, found in place", changing[:, i].all(axis=1).mean())


def main():
    report, parts = Report(), [alarms, power, episodes, peers]
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part(report)
    report.close()


if __name__ == "__main__":
    main()
