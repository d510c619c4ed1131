"""Scans of many devices, or of many columns against one: false discoveries and speed."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from harness import QUICK, Report, cpu_seconds, run_parts, simulate
from response_scenarios import heavy, smooth
from scipy.stats import kendalltau

import skcp

report = Report()
DEVICES = 100 if QUICK else 1000


def fleet(rng, lengths, n_changed=0, noise=heavy):
    """The first devices lose their correlation halfway."""
    parts = []
    for device, n in enumerate(lengths):
        rho = rng.uniform(0.5, 0.8) * ((device >= n_changed) | (np.arange(n) < n // 2))
        x = noise(rng, n)
        parts.append(
            np.c_[
                np.full(n, device), np.arange(n), x, rho * x + (1 - rho**2) ** 0.5 * noise(rng, n)
            ]
        )
    X = pd.DataFrame(np.vstack(parts), columns=["device", "time", "x", "y"])
    return X.assign(time=pd.to_datetime(X["time"], unit="h")).astype({"device": int})


def discover(noise, n_changed, rng):
    X = fleet(rng, rng.choice([60, 200, 500], DEVICES), n_changed, noise)
    found = skcp.scan_pairs(X, panel="device").query("qvalue <= 0.05")["panel"]
    return (found >= n_changed).sum() / max(len(found), 1), (found < n_changed).sum() / max(
        n_changed, 1
    )


def discoveries():
    for name, noise in {"heavy tails": heavy, "AR(1), 0.5": partial(smooth, ar=0.5)}.items():
        for n_changed in (0, DEVICES // 20):
            title = f"{name}, {n_changed} of {DEVICES} devices change"
            false, true = simulate(partial(discover, noise, n_changed), title, 100).mean(axis=0)
            report.add(f"false discovery rate, {title}", false, high=0.08)
            if n_changed:
                report.add("  share found", true, low=0.45)


def speed():
    rng = np.random.default_rng(0)
    cases = {
        "1,000 rows": ([1000] * DEVICES, 1),
        "unequal rows": (rng.integers(500, 1500, DEVICES), 2.5),
    }
    for name, (lengths, limit) in cases.items():
        X = fleet(rng, lengths)
        ours = cpu_seconds(partial(skcp.scan_pairs, X, panel="device"), 3)
        loop = cpu_seconds(
            lambda X=X: [kendalltau(d["x"], d["y"]) for _, d in X.groupby("device")], 3
        )
        report.add(
            f"{DEVICES} devices of {name}, in loops over kendalltau", ours / loop, high=limit
        )
    X = pd.DataFrame(rng.standard_t(4, (2500, 2 * DEVICES + 1)))
    ours = cpu_seconds(partial(skcp.scan_pairs, X, against=0), 3)
    theirs = cpu_seconds(lambda: X.iloc[:, 1:].corrwith(X[0], method="kendall"), 3)
    report.add(f"{2 * DEVICES} columns against one, in calls of corrwith", ours / theirs, high=0.48)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(report, discoveries, speed)
