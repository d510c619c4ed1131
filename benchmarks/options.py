"""Several lags, `min_change` and series with different lifetimes: false alarms and power."""

from functools import partial

import numpy as np
import pandas as pd
from harness import MODELS, Report, simulate
from scenarios import has_market_data, stock_returns

from skcp import KendallChangePointDetector, change_test, scan_pairs
from skcp.datasets import make_correlated_series
from skcp.power import tau_to_rho

LAGS = range(-5, 6)


def draw(rng, lengths, correlations, **model):
    return make_correlated_series(lengths, correlations, random_state=rng, **model)[0]


def finds(X, **options):
    return KendallChangePointDetector(**options).fit(X).pvalue_ <= 0.05


def steady_lead(rng, rho, model, **options):
    X = draw(rng, 1002, rho, **model)
    return finds(np.column_stack([X[:-2, :1], X[2:, 1:]]), lag=LAGS, **options)


def moving_lead(rng):
    x, y = rng.standard_normal((2, 1003))
    rows = np.arange(3, 1003)
    x = 0.5 * y[rows - np.repeat([1, 3], 500)] + 0.75**0.5 * x[rows]
    detector = KendallChangePointDetector(lag=LAGS).fit(np.column_stack([x, y[rows]]))
    is_near = abs(detector.change_points_ - 500) <= 50
    return detector.attribution_["lag"][is_near].isin([1, 3]).any()


def missing_days(rng, lag):
    """One series leads by a day, and half of the later days are missing."""
    X = pd.DataFrame(draw(rng, 1500, 0.8), pd.date_range("2020", periods=1500))
    X[0] = X[0].shift(1)
    return finds(X[(np.arange(1500) < 700) | (rng.random(1500) < 0.5)].dropna(), lag=lag)


def relevant(rng, n, size, at=0.5, **model):
    X = draw(rng, [int(n * at), n - int(n * at)], tau_to_rho([0.3, 0.3 + size]), **model)
    return finds(X, min_change=0.1), change_test(X, min_change=0.1).pvalue <= 0.05


def drift(rng, size):
    return finds(draw(rng, [100] * 50, tau_to_rho(0.2 + np.linspace(0, size, 50))), min_change=0.1)


def lifetimes(rng, model, after=0.4, **options):
    """Half the columns start late or end early. Their tau differs from the others'."""
    X = draw(rng, [500, 500], [0.4, after], n_series=10, **model)
    X[:, 5:] += X[:, 5:].std() * draw(rng, 1000, 0.0, n_series=5)
    for column in range(5, 10):
        cut = rng.integers(200, 800)
        X[slice(cut) if column % 2 else slice(cut, None), column] = np.nan
    return finds(X, nan_policy="pairwise", **options)


def main():
    report = Report()

    def add(name, trial, runs, low=None, high=None, **arguments):
        rates = np.atleast_1d(simulate(partial(trial, **arguments), name, runs).mean(axis=0))
        for title, rate in zip([name, "  with change_test"], rates, strict=False):
            report.add(title, rate, low, high)

    for name, model in MODELS.items():
        add(f"11 lags, false alarms, {name}", steady_lead, 1000, high=0.07, rho=0.5, model=model)
    add(
        "11 lags, false alarms, 4 columns",
        steady_lead,
        300,
        high=0.07,
        rho=0.8,
        model={"n_series": 4},
    )
    add("11 lags, a lead moves from 1 to 3, found and named", moving_lead, 500, low=0.95)
    for lag in ("1D", ["0D", "1D", "2D"]):
        add(f"days go missing, false alarms, lag={lag}", missing_days, 400, high=0.07, lag=lag)

    for name, model in MODELS.items():
        add(
            f"min_change 0.1, change 0.1, {name}",
            relevant,
            500,
            high=0.06,
            n=5000,
            size=0.1,
            **model,
        )
    add("min_change 0.1, change 0.2", relevant, 500, low=0.9, n=5000, size=0.2)
    add("min_change 0.1, change 0.2 at a quarter", relevant, 500, n=5000, size=0.2, at=0.25)
    add("min_change 0.1, change 0.08, n = 200,000", relevant, 100, high=0.02, n=200_000, size=0.08)
    for size in (0.2, 0.4):
        add(f"min_change 0.1, a drift of {size} over 5,000 rows", drift, 300, size=size)
    if has_market_data():
        for size in (0, 0.1, 0.2):
            flagged = (scan_pairs(stock_returns(), min_change=size)["qvalue"] < 0.05).sum()
            report.add(f"pairs of twenty stocks flagged, min_change {size}", flagged)

    for name, model in MODELS.items():
        add(f"lifetimes, false alarms, {name}", lifetimes, 400, high=0.07, model=model)
    for aggregate in ("mean", "all"):
        name = f"lifetimes, false alarms, aggregate={aggregate}"
        add(name, lifetimes, 400, high=0.07, model={}, aggregate=aggregate)
    add("lifetimes, power for rho 0.4 to 0.55", lifetimes, 200, model={}, after=0.55)
    report.close()


if __name__ == "__main__":
    main()
