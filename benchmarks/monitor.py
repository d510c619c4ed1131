"""ChangeMonitor with 500 rows of history at rho = 0.4: false alarms, delay and cost."""

import gc
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from harness import MODELS, QUICK, Report, simulate

from skcp import ChangeMonitor
from skcp.datasets import make_correlated_series

HISTORY = 500
IS_LATE = np.arange(HISTORY + 5000)[:, None] >= HISTORY + 500
DISTURBANCES = {
    "the means shift by 1 sd": lambda X, rng: X + IS_LATE,
    "volatility triples": lambda X, rng: X * (1 + 2 * IS_LATE),
    "ten sparse counts": lambda X, rng: rng.poisson(0.05, (len(X), 10)),
}


def alarm(rng, lengths, correlations, measure="kendall", **model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    row = ChangeMonitor(measure).fit(X[:HISTORY]).update(X[HISTORY:]).alarm_
    return np.inf if row is None else row


def seconds_per_row(n_history, n_monitored):
    X, _ = make_correlated_series(n_history + n_monitored + 5000, 0.4, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        monitor = ChangeMonitor().fit(X[:n_history]).update(X[n_history:-5000])
    start = time.process_time()
    for row in X[-5000:]:
        monitor.update(row)
    return (time.process_time() - start) / 5000


def unwarned_alarm(rng, disturb):
    """Tell whether it rang on a disturbed stream, and whether it did so without naming a cause."""
    X = disturb(make_correlated_series(HISTORY + 5000, 0.4, random_state=rng)[0], rng)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rang = ChangeMonitor().fit(X[:HISTORY]).update(X[HISTORY:]).alarm_ is not None
    return rang, rang and not any("OnlineChangeDetector" in str(w.message) for w in caught)


def bytes_per_dated_row(n_rows):
    X, _ = make_correlated_series(HISTORY + n_rows, 0.4, random_state=0)
    frame = pd.DataFrame(X, pd.date_range("2020", periods=len(X), freq="min"), ["a", "b"])
    monitor = ChangeMonitor().fit(frame[: HISTORY - 1]).update(frame.iloc[HISTORY - 1])
    tracemalloc.start()
    for row in range(HISTORY, len(frame)):
        monitor.update(frame.iloc[row])
    gc.collect()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / n_rows


def megabytes_to_fit(n_rows, n_columns):
    X, _ = make_correlated_series(n_rows, 0.4, n_series=n_columns, random_state=0)
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore"):
        ChangeMonitor().fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    report = Report()
    unchanged = partial(alarm, lengths=HISTORY + 5000, correlations=0.4)
    for name, model in MODELS.items():
        rate = np.isfinite(simulate(partial(unchanged, **model), name, 4000)).mean()
        report.add(f"false alarms in 5,000 rows, {name}", rate, high=0.07)
    for measure in ("pearson", "spearman", "gini", "variance", "mean"):
        rate = np.isfinite(simulate(partial(unchanged, measure=measure), measure, 2000)).mean()
        report.add(f"false alarms in 5,000 rows, normal, {measure}", rate)

    for name, disturb in DISTURBANCES.items():
        rang, unwarned = simulate(partial(unwarned_alarm, disturb=disturb), name, 400).mean(axis=0)
        report.add(f"false alarms, {name}", rang)
        report.add(f"false alarms without a warning, {name}", unwarned, high=0.07)

    for wait, target in [(0, 100), (500, 250)]:
        trial = partial(alarm, lengths=[HISTORY + wait, 2000], correlations=[0.4, -0.2], df=3)
        name = f"median delay, t3, change to -0.2 after {wait} rows"
        delays = simulate(trial, name, 2000) - wait
        report.add(name, np.median(delays[delays >= 0]), high=target)

    report.add("bytes for each dated row", bytes_per_dated_row(100 if QUICK else 5000), high=100)
    report.add("MB to fit 80 columns", megabytes_to_fit(100 if QUICK else 2500, 80), high=200)
    seconds_per_row(HISTORY, 10)
    many = 10**4 if QUICK else 10**6
    early, late = seconds_per_row(HISTORY, 10**4), seconds_per_row(HISTORY, many)
    report.add("microseconds for one row, after 1e4 monitored", early * 1e6)
    report.add("cost of a row, 1e6 monitored against 1e4", late / early, high=3)
    ratio = seconds_per_row(many, 0) / seconds_per_row(10**4, 0)
    report.add("cost of a row, 1e6 of history against 1e4", ratio, high=3)
    report.close()


if __name__ == "__main__":
    main()
