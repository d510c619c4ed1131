"""Quick looks at a whole table, which a clean one leaves within a microsecond or two."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel

# The ranges in which angles are written: degrees and radians, from zero or on both sides of it.
CIRCLES = np.array([[0, 360], [-180, 180], [0, 2 * np.pi], [-np.pi, np.pi]])
ROUNDING = 0.002  # of a turn, by which a rounded angle may leave its range
WIDEST_GAP = 0.13  # of a turn, between the two ends: a compass of eight points leaves an eighth
GAP_IN_STEPS = 3.0  # and that gap is crossed in an ordinary step
GLANCE, COMPARISONS = 64, 1024  # of two rows: for every pair, and for one that may be a near copy
SLACK = 0.2  # by which tau may fall short at a glance: nearly four standard errors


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


@kernel
def agreements(columns: Floats, pairs: Ints, n_blocks: int, least: float) -> tuple[Ints, float]:
    """Compare pairs of rows within each of some equal blocks of (column, row), gaps and all.

    Return a bit for each block in which a pair's tau-b is about `least` or more in size, and the
    variance of the columns' summed signs over what it would be if they were unrelated.
    """
    n_columns, length = columns.shape[0], columns.shape[1] // n_blocks
    blocks, signs = np.zeros(len(pairs), np.int64), np.zeros((n_columns, GLANCE), np.int8)
    summed = apart = 0
    for b in range(n_blocks):
        for k in range(GLANCE):
            (i, j), total = _two_rows(k, b * length, length), 0
            for c in range(n_columns):
                sign = _sign(columns[c, i] - columns[c, j])
                signs[c, k], total, apart = sign, total + sign, apart + sign * sign
            summed += total * total
        for p in range(len(pairs)):
            first, second = pairs[p]
            net = untied = np.int16(0)
            for k in range(GLANCE):
                product = np.int16(signs[first, k] * signs[second, k])
                net, untied = np.int16(net + product), np.int16(untied + abs(product))
            if abs(net) >= (least - SLACK) * untied:
                tau = _sampled_tau(columns[first], columns[second], b * length, length, least)
                blocks[p] |= (tau >= least) << b
    return blocks, summed / apart if apart else 1.0


@kernel
def _sampled_tau(x: Floats, y: Floats, start: int, length: int, least: float) -> float:
    """Return the size of tau-b, or 0 as soon as it is clearly under `least`."""
    net = weight = 0.0
    for k in range(COMPARISONS):
        i, j = _two_rows(k, start, length)
        if not np.isnan(x[i] + x[j] + y[i] + y[j]):
            one, other = _sign(x[i] - x[j]), _sign(y[i] - y[j])
            net, weight = net + one * other, weight + (one * one + other * other) / 2
            if abs(net) < least * weight - SLACK * GLANCE:
                return 0.0
    return abs(net) / weight if weight >= GLANCE else 0.0


@kernel
def _two_rows(k: int, start: int, length: int) -> tuple[int, int]:
    """Step through the square of rows by the plastic ratio's powers, which cover it evenly."""
    one, other = (k + 1) * 3_242_174_889 & 0xFFFFFFFF, (k + 1) * 2_447_445_414 & 0xFFFFFFFF
    return start + (one * length >> 32), start + (other * length >> 32)


@kernel
def _sign(value: float) -> int:
    return int(value > 0) - int(value < 0)
