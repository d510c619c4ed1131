"""Speed and memory, each beside its yardstick in the same run. Use an otherwise idle machine."""

import tempfile
import time
import warnings
from functools import partial

import numpy as np
from harness import QUICK, Report
from processes import noise, peak_memory, python, seconds_to_stop
from scipy.stats import kendalltau, spearmanr
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import MultivariateGaussianScore

from skcp import KendallChangePointDetector, change_test
from skcp.datasets import make_correlated_series
from skcp.exceptions import NonStationaryWarning

SHRINK = 20 if QUICK else 1  # divides the large sizes, whose names then overstate them
PRECOMPILE = "import skcp; skcp.precompile()"
FIRST_FIT = """
import numpy, skcp
X = numpy.random.default_rng(0).standard_normal(({n}, 2))
X[{n} // 2 :, 1] += X[{n} // 2 :, 0]
skcp.KendallChangePointDetector().fit(X)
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


def in_a_fresh_cache(code):
    with tempfile.TemporaryDirectory() as cache:
        python(code, NUMBA_CACHE_DIR=cache)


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
        change_test(draw(20_000), measure)
    fit(nine_changes(20_000))(), seeded(nine_changes(5000))()

    large, medium = draw(10**6 // SHRINK), draw(10**5 // SHRINK)
    for name, X, repeats, limit in [
        ("1e6 rows", large, 11, 1.25),
        ("1e6 tied rows", large.round(2), 11, 1.6),
        ("500 rows", draw(500), 2001, 1.7),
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
    changing = nine_changes(10**6 // SHRINK)
    for name, X, options, limit in [
        ("nine changes", changing, {}, 5.2),
        ("no change", large, {}, 3.6),
        ("GARCH", draw(len(large), model="garch", df=8), {}, None),
        ("AR(1)", draw(len(large), model="ar1", ar=0.5), {}, None),
    ]:
        name = f"fit / kendalltau, 1e6 rows, {name}"
        compare(name, fit(X, **options), partial(kendalltau, *X.T), 5, limit)
    compare("fit on two cores / on one", fit(changing, n_jobs=2), fit(changing), 9, 1)
    for n, repeats in [(1000, 101), (100_000 // SHRINK, 7), (10**6 // SHRINK, 3)]:
        plain, rows = draw(n), np.arange(n)[:, None]
        for kind, X in [
            ("a daily cycle and a trend", plain + 2 * np.sin(2 * np.pi * rows / 24) + 5 * rows / n),
            ("random walks", plain.cumsum(axis=0)),
        ]:
            compare(f"fit on {kind} / on noise, {n:,} rows", fit(X), fit(plain), repeats, 6.5)
    X = nine_changes(10**5 // SHRINK)
    compare("fit / skchange, 1e5 rows", fit(X), seeded(X), 3, 0.06)
    ours, theirs = partial(change_test, medium, "spearman"), partial(spearmanr, *medium.T)
    compare("Spearman test / spearmanr, 1e5 rows", ours, theirs, 7, 18)
    for measure, repeats, limit in [("kendall", 11, 20), ("pearson", 21, 18), ("spearman", 3, 45)]:
        calls = (partial(change_test, X, measure) for X in (large, medium))
        compare(f"{measure}, 1e6 rows / 1e5 rows", *calls, repeats, limit)

    n = 10**7 // SHRINK
    before, after = peak_memory(noise(n, 2), "change_test(X)")
    report.add("bytes a row beyond the input, 1e7 rows", (after - before) / n, high=65)
    before, after = peak_memory(noise(n, 2), "KendallChangePointDetector().fit(X)")
    report.add("  for a fit", (after - before) / n, high=85)
    for rows in (n // 10, n):
        before, after = peak_memory(noise(rows, 2), "change_test(X.cumsum(axis=0, out=X))")
        report.add(f"  on random walks, {rows:,} rows", (after - before) / rows, high=250)

    long_jobs = [
        ((2 * 10**7, 2), "KendallChangePointDetector().fit(X)"),
        ((2 * 10**7, 2), "KendallChangePointDetector(n_jobs=2).fit(X)"),
        ((10**6, 2), "SpearmanChangePointDetector().fit(X)"),
        ((2500, 2000), "scan_pairs(X, n_jobs=2)"),
    ]
    for shape, call in long_jobs[: 1 if QUICK else None]:
        report.add(f"seconds to stop {call}", seconds_to_stop(noise(*shape), call), high=3)

    imports = partial(python, "import numba, pandas, sklearn.base, scipy.stats")
    for n, repeats, limit in [(500, 3, 5), (50_000, 1, None)]:
        name = f"first fit after installing / imports, {n:,} rows"
        compare(
            name,
            partial(in_a_fresh_cache, FIRST_FIT.format(n=n)),
            imports,
            1 if QUICK else repeats,
            limit,
        )
    compare("precompile / imports", partial(in_a_fresh_cache, PRECOMPILE), imports, 1, 32)
    later_fit = partial(python, FIRST_FIT.format(n=500))
    later_fit()
    imports = partial(python, "import sklearn.base, pandas, numba")
    compare("later import and fit / imports alone", later_fit, imports, 1 if QUICK else 9, 2)
    report.close()


if __name__ == "__main__":
    main()
