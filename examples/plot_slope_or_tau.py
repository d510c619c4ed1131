"""
Do I want a correlation or a slope?
===================================

On the left, a simulated sensor's gain rises by half. Its readings follow the truth as tightly as
before, so Kendall's tau stays where it was. On the right its gain stays, but it gets noisier: tau
falls, and the slope does not. Each detector sees its own kind of change, and only that.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import skcp

truth, noise = np.random.default_rng(0).standard_normal((2, 600))
is_later = np.arange(600) >= 300
readings = {
    "The slope changes, and tau does not": (truth + 0.3 * noise) * np.where(is_later, 1.5, 1),
    "Tau changes, and the slope does not": truth + np.where(is_later, 1.0, 0.2) * noise,
}

figure, panels = plt.subplots(1, 2, figsize=(9, 3.1), sharey=True, layout="constrained")
for axes, (title, reading) in zip(panels, readings.items(), strict=True):
    X = pd.DataFrame({"reading": reading, "truth": truth})
    for detector in (skcp.RegressionChangePointDetector(), skcp.KendallChangePointDetector()):
        print(f"{title}: {type(detector).__name__} finds {detector.fit(X).change_points_}")
    for name, part in {"before": X[~is_later], "after": X[is_later]}.items():
        slope, tau = (skcp.dependence(part, measure).estimate for measure in ("slope", "kendall"))
        label = f"{name}: slope {slope:.1f}, tau {tau:.1f}"
        axes.scatter(part["truth"], part["reading"], s=9, alpha=0.6, linewidths=0, label=label)
    axes.set(title=title, xlabel="truth")
    axes.legend(frameon=False, markerscale=2)
panels[0].set_ylabel("reading")
plt.show()
