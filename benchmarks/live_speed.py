"""One row into `OnlineChangeDetector.update`, against `kendalltau` on 500 rows and river's ADWIN.

Each time is the mean over a long run of rows, so it includes the work that is put off and done in
blocks. ADWIN needs the extra "benchmarks". It gets one ready-made number a row.
"""

from collections import deque
from copy import deepcopy
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
from harness import QUICK, Report, cpu_seconds
from scipy.stats import kendalltau

from skcp import ChangeMonitor, OnlineChangeDetector
from skcp.datasets import make_correlated_series

START, N, ROUNDS = 1000, *((300, 1) if QUICK else (10_000, 7))
X = make_correlated_series(START + N, 0.4, random_state=0)[0]
FRAME = pd.DataFrame(X, columns=["a", "b"])
TIMED = FRAME.assign(time=pd.date_range("2024", periods=len(X), freq="s"))
INDEXED = TIMED.set_index("time")
AS_TEXT = TIMED.astype({"time": str})
WIDE = make_correlated_series(START + N // 10, 0.4, n_series=20, random_state=0)[0]


def records(frame):
    return frame[START:].to_dict("records")


def frames(frame):
    return [frame[i : i + 1] for i in range(START, START + N // 5)]


# Each has its first table, its later rows, and its target in calls of `kendalltau`.
FORMS = {
    "an array": (X, list(X[START:]), 0.08),
    "a dict": (FRAME, records(FRAME), 0.15),
    "a dict with a Timestamp": (TIMED, records(TIMED), 0.15),
    "a dict with an ISO time": (AS_TEXT, records(AS_TEXT), 0.15),
    "a named tuple": (FRAME, list(FRAME[START:].itertuples()), None),
    "a Series": (FRAME, [row for _, row in FRAME[START:].iterrows()], None),
    "a one-row DataFrame": (FRAME, frames(FRAME), 0.15),
    "a one-row DataFrame with a DatetimeIndex": (INDEXED, frames(INDEXED), 0.2),
    "a one-row DataFrame with a time column": (TIMED, frames(TIMED), 0.3),
    "an array of 20 columns": (WIDE, list(WIDE[START:]), None),
}


def feed(detector, rows, attribute="drift_detected"):
    """Return the seconds a row, for updating a copy of the detector and reading one attribute."""
    detector = deepcopy(detector)
    work = (getattr(detector.update(row) or detector, attribute) for row in rows)
    return cpu_seconds(lambda: deque(work, 0)) / len(rows)


def yardstick():
    return cpu_seconds(lambda: [kendalltau(*X[:500].T) for _ in range(100)]) / 100


def main():
    timers, targets = {}, {}
    for name, (table, rows, target) in FORMS.items():
        timers[name] = partial(feed, OnlineChangeDetector().fit(table[:START]), rows)
        targets[name] = target
    rows, fitted = FORMS["an array"][1], OnlineChangeDetector().fit(X[:START])
    timers["an array, without a fit"] = partial(feed, OnlineChangeDetector(), rows)
    timers["an array, reading estimate_"] = partial(feed, fitted, rows, "estimate_")
    timers["an array, into ChangeMonitor"] = partial(
        feed, ChangeMonitor().fit(X[:START]), rows[: N // 10], "alarm_"
    )
    if find_spec("river"):
        from river.drift import ADWIN

        products = np.sign(X[START:].prod(axis=1)).tolist()
        timers["river's ADWIN"] = partial(feed, ADWIN(), products)
        timers["river's ADWIN, looking as often"] = partial(feed, ADWIN(clock=4), products)

    # Interleaved, so that a busy moment slows all alike.
    rounds = [[yardstick(), *(timer() for timer in timers.values())] for _ in range(ROUNDS)]
    unit, *seconds = np.min(rounds, axis=0)
    report = Report()
    report.add("microseconds for kendalltau on 500 rows", 1e6 * unit)
    for name, taken in zip(timers, seconds, strict=True):
        report.add(f"{name}: microseconds a row", 1e6 * taken)
        report.add(f"{name}: against kendalltau", taken / unit, high=targets.get(name))
    report.close()


if __name__ == "__main__":
    main()
