"""Wide tables beside one `DataFrame.corr(method="kendall")` on one core, and their memory.

The twenty stocks are timed if SKCP_MARKET_DATA names the folder that holds them.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from harness import QUICK, Report, cpu_seconds
from processes import peak_memory
from scenarios import has_market_data, stock_returns

from skcp import KendallChangePointDetector, scan_pairs
from skcp.datasets import make_correlated_series

SHRINK = 5 if QUICK else 1  # divides the number of columns


def one_change(n_columns):
    X, _ = make_correlated_series([1250] * 2, [0.3, 0.5], n_series=n_columns, random_state=0)
    return pd.DataFrame(X)


def fit(X, **options):
    return KendallChangePointDetector(**options).fit(X)


def main():
    report = Report()
    warnings.simplefilter("ignore")

    def compare(name, call, X, limit, repeats=3):
        calls = partial(call, X), partial(X.corr, "kendall")
        ours, theirs = np.median([[cpu_seconds(c) for c in calls] for _ in range(repeats)], axis=0)
        report.add(f"{name} / corr ({ours:.3g} s, {theirs:.3g} s)", ours / theirs, high=limit)

    hundred = one_change(100 // SHRINK)
    fit(hundred.iloc[:, :20], aggregate="all"), scan_pairs(hundred.iloc[:, :20])
    compare("fit, 100 columns", fit, hundred, 2.2)
    compare("  with ties", fit, hundred.round(2), None)
    compare('  with aggregate="all"', partial(fit, aggregate="all"), hundred, 3)
    if has_market_data():
        returns = stock_returns().reset_index(drop=True)
        compare("fit, twenty stocks", fit, returns, 7.5, repeats=1 if QUICK else 7)
    compare("scan, 100 columns", scan_pairs, hundred, 0.3)
    steady = pd.DataFrame(make_correlated_series(2500, 0.3, n_series=40, random_state=0)[0])
    for name, X, limit in [("steady", steady, 5.5), ("all changing", one_change(40), 11)]:
        seasonal, plain = (cpu_seconds(partial(scan_pairs, X, season=s), 3) for s in (7, None))
        report.add(
            f"scan with a season / without, 40 columns, {name}", seasonal / plain, high=limit
        )
    compare("scan, 500 columns", scan_pairs, one_change(500 // SHRINK), 0.34, repeats=1)

    for n, d, call, limit in [
        (2500, 500 // SHRINK, "KendallChangePointDetector().fit(X)", 1.5),
        (5000, 200 // SHRINK, "KendallChangePointDetector().fit(X)", 1),
        (250, 5000 // SHRINK**2, "change_test(X)", 1),
    ]:
        data = f"make_correlated_series({[n // 2] * 2}, [0.3, 0.5], n_series={d}, random_state=0)"
        _, peak = peak_memory(f"skcp.datasets.{data}[0]", call)
        report.add(f"GB, {call} on {n:,} x {d:,}", peak / 1e9, high=limit)
    report.close()


if __name__ == "__main__":
    main()
