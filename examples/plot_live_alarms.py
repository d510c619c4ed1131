"""
When would I have known that the franc was pegged to the euro?
==============================================================

The Swiss National Bank held the franc to the euro from September 2011 to January 2015. Here the
daily returns of both against the dollar arrive one day at a time, as they did then.

Each solid red line is an alarm, and the dotted line before it is the date that the detector gave
the change on that day. The third panel shows Kendall's tau as it was known on each day, and the
last one the evidence for a change, which raises an alarm at 1.

The rates are derived from the reference rates of the European Central Bank.
"""

import matplotlib.pyplot as plt

from skcp import OnlineChangeDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

prices = load_exchange_rates(base="USD").loc["2010":"2017", ["EUR", "CHF"]]
returns = LogReturns().fit_transform(prices)

detector = OnlineChangeDetector(warm_up=60)  # regimes here last months, and not years
for day, row in returns.iterrows():
    if detector.update(row).drift_detected:
        alarm = detector.alarms_.iloc[-1]
        print(
            f"{day:%Y-%m-%d}: tau went from {alarm['before']:.2f} to {alarm['after']:.2f} "
            f"on {alarm['time']:%Y-%m-%d}"
        )

detector.plot(returns)
plt.show()
