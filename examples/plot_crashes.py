"""
Do my two series now crash together?
====================================

In this simulation Kendall's tau is 0.5 throughout. But in the first half the two series rise
together and fall apart, and in the second half their worst days coincide. Kendall's test sees
nothing, and the tail detector dates the change.

Read the third panel. It shows the share of one series' worst tenth of days that are among the
other's worst tenth too: 0.1 for unrelated series, and 1 if they always crash together. The black
lines are its value on each segment, and the red band is a 95% interval for the date.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

from skcp import TailChangePointDetector, change_test

# Clayton's copula ties the losses together, and its mirror image the gains.
rng = np.random.default_rng(0)
values = norm.ppf((1 + rng.exponential(size=(2000, 2)) / rng.gamma(0.5, size=(2000, 1))) ** -0.5)
values[:1000] *= -1
returns = pd.DataFrame(values, pd.bdate_range("2016-01-01", periods=2000), ["fund", "market"])

print(f"Kendall's test: p = {change_test(returns).pvalue:.2f}")
detector = TailChangePointDetector().fit(returns)
print(detector.summary())
detector.plot(returns)
plt.show()
