"""Rerun Tables 1 to 4 of the paper, 1,000 runs a cell, with `published()` and with the defaults.

paper_tables.csv holds the rejection rates of Dehling, Vogel, Wendler and Wied, "Testing for
changes in Kendall's tau", Econometric Theory (2017), doi:10.1017/S026646661600044X.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QUICK, QUICK_RUNS, Report, published_options, run_many, simulate
from joblib import Parallel, delayed
from tqdm import tqdm

import skcp
from skcp.datasets import make_correlated_series

RUNS = QUICK_RUNS // 4 if QUICK else 1000
SETTING = ["table", "model", "df", "n", "rho_before", "rho_after", "location"]
PUBLISHED = {
    "kendall": published_options(skcp.KendallChangePointDetector.published()),
    "pearson": published_options(skcp.PearsonChangePointDetector.published()),
    "spearman": published_options(skcp.SpearmanChangePointDetector.published()),
    "spearman-global": published_options(
        skcp.SpearmanChangePointDetector.published(ranks="global")
    ),
}


def rejects(X, measure, **options):
    return skcp.change_test(X, measure, **options).pvalue <= 0.05


def trial(rng, cell):
    before = int(cell["n"] * cell["location"])
    X, _ = make_correlated_series(
        [before, cell["n"] - before],
        [cell["rho_before"], cell["rho_after"]],
        model=cell["model"],
        df=None if np.isnan(cell["df"]) else cell["df"],
        random_state=rng,
    )
    return [
        (rejects(X, measure, **options), rejects(X, measure))
        for measure, options in PUBLISHED.items()
    ]


def rerun(cell):
    rates = np.mean(run_many(partial(trial, cell=cell), str(cell), range(RUNS)), axis=0)
    return [
        cell | {"measure": measure, "published": published, "default": default}
        for measure, (published, default) in zip(PUBLISHED, rates, strict=True)
    ]


def table_5_trial(rng):
    """Kendall and Pearson, where only Pearson's correlation changes and where only tau does."""
    X, _ = make_correlated_series(500, 0.6, random_state=rng)
    same_copula, same_correlation = X.copy(), X.copy()
    same_copula[250:, 1] = X[250:, 1] ** 3 * np.abs(X[250:, 1]) / 105**0.5
    u = rng.random(250)
    same_correlation[250:] = 3**0.5 * np.column_stack([2 * u - 1, 42 / 13 * (u**13 - 1 / 14)])
    return [
        rejects(data, measure, **PUBLISHED[measure])
        for data in (same_copula, same_correlation)
        for measure in ("kendall", "pearson")
    ]


def main():
    start = time.perf_counter()
    paper = pd.read_csv(Path(__file__).with_suffix(".csv"))
    cells = paper[SETTING].drop_duplicates().to_dict("records")
    results = Parallel(-1, return_as="generator")(delayed(rerun)(cell) for cell in cells)
    ours = pd.DataFrame([row for rows in tqdm(results, total=len(cells)) for row in rows])
    table = paper.rename(columns={"rejection_rate": "paper"}).merge(ours, validate="one_to_one")
    if paths := [argument for argument in sys.argv[1:] if argument != "--quick"]:
        table.to_csv(paths[0], index=False)

    report = Report()
    report.add("cells", len(table), 452, 452)
    gaps = (table["published"] - table["paper"]).abs().groupby(table["measure"])
    for measure, gap in gaps:
        is_kendall = measure == "kendall"
        report.add(f"{measure}, mean gap", gap.mean(), high=0.015 if is_kendall else 0.03)
        report.add(f"{measure}, largest gap", gap.max(), high=0.06 if is_kendall else None)
    report.add("minutes", (time.perf_counter() - start) / 60, high=15)

    table["change"] = table["rho_before"] != table["rho_after"]
    rates = table.groupby(["measure", "change"])[["paper", "published", "default"]]
    print("\nMean rejection rates", rates.mean().round(3), sep="\n")
    print("\nTable 5:", simulate(table_5_trial, "table 5", RUNS).mean(axis=0))
    report.close()


if __name__ == "__main__":
    main()
