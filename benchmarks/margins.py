"""False alarms and power on series with moving levels, memory and few real observations.

Name parts to run only those, as in `python benchmarks/margins.py table real`.
"""

import sys
from functools import partial

import numpy as np
import scenarios as cases
from harness import Report, simulate
from scenarios import Draw

import skcp
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import Stabilize

LIMIT = 0.08
TROUBLE = cases.MOVING | cases.MEMORY | cases.THIN
report = Report()


def search(X, detector=skcp.KendallChangePointDetector, **options):
    return detector(**options).fit(X).pvalue_ <= 0.05


def one_test(X):
    return skcp.change_test(X).pvalue <= 0.05


def scan(X):
    """The share of the pairs that are flagged."""
    return (skcp.scan_pairs(X)["pvalue"] <= 0.05).mean()


def trial(rng, make, test, **shape):
    X = make(Draw(rng, **shape))
    return test(X) if np.ptp(X.astype(float), axis=0).all() else False  # no event, so no test


def add(name, make, runs=1000, low=None, high=LIMIT, test=search, **shape):
    rates = simulate(partial(trial, make=make, test=test, **shape), name, runs)
    report.add(name, rates.mean(), low, None if low is not None else high)


def is_left_alone(X):
    return (Stabilize().fit(X).margins_["found"] == "nothing of note").all()


# About four standard errors under what the detector reaches on the stable kinds.
LEAST_POWER = {
    "normal": 0.77,
    "t3": 0.64,
    "GARCH, t8": 0.69,
    "AR(1) 0.5": 0.58,
    "AR(1) 0.8": 0.23,
    "volatility triples": 0.55,
}


def table():
    for name, make in cases.STABLE.items():
        add(f"left alone, {name}", make, low=0.98, test=is_left_alone)
    for name, make in (cases.STABLE | TROUBLE).items():
        add(f"false alarms, {name}", make)
        if name not in cases.THIN:
            add(f"power, {name}", make, low=LEAST_POWER.get(name, 0.62), after=0.2)
    add(
        "power, events on 2% of 3,000 rows",
        lambda s: s.noise(before=0.8) > 2.05,
        low=0.85,
        after=0.0,
        n=3000,
    )


def relatives():
    for name, make in cases.RELATIVES.items():
        add(f"false alarms, {name}", make)


def identities():
    for name, make in cases.TIED.items():
        add(f"false alarms, {name}", make, 400)
    pearson = partial(search, detector=skcp.PearsonChangePointDetector)
    for name in ("a mirrored copy", "a copy with noise 0.01 sd"):
        add(f"false alarms under Pearson, {name}", cases.TIED[name], test=pearson)
    for name, make in cases.LOOSENING.items():
        add(f"power, {name}", make, 400, low=0.85)


def treatments():
    for name, make in (cases.COARSE | cases.SHARED).items():
        # The dry days of a shared season are ties, which no level takes out.
        add(
            f"false alarms, {name}",
            make,
            400,
            high=0.11 if name == "rain under one season" else LIMIT,
        )
    add("power, a solar panel parts from the other", parting_panels, 400, low=0.9, n=2016)


def parting_panels(draw):
    X = cases.solar(draw)
    X[draw.n // 2 :, 1] = cases.solar(draw)[draw.n // 2 :, 1]
    return X


def options():
    persistent = cases.STABLE["AR(1) 0.8"]
    test = partial(search, margins="innovations")
    add("innovations, power, AR(1) 0.8", persistent, low=0.72, test=test, after=0.2)
    for ar in (0.9, 0.95):
        for n in (1000, 3000):
            make, test = partial(Draw.slow_plus_noise, ar=ar), partial(search, margins="raw")
            add(f"raw, AR(1) {ar} under noise, n = {n}", make, high=0.12, test=test, n=n)
    test = partial(search, detector=skcp.PearsonChangePointDetector)
    for every, size in [(78, 15), (390, 15), (20, 5)]:
        make = partial(overnight, every=every, size=size)
        add(f"Pearson, one row in {every} is {size} times as large", make, test=test, n=3000)


def overnight(draw, every, size):
    return draw.noise() * np.where(draw.row % every, 1, size)


def shapes():
    """Fewer runs than in `table`, but for short series, so single cells stray by 0.01 or more."""
    has_moments = {name: make for name, make in TROUBLE.items() if "spikes" not in name}
    for title, kinds, runs, arguments in [
        ("200 rows", TROUBLE, 1000, {"n": 200}),
        ("20,000 rows", TROUBLE, 200, {"n": 20_000}),
        ("ten columns", TROUBLE, 300, {"d": 10}),
        ("change_test", TROUBLE, 1000, {"test": one_test}),
        ("scan_pairs", TROUBLE, 300, {"test": scan, "d": 5}),
        (
            "Spearman",
            TROUBLE,
            1000,
            {"test": partial(search, detector=skcp.SpearmanChangePointDetector)},
        ),
        (
            "Pearson",
            has_moments,
            500,
            {"test": partial(search, detector=skcp.PearsonChangePointDetector)},
        ),
    ]:
        for name, make in kinds.items():
            add(f"{title}, {name}", make, runs, **arguments)


def f1(rng, make):
    X, row = make(rng)
    found = skcp.KendallChangePointDetector().fit(X).change_points_
    return 2 * (abs(found - row) <= 30).any() / (len(found) + 1)


def window_is_raw(rng, returns, width):
    n = rng.choice([250, 500, 1000, 2500])
    start, columns = rng.integers(len(returns) - n), rng.permutation(returns.shape[1])[:width]
    margins = Stabilize().fit(returns[start : start + n, columns]).margins_
    return (margins["treatment"] == "raw").all()


def real():
    if not cases.has_market_data():
        return print("Real series skipped: SKCP_MARKET_DATA is unset.")
    for name, make in cases.REAL_UNRELATED.items():
        rate = simulate(lambda rng, make=make: search(make(rng)), name, 1000).mean()
        report.add(f"false alarms, {name}", rate, high=LIMIT)
        if name not in ("stock prices", "quarterly macro"):  # a summary does not name it for these
            test = partial(search, margins="detrend")
            rate = simulate(lambda rng, make=make, test=test: test(make(rng)), name, 1000).mean()
            report.add("  with detrend", rate, high=LIMIT)
    for name, (make, least) in cases.REAL_BROKEN.items():
        report.add(f"F1, {name}", simulate(partial(f1, make=make), name, 1000).mean(), low=least)
    stocks = cases.stock_returns().to_numpy()
    rates = np.diff(np.log(load_exchange_rates("USD").to_numpy()), axis=0)
    for name, returns, width in [
        ("stocks", stocks, 2),
        ("stocks", stocks, 20),
        ("rates", rates, 4),
    ]:
        name = f"left alone, daily returns of {width} {name}"
        share = simulate(partial(window_is_raw, returns=returns, width=width), name, 1000).mean()
        report.add(name, share, low=0.95)
    return None


if __name__ == "__main__":
    parts = [table, relatives, identities, treatments, options, real, shapes]
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part()
    report.close()
