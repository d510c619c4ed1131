"""Pearson's correlation, with the influence series of the delta method."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.moments import running_correlations
from skcp._backend.rolling import XX, XY, YY, rolling_moments
from skcp._measures.base import CORRELATION, Measure, Scorer, Sweep, centred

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


def _influence_function(history: Floats, pairs: Ints) -> Scorer:
    mean, size = history.mean(axis=1, keepdims=True), np.ptp(history, axis=1, keepdims=True)
    spread = size * np.std((history - mean) / size, axis=1, keepdims=True)
    standard, (first, second) = (history - mean) / spread, pairs.T
    r = np.array([[np.mean(standard[i] * standard[j])] for i, j in pairs])

    def score(new: Floats) -> Floats:
        values = (new - mean) / spread
        return _influence(values[first], values[second], r)

    return score


def _rolling(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Floats:
    moments = rolling_moments(_rescale(x), _rescale(y), starts, stops)
    return (moments[XY] / np.sqrt(moments[XX]) / np.sqrt(moments[YY])).clip(-1, 1)


PEARSON = Measure(
    "Pearson's correlation",
    "pairs",
    _sweep,
    _rescale,
    _influence_function,
    _rolling,
    limits=CORRELATION,
    to_pearson=np.asarray,
    minds_sizes=True,
    is_biased=True,
)
