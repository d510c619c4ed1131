"""What the screen of a search reads off two series of pseudo-values."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Array, Floats, Ints
from skcp._backend.jit import summing_kernel


class Comparison(NamedTuple):
    """Arrays with a row, or an entry, for each stretch."""

    centred: Floats  # the first series
    peak: Floats  # the larger of the two CUSUM processes' maxima, not studentised
    variance: Floats  # the smaller of the two
    offset: Floats  # between their means, times the root of the length
    gap: Floats  # the standard deviation of their difference


def compare(one: Array, other: Array, starts: Ints, length: int) -> Comparison:
    centred, figures = np.empty((len(starts), length)), np.empty((4, len(starts)))
    _fill(one, other, starts, centred, figures)
    return Comparison(centred, *figures)


@summing_kernel
def _fill(one: Array, other: Array, starts: Ints, centred: Floats, out: Floats) -> None:
    lanes, n = centred.shape
    for lane in range(lanes):
        start, a_mean, b_mean = starts[lane], 0.0, 0.0
        for i in range(n):
            a_mean += one[uint64(start + i)]
            b_mean += other[uint64(start + i)]
        a_mean, b_mean = a_mean / n, b_mean / n
        a_squares = b_squares = gaps = 0.0
        for i in range(n):
            a, b = one[uint64(start + i)] - a_mean, other[uint64(start + i)] - b_mean
            a_squares, b_squares = a_squares + a * a, b_squares + b * b
            centred[lane, i], gaps = a, gaps + (a - b) * (a - b)
        # The running sums have a loop of their own, because they do not vectorise.
        a_sum = b_sum = peak = 0.0
        for i in range(n):
            a_sum, b_sum = a_sum + centred[lane, i], b_sum + (other[uint64(start + i)] - b_mean)
            size = abs(a_sum) if abs(a_sum) > abs(b_sum) else abs(b_sum)
            peak = size if size > peak else peak
        out[0, lane] = peak / sqrt(n)
        out[1, lane] = (a_squares if a_squares < b_squares else b_squares) / n
        out[2, lane] = abs(a_mean - b_mean) * sqrt(n)
        out[3, lane] = sqrt(gaps / n)
