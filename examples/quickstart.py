"""When did the dependence between the euro and the Swiss franc change?

The Swiss National Bank held the euro above 1.20 francs from 2011-09-06 to 2015-01-15.
"""

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates[["EUR", "CHF"]])
detector = KendallChangePointDetector().fit(returns)

print(detector.summary())
print(f"\n{rates.attrs['source']}.")
