"""A season must not hide a change: the power with `season`, as a share of the power without."""

from functools import partial

import numpy as np
import pandas as pd
from harness import Report, simulate

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series


def rows(n, step, **zone):
    return pd.date_range("2021-03-01", periods=n, freq=step, **zone)


def restarted(times, shift):
    return times + pd.Timedelta(shift) * (np.arange(len(times)) // (len(times) // 2 + 1))


# The times, and their season.
CASES = {
    "three years of weeks": (rows(157, "W"), "year"),
    "four years of weeks": (rows(208, "W"), "year"),
    "ten years of weeks": (rows(522, "W"), "year"),
    "six years of fortnights": (rows(157, "2W"), "year"),
    "five years of every third day": (rows(609, "3D"), "year"),
    "twenty years of months": (rows(240, "MS"), "year"),
    "three years of days": (rows(1096, "D"), "year"),
    "three years of working days": (rows(785, "B"), ("week", "year")),
    "three days of quarter hours": (rows(288, "15min"), "day"),
    "three weeks of hours": (rows(504, "h"), ("day", "week")),
    "every 7 hours": (rows(600, "7h"), "day"),
    "hours, restarted 23 minutes late": (restarted(rows(1200, "h"), "23min"), "day"),
    "days, restarted 5 hours late": (restarted(rows(600, "D"), "5h"), "week"),
    "weeks, moved to another day": (restarted(rows(312, "W"), "3D"), "year"),
    "every 3 hours, into summer time": (rows(432, "3h", tz="Europe/Paris"), "day"),
    "every 12 hours, in summer time": (rows(600, "12h", tz="Europe/Paris"), "day"),
    "a period of 52.18 rows": (rows(209, "W"), 52.18),
}


def found(name, rng):
    times, season = CASES[name]
    # A change of this size is found about four times in five without a season.
    correlations = np.tanh(0.35 + np.array([3.8, -3.8]) / len(times) ** 0.5)
    lengths = [len(times) // 2, len(times) - len(times) // 2]
    X = pd.DataFrame(make_correlated_series(lengths, correlations, random_state=rng)[0], times)
    return [len(KendallChangePointDetector(season=s).fit(X).changes_) > 0 for s in (season, None)]


if __name__ == "__main__":
    report = Report()
    for name in CASES:
        with_season, without = simulate(partial(found, name), name, 150).mean(axis=0)
        report.add(f"{name} ({with_season:.2f}, {without:.2f})", with_season / without, low=0.8)
    report.close()
