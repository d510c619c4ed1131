"""FOCuS and ADWIN on the Kendall scores of OnlineChangeDetector, at the same rate of false alarms.

Needs the packages changepoint-online and river. Neither peer has a level for a whole stream, so
each gets the most sensitive setting that rings on at most 5% of normal streams.
"""

import time
from functools import partial

import numpy as np
from changepoint_online import Focus, Gaussian
from harness import Report, simulate
from online import STABLE, WARM_UP, alarms, noise
from river.drift import ADWIN

from skcp import OnlineChangeDetector
from skcp._online.regime import Regime

RUNS = 100
DELTAS = [10.0**-power for power in (0.25, 0.5, 1, 1.5, 2, 2.5, 3, 4)]


def scores_of(X):
    """Return the detector's scores, over their standard deviation in the warm-up."""
    regime = Regime.learn(OnlineChangeDetector(warm_up=WARM_UP)._plan(), X[:WARM_UP].T.copy())
    treated = np.hstack([regime.reference, regime.margins.apply(X[WARM_UP:].T.copy())])
    (scores,) = regime._scores(treated)
    return (scores / scores[:WARM_UP].std()).tolist()


def focus_statistics(X):
    detector = Focus(Gaussian())
    for row, score in enumerate(scores_of(X)):
        detector.update(score)
        yield detector.statistic() if row >= WARM_UP else 0


def focus(X, threshold):
    return next((i for i, value in enumerate(focus_statistics(X)) if value > threshold), np.inf)


def adwin(X, delta):
    detector = ADWIN(delta, clock=4)  # it looks as often as skcp does
    for row, score in enumerate(scores_of(X)):
        detector.update(score)
        if detector.drift_detected and row >= WARM_UP:
            return row
    return np.inf


def ours(X):
    return np.append(alarms(X)["alarm"], np.inf)[0]


def first_alarms(find, make, name):
    return simulate(lambda rng: find(make(rng)), name, RUNS)


def calibrated_peers(report):
    peaks = first_alarms(lambda X: max(focus_statistics(X)), STABLE["normal"], "calibration")
    threshold = np.quantile(peaks, 0.95)
    for delta in DELTAS:
        rows = first_alarms(partial(adwin, delta=delta), STABLE["normal"], "calibration")
        if np.isfinite(rows).mean() <= 0.05:
            break
    report.add("FOCuS: threshold", threshold)
    report.add("ADWIN: delta", delta)
    return {"FOCuS": partial(focus, threshold=threshold), "ADWIN": partial(adwin, delta=delta)}


def main():
    report = Report()
    for method, find in ({"skcp": ours} | calibrated_peers(report)).items():
        for name, make in STABLE.items():
            rate = np.isfinite(first_alarms(find, make, name)).mean()
            report.add(f"{method}: false alarms, {name}", rate, high=0.07 if find is ours else None)
        for rho, age in [(-0.2, 0), (-0.2, 5000), (0.1, 0), (0.1, 5000)]:
            name = f"median delay, rho to {rho} after {age:,} rows"
            make = partial(noise, rho=[0.4, rho], n=[WARM_UP + age, 1500], df=3)
            delays = first_alarms(find, make, name) - WARM_UP - age
            report.add(f"{method}: {name}", np.median(delays[delays >= 0]))
        find(X := noise(0))  # the first call in this process loads compiled code
        start = time.process_time()
        n_rows = min(find(X) + 1, len(X))
        report.add(f"{method}: microseconds a row", 1e6 * (time.process_time() - start) / n_rows)
    report.close()


if __name__ == "__main__":
    main()
