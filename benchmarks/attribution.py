"""How often `attribution_` names the right scope and series, and what it adds to a fit."""

import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QUICK, Report, simulate

from skcp import KendallChangePointDetector
from skcp._questions.changes.attribution import attribute
from skcp.preprocessing import LogReturns

HELD_TO_TARGET, RUNS, OTHER_RUNS = "30 columns", 100, 40
# The scope, the number of series involved, and the correlation that their pairs move to from 0.4.
CHANGES = {
    "all pairs rise to 0.55": ("broad", None, 0.55),
    "one series falls to 0": ("series", 1, 0.0),
    "five series form a cluster at 0.75": ("group", 5, 0.75),
    "one pair rises to 0.85": ("pair", 2, 0.85),
    "two series fall to 0": ("series", 2, 0.0),
    "three series form a cluster at 0.75": ("group", 3, 0.75),
}
TABLES = {
    "30 columns": {"n_series": 30},
    "30 columns, t4": {"n_series": 30, "df": 4},
    "30 columns, AR(1) 0.5": {"n_series": 30, "ar": 0.5},
    "8 columns": {"n_series": 8},
}


def draw(rng, change, n_series, n_rows=1000, df=None, ar=0.0):
    """Return a table that changes halfway, and the series involved."""
    scope, count, rho = change
    involved = rng.permutation(n_series)[:count]
    chosen = np.isin(np.arange(n_series), involved)
    moved = (np.logical_or if scope == "series" else np.logical_and).outer(chosen, chosen)
    halves = []
    for matrix in (np.full(moved.shape, 0.4), np.where(moved, rho, 0.4)):
        np.fill_diagonal(matrix, 1)
        halves.append(rng.standard_normal((n_rows // 2, n_series)) @ np.linalg.cholesky(matrix).T)
    X = np.vstack(halves)
    if df:
        X /= np.sqrt(rng.chisquare(df, (n_rows, 1)) / df)
    for row in range(1, n_rows):
        X[row] += ar * X[row - 1]
    return X, set(involved.tolist())


def is_right(change, table, rng):
    """Judge the change that is nearest to the true one. Finding none counts as wrong."""
    X, involved = draw(rng, change, **table)
    detector = KendallChangePointDetector().fit(X)
    if not len(detector.change_points_):
        return False, False
    found = detector.attribution_.iloc[np.abs(detector.change_points_ - len(X) // 2).argmin()]
    return (found["scope"], set(found["series"])) == (change[0], involved), True


def crashes_are_broad(report, path):
    returns = LogReturns().fit_transform(pd.read_csv(path, index_col=0, parse_dates=True))
    detector = KendallChangePointDetector().fit(returns)
    for day in ("2008-09-15", "2020-02-24"):
        nearest = (detector.changes_["time"] - pd.Timestamp(day)).abs().argmin()
        found, date = detector.attribution_.iloc[nearest], detector.changes_["time"][nearest]
        is_broad_rise = found["scope"] == "broad" and found["mean_after"] > found["mean_before"]
        report.add(f"Twenty stocks, {date:%Y-%m-%d}: a broad rise", float(is_broad_rise), low=1)
        report.add(f"Twenty stocks, {date:%Y-%m-%d}: share of pairs that rose", found["share_up"])


def share_of_the_fit(n_series, n_rows):
    X, _ = draw(np.random.default_rng(0), CHANGES["one series falls to 0"], n_series, n_rows)
    detector = KendallChangePointDetector().fit(X)
    regimes = detector._found_on(X).regimes
    start = time.process_time()
    detector.fit(X)
    middle = time.process_time()
    attribute(regimes, detector.changes_)
    return (time.process_time() - middle) / (middle - start)


if __name__ == "__main__":
    report = Report()
    for table_name, table in TABLES.items():
        for name, change in CHANGES.items():
            name = f"{table_name}: {name}"
            runs, low = (RUNS, 0.9) if table_name == HELD_TO_TARGET else (OTHER_RUNS, None)
            right, found = simulate(partial(is_right, change, table), name, runs).mean(axis=0)
            report.add(name, right, low=low)
            if found < 1:
                report.add("  (any change was found)", found)
    if folder := os.environ.get("SKCP_MARKET_DATA"):
        crashes_are_broad(report, Path(folder) / "stocks_20_1990_2022.csv")
    size = (20, 500) if QUICK else (100, 2500)
    report.add(f"Share of a fit's time, {size[0]} by {size[1]}", share_of_the_fit(*size), high=0.15)
    report.close()
