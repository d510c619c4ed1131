"""
By how much does the franc follow the euro?
===========================================

Against the dollar, the Swiss franc used to move almost one for one with the euro. In the euro
crisis of 2010 and 2011 it moved by less than half as much, until the Swiss National Bank stepped
in. The scatter shows each segment's line, and the residuals show what the lines leave unexplained.
"""

import matplotlib.pyplot as plt

import skcp
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = 100 * LogReturns().fit_transform(rates.loc["2009":"2012", ["CHF", "EUR"]])

detector = skcp.RegressionChangePointDetector(alpha=0.001, target="CHF").fit(returns)
print(detector.summary())

figure = detector.plot(returns)
figure.supxlabel(f"Daily returns in per cent. {rates.attrs['source']}.", fontsize=8)
plt.show()
