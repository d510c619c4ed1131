"""DependencePath beside steps, windows, exponential weights and DCC, and whether it is honest.

Each window and decay is the best of seven in hindsight. Name parts to run only those.
"""

from functools import partial

import numpy as np
import pandas as pd
import scenarios
from harness import Report, run_parts, simulate
from scipy.optimize import minimize
from scipy.signal import lfilter
from shapes import PATHS, draw, on_nulls, real_pairs, tied_tau

from skcp import DependencePath, KendallChangePointDetector
from skcp.power import rho_to_tau, tau_to_rho

WIDTHS = (60, 125, 250, 500, 1000, 2000, 6000)
LARGEST_ERRORS = dict(zip(PATHS, [0.021, 0.034, 0.072, 0.057, 0.034, 0.054], strict=True))
SHARES_OF_WINDOW = {"stock pairs": 1, "exchange rates": 0.97, "stocks and bonds": 1}
report = Report()


def agreement(X):
    """Each row's mean sign of concordance, over the pairs around it up to 40 rows apart."""
    frame = pd.DataFrame(X)
    signs = (np.sign(frame.diff(k)).prod(axis=1, skipna=False).shift(-k // 2) for k in range(1, 41))
    return sum(signs) / 40


def windows(X):
    signs = agreement(X)
    return [signs.rolling(w, center=True, min_periods=1).mean().bfill().ffill() for w in WIDTHS]


def exponential(X):
    """Pearson's correlation with exponential weights, as tau. Like DCC, it looks back only."""
    x, y = map(pd.Series, X.T)
    return [rho_to_tau(x.ewm(span=w).corr(y).clip(-1, 1).fillna(0)) for w in WIDTHS]


def dcc(X):
    """Engle's (2002) model: GARCH(1, 1) margins from arch, then its two weights by likelihood."""
    from arch import arch_model

    x, y = (arch_model(v / v.std(), rescale=False).fit(disp="off").std_resid for v in X.T)
    products = np.array([x * x, y * y, x * y])
    departures = products - products.mean(axis=1, keepdims=True)

    def correlations(weights):
        persistence, share = weights
        q = lfilter([0, persistence * share], [1, -persistence * (1 - share)], departures)
        q += products.mean(axis=1, keepdims=True)
        return (q[2] / np.sqrt(q[0] * q[1])).clip(-0.9999, 0.9999)

    def loss(weights):
        r = correlations(weights)
        return np.mean(np.log(1 - r * r) + (x * x + y * y - 2 * r * x * y) / (1 - r * r))

    best = minimize(loss, [0.98, 0.02], bounds=[(0, 0.9999), (0, 0.5)])
    return rho_to_tau(correlations(best.x))


def curves(X):
    steps = KendallChangePointDetector(features="estimate").fit_transform(X)[:, 0]
    path = DependencePath().fit_transform(X)[:, 0]
    return np.array([path, steps, dcc(X), *windows(X), *exponential(X)])


def add_peers(scores, best):
    others = scores[1], best(scores[3:10]), best(scores[10:]), scores[2]
    for title, score in zip(["steps", "window", "exponential", "DCC"], others, strict=True):
        report.add(f"  {title}", score)


def squared_errors(rng, rho):
    return ((curves(draw(rng, rho, df=4)) - rho_to_tau(rho)) ** 2).mean(axis=1)


def errors():
    for name, rho in PATHS.items():
        found = simulate(partial(squared_errors, rho=rho), name, 100).mean(axis=0) ** 0.5
        report.add(f"error, {name}", found[0], high=LARGEST_ERRORS[name])
        add_peers(found, min)


def held_out_gains(X):
    """Fit on the even rows. Whether nearby odd rows agree is a noisy reading of the tau there.

    The gain is the fall in squared error against those readings from a constant's, times 10,000.
    """
    seen, unseen = X[:-1:2], X[1::2]
    n = len(unseen) - 10
    signs = [np.sign(unseen[k : n + k] - unseen[:n]).prod(axis=1) for k in range(1, 11)]
    readings = np.mean(signs, axis=0)
    return 1e4 * (readings.var() - ((readings - curves(seen)[:, 5 : n + 5]) ** 2).mean(axis=1))


def real():
    if not scenarios.has_market_data():
        return print("Real series skipped: SKCP_MARKET_DATA is unset.")
    for name, pairs in real_pairs().items():
        gains = np.mean([held_out_gains(X) for X in pairs], axis=0)
        report.add(
            f"gain, {name}", gains[0], low=round(SHARES_OF_WINDOW[name] * gains[3:10].max(), 1)
        )
        add_peers(gains, max)
    return None


def at_a_floor(rng, rho):
    """Half of each column is tied, so tau-a is smaller; a long sample at each rho gives it."""
    grid = np.linspace(rho.min(), rho.max(), 7)
    taus = [tied_tau(float(r)) for r in grid]
    return np.maximum(draw(rng, rho), 0), np.interp(rho, grid, taus)


def moved(change):
    def make(rng, rho):
        time = np.linspace(0, 1, len(rho))[:, None]
        return change(draw(rng, rho, df=8), time), rho_to_tau(rho)

    return make


def noisy(**model):
    return lambda rng, rho: (draw(rng, rho, **model), rho_to_tau(rho))


KINDS = {
    "t4": noisy(df=4),
    "GARCH": noisy(garch=True),
    "AR(1) 0.5": noisy(ar=0.5),
    "half tied": at_a_floor,
    "volatility triples": moved(lambda X, time: X * (1 + 2 * (time > 0.4))),
    "trend and shift": moved(lambda X, time: X + 8 * time**2 + 3 * (time > 0.3)),
    "daily cycle": moved(lambda X, time: X + 2 * np.sin(2 * np.pi * time * len(X) / 24)),
    "random walk": moved(lambda X, time: X.cumsum(axis=0)),
}


def judged(rng, make, rho, measure="kendall"):
    X, truth = make(rng, rho)
    fitted = DependencePath(measure).fit(X)
    low, high = fitted.path_["ci_low"], fitted.path_["ci_high"]
    covered = ((low <= truth) & (truth <= high)).mean()
    return covered, (high - low).mean(), fitted.shape_ == "abrupt", fitted.shape_ == "gradual"


def bands():
    for kind, make in KINDS.items():
        for n, runs in [(300, 200), (3000, 40)]:
            found = {
                name: simulate(partial(judged, make=make, rho=rho[:: 3000 // n]), name, runs).mean(
                    0
                )
                for name, rho in PATHS.items()
            }
            worst = min(found, key=lambda name: found[name][0])
            report.add(f"least coverage, {kind}, {n} rows ({worst})", found[worst][0], low=0.9)
        report.add("  greatest mean width", max(cell[1] for cell in found.values()), high=0.32)
        for name, right in [("one step", 2), ("linear drift", 3), ("sine", 3)]:
            report.add(
                f"  {name}: named rightly", found[name][right], 0.7 if kind == "t4" else None
            )
            report.add(f"  {name}: named the opposite", found[name][5 - right], high=0.05)


def near_one():
    for measure, top, truth, model in [
        ("kendall", tau_to_rho(0.95), rho_to_tau, {"df": 4}),
        ("kendall", tau_to_rho(0.95), rho_to_tau, {"ar": 0.5}),
        ("pearson", 0.95, np.asarray, {"df": 5}),
        ("spearman", 0.95, lambda rho: 6 / np.pi * np.arcsin(rho / 2), {"ar": 0.5}),
    ]:

        def make(rng, rho, truth=truth, model=model):
            return draw(rng, rho, **model), truth(rho)

        for name, rho, runs in [
            ("300 rows", np.full(300, top), 200),
            ("30,000 rows", np.full(30_000, top), 16),
            ("a fall to 0.3", np.repeat([top, 0.3], 1000), 40),
        ]:
            covered = simulate(partial(judged, make=make, rho=rho, measure=measure), name, runs)
            report.add(f"coverage at 0.95, {measure}, {model}, {name}", covered[:, 0].mean(), 0.9)


def nulls():
    on_nulls(report, lambda X: [DependencePath().fit(X).pvalue_], ["false alarms"], 500)


if __name__ == "__main__":
    run_parts(report, errors, real, bands, near_one, nulls)
