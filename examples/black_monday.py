"""One outlier fools Pearson's test and not Kendall's.

The dependence never changes here. On one day both markets crash, and on the next one rebounds
while the other falls further, as the Dow Jones and the Nasdaq did in October 1987.
"""

import numpy as np

from skcp import KendallChangePointDetector, PearsonChangePointDetector
from skcp.datasets import make_correlated_series

calm = np.array([make_correlated_series(500, 0.75, random_state=seed)[0] for seed in range(200)])
crash = calm.copy()
crash[:, 200:202] = [[-25, -12], [6, -9]]

print("Share of 200 simulated series in which the paper's tests report a change")
for name, cls in [("Pearson", PearsonChangePointDetector), ("Kendall", KendallChangePointDetector)]:
    shares = [np.mean([cls.published().fit(X).pvalue_ <= 0.05 for X in xs]) for xs in (calm, crash)]
    print(f"{name}: {shares[0]:.0%} without the crash, {shares[1]:.0%} with it")
