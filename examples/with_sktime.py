"""A detector behind an sktime transformer. Needs the extra `sktime`."""

import numpy as np
from sktime.transformations.series.difference import Differencer

from skcp.datasets import load_exchange_rates
from skcp.sktime import KendallChangePointDetector

log_prices = np.log(load_exchange_rates(base="USD").loc["2010":"2012", ["EUR", "CHF"]])
pipeline = Differencer() * KendallChangePointDetector(alpha=0.01)
points = pipeline.fit(log_prices).predict(log_prices)

print(log_prices.index[points["ilocs"]])
