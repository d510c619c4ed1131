"""
How do I use it in sktime?
==========================

Each detector has a wrapper of the same name in `skcp.sktime`, which needs the extra `sktime`. Here
sktime's `Differencer` turns log prices into returns, and the detector follows it in a pipeline.

The lines are the dollar prices of the euro and the Swiss franc, and the dashed rules are the
changes that the pipeline predicts. Between the first two, the currencies go their own ways. From
September 2011, when the Swiss National Bank set its floor, they move in step.

The rates are derived from the reference rates of the European Central Bank.
"""

import matplotlib.pyplot as plt
import numpy as np

from skcp.datasets import load_exchange_rates
from skcp.sktime import KendallChangePointDetector

try:
    from sktime.transformations.difference import Differencer
except ImportError:  # older sktime
    from sktime.transformations.series.difference import Differencer

log_prices = np.log(load_exchange_rates(base="USD").loc["2010":"2012", ["EUR", "CHF"]])
pipeline = Differencer() * KendallChangePointDetector(alpha=0.01)
dates = log_prices.index[pipeline.fit(log_prices).predict(log_prices)["ilocs"]]
print(dates)

axes = (log_prices - log_prices.iloc[0]).plot(figsize=(10, 4), ylabel="log change since 2010")
for date in dates:
    axes.axvline(date, color="black", linestyle="--", linewidth=1)
plt.show()
