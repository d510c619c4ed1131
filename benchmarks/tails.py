"""False alarms, power and speed of the tail measures, with changeforest beside them."""

from functools import partial

import numpy as np
from changeforest import Control, changeforest
from harness import MODELS, QUICK, Report, cpu_seconds, simulate
from scipy.stats import kendalltau, norm

from skcp import TailChangePointDetector, change_test, expanding
from skcp.datasets import make_correlated_series

N, RUNS, PEER_RUNS = 1000, 1000, 100


def stable(rng, n=N, rho=0.5, **model):
    return make_correlated_series([n], [rho], random_state=rng, **model)[0]


def louder(rng, factors):
    return stable(rng) * np.repeat([[1, 1], factors], N // 2, axis=0)


def clayton(rng, n=N // 2, theta=2):
    """Normal margins whose losses coincide; tau is theta / (theta + 2)."""
    frailty = rng.gamma(1 / theta, size=(n, 1))
    return norm.ppf((1 + rng.exponential(size=(n, 2)) / frailty) ** (-1 / theta))


NULLS = {
    **{name: partial(stable, **model) for name, model in MODELS.items()},
    "volatility triples": partial(louder, factors=[3, 3]),
    "one volatility triples": partial(louder, factors=[1, 3]),
    "independent": partial(stable, rho=0.0),
    "rounded to whole numbers": lambda rng: stable(rng).round(),
    "200 rows": partial(stable, n=200),
    "GARCH, 10,000 rows": partial(stable, n=10_000, **MODELS["GARCH, t8"]),
    "GARCH, 8 columns": partial(stable, n_series=8, **MODELS["GARCH, t8"]),
}
CHANGES = {
    "survival Clayton to Clayton": (lambda rng: np.vstack([-clayton(rng), clayton(rng)]), 0.90),
    "Gaussian to Clayton": (
        lambda rng: np.vstack([stable(rng, N // 2, 0.707), clayton(rng)]),
        0.55,
    ),
}


def alarms(draw, rng):
    X = draw(rng)
    detector = TailChangePointDetector().fit(X)
    return np.array([detector.test_.pvalue, detector.pvalue_, change_test(X).pvalue]) <= 0.05


def forest_alarm(draw, rng):
    control = Control(model_selection_alpha=0.05, random_forest_n_jobs=1)
    return bool(changeforest(draw(rng), "random_forest", "bs", control).split_points())


def compare(report, name, draw, **target):
    one_test, search, kendall = simulate(partial(alarms, draw), name, RUNS).mean(axis=0)
    report.add(f"{name}: one test", one_test, **target)
    report.add(f"{name}: search", search, **target)
    report.add(f"{name}: Kendall's test", kendall)
    if draw(np.random.default_rng(0)).shape == (N, 2):
        peer = simulate(partial(forest_alarm, draw), name, 2 if QUICK else PEER_RUNS)
        report.add(f"{name}: changeforest", peer.mean())


def time_against_scipy(report, name, X):
    yardstick = cpu_seconds(partial(kendalltau, *X.T), 5)
    for function in (expanding, change_test):
        ratio = cpu_seconds(partial(function, X, "lower-tail"), 5) / yardstick
        report.add(f"{function.__name__} over kendalltau, {len(X):,} rows, {name}", ratio, high=3)


if __name__ == "__main__":
    report = Report()
    X = stable(np.random.default_rng(0), 10**4 if QUICK else 10**6)
    time_against_scipy(report, "no ties", X)
    time_against_scipy(report, "one decimal", X.round(1))
    for name, draw in NULLS.items():
        compare(report, f"False alarms, {name}", draw, high=0.07)
    for name, (draw, power) in CHANGES.items():
        compare(report, f"Power, {name}", draw, low=power)
    report.close()
