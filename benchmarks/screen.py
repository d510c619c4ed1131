"""The screened search gives the same changes and p-values as the full one."""

from functools import partial

import numpy as np
from harness import Report, simulate
from long_series import Comparison, compare_searches, draw_case

from skcp._search.screen import FEWEST_ROWS

SIZES = [(FEWEST_ROWS, 50_000, 2500), (50_000, 300_000, 150), (300_000, 1_500_000, 16)]


def trial(fewest, most, rng):
    X, options = draw_case(rng, round(fewest * (most / fewest) ** rng.random()))
    return compare_searches(X, options)


def main():
    report = Report()
    for fewest, most, runs in SIZES:
        name = f"{fewest:,} to {most:,} rows"
        found = Comparison(*simulate(partial(trial, fewest, most), name, runs).T)
        is_screened = found.is_screened > 0
        is_borderline = (found.pvalue > 0.005) & (found.pvalue < 0.5)
        report.add(f"{name}: series that were screened", is_screened.sum(), low=runs // 2)
        report.add("  with changes", np.sum(is_screened & (found.n_changes > 0)))
        report.add("  with a p-value from 0.005 to 0.5", np.sum(is_screened & is_borderline))
        report.add("  with another result than the full search", np.sum(found.is_same == 0), high=0)
        report.add("  with an interval above its ceiling", np.sum(found.worst > 1))
        report.add("  largest score over its ceiling", found.worst.max())
    report.close()


if __name__ == "__main__":
    main()
