"""From the chance of a jump at each row to the few places where one is likely."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats

JUMP_REACH = 30  # rows on either side of a jump whose probabilities count towards it
LIKELY = 0.5


class Jump(NamedTuple):
    """Its rows count in time order."""

    row: int
    first: int
    last: int
    count_nearby: float  # as expected


def expected_nearby(jump: Floats) -> Floats:
    """Return the expected number of jumps within reach of each row."""
    width = 2 * JUMP_REACH + 1
    return width * uniform_filter1d(jump, width, mode="constant")


def likely_jumps(jump: Floats) -> list[Jump]:
    """Return the stretches in which over half a jump is expected, the likeliest first."""
    chances, is_taken, found = expected_nearby(jump), np.zeros(len(jump), bool), []
    candidates = np.flatnonzero(chances > LIKELY)
    for row in candidates[np.argsort(-jump[candidates], kind="stable")].tolist():
        first, last = max(row - JUMP_REACH, 0), min(row + JUMP_REACH, len(jump) - 1)
        if not is_taken[first : last + 1].any():
            is_taken[first : last + 1] = True
            found.append(Jump(row, first, last, chances[row]))
    return sorted(found, key=lambda own: -own.count_nearby)
