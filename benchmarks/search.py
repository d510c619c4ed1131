"""The default Kendall detector: false alarms, changes found, positions and many columns."""

from functools import partial

import numpy as np
from harness import CASES, MODELS, Report, f1, simulate
from sklearn.model_selection import GridSearchCV

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series
from skcp.model_selection import WholeSeries

F1_TARGETS = {
    "five regimes": [0.96, 0.94, 0.94, 0.90],
    "short episode": [0.90, 0.75, 0.80, 0.60],
    "20 regimes": [0.95, 0.88, 0.88, 0.50],
}


def draw(rng, lengths, correlations, floor=-np.inf, **model):
    X, _ = make_correlated_series(lengths, correlations, random_state=rng, **model)
    return np.maximum(X, floor)


def fit(X, **options):
    return KendallChangePointDetector(**options).fit(X)


def any_change(rng, lengths, correlations, **model):
    return len(fit(draw(rng, lengths, correlations, **model)).change_points_) > 0


def found_f1(rng, case, model):
    return f1(fit(draw(rng, *CASES[case], **MODELS[model])).change_points_, CASES[case][0])


def position_error(rng, lengths, correlations):
    """Of the nearest reported change, and of the single test's estimate, significant or not."""
    detector = fit(draw(rng, lengths, correlations))
    errors = np.abs(detector.change_points_ - lengths[0])
    return errors.min() if len(errors) else np.nan, abs(detector.test_.change_point - lengths[0])


def covers(rng, model):
    changes = fit(draw(rng, [500, 500], [0.6, 0.1], **MODELS[model])).changes_
    return ((changes["ci_low"] <= 500) & (changes["ci_high"] >= 500)).any()


def names_the_pair(rng):
    X = rng.standard_normal((1000, 10))
    X[500:, 7] = 0.6 * X[500:, 2] + 0.8 * X[500:, 7]
    return (2, 7) in list(fit(X).changes_["pair"])


def level_shift(rng):
    detector = fit(draw(rng, [500], [0.4]) + np.repeat([0, 1], 250)[:, None])
    found = len(detector.change_points_) > 0
    return found, (detector.margins_["treatment"] != "raw").any()


def tuned_to_two(rng, labelled):
    X, y = make_correlated_series([300, 300, 300], [0.7, -0.1, 0.7], random_state=rng)
    grid = {"alpha": [1e-12, 1e-8, 1e-4, 0.01, 0.05, 0.3, 0.9]}
    search = GridSearchCV(KendallChangePointDetector(), grid, cv=WholeSeries())
    return len(search.fit(X, y if labelled else None).best_estimator_.change_points_) == 2


def main():
    report = Report()

    def add(name, trial, runs, low=None, high=None, **arguments):
        report.add(name, simulate(partial(trial, **arguments), name, runs).mean(), low, high)

    def add_null(name, n, runs=2000, high=0.065, rho=0.4, **model):
        add(
            f"no change, {name}", any_change, runs, None, high, lengths=n, correlations=rho, **model
        )

    for n in (500, 2000):
        for name, model in MODELS.items():
            add_null(f"n = {n}, {name}", n, **model)
    add_null("n = 2000, rho 0.95", 2000, high=None, rho=0.95)
    add_null("n = 2000, AR(1), 0.8", 2000, high=None, model="ar1", ar=0.8)
    add_null("n = 2000, 70% at a floor", 2000, high=None, floor=0.5244)
    add_null("n = 2000, 95% at a floor", 2000, high=None, floor=1.6449)
    add_null("n = 50,000", 50_000, runs=500)
    for case, targets in F1_TARGETS.items():
        for model, target in zip(MODELS, targets, strict=True):
            add(f"{case}, {model}", found_f1, 200, target, case=case, model=model)

    for before, rho, target in [(50, 0.8, 11), (450, 0.8, 11), (250, 0.4, 20)]:
        name = f"position error, rho {rho} to 0 at {before} of 500"
        trial = partial(position_error, lengths=[before, 500 - before], correlations=[rho, 0])
        reported, single = np.nanmean(simulate(trial, name, 2000), axis=0)
        report.add(name, reported, high=target)
        report.add("  of change_test, in every run", single, high=target)
    for model in MODELS:
        add(f"interval covers, {model}", covers, 2000, 0.90, 0.99, model=model)

    add_null("ten columns", 1000, high=0.07, rho=0.3, n_series=10)
    add("ten columns, one pair named", names_the_pair, 200, 0.9)
    rising = {"lengths": [500, 500], "correlations": [0.3, 0.45], "n_series": 10}
    add("ten columns, all rise", any_change, 400, 0.9, **rising)

    reported, noted = simulate(level_shift, "level shift", 2000).mean(axis=0)
    report.add("both means shift by 1 sd: reported as a change", reported, high=0.08)
    report.add("  the shift is taken out", noted)
    add("search over alpha ends with two changes, labels", tuned_to_two, 200, 0.9, labelled=True)
    add("search over alpha ends with two changes, none", tuned_to_two, 200, 0.9, labelled=False)
    report.close()


if __name__ == "__main__":
    main()
