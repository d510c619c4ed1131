"""
Did two seasonal, drifting sensors stop agreeing?
=================================================

Two simulated thermometers share the seasons and the day's weather. One drifts, and the other is
recalibrated once. On 2022-01-01 the second is moved indoors, where it still feels the seasons but
no longer the weather.

In the readings, the shared season hides that. The detector takes out the season, the drift and the
recalibration by itself, says so in a warning, and tests what is left, which is drawn under each
reading. Its one change, the red line, is within days of the move.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series

days = pd.date_range("2020-01-01", "2023-12-31")
weather, _ = make_correlated_series([731, 730], [0.7, 0.1], df=5, random_state=0)
season = 12 - 8 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
readings = pd.DataFrame(season[:, None] + weather, days, ["roof", "yard"])
readings["roof"] += np.linspace(0, 6, len(days))
readings.loc["2021-03-15":, "yard"] -= 7

detector = KendallChangePointDetector().fit(readings)
print(detector.summary())

detector.plot(readings)
plt.show()
