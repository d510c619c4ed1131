"""Pearson's correlation, with the influence series of the delta method."""

from collections.abc import Callable

import numpy as np

from skcp._arrays import Floats
from skcp._backend.moments import running_correlations
from skcp._measures.base import Measure, Sweep, centred

# A correlation this near to 1 is a straight line, and its influence series is rounding noise.
COLLINEAR = 1 - 1e-13


def _rescale(columns: Floats) -> Floats:
    """Scale by powers of two, which is exact, so that no square overflows or vanishes."""
    _, exponents = np.frexp(np.abs(columns).max(axis=-1, keepdims=True))
    return np.ldexp(columns, -exponents)


def _standardise(lanes: Floats) -> Floats:
    deviations = centred(lanes)
    spread = np.sqrt(np.einsum("ij,ij->i", deviations, deviations) / lanes.shape[1])
    deviations /= np.where(spread > 0, spread, np.inf)[:, None]
    return deviations


def _influence(x: Floats, y: Floats, r: Floats | float) -> Floats:
    return x * y - r / 2 * (x * x + y * y)


def _sweep(x: Floats, y: Floats) -> Sweep:
    prefix, suffix = running_correlations(x, y)
    r = prefix[:, -1:]
    influence = _influence(_standardise(x), _standardise(y), r)
    influence[~(np.abs(r[:, 0]) < COLLINEAR)] = 0
    return Sweep(prefix, suffix, influence)


def _influence_function(x: Floats, y: Floats) -> Callable[[Floats, Floats], Floats]:
    to_x, to_y = _standardiser(x), _standardiser(y)
    r = float(np.mean(to_x(x) * to_y(y)))
    return lambda new_x, new_y: _influence(to_x(new_x), to_y(new_y), r)


def _standardiser(history: Floats) -> Callable[[Floats], Floats]:
    mean, size = history.mean(), np.ptp(history)
    spread = size * np.std((history - mean) / size)
    return lambda values: (values - mean) / spread


PEARSON = Measure("Pearson's correlation", "pairs", _sweep, _rescale, _influence_function)
