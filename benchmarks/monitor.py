"""ChangeMonitor with 500 rows of history at rho = 0.4: false alarms, delay and cost."""

import time
import warnings
from functools import partial

import numpy as np
from harness import MODELS, Report, simulate

from skcp import ChangeMonitor
from skcp.datasets import make_correlated_series

HISTORY = 500


def alarm(rng, lengths, correlations, measure="kendall", **model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    row = ChangeMonitor(measure).fit(X[:HISTORY]).update(X[HISTORY:]).alarm_
    return np.inf if row is None else row


def seconds_per_row(n_history, n_monitored):
    X, _ = make_correlated_series(n_history + n_monitored + 5000, 0.4, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        monitor = ChangeMonitor().fit(X[:n_history]).update(X[n_history:-5000])
    start = time.perf_counter()
    for row in X[-5000:]:
        monitor.update(row)
    return (time.perf_counter() - start) / 5000


def main():
    report = Report()
    unchanged = partial(alarm, lengths=HISTORY + 5000, correlations=0.4)
    for name, model in MODELS.items():
        rate = np.isfinite(simulate(partial(unchanged, **model), name, 4000)).mean()
        report.add(f"false alarms in 5,000 rows, {name}", rate, high=0.07)
    for measure in ("pearson", "spearman", "gini", "variance", "mean"):
        rate = np.isfinite(simulate(partial(unchanged, measure=measure), measure, 2000)).mean()
        report.add(f"false alarms in 5,000 rows, normal, {measure}", rate)

    for wait, target in [(0, 100), (500, 250)]:
        trial = partial(alarm, lengths=[HISTORY + wait, 2000], correlations=[0.4, -0.2], df=3)
        name = f"median delay, t3, change to -0.2 after {wait} rows"
        delays = simulate(trial, name, 2000) - wait
        report.add(name, np.median(delays[delays >= 0]), high=target)

    seconds_per_row(HISTORY, 10)
    early, late = seconds_per_row(HISTORY, 10**4), seconds_per_row(HISTORY, 10**6)
    report.add("microseconds for one row, after 1e4 monitored", early * 1e6)
    report.add("cost of a row, 1e6 monitored against 1e4", late / early, high=3)
    ratio = seconds_per_row(10**6, 0) / seconds_per_row(10**4, 0)
    report.add("cost of a row, 1e6 of history against 1e4", ratio, high=3)
    report.close()


if __name__ == "__main__":
    main()
