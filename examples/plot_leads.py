"""
Which series leads, and by how long?
====================================

In this simulation, cases follow the wastewater by five days. Both series are smooth, so their
plain correlogram is a wide hill: each day resembles its neighbours, and they share in its relation.
skcp correlates the surprises, which a series' own past does not predict, and one lag stands out.

Halfway through a second simulation, the lead shrinks to two days, and a detector says when.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import skcp

signal, noise = lfilter([1], [1, -0.95], np.random.default_rng(0).standard_normal((2, 730)))
wastewater = pd.Series(signal, pd.date_range("2022", periods=730))
X = pd.DataFrame({"cases": wastewater.shift(5) + noise, "wastewater": wastewater}).dropna()

figure = plt.figure(figsize=(9, 3), layout="constrained")
titles = {"raw": "As given: a wide hill", "innovations": "Their surprises: one lag"}
for part, (margins, title) in zip(figure.subfigures(1, 2), titles.items(), strict=True):
    profile = skcp.dependence(X, lag=range(-20, 21), margins=margins)
    profile.plot(figure=part).axes[0].set_title(title, loc="left")
print(profile, end="\n\n")

X.loc["2023":, "cases"] = (wastewater.shift(2) + noise)["2023":]
detector = skcp.KendallChangePointDetector(lag=range(8), margins="innovations").fit(X)
print(detector.summary())
detector.plot(X)
plt.show()
