"""`dependence` and `compare_periods` beside scipy and Fisher's z. Name parts to run only those."""

from functools import partial

import numpy as np
import scenarios
from harness import Report, run_parts, simulate
from scipy.special import ndtr
from scipy.stats import kendalltau
from shapes import draw

from skcp import change_test, compare_periods, dependence
from skcp.datasets import make_correlated_series
from skcp.power import rho_to_tau, tau_to_rho

NOISE = {"t4": {"df": 4}, "AR(1) 0.5": {"ar": 0.5}, "AR(1) 0.8": {"ar": 0.8}}
ROWS = np.arange(1000)
GROUPS = {
    "100 rows each": ROWS[:200] >= 100,
    "100 and 900 rows": ROWS >= 100,
    "weekends": ROWS[:700] % 7 >= 5,
    "alternate rows": ROWS[:400] % 2,
    "spells of 40 rows": ROWS[:600] // 40 % 3 == 0,
    "five periods": ROWS[:500] // 100,
    "weekdays": ROWS[:700] % 7,
}
KINDS = {
    **{name: partial(draw, **model) for name, model in NOISE.items()},
    "GARCH": partial(draw, garch=True),
    "heavy ties": lambda rng, rho: np.maximum(draw(rng, rho), 0.5),
    "trends": lambda rng, rho: draw(rng, rho) + np.linspace(0, 3, len(rho))[:, None] ** 2,
    "random walks": lambda rng, rho: draw(rng, rho).cumsum(axis=0),
}
report = Report()


def fisher_pvalue(X, split):
    z = [np.arctanh(np.corrcoef(part.T)[0, 1]) for part in (X[:split], X[split:])]
    return 2 * ndtr(-abs(z[1] - z[0]) / np.sqrt(1 / (split - 3) + 1 / (len(X) - split - 3)))


def covers(result, truth):
    return result.ci_low <= truth <= result.ci_high


def trial(rng, model):
    steady, unrelated, falling = (
        draw(rng, np.repeat(rho, 250), **model) for rho in ([0.4, 0.4], [0.0, 0.0], [0.4, 0.2])
    )
    compared = compare_periods(falling, 250)
    pvalues = [
        dependence(unrelated).pvalue,
        kendalltau(*unrelated.T).pvalue,
        compare_periods(steady, 250).pvalue,
        fisher_pvalue(steady, 250),
        compared.pvalue,
        change_test(falling).pvalue,
    ]
    covered = (
        covers(dependence(steady), rho_to_tau(0.4)),
        covers(compared, rho_to_tau(0.2) - rho_to_tau(0.4)),
    )
    return *covered, *np.less_equal(pvalues, 0.05)


def table():
    for name, model in NOISE.items():
        rates = simulate(partial(trial, model=model), name, 3000).mean(axis=0)
        report.add(f"interval covers, {name}", rates[0], 0.93, 0.97)
        report.add("  that of a difference", rates[1], 0.93, 0.97)
        report.add("  unrelated series called related", rates[2], high=0.07)
        report.add("    by scipy", rates[3])
        report.add("  equal periods called different", rates[4], high=0.07)
        report.add("    by Fisher's z", rates[5])
        report.add("  power", rates[6], low=round(rates[7], 3))


def add_rate(name, is_called, runs=1000):
    report.add(name, simulate(is_called, name, runs).mean(), high=0.08)


def groups():
    for kind, make in KINDS.items():
        for n in (100, 500):
            add_rate(
                f"called related, {kind}, {n} rows",
                lambda rng, f=make, n=n: dependence(f(rng, np.zeros(n))).pvalue <= 0.05,
            )
        for name, by in GROUPS.items():
            add_rate(
                f"called different, {kind}, {name}",
                lambda rng, f=make, by=by: (
                    compare_periods(f(rng, np.full(len(by), 0.4)), by=by).pvalue <= 0.05
                ),
            )


def measures():
    for measure in ("pearson", "spearman", "lower-tail", "gini", "mean", "spatial-kendall"):
        for noise in ({"df": 8}, {"ar": 0.5}):
            add_rate(
                f"called different, {measure}, {noise}",
                lambda rng, m=measure, k=noise: (
                    compare_periods(draw(rng, np.full(600, 0.4), **k), 250, m).pvalue <= 0.05
                ),
            )
            if measure != "gini":
                add_rate(
                    f"called related, {measure}, {noise}",
                    lambda rng, m=measure, k=noise: (
                        dependence(draw(rng, np.zeros(500), **k), m).pvalue <= 0.05
                    ),
                )
    for name, model in NOISE.items():
        rho = np.full(500, tau_to_rho(0.95))
        covered = simulate(
            lambda rng, k=model, rho=rho: covers(dependence(draw(rng, rho, **k)), 0.95), name, 1000
        )
        report.add(f"interval covers a tau of 0.95, {name}", covered.mean(), low=0.92)


def gap_to_fisher(rng):
    X = draw(rng, np.repeat([0.4, 0.41], 20_000))
    return abs(compare_periods(X, 20_000, "pearson").pvalue - fisher_pvalue(X, 20_000))


def false_discoveries(rng):
    """Five of twenty columns become related; all have a memory."""
    X, _ = make_correlated_series(1000, 0.0, n_series=20, model="ar1", ar=0.5, random_state=rng)
    X[500:, :5] += 0.8 * draw(rng, np.zeros(500), ar=0.5)[:, :1]
    shares = []
    for result in (dependence(X), compare_periods(X, 500)):
        found = result.pairs.query("qvalue <= 0.05")
        shares.append((found["second"] >= 5).sum() / max(len(found), 1))
    return shares


def others():
    report.add(
        "gap to Fisher's p-value, 40,000 normal rows",
        simulate(gap_to_fisher, "z", 100).mean(),
        high=0.01,
    )
    rates = simulate(false_discoveries, "discoveries", 300).mean(axis=0)
    for name, rate in zip(("dependence", "compare_periods"), rates, strict=True):
        report.add(f"false discovery rate, {name}", rate, high=0.06)


def real():
    if not scenarios.has_market_data():
        return print("Real series skipped: SKCP_MARKET_DATA is unset.")
    for name, make in scenarios.REAL_UNRELATED.items():
        add_rate(f"called related, {name}", lambda rng, f=make: dependence(f(rng)).pvalue <= 0.05)
        add_rate(
            f"called different, {name}",
            lambda rng, f=make: compare_periods(X := f(rng), len(X) // 2).pvalue <= 0.05,
        )
    return None


if __name__ == "__main__":
    run_parts(report, table, groups, measures, others, real)
