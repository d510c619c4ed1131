"""Long series of many kinds, and a comparison of the screened search with the full one."""

from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter

from skcp import KendallChangePointDetector
from skcp._search import screen
from skcp._stats.outcome import examine


def _steps(rng, n, values):
    """Hold each value over a stretch; the lengths differ by orders of magnitude."""
    shares = rng.dirichlet(np.full(len(values), rng.choice([0.3, 3.0])))
    return np.asarray(values)[
        np.searchsorted(shares.cumsum() * n, np.arange(n)).clip(0, len(values) - 1)
    ]


def _correlations(rng, n):
    rho = rng.choice([0.0, 0.4, -0.6, 0.9, 0.99, rng.uniform(-0.95, 0.95)])
    z, kind = np.full(n, np.arctanh(rho)), rng.integers(7)
    if kind in (1, 2):  # episodes of any length, each near the border of significance
        for _ in range(rng.integers(1, 5)):
            length = int(np.exp(rng.uniform(np.log(25), np.log(n / 2))))
            start = rng.integers(n - length)
            z[start : start + length] += rng.choice([-1, 1]) * rng.uniform(3, 9) / length**0.5
    elif kind == 3:
        z += _steps(rng, n, rng.normal(0, rng.choice([0.05, 0.2, 1]), rng.integers(2, 30)))
    elif kind == 4:
        z += rng.standard_normal(n).cumsum() * rng.choice([0.1, 1]) / n**0.5
    elif kind == 5:
        z += rng.choice([0.1, 1]) * np.sin(np.arange(n) * np.exp(rng.uniform(-8, 0.5)))
    return np.tanh(z)


def _smooth(rng, n, memory):
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.standard_normal((2, n)))


# Each takes a generator and the (column, row) array.
TROUBLES = {
    "heavy tails": lambda rng, X: X / np.sqrt(rng.chisquare(rng.choice([1, 3]), X.shape[1])),
    "memory": lambda rng, X: lfilter([1], [1, -rng.choice([-0.7, 0.3, 0.6, 0.85])], X),
    "echo": lambda rng, X: lfilter([1], [1, -1.0, 0.8], X),
    "volatility": lambda rng, X: (
        X
        * np.exp(
            rng.choice([0.4, 1.5]) * _smooth(rng, X.shape[1], rng.choice([0.9, 0.99, 0.999]))[0]
        )
    ),
    "scales": lambda rng, X: X * [_steps(rng, X.shape[1], np.exp(rng.normal(0, 2, 6))) for _ in X],
    "levels": lambda rng, X: X + [_steps(rng, X.shape[1], rng.normal(0, 1, 4)) for _ in X],
    "drift": lambda rng, X: X + rng.choice([0.2, 1]) * _smooth(rng, X.shape[1], 0.999),
    "cycle": lambda rng, X: X + np.sin(np.arange(X.shape[1]) * np.exp(rng.uniform(-7, 1))),
    "rounding": lambda rng, X: np.round(X * rng.choice([0.5, 2, 10])),
    "rare events": lambda rng, X: np.maximum(X - np.quantile(X, rng.choice([0.5, 0.9, 0.98])), 0),
    "stuck": lambda rng, X: X * [_steps(rng, X.shape[1], [1, 0, 1, 1, 1]), np.ones(X.shape[1])],
}
OPTIONS = [
    *[{}] * 6,
    *[{"margins": "raw"}] * 3,
    {"alpha": 0.5},
    {"alpha": 0.001},
    {"min_segment_length": 25},
    {"min_segment_length": 200},
    {"calibration": "asymptotic"},
    {"bandwidth": "cube-root"},
    {"bandwidth": 1},
    {"bandwidth": 40, "lrv_kernel": "flat-top"},
    {"bandwidth": "newey-west", "lrv_kernel": "bartlett"},
    {"min_change": 0.05},
    {"refine": False},
    {"max_change_points": 3},
]


def draw_case(rng, n):
    """Return a series with up to two troubles, and options for its detector."""
    X, rho = rng.standard_normal((2, n)), _correlations(rng, n)
    X[1] = rho * X[0] + np.sqrt(1 - rho**2) * X[1]
    for name in rng.choice(list(TROUBLES), rng.integers(3), replace=False):
        X = TROUBLES[name](rng, X)
    if not np.ptp(X, axis=1).all():  # a constant column would be refused
        return draw_case(rng, n)
    return X.T, OPTIONS[rng.integers(len(OPTIONS))]


class Comparison(NamedTuple):
    is_same: bool  # in changes and p-values
    is_screened: bool
    pvalue: float
    n_changes: int
    worst: float  # the largest score of an interval that could matter, over its ceiling


def compare_searches(X, options, least_score=1.6):
    """Fit with the screen and without. No interval is significant under `least_score`."""
    shares, ceilings = [], screen.ceilings

    def checked(sample, layers, settings, workers):
        found = ceilings(sample, layers, settings, workers)
        for (starts, length), tops in zip(layers, found, strict=True):
            scores = examine(sample, starts, length, settings).lead.score
            shares.append((scores / tops)[scores > least_score].max(initial=0))
            yield tops

    with patch.object(screen, "ceilings", checked):
        quick = KendallChangePointDetector(**options).fit(X)
    with patch.object(screen, "applies", return_value=False):
        full = KendallChangePointDetector(**options).fit(X)
    pvalues = ([fit.pvalue_, *fit.changes_["pvalue"]] for fit in (quick, full))
    places = (fit.changes_[["position", "ci_low", "ci_high"]] for fit in (quick, full))
    is_same = np.array_equal(*places) and np.allclose(*pvalues, rtol=1e-9, atol=0)
    n_changes = len(full.change_points_)
    return Comparison(is_same, bool(shares), full.pvalue_, n_changes, max(shares, default=0))
