"""From a kernel's sums over rows to the U-statistic on every prefix and suffix."""

import numpy as np

from skcp._arrays import Array, Floats
from skcp._backend.jit import kernel


def u_statistics(earlier: Array, later: Array) -> tuple[Floats, Floats, Floats]:
    """Return the prefix estimates, suffix estimates and influence series of each lane."""
    prefix, suffix, influence = (np.empty(earlier.shape) for _ in range(3))
    _fill(earlier, later, prefix, suffix, influence)
    return prefix, suffix, influence


@kernel
def _fill(earlier: Array, later: Array, prefix: Floats, suffix: Floats, influence: Floats) -> None:
    lanes, n = earlier.shape
    for lane in range(lanes):
        # Integer sums are widened to int64 here, so they stay exact.
        forward = backward = earlier[lane, 0] * 0
        for k in range(n):
            forward += earlier[lane, k]
            backward += later[lane, n - 1 - k]
            pairs = 0.5 * k * (k + 1)
            prefix[lane, k] = forward / pairs
            suffix[lane, n - 1 - k] = backward / pairs
        mean, scale = 2 * forward / n, 2 / n
        for k in range(n):
            influence[lane, k] = (earlier[lane, k] + later[lane, k] - mean) * scale
