"""Quick looks at a whole table, which a clean one leaves within a microsecond or two."""

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import kernel

# The ranges in which angles are written: degrees and radians, from zero or on both sides of it.
CIRCLES = np.array([[0, 360], [-180, 180], [0, 2 * np.pi], [-np.pi, np.pi]])
ROUNDING = 0.002  # of a turn, by which a rounded angle may leave its range
WIDEST_GAP = 0.13  # of a turn, between the two ends: a compass of eight points leaves an eighth
GAP_IN_STEPS = 3.0  # and that gap is crossed in an ordinary step


@kernel
def wrapping_turns(values: Floats) -> Floats:
    """Return, for each column of (row, column), the full turn at which it wraps round, or 0.

    Such a column fills the range of an angle, and leaps from end to end more often than it moves
    by about half of it. Numbers that merely fill the range do the second four times as often.
    """
    turns = np.zeros(values.shape[1])
    for c in range(values.shape[1]):
        low, high = np.inf, -np.inf
        for value in values[:, c]:
            if value < low:
                low = value
            if value > high:
                high = value
                if high > 2 * CIRCLES[0, 1]:
                    break
        for start, stop in CIRCLES:
            turn = stop - start
            gap, slack = turn - (high - low), ROUNDING * turn
            if low < start - slack or high > stop + slack or gap > WIDEST_GAP * turn:
                continue
            leaps = halves = count = 0
            previous, travelled, is_whole = np.nan, 0.0, True
            for value in values[:, c]:
                if not np.isnan(value):
                    if not np.isnan(previous):
                        step = abs(value - previous) / turn
                        leaps += step > 3 / 4
                        halves += 3 / 8 < step < 5 / 8
                        travelled += min(step, abs(1 - step)) * turn
                        count += 1
                    previous, is_whole = value, is_whole and value == np.floor(value)
            is_a_count = is_whole and turn < CIRCLES[0, 1]  # such as the day of the week
            if leaps > halves and abs(gap) * count < GAP_IN_STEPS * travelled and not is_a_count:
                turns[c] = turn
    return turns
