"""
Is it a change, or only the season?
===================================

A simulated building needs more power on hot summer days, to cool, and on cold winter days, to
heat. So the sign of its dependence on the temperature turns twice a year. On 2021-07-01 it gets a
server room, whose cooling follows the temperature all year.

Without `season`, the detector reports every turn, and its summary says what to pass. With
`season="year"` one change is left. The lowest panel shows the dependence over the year.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcp import KendallChangePointDetector

rng = np.random.default_rng(0)
days = pd.date_range("2016-01-01", "2023-12-31")
summer = -np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 15) / 365)
weather = rng.standard_normal(len(days))
response = 0.9 * summer + 0.6 * (days >= "2021-07-01")
readings = pd.DataFrame(
    {
        "temperature": 11 + 9 * summer + 3 * weather,
        "power": 50 + 4 * summer**2 + 3 * (response * weather + rng.standard_normal(len(days))),
    },
    days,
)

plain = KendallChangePointDetector(margins="detrend").fit(readings)
print(len(plain.changes_), "changes.", plain.summary().split("\n\n")[-1], end="\n\n")

detector = KendallChangePointDetector(margins="detrend", season="year").fit(readings)
print(detector.summary())
detector.plot(readings)
plt.show()
