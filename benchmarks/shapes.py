"""Dependence that moves: a shape is the correlation of the innovations at each row."""

import os
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import scenarios
from harness import simulate
from scipy.signal import lfilter

from skcp.datasets import load_exchange_rates

ROW, DAY = np.arange(3000), np.arange(3650)
REGIMES = {
    "10 regimes of 300": np.repeat([0.6, 0.3] * 5, 300),
    "20 regimes of 150": np.repeat([0.6, 0.1] * 10, 150),
    "5 strong regimes": np.repeat([0.7, 0.0, 0.6, -0.3, 0.5], 600),
    "one change": np.repeat([0.5, 0.3], 1500),
}
PATHS = {
    "constant": np.full(3000, 0.4),
    "one step": np.repeat([0.6, 0.2], 1500),
    "10 moderate regimes": REGIMES["10 regimes of 300"],
    "5 strong regimes": REGIMES["5 strong regimes"],
    "linear drift": np.linspace(0.1, 0.7, 3000),
    "sine": 0.4 + 0.3 * np.sin(2 * np.pi * ROW / 1500),
}
NOISE = {"t4": {"df": 4}, "AR(1) 0.5": {"ar": 0.5}}


def draw(rng, rho, df=None, ar=0.0, garch=False):
    z = rng.standard_normal((len(rho), 2))
    z[:, 1] = rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]
    if df:
        z /= np.sqrt(rng.chisquare(df, len(rho)) / df)[:, None]
    variance = 1.0  # one for both columns, which leaves tau as it is
    for row in z if garch else ():
        row *= variance**0.5
        variance = 0.05 + 0.1 * (row @ row) / 2 + 0.85 * variance
    return lfilter([1], [1, -ar], z, axis=0)


@cache
def tied_tau(rho):
    """Return tau-a where the negative half of each column is tied at 0."""
    X = np.maximum(draw(np.random.default_rng(0), np.full(10**6, rho)), 0)
    return np.sign(np.diff(X, axis=0)).prod(axis=1).mean()


def changes_in(rho):
    return np.flatnonzero(np.diff(rho)) + 1


def f1_within(tolerance, true, found):
    left, hits = list(found), 0
    for change in true:
        near = min(left, key=lambda row: abs(row - change), default=np.inf)
        if abs(near - change) <= tolerance:
            left.remove(near)
            hits += 1
    return 2 * hits / (len(true) + len(found))


def read(name):
    """Return a file of the real data as it is, gaps and all."""
    path = next(Path(os.environ["SKCP_MARKET_DATA"]).glob(f"{name}*.csv"))
    return pd.read_csv(path, index_col=0, parse_dates=name != "csts")


def real_pairs():
    """Return groups of pairs of daily returns."""
    stocks = scenarios.stock_returns()
    dollars = np.log(load_exchange_rates("USD")).diff().dropna()
    market = read("sp500_ust10y").dropna().to_numpy()
    return {
        "stock pairs": [stocks.iloc[:, [i, i + 1]].to_numpy() for i in range(0, 20, 2)],
        "exchange rates": [dollars[["EUR", c]].to_numpy() for c in dollars if c != "EUR"],
        "stocks and bonds": [np.c_[np.diff(np.log(market[:, 0])), -np.diff(market[:, 1])]],
    }


def on_nulls(report, test, titles, runs):
    """Report how often each of the p-values of `test` is under 0.05, on every null series."""
    kinds = scenarios.STABLE | scenarios.MOVING | scenarios.MEMORY | scenarios.THIN
    makers = {
        name: partial(_simulated, make) for name, make in (kinds | scenarios.RELATIVES).items()
    }
    for name, make in (
        makers | (scenarios.REAL_UNRELATED if scenarios.has_market_data() else {})
    ).items():
        rates = simulate(partial(_null_trial, make, test, len(titles)), name, runs) <= 0.05
        for title, rate in zip(titles, rates.mean(axis=0), strict=True):
            # Rows that alternate so strongly tilt the spectrum of their local values.
            most = 0.11 if (title, name) == ("falsely flagged", "AR(1) -0.9") else 0.08
            report.add(f"{title}, {name}", rate, high=most)


def _simulated(make, rng):
    return make(scenarios.Draw(rng))


def _null_trial(make, test, n_pvalues, rng):
    X = make(rng)
    has_events = np.ptp(np.asarray(X, float), axis=0).all()
    return test(X) if has_events else [1.0] * n_pvalues
