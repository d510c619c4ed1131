"""skcp, skchange and ruptures on the same series: false alarms and F1.

The others run PELT, and look for any change in mean or covariance. To save time, skchange tries
every tenth row and ruptures every twentieth. skchange has a default penalty; ruptures has none, and
gets the BIC. On normal scores, skchange also gets the best of six penalties, chosen in hindsight.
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

RUNS = 2 if QUICK else 100
PARAMETERS = 6  # of a change: two means, three covariances and its position
SCALES = (1, 0.35, 0.5, 0.7, 1.4, 2)  # of skchange's default penalty
TITLES = ["skcp", "optimal", "ruptures", "skchange", "on scores", "best penalty"]


def skchange_pelt(X, scale=1):
    search = PELT(
        MultivariateGaussianCost(), penalty_scale=scale, min_segment_length=10, step_size=10
    )
    return search.fit_predict(X)


def ruptures_pelt(X):
    search = ruptures.Pelt(model="normal", min_size=20, jump=20)
    return search.fit_predict(X, pen=PARAMETERS * np.log(len(X)))[:-1]


def trial(rng, lengths, correlations, model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    scores = norm.ppf(rankdata(X, axis=0) / (len(X) + 1))
    found = [
        *(
            KendallChangePointDetector(search=s).fit(X).change_points_
            for s in ("seeded", "optimal")
        ),
        ruptures_pelt(X),
        skchange_pelt(X),
        *(skchange_pelt(scores, scale) for scale in (SCALES if len(lengths) > 1 else [1])),
    ]
    return [f1(points, lengths) if len(lengths) > 1 else len(points) > 0 for points in found]


def main():
    print(f"{'':<28}", *(f"{title:>13}" for title in TITLES))
    cases = {"no change": ([2000], [0.4])} | CASES
    for case, (lengths, correlations) in list(cases.items())[: 2 if QUICK else None]:
        for name, model in MODELS.items():
            run = partial(trial, lengths=lengths, correlations=correlations, model=model)
            cell = f"{case}, {name}"
            means = simulate(run, cell, RUNS).mean(axis=0)
            shown = [*means[:5], *[means[4:].max()] * (len(lengths) > 1)]
            print(f"{cell:<28}", *(f"{mean:>13.3f}" for mean in shown), flush=True)


if __name__ == "__main__":
    main()
