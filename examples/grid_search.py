"""Choose the options on a series whose changes are known."""

from sklearn.model_selection import GridSearchCV

from skcp import KendallChangePointDetector
from skcp.datasets import make_correlated_series
from skcp.model_selection import WholeSeries, change_point_scorer

X, labels = make_correlated_series([300, 300, 300], [0.6, 0.0, 0.6], df=3, random_state=0)
search = GridSearchCV(
    KendallChangePointDetector(),
    {"alpha": [1e-12, 0.01, 0.9], "bandwidth": ["auto", "cube-root"]},
    cv=WholeSeries(),
    scoring=change_point_scorer(tolerance=25),
).fit(X, labels)

print(search.best_params_, search.best_estimator_.change_points_)
