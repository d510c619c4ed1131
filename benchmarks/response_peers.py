"""Changes in a regression: skcp beside strucchange, ruptures and skchange.

The last two need a penalty. Each gets the best of seven for each case, chosen in hindsight, and
also the one that gives 5% of false alarms on heavy tails. The rates of strucchange's sup-LM test
with a HAC variance were recorded in R, on other draws of the same kinds of series.
"""

from functools import partial

import numpy as np
import ruptures
from harness import QUICK, f1, simulate
from response_scenarios import CHANGED, STEADY, heavy, line, smooth
from skchange.detectors import PELT
from skchange.interval_scorers import LinearRegressionCost

import skcp

N, STEP, RUNS = 1000, 25, 2 if QUICK else 40
PRICES = np.array([3, 5, 8, 12, 18, 30, 60])  # of a change, in variances of the residuals
STRUCCHANGE = dict(
    zip(
        [*STEADY, *CHANGED],
        [
            0.06,
            0.04,
            0.09,
            0.04,
            0.02,
            0.01,
            0.07,
            0.01,
            0.34,
            0.03,
            0.8,
            0.91,
            0.95,
            1,
            0.83,
            0.93,
        ],
        strict=True,
    )
)
SLOPES = np.repeat([1, 1.7, 0.9, 1.6, 0.8], N // 5)
SEVERAL = {
    "five slopes, normal": lambda r, n: line(*r.standard_normal((2, n)), SLOPES),
    "five slopes, heavy tails": lambda r, n: line(heavy(r, n), heavy(r, n), SLOPES),
    "five slopes, AR(1)": lambda r, n: line(smooth(r, n, 0.8), smooth(r, n, 0.6), SLOPES),
}


def changes(X):
    """Those of skcp, then of ruptures at each price, then of skchange at each."""
    design = np.c_[X.to_numpy()[:, 1:], np.ones(len(X))]
    table = np.c_[X.to_numpy()[:, 0], design]
    variance = np.linalg.lstsq(design, table[:, 0], rcond=None)[1][0] / len(X)
    search = ruptures.Pelt(model="linear", min_size=STEP, jump=STEP).fit(table)
    options = {"min_segment_length": STEP, "step_size": STEP}
    return [
        skcp.RegressionChangePointDetector().fit(X).change_points_,
        *(search.predict(pen=price * variance)[:-1] for price in PRICES),
        *(
            PELT(LinearRegressionCost(), penalty=price * variance, **options).fit_predict(table)
            for price in PRICES
        ),
    ]


def trial(make, lengths, rng):
    found = changes(make(rng, N))
    return [f1(points, lengths) if lengths else len(points) > 0 for points in found]


def by_library(make, name, lengths=None):
    means = simulate(partial(trial, make, lengths), name, RUNS).mean(axis=0)
    return means[0], means[1:].reshape(2, -1)


def show(name, *numbers):
    print(f"{name:<36}", *(f"{number:>12.2f}" for number in numbers), flush=True)


def main():
    rates = {name: by_library(make, name) for name, make in (STEADY | CHANGED).items()}
    tuned = [np.append(np.flatnonzero(row <= 0.05), -1)[0] for row in rates["heavy tails"][1]]
    print(f"Share with a change: skcp, strucchange, ruptures and skchange at {PRICES[tuned]}")
    for name, (own, others) in rates.items():
        show(name, own, STRUCCHANGE[name], *others[[0, 1], tuned])
    print("F1: skcp, and ruptures and skchange at their best")
    for name, make in SEVERAL.items():
        own, others = by_library(make, name, [N // 5] * 5)
        show(name, own, *others.max(axis=1))


if __name__ == "__main__":
    main()
