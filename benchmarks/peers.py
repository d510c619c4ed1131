"""skcp, skchange and ruptures on the same series: false alarms and F1.

The others look for any change in mean or covariance. skchange runs with its default penalty.
ruptures has none, and gets the BIC; its binary segmentation is used, as its PELT takes minutes
for one of these series.
"""

from functools import partial

import numpy as np
import pandas as pd
import ruptures
from harness import CASES, MODELS, f1, simulate
from scipy.special import ndtri
from scipy.stats import rankdata
from skchange.detectors import PELT
from skchange.interval_scorers import MultivariateGaussianCost

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series

RUNS = 200
PARAMETERS = 6  # of a change: two means, three covariances and its position


def pelt(X):
    return PELT(MultivariateGaussianCost(), min_segment_length=20).fit_predict(X)


def binary_segmentation(X):
    search = ruptures.Binseg(model="normal", min_size=20)
    return search.fit_predict(X, pen=PARAMETERS * np.log(len(X)))[:-1]


METHODS = {
    "skcp": lambda X: KendallChangePointDetector().fit(X).change_points_,
    "PELT": pelt,
    "PELT, normal scores": lambda X: pelt(ndtri(rankdata(X, axis=0) / (len(X) + 1))),
    "ruptures": binary_segmentation,
}


def trial(rng, lengths, correlations, model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    found = [method(X) for method in METHODS.values()]
    return [f1(points, lengths) if len(lengths) > 1 else len(points) > 0 for points in found]


def main():
    rows = {}
    for case, (lengths, correlations) in ({"no change": ([2000], [0.4])} | CASES).items():
        for name, model in MODELS.items():
            run = partial(trial, lengths=lengths, correlations=correlations, model=model)
            rows[case, name] = simulate(run, f"{case}, {name}", RUNS).mean(axis=0)
    print(pd.DataFrame(rows, index=list(METHODS)).T.round(3).to_string())


if __name__ == "__main__":
    main()
