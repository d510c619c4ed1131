"""The time of paths, windows, states, seasons and known dates, and how it grows with the rows.

Each is beside its yardstick in the same run. Use an otherwise idle machine.
"""

import warnings
from functools import partial

import pandas as pd
from harness import QUICK, Report, run_parts
from processes import noise, peak_memory
from scipy.stats import kendalltau
from speed import draw, nine_changes, side_by_side

import skcp
from skcp._measures.kendall import KENDALL
from skcp._prepare.options import Options
from skcp._prepare.prepared import prepare
from skcp._questions.changes.segmentation import Segmentation
from skcp._table.table import read_table
from skcp.datasets import make_correlated_series

MILLION = 50_000 if QUICK else 10**6
report = Report()


def detector(**options):
    return skcp.KendallChangePointDetector(**options)


# Each with the most calls of kendalltau that it may take on a million rows.
CALLS = {
    "rolling, window 250": (lambda X: skcp.rolling(X, 250), 1),
    "rolling, window 50,000": (lambda X: skcp.rolling(X, len(X) // 20), 5),
    "rolling Pearson, window 250": (lambda X: skcp.rolling(X, 250, "pearson"), None),
    "rolling Spearman, window 250": (lambda X: skcp.rolling(X, 250, "spearman"), None),
    "dependence": (skcp.dependence, 1.5),
    "compare_periods": (lambda X: skcp.compare_periods(X, len(X) // 2), 1.5),
    "DependencePath": (lambda X: skcp.DependencePath().fit(X), 8),
    "search='optimal'": (lambda X: detector(search="optimal").fit(X), 6.8),
    "season=365": (lambda X: detector(season=365).fit(X), 6.8),
    "a regression": (lambda X: skcp.RegressionChangePointDetector().fit(X), 13),
    "fit and predict_states": (lambda X: detector(features="state").fit_transform(X), None),
}


def long_series():
    for data, make in [("nine changes", nine_changes), ("no change", draw)]:
        X, tenth = make(MILLION), make(MILLION // 10)
        for name, (call, limit) in CALLS.items():
            call(tenth)
            calls = partial(call, X), partial(kendalltau, *X.T), partial(call, tenth)
            ours, theirs, shorter = side_by_side(*calls, repeats=3)
            report.add(f"{name} / kendalltau, {data} ({ours:.2f} s)", ours / theirs, high=limit)
            report.add("  ten times the rows take", ours / shorter, high=32)


def wide_tables():
    X = pd.DataFrame(draw(2500, n_series=20 if QUICK else 100))
    for name, call in [
        ("dependence", partial(skcp.dependence, X)),
        ("compare_periods", partial(skcp.compare_periods, X, 1000)),
    ]:
        call()
        ours, theirs = side_by_side(call, partial(X.corr, "kendall"), repeats=3)
        report.add(f"{name} / DataFrame.corr, 100 columns ({ours:.2f} s)", ours / theirs, high=1)


def residual():
    for rows, columns, repeats in [(500, 2, 201), (3000, 2, 51), (MILLION, 2, 5), (2500, 40, 5)]:
        X, _ = make_correlated_series([rows // 2] * 2, [0.5, 0.2], n_series=columns, random_state=0)
        search = Segmentation(prepare(read_table(X), KENDALL, Options()))
        own, whole = side_by_side(
            search.residual_pvalue, partial(detector().fit, X), repeats=repeats
        )
        report.add(
            f"residual_pvalue_ adds to a fit, {rows:,} by {columns}", own / (whole - own), high=0.2
        )


def memory():
    for call, limit in [
        ("DependencePath().fit(X)", 250),
        ("KendallChangePointDetector(search='optimal', alpha=0.999).fit(X)", 250),
        ("rolling(X, 250)", None),
    ]:
        before, after = peak_memory(noise(MILLION, 2), call)
        report.add(f"bytes a row, {call}", (after - before) / MILLION, high=limit)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(report, long_series, wide_tables, residual, memory)
