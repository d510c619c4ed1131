"""From a kernel's sums over rows to the U-statistic on every prefix and suffix."""

import numpy as np

from skcp._arrays import Array, Floats
from skcp._backend.jit import kernel


def u_statistics(earlier: Array, later: Array) -> tuple[Floats, Floats, Floats]:
    """Return the prefix estimates, suffix estimates and influence series of each lane."""
    prefix, suffix, influence = [np.empty(earlier.shape) for _ in range(3)]
    _fill(earlier, later, prefix, suffix, influence)
    return prefix, suffix, influence


@kernel
def _fill(earlier: Array, later: Array, prefix: Floats, suffix: Floats, influence: Floats) -> None:
    lanes, n = earlier.shape
    for lane in range(lanes):
        # Integer sums are widened to int64 here, so they stay exact.
        forward = backward = earlier[lane, 0] * 0
        for k in range(n):
            end = np.uint64(n - 1 - k)
            forward += earlier[lane, k]
            backward += later[lane, end]
            prefix[lane, k], suffix[lane, end] = forward, backward
        # The divisions have a loop of their own, because running sums do not vectorise.
        mean, scale, size = 2 * forward / n, 2 / n, float(n)
        for k in range(n):
            before = float(np.int32(k))  # from 64 bits, that vectorises only with AVX-512
            after = size - before
            prefix[lane, k] /= 0.5 * before * (before + 1)
            suffix[lane, k] /= 0.5 * (after - 1) * after
            influence[lane, k] = (float(earlier[lane, k]) + float(later[lane, k]) - mean) * scale
