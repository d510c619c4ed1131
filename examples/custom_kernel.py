"""
Did two series begin to share their volatility?
===============================================

Any symmetric function of two rows gives a test of your own. Here the two series stay uncorrelated,
so no correlation would show a change, but from row 600 on they are turbulent at the same time.

The function below is Kendall's, applied to the sizes of the values. The black steps in the third
panel are its mean on each segment: near 0 at first, and clearly positive after the change.
"""

import matplotlib.pyplot as plt
import numpy as np

from skcp import UStatisticChangePointDetector


def sizes_agree(a, b):
    return np.sign(abs(a[0]) - abs(b[0])) * np.sign(abs(a[1]) - abs(b[1]))


rng = np.random.default_rng(0)
volatility = np.exp(rng.standard_normal((1000, 2)))
volatility[600:, 1] = volatility[600:, 0]
X = volatility * rng.standard_normal((1000, 2))

detector = UStatisticChangePointDetector(u_kernel=sizes_agree).fit(X)
print(detector.summary())
detector.plot(X)
plt.show()
