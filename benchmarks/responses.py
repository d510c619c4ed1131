"""False alarms, power and intervals for slopes and offsets, in every call that takes them.

Name `alarms`, `nuisances`, `power`, `dates`, `intervals`, `paths` or `streams` to run only that
part.
"""

from functools import partial

import numpy as np
import pandas as pd
from harness import Report, f1, run_parts, simulate
from response_scenarios import AWKWARD, CHANGED, STEADY, heavy, later, line, smooth

import skcp

report = Report()
LEAST_POWER = {"slope 1 to 1.25": 0.85, "slope 1 to 1.5, AR(1)": 0.88}
TIME = np.linspace(0, 1, 2000)
# The slope at each row, and the most that the path's error may be of the best window's.
SHAPES = {
    "constant": (1 + 0 * TIME, None),
    "a step": (1 + 0.6 * (TIME > 0.5), 1),
    "five regimes": (np.repeat([1, 1.7, 0.8, 1.5, 0.5], 400), 1),
    "a drift": (0.6 + 0.8 * TIME, 1.15),
    "a wave": (1 + 0.4 * np.sin(4 * np.pi * TIME), 1.15),
}


def changes(X, **options):
    return skcp.RegressionChangePointDetector(**options).fit(X).changes_


def rings(make, n, rng, **options):
    return len(changes(make(rng, n), **options)) > 0


def alarms():
    for name, make in (STEADY | AWKWARD).items():
        for n in (150, 1000):
            rate = simulate(partial(rings, make, n), f"{name} {n}", 500).mean()
            report.add(f"false alarms, {name}, {n} rows", rate, high=0.08)
    for name, level in [
        ("wanders", lambda r, n: 0.1 * heavy(r, n).cumsum()),
        ("jumps", lambda r, n: 2 * later(n)),
    ]:
        make = partial(
            lambda level, r, n: line(smooth(r, n, 0.7) + later(n), heavy(r, n) + level(r, n)), level
        )
        rate = simulate(partial(rings, make, 1000, terms="slope"), name, 400).mean()
        report.add(f"false alarms of terms='slope', where the offset {name}", rate, high=0.08)


def with_nuisance(name, step, rng, n=800):
    days, x = pd.date_range("2020", periods=n), smooth(rng, n, 0.5)
    z = {
        "shifts": heavy(rng, n) + 2 * later(n),
        "trends": heavy(rng, n) + np.linspace(0, 5, n),
        "is smooth": smooth(rng, n, 0.95),
    }
    noise = smooth(rng, n, 0.3) + step * later(n)
    if name in z:
        return len(changes(line(x, noise + 2 * abs(z[name])).assign(z=z[name]), given="z")) > 0
    year = np.sin(2 * np.pi * np.arange(n) / 200)
    return len(changes(line(x + 2 * year, noise + year**2).set_axis(days), season=200)) > 0


def nuisances():
    for name in ("shifts", "trends", "is smooth", "is a season, as x is"):
        rates = [simulate(partial(with_nuisance, name, step), name, 300).mean() for step in (0, 3)]
        # A broken line misses a sharp bend by a little, and a trend passes that bend only once.
        most = 0.13 if name == "trends" else 0.08
        report.add(f"false alarms, what is allowed for {name}", rates[0], high=most)
        report.add("  power, a step of 3 sd", rates[1], low=0.85)


def late_change(rng, n, size=3):
    """Seasonal months, whose level falls by some standard deviations in the last tenth."""
    months = pd.date_range("2000", periods=n, freq="MS")
    noise = (
        smooth(rng, n, 0.4) + np.sin(months.month.to_numpy()) - size * (np.arange(n) >= 0.91 * n)
    )
    found = changes(line(smooth(rng, n, 0.8), noise).set_axis(months), season="year")
    return (abs(found["position"] - 0.91 * n) <= 3).any()


def power():
    for name, make in CHANGED.items():
        rate = simulate(partial(rings, make, 1000), name, 400).mean()
        report.add(f"power, {name}", rate, low=LEAST_POWER.get(name, 0.95))
    for n, size, least in [(120, 3, 0.4), (120, 4, 0.7), (192, 3, 0.75)]:
        rate = simulate(partial(late_change, n=n, size=size), "late", 200).mean()
        report.add(f"power, a fall of {size} sd in the last tenth of {n} months", rate, low=least)


def dated(slopes, offsets, ar, rng):
    lengths = [3000 // len(slopes)] * len(slopes)
    X = line(
        smooth(rng, 3000, ar),
        smooth(rng, 3000, ar),
        *np.repeat([slopes, offsets], lengths[0], axis=1),
    )
    found, true = changes(X), np.cumsum(lengths)[:-1]
    covers = [
        ((low <= true) & (true <= high)).any()
        for low, high in found[["ci_low", "ci_high"]].to_numpy()
    ]
    return f1(found["position"], lengths), sum(covers), len(covers)


def dates():
    for name, case in {
        "five slopes": ([1, 1.6, 0.9, 1.5, 0.7], [0] * 5, 0),
        "five slopes and offsets, AR(1)": ([1, 2, 2, 1, 1], [0, 0, 1, 1, 0], 0.5),
        "twenty offsets": ([1] * 20, [0, 1.5] * 10, 0),
        "ten large offsets, AR(1)": ([1] * 10, [0, 6] * 5, 0.5),
    }.items():
        score, covers, count = simulate(partial(dated, *case), name, 60).mean(axis=0)
        report.add(f"F1, {name}", score, low=0.85)
        report.add("  intervals that hold a true date", covers / count, low=0.9)


def covers(name, rng):
    X = (STEADY | AWKWARD)[name](rng, 1000)
    slope = skcp.dependence(X, "slope").pairs.iloc[0]
    true, differ = (
        0 if "unrelated" in name else 1,
        (skcp.compare_periods(X, 500, m).pvalue <= 0.05 for m in ("slope", "offset")),
    )
    return slope["ci_low"] <= true <= slope["ci_high"], *differ


def intervals():
    for name in [*STEADY, "outliers in y", "x trends", "x shifts", "noise grows with x"]:
        held, slopes, offsets = simulate(partial(covers, name), name, 400).mean(axis=0)
        if "bend" not in name:  # which has no one slope
            report.add(f"intervals that hold the slope, {name}", held, low=0.92)
            report.add("  periods' slopes differ", slopes, high=0.08)
        if "unrelated" not in name:  # which has no offset, and gets a warning
            report.add(f"  periods' offsets differ, {name}", offsets, high=0.08)


def path_errors(slopes, rng):
    X = line(heavy(rng, len(slopes)), heavy(rng, len(slopes)), slopes)
    path, products = (
        skcp.DependencePath("slope").fit(X).path_,
        X.assign(xy=X["x"] * X["y"], xx=X["x"] ** 2),
    )
    means = (
        products.rolling(w, center=True, min_periods=10).mean()
        for w in (50, 100, 150, 200, 300, 450, 700, 1000, 4000)
    )
    windows = [(m["xy"] - m["x"] * m["y"]) / (m["xx"] - m["x"] ** 2) for m in means]
    is_held = (path["ci_low"] <= slopes) & (slopes <= path["ci_high"])
    return is_held.mean(), *(np.mean((each - slopes) ** 2) for each in (path["estimate"], *windows))


def paths():
    for name, (slopes, most) in SHAPES.items():
        held, own, *windows = simulate(partial(path_errors, slopes), name, 60).mean(axis=0)
        report.add(
            f"path's error ({own**0.5:.3f}) / best window's, {name}",
            (own / min(windows)) ** 0.5,
            high=most,
        )
        report.add("  share of rows in its band", held, low=0.9)


def alarm_rows(make, measure, rng, n=3000):
    alarms = skcp.OnlineChangeDetector(measure).fit(make(rng, n)).alarms_["alarm"]
    return len(alarms) > 0, np.min(alarms[alarms >= n // 2].to_numpy(), initial=n) - n // 2


def streams():
    for name in [*list(STEADY)[:8], "outliers in y", "outliers in x"]:
        for measure in ("slope", "offset")[: 1 + ("walk" not in name and "outliers" not in name)]:
            rate = simulate(partial(alarm_rows, (STEADY | AWKWARD)[name], measure), name, 200)[
                :, 0
            ].mean()
            report.add(f"online {measure}, false alarms, {name}", rate, high=0.08)
    for measure, change in [
        ("slope", {"slope": 1 + later(3000) / 2}),
        ("offset", {"offset": later(3000) / 2}),
    ]:
        make = partial(lambda change, r, n: line(heavy(r, n), heavy(r, n), **change), change)
        delay = simulate(partial(alarm_rows, make, measure), measure, 200)[:, 1].mean()
        report.add(f"online {measure}, rows until a rise by 0.5 rings", delay, high=140)


if __name__ == "__main__":
    run_parts(report, alarms, nuisances, power, dates, intervals, paths, streams)
