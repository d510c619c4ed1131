"""
How did the dependence move?
============================

Three descriptions of the daily dollar returns of the euro and the Swiss franc.

A rolling window, in grey, has to be chosen: this one of a year blurs the start and the end of the
franc's floor, and a shorter one would be mostly noise. The detector's steps, in black, are sharp,
but flatten all that happens between them. The path, in blue with its 95% band, has no window. It
jumps where the data jump and drifts where they drift.
"""

import matplotlib.pyplot as plt

import skcp
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates[["EUR", "CHF"]])

fitted = skcp.DependencePath().fit(returns)
path = fitted.path_
steps = skcp.KendallChangePointDetector(features="estimate").fit_transform(returns)
window = skcp.rolling(returns, "365D", center=True)
print(fitted.summary())

figure, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
axes.plot(window, color="0.6", label="rolling window of a year, centred")
axes.plot(returns.index, steps, color="k", linewidth=1, label="steps")
axes.plot(path["estimate"], color="C0", label="path")
axes.fill_between(path.index, path["ci_low"], path["ci_high"], color="C0", alpha=0.2, linewidth=0)
axes.set(
    ylabel="Kendall's tau", title="The euro and the Swiss franc, against the dollar", xmargin=0
)
axes.legend(loc="lower left", frameon=False)
figure.supxlabel(f"{rates.attrs['source']}.", fontsize=8)
plt.show()
