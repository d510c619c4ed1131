"""Columns that are angles, and wrap round."""

import numpy as np

from skcp._arrays import Floats

# The ranges in which angles are written: degrees and radians, from zero or on both sides of it.
CIRCLES = np.array([[0, 360], [-180, 180], [0, 2 * np.pi], [-np.pi, np.pi]])
ROUNDING = 0.002  # of a turn, by which a rounded angle may leave its range
WIDEST_GAP = 0.13  # of a turn, between the two ends: a compass of eight points leaves an eighth
GAP_IN_STEPS = 3.0  # and that gap is crossed in an ordinary step


def wrapping_turns(values: Floats) -> Floats:
    """Return, for each column of (row, column), the full turn at which it wraps round, or 0.

    Such a column fills the range of an angle, and leaps from end to end more often than it moves
    by about half of it. Numbers that merely fill the range do the second four times as often.
    """
    turns, circles = np.zeros(values.shape[1]), CIRCLES.tolist()
    for c in range(values.shape[1]):
        column = np.ascontiguousarray(values[:, c])  # the reductions then run in vectors
        low, high = float(np.fmin.reduce(column)), float(np.fmax.reduce(column))
        for start, stop in circles:
            turn = stop - start
            gap, slack = turn - (high - low), ROUNDING * turn
            fills = low >= start - slack and high <= stop + slack and gap <= WIDEST_GAP * turn
            if fills and _wraps(column, turn, gap):
                turns[c] = turn
    return turns


def _wraps(column: Floats, turn: float, gap: float) -> bool:
    known = column[~np.isnan(column)]
    steps = np.abs(known[1:] - known[:-1]) / turn
    leaps = np.count_nonzero(steps > 3 / 4)
    if not leaps or leaps <= np.count_nonzero((steps > 3 / 8) & (steps < 5 / 8)):
        return False
    if turn < CIRCLES[0, 1] and (known == np.floor(known)).all():
        return False  # a count, such as the day of the week
    return bool(abs(gap) < GAP_IN_STEPS * turn * np.minimum(steps, np.abs(1 - steps)).mean())
