"""
Do the regimes come back?
=========================

The optimal search cuts 26 years of the euro and the Swiss franc into some thirty segments. Most
people want fewer names than that, so the segments are grouped into three states, each with its own
colour and number: the two currencies move tightly together, less so, or loosely. The loose state
comes with the euro crisis of 2010, and returns when the franc's floor ends in 2015.
"""

import matplotlib.pyplot as plt

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates[["EUR", "CHF"]])
detector = KendallChangePointDetector(search="optimal").fit(returns)

states = detector.predict_states(returns, n_states=3)
for state, matrix in enumerate(detector.state_matrices(returns, n_states=3)):
    share = (states == state).mean()
    print(f"State {state}: tau is {matrix.loc['EUR', 'CHF']:.2f}, on {share:.0%} of the days")

figure = detector.plot(returns, states=3)
figure.supxlabel(f"Daily log returns against the dollar. {rates.attrs['source']}.", fontsize=8)
plt.show()
