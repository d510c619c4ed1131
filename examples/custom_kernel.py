"""A test of your own: any symmetric function of two rows gives one."""

import numpy as np

from skcp import UStatisticChangePointDetector


def sizes_move_together(a, b):
    """Kendall's kernel on absolute values, which sees shared volatility."""
    return np.sign(abs(a[0]) - abs(b[0])) * np.sign(abs(a[1]) - abs(b[1]))


# The two series stay uncorrelated, but from row 600 on they share their volatility.
rng = np.random.default_rng(0)
volatility = np.exp(rng.standard_normal((1000, 2)))
volatility[600:, 1] = volatility[600:, 0]
X = volatility * rng.standard_normal((1000, 2))

print(UStatisticChangePointDetector(u_kernel=sizes_move_together).fit(X).summary())
