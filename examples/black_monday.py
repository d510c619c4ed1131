"""
Can one crash pass for a change in correlation?
===============================================

The dependence never changes in these simulated returns. On one day both markets crash, and on the
next one rebounds while the other falls further, as the Dow Jones and the Nasdaq did in October
1987.

Each curve is the evidence for a change at that row, and a test reports one if its curve crosses
the dashed line. Two rows are enough to carry Pearson's curve over it. Kendall's tau counts them as
two rows among 500, and hardly moves.
"""

import matplotlib.pyplot as plt
import numpy as np

from skcp import KendallChangePointDetector, PearsonChangePointDetector
from skcp.datasets import make_correlated_series

calm = np.array([make_correlated_series(500, 0.75, random_state=seed)[0] for seed in range(200)])
crash = calm.copy()
crash[:, 200:202] = [[-25, -12], [6, -9]]

print("Share of 200 simulated series in which the paper's tests report a change")
figure, panels = plt.subplots(2, sharex=True, figsize=(9, 5.5), layout="constrained")
tests = {"Pearson": PearsonChangePointDetector, "Kendall": KendallChangePointDetector}
for (name, cls), panel in zip(tests.items(), panels, strict=True):
    shares = [np.mean([cls.published().fit(X).pvalue_ <= 0.05 for X in xs]) for xs in (calm, crash)]
    print(f"{name}: {shares[0]:.0%} without the crash, {shares[1]:.0%} with it")
    cls.published().fit(crash[0]).test_.plot(ax=panel)
    panel.set_ylabel(name)
plt.show()
