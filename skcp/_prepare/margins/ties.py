"""Keep a column's ties through its treatment.

Less a moving level, tied values would be ranked by that level alone, and in the same order in every
column that shares it. That looks like dependence. So a value gives up its level only in steps of
its own coarseness, and rows with about the same level stay tied.
"""

import numpy as np
from scipy.special import ndtri

from skcp._arrays import Floats

COMMON_VALUE = 0.3  # the share of the rows from which one value is too wide for its own scale
TIED_SHARE = 0.02  # of the rows that equal the one before, from which rounding matters
SAMPLED_ROWS = 2000  # enough to see such a share
# Of the gap to the nearest other value. Whole steps would leave up to half a gap of the level in,
# and very fine ones would break every tie; at a half, rain and yes-or-no columns still alarm too
# often (COARSE in benchmarks/scenarios.py).
LEVEL_STEP = 2 / 3
ROUNDING_ERROR = 1e-12  # relative to a column's largest value


def is_coarse(values: Floats) -> bool:
    return bool(np.count_nonzero(values[1:] == values[:-1]) >= TIED_SHARE * len(values))


def has_common_value(values: Floats) -> bool:
    ordered = np.sort(values[:: 1 + len(values) // SAMPLED_ROWS])
    gap = max(1, int(COMMON_VALUE * len(ordered)))
    return bool((ordered[gap:] == ordered[:-gap]).any())


def normal_scores(values: Floats) -> Floats:
    """Tied values get the mean of the scores that they would have in any order."""
    _, number, counts = np.unique(values, return_inverse=True, return_counts=True)
    edges = ndtri(np.append(0, counts.cumsum()) / len(values))
    density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray(-np.diff(density) * len(values) / counts)[number]


def less_level(values: Floats, level: Floats) -> Floats:
    if not is_coarse(values):
        return values - level
    distinct, number = np.unique(values, return_inverse=True)
    gaps = np.diff(distinct)
    step = LEVEL_STEP * np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[number]
    middle = level.mean()
    return rejoined(values - step * np.rint((level - middle) / step), values) - middle


def rejoined(treated: Floats, values: Floats) -> Floats:
    """Tie again what only the arithmetic of floats has parted, as 0.3 - 0.2 and 0.2 - 0.1."""
    order = treated.argsort()
    ordered = treated[order]
    is_new = np.diff(ordered, prepend=-np.inf) > ROUNDING_ERROR * np.abs(values).max()
    joined = np.empty(len(treated))
    joined[order] = ordered[is_new][is_new.cumsum() - 1]
    return joined
