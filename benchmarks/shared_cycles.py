"""Unrelated series that share a cycle of the calendar, in `dependence` and `compare_periods`."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from harness import Report, simulate
from scipy.signal import lfilter

import skcp

RUNS = 400
CALENDARS = {
    "8 weeks": (56, "D", "week"),
    "12 weeks": (84, "D", "week"),
    "a year of days": (365, "D", "week"),
    "5 years of months": (60, "MS", "year"),
    "15 years of months": (180, "MS", "year"),
    "10 days of hours": (240, "h", "day"),
}
SHAPES = {
    "wave": lambda phase: np.sin(2 * np.pi * phase),
    "dip": lambda phase: -1.0 * (phase > 0.7),
    "peak": lambda phase: 2.0 * (phase == phase.max()),
}


def table(rng, calendar, shape, ar):
    n_rows, step, season = CALENDARS[calendar]
    period = {"week": 7, "year": 12, "day": 24}[season]
    cycle = rng.choice([0.5, 1, 1.5, 3]) * SHAPES[shape](np.arange(n_rows) % period / period)
    noise = lfilter([(1 - ar**2) ** 0.5], [1, -ar], rng.standard_normal((n_rows, 2)), axis=0)
    return pd.DataFrame(noise + cycle[:, None], pd.date_range("2024", periods=n_rows, freq=step))


def trial(calendar, shape, ar, rng):
    X, season = table(rng, calendar, shape, ar), CALENDARS[calendar][2]
    with warnings.catch_warnings(record=True, action="always") as seen:
        is_misled = skcp.dependence(X).pvalue <= 0.05
    is_misled &= not any("season=" in str(warning.message) for warning in seen)
    differ = skcp.compare_periods(X, len(X) // 2, season=season).pvalue <= 0.05
    return skcp.dependence(X, season=season).pvalue <= 0.05, differ, is_misled


if __name__ == "__main__":
    report = Report()
    for calendar in CALENDARS:
        for shape, ar in [("wave", 0), ("dip", 0), ("peak", 0), ("dip", 0.5)]:
            name = f"{calendar}, {shape}, AR {ar}"
            related, differ, misled = simulate(
                partial(trial, calendar, shape, ar), name, RUNS
            ).mean(0)
            report.add(f"{name}: related, with season", related, high=0.08)
            report.add("  periods differ, with season", differ, high=0.08)
            report.add("  related without season, and no warning offers it", misled, high=0.15)
    report.close()
