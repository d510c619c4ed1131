"""OnlineChangeDetector at level 0.05: false alarms, delay, dating, time and memory.

The real series need SKCP_MARKET_DATA, and are left out without it.
"""

import pickle
import tracemalloc
from functools import partial

import numpy as np
import scenarios
from harness import MODELS, QUICK, Report, cpu_seconds, simulate
from scipy.signal import lfilter
from scipy.stats import kendalltau

from skcp import OnlineChangeDetector
from skcp.datasets import make_correlated_series

WARM_UP, DEFAULT_WARM_UP = 500, OnlineChangeDetector().warm_up
N = 2000 if QUICK else 20_000
MILLION = 20_000 if QUICK else 10**6
ROW = np.arange(N)[:, None]
IS_LATE = ROW >= N // 2


def noise(rng, rho=0.4, n=N, **model):
    return make_correlated_series(n, rho, random_state=rng, **model)[0]


def cycle(period):
    return np.sin(2 * np.pi * ROW / period + [0, 0.5])


def shifts(rng, count):
    jumps = np.zeros((N, 2))
    jumps[rng.integers(0, N, count)] = rng.normal(0, 2, (count, 2))
    return jumps.cumsum(axis=0)


STABLE = {name: partial(noise, **model) for name, model in MODELS.items()}
MOVING = {
    "volatility triples": lambda r: noise(r) * (1 + 2 * IS_LATE),
    "the means shift by 3 sd": lambda r: noise(r) + 3 * IS_LATE,
    "a curved trend": lambda r: noise(r) + 100 * (ROW / N) ** 2,
    "a yearly cycle": lambda r: noise(r) + 3 * cycle(365),
    "random walks": lambda r: noise(r).cumsum(axis=0),
}
OTHER_KINDS = {
    "Cauchy tails": partial(noise, df=1),
    "rho = 0.95": partial(noise, rho=0.95),
    "AR(1), 0.9": partial(noise, model="ar1", ar=0.9),
    "a weekly echo": lambda r: lfilter([1], [1, 0, 0, 0, 0, 0, 0, -0.8], noise(r), axis=0),
    "prices": lambda r: np.exp(0.01 * noise(r, model="garch", df=8).cumsum(axis=0)),
    "a drift under noise": lambda r: 0.3 * noise(r).cumsum(axis=0) + noise(r),
    "20 level shifts": lambda r: noise(r, df=5) + shifts(r, 20),
    "watts become kilowatts": lambda r: (50 + noise(r)) / np.where(IS_LATE, [1000, 1], 1),
    "kilowatts become milliwatts": lambda r: (50 + noise(r)) * np.where(IS_LATE, [1e6, 1], 1),
    "each reading held 15 rows": lambda r: noise(r)[ROW[:, 0] // 15 * 15],
    "events on 2% of rows": lambda r: noise(r) > 2.05,
    "five sparse counts": lambda r: r.poisson(0.05, (N, 5)),
}


def alarms(X, warm_up=WARM_UP, **options):
    return OnlineChangeDetector(warm_up=warm_up, **options).fit(X).alarms_


def rings(rng, make, **options):
    return len(alarms(make(rng), **options)) > 0


def delay(rng, age, rho):
    """Negative after a false alarm, and infinite without any."""
    X = noise(rng, [0.4, rho], [WARM_UP + age, 1500], df=3)
    return np.append(alarms(X)["alarm"], np.inf)[0] - WARM_UP - age


def f1_of_ten_regimes(rng):
    found = alarms(noise(rng, [0.6, -0.1] * 5, [1500] * 10))["position"].to_numpy()
    hits = sum((abs(found - change) <= 60).any() for change in range(1500, 15_000, 1500))
    return 2 * hits / (9 + len(found))


def false_alarms(report):
    def add(name, make, runs, high, **options):
        rate = simulate(partial(rings, make=make, **options), name, runs).mean()
        report.add(f"false alarms, {name}", rate, high=high)

    for warm_up in (WARM_UP, DEFAULT_WARM_UP):
        for name, make in (STABLE | MOVING).items():
            high = 0.07 if name in STABLE else 0.1
            add(f"{name}, warm_up={warm_up}", make, 500, high, warm_up=warm_up)
    real = scenarios.REAL_UNRELATED if scenarios.has_market_data() else {}
    for name, make in (OTHER_KINDS | real).items():
        if name != "quarterly macro":  # shorter than the warm-up
            add(name, make, 200, 0.1, warm_up=DEFAULT_WARM_UP)
    for measure in ("pearson", "spearman", "gini", "variance", "mean"):
        add(f"t3, {measure}", STABLE["t3"], 200, 0.07, measure=measure, warm_up=DEFAULT_WARM_UP)
    add("GARCH, gini", STABLE["GARCH, t8"], 100, None, measure="gini", warm_up=DEFAULT_WARM_UP)
    add("a million normal rows", partial(noise, n=MILLION), 200, 0.07)


def detection(report):
    for rho, targets in [(-0.2, [105, 105, 105, 125]), (0.1, [420] * 4)]:
        for age, target in zip([0, 500, 5000, 50_000], targets, strict=True):
            name = f"median delay, t3, rho to {rho} after {age:,} rows"
            delays = simulate(partial(delay, age=age, rho=rho), name, 400)
            report.add(name, np.median(delays[delays >= 0]), high=target)
    report.add("F1, ten regimes", simulate(f1_of_ten_regimes, "regimes", 200).mean(), low=0.92)

    for change, bounds in [(0.1, {"high": 0.06}), (0.2, {"low": 0.9})]:
        name = f"alarms with min_change=0.1, tau falls by {change} in 5,000 rows"
        rhos = np.sin(np.pi / 2 * np.array([0.4, 0.4 - change]))
        trial = partial(rings, make=partial(noise, rho=rhos, n=[2500, 2500]), min_change=0.1)
        report.add(name, simulate(trial, name, 200).mean(), **bounds)


def cost(report):
    X, new = noise(0, n=MILLION), partial(OnlineChangeDetector, warm_up=WARM_UP)
    seconds = cpu_seconds(lambda: new().update(X), 5)
    report.add("microseconds a row, in one update of a million", 1e6 * seconds / len(X))
    ratio = seconds / cpu_seconds(lambda: kendalltau(*X.T), 5)
    report.add("that update against one kendalltau", ratio, high=5)
    late, early = (len(pickle.dumps(new().update(rows))) for rows in (X, X[:10_000]))
    report.add("kB in a pickle, after a million rows", late / 1e3)
    report.add("that against its size after ten thousand", late / early, high=2)

    wide = noise(0, n=N // 2, n_series=50)
    tracemalloc.start()
    new().update(wide)
    report.add("MB for 50 columns", tracemalloc.get_traced_memory()[1] / 1e6, high=500)
    tracemalloc.stop()


def main():
    report = Report()
    cost(report)
    detection(report)
    false_alarms(report)
    report.close()


if __name__ == "__main__":
    main()
