"""Profiles of lags, and changes of lead: their false alarms, their intervals and their speed."""

from functools import partial

import numpy as np
from harness import Report, cpu_seconds, run_parts, simulate
from response_scenarios import later, smooth

import skcp

report = Report()
LAGS = range(-10, 11)
# The weight of each lag in the follower, on rows with this autocorrelation.
RELATIONS = {
    "0.45 at one lag": ({3: 0.45}, 0.8),
    "a weak lead": ({-2: 0.12}, 0.8),
    "spread over five lags": ({2: 0.08, 3: 0.11, 4: 0.14, 5: 0.11, 6: 0.08}, 0.8),
    "a negative lead, in rough rows": ({7: -0.2}, 0.0),
}


def follower(rng, n, weights, ar):
    leader = smooth(rng, n + 40, ar)
    shared = sum(weight * leader[20 - lag : 20 - lag + n] for lag, weight in weights.items())
    return np.column_stack(
        [shared + np.sqrt(1 - shared.var()) * smooth(rng, n, ar), leader[20:-20]]
    )


def unrelated(margins, n, ar, rng):
    X = np.column_stack([smooth(rng, n, ar), smooth(rng, n, ar)])
    found, compared = (
        skcp.dependence(X, lag=LAGS, margins=margins),
        skcp.compare_periods(X, n // 2, lag=LAGS, margins=margins),
    )
    return (
        found.pvalue <= 0.05,
        (found.lags["ci_low"] * found.lags["ci_high"] <= 0).all(),
        compared.pvalue <= 0.05,
    )


def related(weights, ar, rng):
    found, true = (
        skcp.dependence(follower(rng, 800, weights, ar), lag=LAGS),
        max(weights, key=lambda lag: abs(weights[lag])),
    )
    return found.lag == true, found.lag_interval[0] <= true <= found.lag_interval[1]


def profiles():
    for case in [("auto", 800, 0.8), ("raw", 800, 0.8), ("auto", 200, 0.8), ("auto", 800, 0.3)]:
        rings, holds, differ = simulate(partial(unrelated, *case), str(case), 400).mean(axis=0)
        report.add(
            "called related, margins={!r}, {} rows, AR(1) {}".format(*case), rings, high=0.08
        )
        report.add("  bands that hold together", holds, low=0.9)
        report.add("  periods differ", differ, high=0.08)
    for name, case in RELATIONS.items():
        right, holds = simulate(partial(related, *case), name, 300).mean(axis=0)
        report.add(f"the lag is right, {name}", right, low=0.9 if name.startswith("0.45") else None)
        report.add("  its interval holds it", holds, low=0.9)


def changed(before, after, ar, rng):
    X = np.where(
        later(1500)[:, None],
        *(
            follower(np.random.default_rng(seed), 1500, w, ar)
            for seed in [rng.integers(2**32)]
            for w in (after, before)
        ),
    )
    detector = skcp.KendallChangePointDetector(lag=range(-4, 5)).fit(X)
    return len(detector.changes_) > 0, detector.leads_["lag"].tolist() == [*before, *after]


def changes():
    for ar in (0, 0.8):
        twins = {1: 0.35, 2: 0.35}
        rings = simulate(partial(changed, twins, twins, ar), f"twins {ar}", 300)[:, 0].mean()
        report.add(f"false alarms, two lags equally strong, AR(1) {ar}", rings, high=0.08)
        right = simulate(partial(changed, {2: 0.6}, {0: 0.6}, ar), f"moved {ar}", 100)[:, 1].mean()
        report.add("  a lead that goes from 2 to 0 is told as such", right, low=0.8)


def speed():
    for n, ar, limit in [
        (800, 0, 0.5),
        (800, 0.8, 0.5),
        (5000, 0, 0.5),
        (5000, 0.8, 0.5),
        (100_000, 0, 1.1),
    ]:
        X = follower(np.random.default_rng(0), n, {3: 0.4}, ar)
        whole = cpu_seconds(partial(skcp.dependence, X, lag=range(-50, 50)), 3)
        single = cpu_seconds(partial(skcp.dependence, X, lag=3), 9)
        report.add(
            f"100 lags / 100 single calls, {n:,} rows, AR(1) {ar}", whole / single / 100, high=limit
        )


if __name__ == "__main__":
    run_parts(report, profiles, changes, speed)
