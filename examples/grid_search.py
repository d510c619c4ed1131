"""
Which options suit my series?
=============================

If you have a series whose changes are known, a search can choose the options for you. Ordinary
folds would mostly hold no change, so ``WholeSeries`` fits and scores on all rows at once.

Each line shows how well one bandwidth finds the two true changes, as F1. A tiny ``alpha`` finds
nothing, and a huge one invents changes. Between them lies a wide plateau, so the default needs no
tuning here.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.model_selection import GridSearchCV

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series
from skcp.model_selection import WholeSeries, change_point_scorer

X, labels = make_correlated_series([300, 300, 300], [0.6, 0.0, 0.6], df=3, random_state=0)
search = GridSearchCV(
    KendallChangePointDetector(),
    {"alpha": [1e-12, 1e-8, 1e-4, 0.01, 0.05, 0.3, 0.9], "bandwidth": ["auto", "cube-root"]},
    cv=WholeSeries(),
    scoring=change_point_scorer(tolerance=25),
).fit(X, labels)
print(search.best_params_, search.best_estimator_.change_points_)

scores = pd.DataFrame(search.cv_results_["params"]).assign(f1=search.cv_results_["mean_test_score"])
scores.pivot(index="alpha", columns="bandwidth", values="f1").plot(
    logx=True, marker="o", ylabel="F1"
)
plt.show()
