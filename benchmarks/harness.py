"""Seeded simulation on all cores, and a report that fails when a target is missed."""

import sys
import time
import warnings
import zlib

import numpy as np
from joblib import Parallel, delayed

# A quick run shows that a script works. Its figures are too rough to be held to the targets.
QUICK = "--quick" in sys.argv
QUICK_RUNS = 16

MODELS = {
    "normal": {},
    "t3": {"df": 3},
    "GARCH, t8": {"model": "garch", "df": 8},
    "AR(1), 0.5": {"model": "ar1", "ar": 0.5},
}
# Lengths and correlations of the regimes.
CASES = {
    "five regimes": ([400, 500, 300, 400, 400], [0.6, 0.0, 0.7, 0.1, -0.5]),
    "short episode": ([900, 200, 900], [0.5, -0.1, 0.5]),
    "20 regimes": ([250] * 20, [0.6, -0.1] * 10),
}
TOLERANCE = 40


def run_many(trial, name, runs):
    """Call `trial(rng)` for each run. The name and the run's number alone set the seed."""
    key = zlib.crc32(name.encode())
    with warnings.catch_warnings(action="ignore"):
        return [trial(np.random.default_rng([key, run])) for run in runs]


def simulate(trial, name, n_runs):
    parts = np.array_split(np.arange(min(n_runs, QUICK_RUNS) if QUICK else n_runs), 8)
    results = Parallel(-1)(delayed(run_many)(trial, name, part) for part in parts)
    return np.array([result for part in results for result in part], dtype=float)


def cpu_seconds(call, repeats=1):
    """Return the least processor time that the call takes in this many tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def published_options(detector):
    """Return a detector's options as `change_test` takes them, which skips the tables."""
    others = ("max_change_points", "search", "features", "carry_over", "ranks")
    return {name: value for name, value in detector.get_params().items() if name not in others}


def f1(found, lengths):
    """For true changes that lie over twice the tolerance apart."""
    true = np.cumsum(lengths)[:-1]
    hits = sum(np.any(np.abs(np.asarray(found) - k) <= TOLERANCE) for k in true)
    return 2 * hits / (len(true) + len(found))


class Report:
    def __init__(self):
        self.missed = []

    def add(self, name, value, low=None, high=None):
        bounds = [f"{sign} {b}" for sign, b in ((">=", low), ("<=", high)) if b is not None]
        met = (low is None or value >= low) and (high is None or value <= high)
        if not met:
            self.missed.append(name)
        print(
            f"{name:<68}{value:>10.3f}  {', '.join(bounds)}{'' if met else '  MISSED'}", flush=True
        )

    def close(self):
        sys.exit(f"Missed: {'; '.join(self.missed)}" if self.missed and not QUICK else 0)


def run_parts(report, *parts):
    """Run the parts that the command line names, or else all."""
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part()
    report.close()
