"""
Can I feed the regimes to a forecast without looking ahead?
===========================================================

In this simulation a leader's move today foretells a follower's move tomorrow, but the sign of the
link turns over now and then. A plain regression averages the regimes and learns nothing. Given
the online detector's running estimate of the link, the same regression follows them.

Each pair of bars is one fold of ``TimeSeriesSplit``, and shows the share of the follower's variance
that was forecast. Features of a row come from that row and earlier ones alone, so they can be made
once for the whole series: no fold learns from its future.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

from skcp import OnlineChangeDetector
from skcp.datasets import make_correlated_series

values, _ = make_correlated_series([700, 900] * 4, [0.7, -0.6] * 4, random_state=0)
# Each row pairs yesterday's leader with today's follower, and is known by tonight.
pairs = pd.DataFrame(values, columns=["leader yesterday", "follower"])
detector = OnlineChangeDetector(features="estimate").set_output(transform="pandas")
link_yesterday = detector.fit_transform(pairs)["estimate"].shift(fill_value=0)

plain = pairs[["leader yesterday"]]
inputs = {"plain": plain, "with the detector": plain.mul(link_yesterday, axis=0)}
scores = pd.DataFrame(
    {
        name: cross_val_score(LinearRegression(), X, pairs["follower"], cv=TimeSeriesSplit(5))
        for name, X in inputs.items()
    }
)
print(scores.round(2))

scores.plot.bar(xlabel="fold", ylabel="R² of the forecast", rot=0).axhline(0, color="k", lw=0.8)
plt.show()
