"""The spatial Kendall matrix: the mean outer product of the direction between two rows."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.pair_sums import u_statistics
from skcp._backend.quadratic import spatial_sign_sums
from skcp._measures.base import Measure, Sweep, without_rounding_noise


def _rescale(columns: Floats) -> Floats:
    """One power of two for all columns keeps directions exact and their squares in range."""
    return np.ldexp(columns, -np.frexp(np.abs(columns).max())[1])


def _sweep(columns: Floats, entries: Ints) -> Sweep:
    return without_rounding_noise(Sweep(*u_statistics(*spatial_sign_sums(columns, entries))))


SPATIAL_KENDALL = Measure("the spatial Kendall matrix", "matrix", _sweep, _rescale, quadratic=True)
