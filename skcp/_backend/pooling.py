"""Sums over the components of each stretch."""

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._backend.jit import kernel


@kernel
def add_defined(values: Floats, members: Mask, sums: Floats, counts: Floats) -> None:
    """Add up and count the members' values that are not NaN: (lane, row) to (stretch, row)."""
    for lane in range(len(values)):
        stretch, component = np.uint64(lane // len(members)), lane % len(members)
        if members[component]:
            for i in range(values.shape[1]):
                value = values[lane, i]
                sums[stretch, i] += value if value == value else 0.0
                counts[stretch, i] += 1.0 if value == value else 0.0
