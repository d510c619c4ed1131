"""What mypy and pyright must accept, and what they must catch. This file is never run.

Both report an ignore comment that is not needed, so each such line must be an error.
"""

from typing import assert_type

import numpy as np

import skcp
import skcp.sktime
from skcp import change_test, scan_pair, scan_pairs  # type: ignore[attr-defined]  # noqa: F401

X = np.zeros((100, 2))

detector = skcp.KendallChangePointDetector(0.01, search="binary", bandwidth=7).fit(X)
assert_type(detector, skcp.KendallChangePointDetector)
assert_type(change_test(X, "pearson", alpha=0.1), skcp.ChangeTestResult)
change_test(X=X, measure=lambda a, b: abs(a[0] - b[0]))
scan_pairs(X, n_jobs=2, nan_policy="omit")
skcp.SpearmanChangePointDetector(ranks="global", features=["segment", "cusum"])
skcp.sktime.KendallChangePointDetector(alpha=0.01)
skcp.sktime.UStatisticChangePointDetector(0.01, u_kernel="mean")
skcp.model_selection.WholeSeries()
skcp.KendallChangePointDetector(search="optimal", season=("day", 365.25), lag="2h")
assert_type(skcp.DependencePath("pearson", season="year").fit(X), skcp.DependencePath)
assert_type(skcp.dependence(X, variant="b", margins="raw"), skcp.DependenceResult)
assert_type(skcp.compare_periods(X, "2020-03-01", lag=1), skcp.PeriodComparison)
skcp.rolling(X, "45D", "spearman", center=True)
skcp.OnlineChangeDetector(nan_policy="omit")
skcp.RegressionChangePointDetector(0.01, target="kWh", terms="slope", given=["rain"]).fit(
    X
).summary()
skcp.sktime.RegressionChangePointDetector(curve="linear", carry_over=True)
skcp.dependence(X, "slope", lag=range(-3, 4), against=0).to_frame()
scan_pairs(X, panel="device", season="2W")
skcp.preprocessing.RollingDependence("45D", "slope", target=1)
skcp.sktime.DependencePath("slope"), skcp.sktime.RollingDependence(50)

skcp.RegressionChangePointDetector(terms="gain")  # type: ignore[arg-type]
change_test(X, panel="device")  # type: ignore[call-arg]
change_test(X, alpah=0.1)  # type: ignore[call-arg]
skcp.dependence(X, search="binary")  # type: ignore[call-arg]
skcp.DependencePath("gini")  # type: ignore[arg-type]
skcp.rolling(X, 50, variant="c")  # type: ignore[arg-type]
change_test(X, "tau")  # type: ignore[arg-type]
scan_pairs(X, search="binary")  # type: ignore[call-arg]
skcp.KendallChangePointDetector(search="seedde")  # type: ignore[arg-type]
skcp.KendallChangePointDetector(ranks="global")  # type: ignore[call-arg]
skcp.sktime.KendallChangePointDetector(alpah=0.01)  # type: ignore[call-arg]
skcp.sktime.SpearmanChangePointDetector(ranks="dense")  # type: ignore[arg-type]
