"""Speed and memory, each beside its yardstick in the same run. Use an otherwise idle machine."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import numpy as np
from harness import QUICK, Report
from scipy.stats import kendalltau, spearmanr
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import MultivariateGaussianScore

from skcp import KendallChangePointDetector, change_test
from skcp.datasets import make_correlated_series
from skcp.exceptions import NonStationaryWarning

SHRINK = 20 if QUICK else 1  # divides the large sizes, whose names then overstate them
FIRST_FIT = """
import numpy, skcp
X = numpy.random.default_rng(0).standard_normal((500, 2))
X[250:, 1] += X[250:, 0]
skcp.KendallChangePointDetector().fit(X)
"""
# Linux's high-water mark of resident memory, in bytes, before and after the call.
PEAK_MEMORY = """
import re, numpy, skcp
def peak(): return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
X = numpy.random.default_rng(0).standard_normal({shape})
skcp.change_test(X[:500, :2])
before = peak()
skcp.{call}
print(before, peak())
"""
# A shell starts background jobs with Ctrl-C ignored, so the job asks for it again.
LONG_JOB = """
import signal, numpy, skcp
signal.signal(signal.SIGINT, signal.default_int_handler)
X = numpy.random.default_rng(0).standard_normal({shape})
print(flush=True)
skcp.{call}
"""


def draw(n, **options):
    return make_correlated_series(n, 0.4, random_state=0, **options)[0]


def nine_changes(n):
    return make_correlated_series([n // 10] * 10, [0.6, 0.1] * 5, random_state=0)[0]


def side_by_side(*calls, repeats):
    """Return the median seconds of each call. They take turns, so that all meet the same noise."""
    seconds = np.empty((repeats, len(calls)))
    for row in seconds:
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            row[i] = time.perf_counter() - start
    return np.median(seconds, axis=0)


def python(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


def peak_memory(shape, call):
    return map(int, python(PEAK_MEMORY.format(shape=shape, call=call)).split())


def seconds_to_stop(shape, call):
    """Press Ctrl-C five seconds into a long job."""
    command = [sys.executable, "-c", LONG_JOB.format(shape=shape, call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        job.stdout.readline()
        time.sleep(5)
        start = time.perf_counter()
        job.send_signal(signal.SIGINT)
        if b"KeyboardInterrupt" not in job.communicate()[1]:
            raise RuntimeError(f"{call} ended by itself")
        return time.perf_counter() - start


def main():
    report = Report()
    warnings.simplefilter("ignore", NonStationaryWarning)

    def compare(name, ours, theirs, repeats, limit):
        first, second = side_by_side(ours, theirs, repeats=repeats)
        report.add(f"{name} ({first:.3g} s, {second:.3g} s)", first / second, high=limit)

    def fit(X, **options):
        return partial(KendallChangePointDetector(**options).fit, X)

    def seeded(X):
        detector = SeededBinarySegmentation(MultivariateGaussianScore())
        return partial(detector.fit_predict, X)

    for measure in ("kendall", "pearson", "spearman"):
        change_test(draw(5000), measure)
    fit(nine_changes(5000))(), seeded(nine_changes(5000))()

    large, medium = draw(10**6 // SHRINK), draw(10**5 // SHRINK)
    for name, X, repeats, limit in [
        ("1e6 rows", large, 11, 1.0),
        ("1e6 tied rows", large.round(2), 11, 2.5),
        ("500 rows", draw(500), 2001, 1.5),
        ("10,000 rows", draw(10_000), 101, None),
        ("50,000 rows", draw(50_000), 51, None),
    ]:
        compare(
            f"test / kendalltau, {name}",
            partial(change_test, X),
            partial(kendalltau, *X.T),
            repeats,
            limit,
        )
    X = nine_changes(10**6 // SHRINK)
    compare("fit / kendalltau, 1e6 rows", fit(X), partial(kendalltau, *X.T), 3, 20)
    compare("  with n_jobs=2", fit(X, n_jobs=2), partial(kendalltau, *X.T), 3, None)
    for n, repeats in [(1000, 101), (100_000 // SHRINK, 7), (10**6 // SHRINK, 3)]:
        plain, rows = draw(n), np.arange(n)[:, None]
        for kind, X in [
            ("a daily cycle and a trend", plain + 2 * np.sin(2 * np.pi * rows / 24) + 5 * rows / n),
            ("random walks", plain.cumsum(axis=0)),
        ]:
            compare(f"fit on {kind} / on noise, {n:,} rows", fit(X), fit(plain), repeats, 2.5)
    X = nine_changes(10**5 // SHRINK)
    compare("fit / skchange, 1e5 rows", fit(X), seeded(X), 3, 0.3)
    ours, theirs = partial(change_test, medium, "spearman"), partial(spearmanr, *medium.T)
    compare("Spearman test / spearmanr, 1e5 rows", ours, theirs, 7, 30)
    for measure, repeats, limit in [("kendall", 11, 18), ("pearson", 21, 13), ("spearman", 3, 40)]:
        calls = (partial(change_test, X, measure) for X in (large, medium))
        compare(f"{measure}, 1e6 rows / 1e5 rows", *calls, repeats, limit)

    n = 10**7 // SHRINK
    before, after = peak_memory((n, 2), "change_test(X)")
    report.add("bytes a row beyond the input, 1e7 rows", (after - before) / n, high=120)
    for rows in (n // 10, n):
        before, after = peak_memory((rows, 2), "change_test(X.cumsum(axis=0, out=X))")
        report.add(f"  on random walks, {rows:,} rows", (after - before) / rows, high=250)

    long_jobs = [
        ((5 * 10**6, 2), "KendallChangePointDetector().fit(X)"),
        ((5 * 10**6, 2), "KendallChangePointDetector(n_jobs=2).fit(X)"),
        ((10**6, 2), "SpearmanChangePointDetector().fit(X)"),
        ((2500, 2000), "scan_pairs(X, n_jobs=2)"),
    ]
    for shape, call in long_jobs[: 1 if QUICK else None]:
        report.add(f"seconds to stop {call}", seconds_to_stop(shape, call), high=3)

    with tempfile.TemporaryDirectory() as cache:
        first_fit = partial(python, FIRST_FIT, NUMBA_CACHE_DIR=cache)
        report.add(
            "seconds to import, compile and fit", *side_by_side(first_fit, repeats=1), high=15
        )
        imports = partial(python, "import sklearn.base, pandas, numba")
        compare("later import and fit / imports alone", first_fit, imports, 1 if QUICK else 9, 1.6)
    report.close()


if __name__ == "__main__":
    main()
