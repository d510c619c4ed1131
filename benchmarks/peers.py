"""skcp, skchange and ruptures on the same series: false alarms and F1.

The others run PELT, and look for any change in mean or covariance. skchange has a default
penalty. ruptures has none, and gets the BIC; to save time, it tries only every tenth row.
"""

from functools import partial

import numpy as np
import ruptures
from harness import CASES, MODELS, QUICK, f1, simulate
from scipy.stats import norm, rankdata
from skchange.detectors import PELT
from skchange.interval_scorers import MultivariateGaussianCost

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series

RUNS = 2 if QUICK else 200
PARAMETERS = 6  # of a change: two means, three covariances and its position


def skchange_pelt(X):
    return PELT(MultivariateGaussianCost(), min_segment_length=20).fit_predict(X)


def ruptures_pelt(X):
    search = ruptures.Pelt(model="normal", min_size=20, jump=10)
    return search.fit_predict(X, pen=PARAMETERS * np.log(len(X)))[:-1]


METHODS = {
    "skcp": lambda X: KendallChangePointDetector().fit(X).change_points_,
    "skchange": skchange_pelt,
    "on normal scores": lambda X: skchange_pelt(norm.ppf(rankdata(X, axis=0) / (len(X) + 1))),
    "ruptures": ruptures_pelt,
}


def trial(rng, lengths, correlations, model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    found = [method(X) for method in METHODS.values()]
    return [f1(points, lengths) if len(lengths) > 1 else len(points) > 0 for points in found]


def main():
    print(f"{'':<28}", *(f"{method:>16}" for method in METHODS))
    cases = {"no change": ([2000], [0.4])} | CASES
    for case, (lengths, correlations) in list(cases.items())[: 2 if QUICK else None]:
        for name, model in MODELS.items():
            run = partial(trial, lengths=lengths, correlations=correlations, model=model)
            cell = f"{case}, {name}"
            means = simulate(run, cell, RUNS).mean(axis=0)
            print(f"{cell:<28}", *(f"{mean:>16.3f}" for mean in means), flush=True)


if __name__ == "__main__":
    main()
