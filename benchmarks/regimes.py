"""Many moderate changes: the optimal search, the residual p-value and the states.

Name parts to run only those.
"""

import warnings
from functools import partial

import numpy as np
import scenarios
from harness import Report, run_parts, simulate
from shapes import NOISE, PATHS, REGIMES, changes_in, draw, f1_within, on_nulls, read
from sklearn.metrics import adjusted_rand_score

import skcp
from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series

LEAST_F1 = dict(zip(REGIMES, [(0.68, 0.58), (0.88, 0.83), (0.95, 0.92), (0.55, 0.52)], strict=True))
SEQUENCE = [0, 1, 2, 0, 2, 1, 0, 1, 2, 1, 0, 2]
report = Report()


def both_searches(X, detector=KendallChangePointDetector):
    return [detector(search=search).fit(X) for search in ("seeded", "optimal")]


def regime_trial(rng, rho, model):
    true = changes_in(rho)
    default, optimal = both_searches(draw(rng, rho, **model))
    scores = [f1_within(60, true, found.change_points_) for found in (default, optimal)]
    if_missed = default.residual_pvalue_ if 2 * len(default.changes_) < len(true) else np.nan
    if_found = default.residual_pvalue_ < 0.05 if scores[0] == 1 else np.nan
    return *scores, if_missed, if_found


def search():
    for name, rho in REGIMES.items():
        for (noise, model), least in zip(NOISE.items(), LEAST_F1[name], strict=True):
            runs = 1500 if name == "one change" else 300
            found = simulate(partial(regime_trial, rho=rho, model=model), name + noise, runs)
            report.add(f"F1, {name}, {noise}", found[:, 1].mean(), low=least)
            report.add("  of the default search", found[:, 0].mean())
            if name != "one change" and np.isfinite(found[:, 2]).sum() >= 50:
                pvalues = found[np.isfinite(found[:, 2]), 2]
                report.add("  flagged at 0.05, if it missed most", (pvalues < 0.05).mean(), low=0.9)
                report.add("    at 0.01, as in the summary", (pvalues < 0.01).mean())
            if np.isfinite(found[:, 3]).sum() >= 50:
                report.add("  flagged at 0.05, if it found all", np.nanmean(found[:, 3]), high=0.08)


def short_trial(rng, rho):
    fitted = KendallChangePointDetector().fit(draw(rng, rho, ar=0.5))
    return (
        fitted.residual_pvalue_ < 0.05
        if 2 * len(fitted.changes_) < len(changes_in(rho))
        else np.nan
    )


def short_regimes():
    for count, rows, low, least in [
        (20, 150, 0.3, 0.5),
        (10, 190, 0.3, 0.5),
    ]:
        name = f"flagged, {count} regimes of {rows} rows at 0.6 and {low}, AR(1) 0.5"
        trial = partial(short_trial, rho=np.repeat([0.6, low] * (count // 2), rows))
        report.add(name, np.nanmean(simulate(trial, name, 300)), low=least)


def drift_trial(rng, rho):
    fitted = KendallChangePointDetector().fit(draw(rng, rho, df=4))
    is_flagged = fitted.residual_pvalue_ < 0.05
    return is_flagged, is_flagged if len(fitted.changes_) <= 1 else np.nan, len(fitted.changes_)


def drifts():
    """The steps that the search puts into a drift leave less of it the more there are."""
    for name, rho in [
        ("linear drift", PATHS["linear drift"]),
        ("sine", PATHS["sine"]),
        ("sine of 500 rows", 0.4 + 0.2 * np.sin(2 * np.pi * np.arange(3000) / 500)),
        ("linear drift of 30,000 rows", np.linspace(0.1, 0.7, 30_000)),
    ]:
        found = simulate(partial(drift_trial, rho=rho), name, 200)
        report.add(f"flagged at 0.05, {name}", found[:, 0].mean())
        report.add("  changes reported", found[:, 2].mean())


def wide_trial(rng, n_series, one_pair):
    rho = np.repeat([0.6, 0.3] * 5, 200)
    X = make_correlated_series([200] * 10, [0.4, 0.25] * 5, n_series=n_series, random_state=rng)[0]
    if one_pair:
        X = np.c_[draw(rng, rho), rng.standard_normal((2000, n_series - 2))]
    return [f1_within(40, changes_in(rho), found.change_points_) for found in both_searches(X)]


def measure_trial(rng, detector, **model):
    X, _ = make_correlated_series(1000, 0.4, random_state=rng, **model)
    default, optimal = both_searches(X, detector)
    return optimal.pvalue_ <= 0.05, default.residual_pvalue_ <= 0.05


def others():
    for n_series, one_pair in [(10, False), (4, True)]:
        name = f"F1, 10 regimes in {'one pair' if one_pair else 'all'} of {n_series} columns"
        default, optimal = simulate(
            partial(wide_trial, n_series=n_series, one_pair=one_pair), name, 100
        ).mean(axis=0)
        report.add(name, optimal, low=round(default, 3))
    for name, detector, model in [
        ("Pearson, t5", skcp.PearsonChangePointDetector, {"df": 5}),
        ("Pearson, AR(1) 0.6", skcp.PearsonChangePointDetector, {"model": "ar1", "ar": 0.6}),
        ("Spearman, GARCH", skcp.SpearmanChangePointDetector, {"model": "garch", "df": 8}),
        ("lower tail, t4", skcp.TailChangePointDetector, {"df": 4}),
        ("Gini, t4", skcp.UStatisticChangePointDetector, {"df": 4}),
        ("AR(1) 0.6", KendallChangePointDetector, {"model": "ar1", "ar": 0.6}),
        ("ten columns, t4", KendallChangePointDetector, {"df": 4, "n_series": 10}),
    ]:
        rates = simulate(partial(measure_trial, detector=detector, **model), name, 500).mean(axis=0)
        report.add(f"false alarms, {name}", rates[0], high=0.08)
        report.add(f"falsely flagged, {name}", rates[1], high=0.08)


def state_trial(rng, correlations, sequence, length, **model):
    chosen = [correlations[state] for state in sequence]
    X, _ = make_correlated_series([length] * len(sequence), chosen, random_state=rng, **model)
    found = KendallChangePointDetector().fit(X).predict_states(X)
    return adjusted_rand_score(np.repeat(sequence, length), found), found.max() + 1


def states():
    for name, arguments, model in [
        ("three states, AR(1) 0.5", ([0.8, 0.3, -0.4], SEQUENCE, 400), {"model": "ar1", "ar": 0.5}),
        ("three states, 30 columns", ([0.05, 0.35, 0.7], SEQUENCE, 250), {"n_series": 30}),
        ("five that all differ", ([0.7, 0.0, 0.6, -0.3, 0.5], range(5), 6000), {"df": 4}),
    ]:
        trial = partial(lambda rng, a, m: state_trial(rng, *a, **m), a=arguments, m=model)
        index, count = simulate(trial, name, 40).mean(axis=0)
        report.add(f"Rand index, {name} ({count:.1f} found)", index, low=0.9)
    if scenarios.has_market_data():
        table = read("csts").reset_index()
        truth = table.pop("state")
        found = KendallChangePointDetector().fit(table).predict_states(table)
        report.add(
            f"Rand index, CSTS ({found.max() + 1} of 23)", adjusted_rand_score(truth, found), 0.9
        )


def null_pvalues(X):
    default, optimal = both_searches(X)
    return optimal.pvalue_, default.residual_pvalue_


def nulls():
    on_nulls(report, null_pvalues, ["false alarms", "falsely flagged"], 500)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(report, search, short_regimes, drifts, others, states, nulls)
