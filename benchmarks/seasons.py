"""Dependence that follows the seasons: false alarms, steps beneath it, and real weather."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import scenarios
from harness import Report, run_parts, simulate
from shapes import DAY, NOISE, draw, f1_within, read

import skcp
from skcp import KendallChangePointDetector

YEARLY = 0.3 + 0.4 * np.sin(2 * np.pi * DAY / 365)
STEP = 0.2 * (DAY >= 2200)
HOURS = pd.date_range("2021-03-01", periods=24 * 7 * 12, freq="h", tz="Europe/Paris")
WORKING = (HOURS.day_of_week < 5) & (HOURS.hour >= 8) & (HOURS.hour < 18)
report = Report()


def found(rng, rho, model, times=None, detector=KendallChangePointDetector, step=2200, **options):
    """Return whether there is any change, and the F1 for one at `step`."""
    X = pd.DataFrame(draw(rng, np.asarray(rho), **model), times)
    points = detector(**options).fit(X).change_points_
    return len(points) > 0, f1_within(150, [step], points)


def add(name, column, runs=500, low=None, high=None, **case):
    report.add(name, simulate(partial(found, **case), name, runs)[:, column].mean(), low, high)


def nulls():
    trading = pd.bdate_range("2010", periods=2600)
    cases = {
        "a sine": {"rho": YEARLY, "season": 365},
        "a wet season": {"rho": np.where(DAY % 365 < 120, 0.7, 0.1), "season": 365},
        "three years": {"rho": 2 * YEARLY[:1095] - 0.6, "season": 365},
        "trading days": {
            "rho": np.where(trading.month > 9, 0.8, 0),
            "times": trading,
            "season": "year",
        },
        "weekends, hourly": {
            "rho": np.where(HOURS.day_of_week < 5, 0.7, -0.3),
            "times": HOURS,
            "season": "week",
        },
        "working hours": {
            "rho": np.where(WORKING, 0.8, 0),
            "times": HOURS,
            "season": ("day", "week"),
        },
        "a sine, optimal": {"rho": YEARLY, "season": 365, "search": "optimal"},
        "a sine, Pearson": {
            "rho": YEARLY,
            "season": 365,
            "detector": skcp.PearsonChangePointDetector,
        },
        "a sine, Spearman": {
            "rho": YEARLY,
            "season": 365,
            "detector": skcp.SpearmanChangePointDetector,
        },
    }
    for name, case in cases.items():
        for noise, model in NOISE.items():
            add(f"false alarms, {name}, {noise}", 0, high=0.08, model=model, **case)


def steps():
    for name, rho, targets in [
        ("under a season", YEARLY - STEP, (0.78, 0.70)),
        ("and no season", 0.3 - STEP, (0.72, 0.60)),
    ]:
        for (noise, model), least in zip(NOISE.items(), targets, strict=True):
            add(f"F1, a step {name}, {noise}", 1, low=least, rho=rho, model=model, season=365)
            add(f"  without `season`: {name}, {noise}", 1, rho=rho, model=model)
    large = YEARLY[:1095] / 2 + np.where(DAY[:1095] < 500, 0.55, -0.55)
    add("F1, a large step in three years", 1, 200, 0.95, rho=large, model={}, season=365, step=500)


def real():
    if not scenarios.has_market_data():
        return print("Real series skipped: SKCP_MARKET_DATA is unset.")
    for name, X, most in [
        ("Seine", read("rivers").filter(regex="rain|temp"), 2),
        ("Victoria by day", read("vic_elec").iloc[:, :2].resample("D").mean(), 1),
        ("Seattle", read("seattle")[["precipitation", "temp_max"]], 1),
    ]:
        with warnings.catch_warnings(action="ignore"):
            plain, seasonal = (KendallChangePointDetector(season=s).fit(X) for s in (None, "year"))
        report.add(f"changes, {name}", len(seasonal.changes_), high=most)
        report.add("  without `season`", len(plain.changes_))
        report.add("  its summary names the season", "season='year'" in plain.summary())
    return None


if __name__ == "__main__":
    run_parts(report, nulls, steps, real)
