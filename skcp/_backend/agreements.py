"""How often columns move together, from a sample of the pairs of rows."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel

GLANCE, COMPARISONS = 64, 1024  # of two rows: for every pair, and for one that may be a near copy
SLACK = 0.2  # by which tau may fall short at a glance: nearly four standard errors


def agreements(columns: Floats, pairs: Ints, n_blocks: int, least: float) -> tuple[Ints, float]:
    """Compare pairs of rows within each of some equal blocks of (column, row), gaps and all.

    Return a bit for each block in which a pair's tau-b is about `least` or more in size, and the
    variance of the columns' summed signs over what it would be if they were unrelated.
    """
    # One layout for each, so that the kernel is compiled once.
    columns = np.require(columns, np.float64, ["C", "W"])
    return _agreements(columns, np.require(pairs, np.int32, ["C", "W"]), n_blocks, least)


@kernel
def _agreements(columns: Floats, pairs: Ints, n_blocks: int, least: float) -> tuple[Ints, float]:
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
