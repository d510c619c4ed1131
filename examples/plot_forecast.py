"""
Can I feed the regimes to a forecast without looking ahead?
===========================================================

In this simulation a leader's move today foretells a follower's move tomorrow, but the sign of the
link turns over now and then. A plain regression averages the regimes and learns nothing. Given
the online detector's running estimate of the link, the same regression follows them.

Each pair of bars is one fold of ``TimeSeriesSplit``, and shows the share of the follower's variance
that was forecast. With ``carry_over=True``, the detector goes on from the training rows into each
test fold, and no row's feature depends on a later row.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from skcp import OnlineChangeDetector
from skcp.datasets import make_correlated_series

values, _ = make_correlated_series([700, 900] * 4, [0.7, -0.6] * 4, random_state=0)
# Each row of X is known by tonight, and y is the follower's move tomorrow.
X = pd.DataFrame(values, columns=["leader yesterday", "follower"])[:-1].assign(leader=values[1:, 0])
y = values[1:, 1]

link = OnlineChangeDetector(features="estimate", carry_over=True)
features = make_column_transformer(
    (link, ["leader yesterday", "follower"]), ("passthrough", ["leader"])
)
models = {
    "plain": LinearRegression(),
    "with the detector": make_pipeline(features, PolynomialFeatures(), LinearRegression()),
}
scores = pd.DataFrame(
    {name: cross_val_score(model, X, y, cv=TimeSeriesSplit(5)) for name, model in models.items()}
)
print(scores.round(2))

scores.plot.bar(xlabel="fold", ylabel="R² of the forecast", rot=0).axhline(0, color="k", lw=0.8)
plt.show()
