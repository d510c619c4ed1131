"""
Was it different after this date?
=================================

The Swiss National Bank announced its floor under the euro on 2011-09-06, and gave it up on
2015-01-15. Those dates were not found by looking at the data, so the periods can simply be
compared. Each dot is Kendall's tau between the dollar returns of the euro and the franc, and its
line is a 95% interval that allows for serial dependence.
"""

import matplotlib.pyplot as plt

import skcp
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates.loc["2010":"2016", ["EUR", "CHF"]])

print(skcp.dependence(returns), end="\n\n")
comparison = skcp.compare_periods(returns, at=["2011-09-07", "2015-01-15"])
print(comparison)

figure = comparison.plot()
figure.supxlabel(f"{rates.attrs['source']}.", fontsize=8)
plt.show()
