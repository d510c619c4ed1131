"""What loops need if they are to run in the processor's vectors."""

from math import factorial, log, prod
from typing import Any

import numpy as np

from skcp._arrays import Array, Floats
from skcp._backend.jit import inlined

CACHE_LINE = 64  # bytes
LAST_BITS = 2**8 - 1  # of a float; they can number this many places
LOG_2 = log(2)
TAYLOR = tuple(1 / factorial(k) for k in range(12, -1, -1))  # gives exp to 1e-15 within LOG_2 / 2


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return zeros that start on a cache line, since a vector that straddles two is slow."""
    room = np.zeros(prod(shape) + CACHE_LINE, dtype)
    first = -room.ctypes.data % CACHE_LINE // room.itemsize
    return room[first : first - CACHE_LINE].reshape(shape)


@inlined
def exp(x: float) -> float:
    """Unlike the C library's, this one vectorises. It needs x between -700 and 0."""
    halvings = np.int32(0.5 - x * (1 / LOG_2))
    rest, total = x + halvings * LOG_2, 0.0
    for coefficient in TAYLOR:
        total = total * rest + coefficient
    power: Any = np.int64((1023 - np.int64(halvings)) << 52).view(np.float64)
    return total * power


@inlined
def nearest_in_age(births: Floats, count: int, now: int) -> int:
    """Return the first of the two neighbours whose ages have the ratio nearest to 1.

    Positive floats are ordered as their bits are, and only a maximum of those vectorises. The last
    few bits make way for the place, so that one pass finds it.
    """
    top = 0
    for i in range(count - 1):
        bits: Any = np.float64((now - births[i + 1]) / (now - births[i])).view(np.int64)
        key = (bits | LAST_BITS) - i
        top = key if key > top else top
    return ~top & LAST_BITS
