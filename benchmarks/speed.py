"""Speed and memory, each beside its yardstick in the same run. Use an otherwise idle machine."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
import pandas as pd
from harness import Report
from scipy.stats import kendalltau, spearmanr
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import MultivariateGaussianScore

from skcp import KendallChangePointDetector, change_test, scan_pairs
from skcp.datasets import make_correlated_series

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
skcp.{call}(X)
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
    command = [sys.executable, "-c", code]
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

    large, medium = draw(10**6), draw(10**5)
    for name, X, repeats, limit in [
        ("1e6 rows", large, 11, 1.25),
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
    X = nine_changes(10**6)
    compare("fit / kendalltau, 1e6 rows", fit(X), partial(kendalltau, *X.T), 3, 20)
    compare("  with n_jobs=2", fit(X, n_jobs=2), partial(kendalltau, *X.T), 3, None)
    X = nine_changes(10**5)
    compare("fit / skchange, 1e5 rows", fit(X), seeded(X), 3, 0.3)
    ours, theirs = partial(change_test, medium, "spearman"), partial(spearmanr, *medium.T)
    compare("Spearman test / spearmanr, 1e5 rows", ours, theirs, 7, 30)
    for measure, repeats, limit in [("kendall", 11, 18), ("pearson", 21, 13), ("spearman", 3, 40)]:
        calls = (partial(change_test, X, measure) for X in (large, medium))
        compare(f"{measure}, 1e6 rows / 1e5 rows", *calls, repeats, limit)

    wide = pd.DataFrame(draw(2500, n_series=500))
    ours, subset = side_by_side(
        partial(scan_pairs, wide), partial(wide.iloc[:, :100].corr, "kendall"), repeats=1
    )
    theirs = subset * (500 * 499) / (100 * 99)
    name = f"scan / corr, extrapolated from 100 columns ({ours:.3g} s, {theirs:.3g} s)"
    report.add(name, ours / theirs, high=1)

    before, after = peak_memory((10**7, 2), "change_test")
    report.add("bytes a row beyond the input, 1e7 rows", (after - before) / 10**7, high=120)
    _, after = peak_memory((5000, 200), "KendallChangePointDetector().fit")
    report.add("GB of the whole process, fit on 200 columns", after / 10**9, high=1)

    for shape, call in [
        ((5 * 10**6, 2), "KendallChangePointDetector().fit(X)"),
        ((5 * 10**6, 2), "KendallChangePointDetector(n_jobs=2).fit(X)"),
        ((10**6, 2), "SpearmanChangePointDetector().fit(X)"),
        ((2500, 500), "scan_pairs(X, n_jobs=2)"),
    ]:
        report.add(f"seconds to stop {call}", seconds_to_stop(shape, call), high=3)

    with tempfile.TemporaryDirectory() as cache:
        first_fit = partial(python, FIRST_FIT, NUMBA_CACHE_DIR=cache)
        report.add(
            "seconds to import, compile and fit", *side_by_side(first_fit, repeats=1), high=15
        )
        imports = partial(python, "import sklearn.base, pandas, numba")
        compare("later import and fit / imports alone", first_fit, imports, 9, 1.6)
    report.close()


if __name__ == "__main__":
    main()
