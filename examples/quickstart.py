"""
When did a currency peg begin and end?
======================================

The Swiss National Bank held the euro above 1.20 francs from 2011-09-06 to 2015-01-15. The detector
is given only the daily dollar returns of the two currencies.

The upper panels show those returns. Below them, the black steps are Kendall's tau on each segment,
and each red line is a change, shaded by its 95% interval. Tau leaps in September 2011 and falls
in January 2015. The lowest panel is the evidence for one change in the whole series.
"""

import matplotlib.pyplot as plt

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates[["EUR", "CHF"]])
detector = KendallChangePointDetector().fit(returns)

print(detector.summary())
print(f"\n{rates.attrs['source']}.")
figure = detector.plot(returns)
figure.supxlabel(f"Daily log returns against the dollar. {rates.attrs['source']}.", fontsize=8)
plt.show()
