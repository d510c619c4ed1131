"""Hold a third series fixed: false alarms, power and intervals."""

from functools import partial

import numpy as np
from harness import Report, simulate
from response_scenarios import heavy, later, smooth
from scipy.signal import lfilter

import skcp

EFFECTS = {
    "z's volatility triples": lambda z: z,
    "z acts through a bend": np.abs,
    "z acts with a delay": partial(lfilter, [0, 0.7], [1, -0.6]),
}
DRIVERS = {
    "rough": heavy,
    "smooth": lambda r, n: smooth(r, n, 0.95),
    "seasonal": lambda r, n: 2 * np.sin(np.arange(n) / 9 + 6 * r.random()) + 0.3 * heavy(r, n),
    "0 or 1": lambda r, n: 2.0 * (smooth(r, n, 0.7) > 0.5),
}


def driven(rng, z, effect, rho):
    own = rng.standard_normal((2, len(effect)))
    return np.vstack([effect + own[0], effect + rho * own[0] + np.sqrt(1 - rho**2) * own[1], z]).T


def rings(effect, rng, n=1000):
    z = 2 * heavy(rng, n) if effect is None else heavy(rng, n) * (1 + 2 * later(n))
    X = (
        driven(rng, z, z, 0.3 + 0.25 * later(n))
        if effect is None
        else driven(rng, z, effect(z), 0.3)
    )
    offline, online = skcp.KendallChangePointDetector(given=2), skcp.OnlineChangeDetector(given=2)
    return len(offline.fit(X).changes_) > 0, len(online.fit(X).alarms_) > 0


def intervals(driver, n, count, rng):
    z = np.array([DRIVERS[driver](rng, n) for _ in range(count)])
    effect, given = z.sum(axis=0) + abs(z[0]), list(range(2, 2 + count))
    unrelated, related = (
        skcp.dependence(driven(rng, z, effect, rho), given=given) for rho in (0, 0.5)
    )
    return unrelated.pvalue <= 0.05, related.ci_low <= 1 / 3 <= related.ci_high


if __name__ == "__main__":
    report = Report()
    for name, effect in EFFECTS.items():
        offline, online = simulate(partial(rings, effect), name, 400).mean(axis=0)
        report.add(f"false alarms, {name}", offline, high=0.08)
        report.add("  online", online, high=0.08)
    power = simulate(partial(rings, None), "power", 200)[:, 0].mean()
    report.add("power, 0.3 to 0.55 under a strong z", power, low=0.95)
    for driver in DRIVERS:
        for n, count in [(200, 1), (200, 5), (1000, 1), (1000, 5)]:
            name = f"{count} {driver} z, {n} rows"
            related, held = simulate(partial(intervals, driver, n, count), name, 400).mean(axis=0)
            report.add(f"called related, {name}", related, high=0.08)
            report.add("  intervals that hold tau", held, low=0.9)
    report.close()
