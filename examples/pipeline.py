"""
How do I go from prices to regimes in a pipeline?
=================================================

A scikit-learn pipeline turns the dollar prices of the euro and the pound into returns, and those
into a table with each day's segment and that segment's tau.

The upper panel shows the prices, and the lower one the column ``estimate``. It steps at each
change. A day's value depends on later days, so it describes the past and must not feed a forecast.
"""

import matplotlib.pyplot as plt
from sklearn.pipeline import make_pipeline

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
prices = rates.loc["2010":"2019", ["EUR", "GBP"]]
detector = KendallChangePointDetector(features=("segment", "estimate"))
regimes = make_pipeline(LogReturns(), detector).set_output(transform="pandas").fit_transform(prices)
print(regimes.drop_duplicates())

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 5), layout="constrained")
prices.plot(ax=top, linewidth=0.8, ylabel="price of a dollar")
regimes["estimate"].plot(ax=bottom, color="k", ylabel="Kendall's tau", xlabel="")
figure.supxlabel(f"{rates.attrs['source']}.", fontsize=8)
plt.show()
