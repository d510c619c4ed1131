"""False alarms and power of one test at level 0.05, with the defaults and as published."""

import warnings

import numpy as np
from harness import Report, published_options, simulate

from skcp import KendallChangePointDetector, change_test
from skcp.datasets import make_correlated_series
from skcp.exceptions import NonStationaryWarning
from skcp.power import local_power, rho_to_tau

RUNS = 4000
PUBLISHED = published_options(KendallChangePointDetector.published())


def series(lengths=(500,), correlations=(0.4,), then=np.asarray, **model):
    return lambda rng: then(
        make_correlated_series(lengths, correlations, random_state=rng, **model)[0]
    )


def halfway(first, second):
    return np.repeat([first, second], 250)[:, None]


# The data, and the least and most that the default may reject.
KENDALL = {
    "no change, normal": (series(), None, 0.07),
    "no change, t1": (series(df=1), None, 0.07),
    "no change, AR(1) 0.5": (series(model="ar1", ar=0.5), None, 0.07),
    "no change, AR(1) 0.8": (series(model="ar1", ar=0.8), None, 0.07),
    "no change, GARCH normal": (series(model="garch"), None, 0.07),
    "no change, GARCH t5": (series(model="garch", df=5), None, 0.07),
    "no change, binary": (series(then=lambda X: X > 0), None, 0.07),
    "no change, 70% at a floor": (series(then=lambda X: np.maximum(X, 0.5244)), None, 0.07),
    "no change, volatility triples": (series(then=lambda X: X * halfway(1, 3)), None, 0.07),
    "no change, n = 50, rho 0.9": (series([50], [0.9]), None, 0.10),
    "no change, n = 100, rho 0.99": (series([100], [0.99]), None, 0.10),
    "no change, n = 2,000, AR(1) 0.95": (series([2000], model="ar1", ar=0.95), None, None),
    "no change, both means shift by 1 sd": (series(then=lambda X: X + halfway(0, 1)), None, None),
    "rho 0.4 to 0.2": (series([250, 250], [0.4, 0.2]), 0.52, None),
    "rho 0.4 to 0.6": (series([250, 250], [0.4, 0.6]), 0.68, None),
    "rho 0.4 to -0.2, n = 100": (series([50, 50], [0.4, -0.2]), None, None),
}


def rejections(name, draw, runs=RUNS, **options):
    return simulate(lambda rng: change_test(draw(rng), **options).pvalue <= 0.05, name, runs).mean()


def warns(X):
    with warnings.catch_warnings(record=True, action="always") as caught:
        change_test(X)
    return any(warning.category is NonStationaryWarning for warning in caught)


def main():
    report = Report()
    for name, (draw, low, high) in KENDALL.items():
        report.add(f"kendall, {name}", rejections(name, draw), low, high)
        report.add("  as published", rejections(name, draw, **PUBLISHED))

    others = ["pearson", "spearman", "spearman-global", "gini", "variance", "mean"]
    for name in ("no change, normal", "no change, AR(1) 0.5"):
        draw = KENDALL[name][0]
        for measure in [*others, "spatial-kendall"]:
            report.add(f"{measure}, {name}", rejections(name, draw, measure=measure), high=0.07)
    for name in ("no change, normal", "no change, AR(1) 0.5", "rho 0.4 to 0.2"):
        rate = rejections(name, KENDALL[name][0], 2000, calibration="multiplier", random_state=0)
        report.add(f"kendall, multiplier, {name}", rate)

    for location in (0.25, 0.5):
        for rho in (0.35, 0.32, 0.48):
            lengths = [int(5000 * location), int(5000 * (1 - location))]
            name = f"n = 5,000, rho 0.4 to {rho} at {location}"
            theory = local_power(5000, *rho_to_tau([0.4, rho]), location=location)
            gap = abs(theory - rejections(name, series(lengths, [0.4, rho])))
            report.add(f"gap to local_power = {theory:.3f}, {name}", gap, high=0.04)

    walks, persistent = series(then=lambda X: X.cumsum(axis=0)), series(model="ar1", ar=0.8)
    for name, draw, low, high in [("walks", walks, 0.9, None), ("AR 0.8", persistent, None, 0.01)]:
        share = simulate(lambda rng, draw=draw: warns(draw(rng)), name, RUNS).mean()
        report.add(f"NonStationaryWarning, {name}", share, low, high)
    report.close()


if __name__ == "__main__":
    main()
