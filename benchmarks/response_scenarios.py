"""Simulated responses. Each maps a generator and a length to a table whose first column responds.

A change, where there is one, is at the middle row.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def later(n):
    return np.arange(n) >= n // 2


def heavy(rng, n):
    return rng.standard_t(4, n) / 2**0.5


def smooth(rng, n, ar):
    return lfilter([(1 - ar**2) ** 0.5], [1, -ar], rng.standard_normal(n + 300))[300:]


def garch(rng, n):
    values, variance = rng.standard_normal(n), 1.0
    for t in range(n):
        values[t] *= variance**0.5
        variance = 0.02 + 0.1 * values[t] ** 2 + 0.88 * variance
    return values


def line(x, noise, slope=1.0, offset=0.0):
    return pd.DataFrame({"y": offset + slope * x + noise, "x": x})


def bent(rng, n, gain=1.0):
    x = 2 * np.sin(2 * np.pi * np.arange(n) / 365) + smooth(rng, n, 0.7)
    load = 5 + 2 * np.maximum(x - 0.5, 0) + np.maximum(-x, 0)
    return pd.DataFrame({"y": gain * load + 0.5 * smooth(rng, n, 0.3), "x": x})


def several(rng, n, last=0.5, count=3):
    x = np.array([heavy(rng, n) for _ in range(count)]) + heavy(rng, n)
    return pd.DataFrame(np.vstack([x[0] - x[1] + last * x[-1] + heavy(rng, n), x]).T)


def spoilt(rng, n, column):
    X = line(heavy(rng, n), heavy(rng, n))
    X[column] += (rng.random(n) < 0.02) * rng.choice([10, 50, 1000], n)
    return X


def gain(rng, n):
    return line(heavy(rng, n), 0.1 * heavy(rng, n)) * np.c_[1 + 0.1 * later(n), np.ones(n)]


STEADY = {
    "heavy tails": lambda r, n: line(heavy(r, n), heavy(r, n)),
    "x's volatility triples": lambda r, n: line(heavy(r, n) * (1 + 2 * later(n)), heavy(r, n)),
    "the noise triples": lambda r, n: line(heavy(r, n), heavy(r, n) * (1 + 2 * later(n))),
    "GARCH in both": lambda r, n: line(garch(r, n), garch(r, n)),
    "AR(1) 0.8, noise 0.6": lambda r, n: line(smooth(r, n, 0.8), smooth(r, n, 0.6)),
    "AR(1) 0.9, noise 0.9": lambda r, n: line(smooth(r, n, 0.9), smooth(r, n, 0.9)),
    "x is a random walk": lambda r, n: line(heavy(r, n).cumsum(), smooth(r, n, 0.6)),
    "two unrelated walks": lambda r, n: line(heavy(r, n).cumsum(), heavy(r, n).cumsum(), 0.0),
    "a bend, and a seasonal x": bent,
    "three predictors": several,
}
AWKWARD = {
    "outliers in y": lambda r, n: spoilt(r, n, "y"),
    "outliers in x": lambda r, n: spoilt(r, n, "x"),
    "x trends": lambda r, n: line(heavy(r, n) + np.linspace(0, 20, n), heavy(r, n)),
    "x shifts": lambda r, n: line(heavy(r, n) + 5 * later(n), heavy(r, n)),
    "ten predictors": lambda r, n: several(r, n, count=10),
    "x is 0 or 1": lambda r, n: line(1.0 * (smooth(r, n, 0.7) > 0.5), heavy(r, n)),
    "noise grows with x": lambda r, n: line(x := heavy(r, n), abs(x) * heavy(r, n)),
    "skewed noise": lambda r, n: line(heavy(r, n), r.lognormal(size=n)),
    "counts": lambda r, n: line(x := r.gamma(3, size=n), r.poisson(x) - x),
}
CHANGED = {
    "slope 1 to 1.25": lambda r, n: line(heavy(r, n), heavy(r, n), 1 + 0.25 * later(n)),
    "slope 1 to 1.5, AR(1)": lambda r, n: line(
        smooth(r, n, 0.8), smooth(r, n, 0.6), 1 + later(n) / 2
    ),
    "offset 0 to 0.3": lambda r, n: line(heavy(r, n), heavy(r, n), offset=0.3 * later(n)),
    "a sensor's gain rises 10%": gain,
    "a bent load falls 10%": lambda r, n: bent(r, n, 1 - 0.1 * later(n)),
    "one of three slopes, 0.5 to 0.75": lambda r, n: several(r, n, 0.5 + 0.25 * later(n)),
}
