"""
Which of my many series changed, and how?
=========================================

Twelve simulated sensors sit on three machines, and those of one machine move together. After 400
hours one sensor comes loose. After 800, a common load drives all of them.

The summary says this in a line for each change. In the picture, the upper maps show Kendall's
tau for every pair on each segment; sensors that move alike are put side by side, so each machine
is a red block. The lower maps show what moved. One blue row and column is a series that broke
away, and a map that is red all over is a rise across the board.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcp import KendallChangePointDetector

rng = np.random.default_rng(0)
names = [f"{machine} {number}" for number in range(1, 5) for machine in ("pump", "fan", "mill")]
machines = np.tile(rng.standard_normal((1200, 3)), 4) + 0.7 * rng.standard_normal((1200, 1))
machines[400:, names.index("fan 2")] = rng.standard_normal(800)
machines[800:] += 1.2 * rng.standard_normal((400, 1))
hours = pd.date_range("2024-03-01", periods=1200, freq="h")
sensors = pd.DataFrame(machines + rng.standard_normal((1200, 12)), hours, names)

detector = KendallChangePointDetector(aggregate="all").fit(sensors)
print(detector.summary())
print(detector.pair_changes(sensors, 0).head().round(3))
detector.plot_matrices(sensors)
plt.show()
