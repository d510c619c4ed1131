"""What the memory of two columns implies for their long-run variance, beyond lag 1.

The autocorrelation of a pair's influence series is about the product of its columns'. The columns
show it far more clearly, and a change in their dependence does not disturb them.
"""

import numpy as np

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.autocovariance import autocovariances
from skcp._measures.base import pair_products
from skcp._stats.allowance import ROWS_PER_LAG

# Values are rounded to this ratio, so that a scan can test pairs with like memories together.
GRID = 2 ** (1 / 16)
# The product overstates the memory of dependent columns, so only this share of it counts.
# The "raw" cells of benchmarks/margins.py hold it.
WEIGHT = 0.75
LONG = 5.0  # the usual bandwidth copes with AR(1) up to this inflation
LAG_PRICE = 2.5  # times a lag's noise: a little over Akaike's 2, so that a plain column gets none
SPELL_WEIGHT = 0.3  # the showers in benchmarks/scenarios.py hold it
MAX_PRODUCT = 0.99  # of two autocorrelations at lag 1, which keeps their inflation finite


def autocorrelations(ranks: Array) -> Floats:
    """Return those of one centred column from lag 1, up to the last that stands out from noise."""
    n = len(ranks)
    gamma = autocovariances(ranks.astype(float)[None], np.array([n // ROWS_PER_LAG]))[0]
    if gamma[0] == 0:
        return np.zeros(0)
    rho = gamma[1:] / gamma[0]
    squares = np.append(0, np.cumsum(rho**2))
    noise = (1 + 2 * squares[:-1]) / n  # Bartlett's variance of each, were the rest 0
    return rho[: np.append(0, np.cumsum(rho**2 - LAG_PRICE * noise)).argmax()]


def with_spells(rho: Floats, is_off: Mask) -> Floats:
    """Innovations forget their past, but two have a dependence only in spells when both are on."""
    spells = autocorrelations(is_off - is_off.mean())
    spells = SPELL_WEIGHT * spells[: np.append(spells, 0).clip(0).argmin()]
    rho = np.pad(rho, (0, max(len(spells) - len(rho), 0)))
    rho[: len(spells)] = np.maximum(rho[: len(spells)], spells)
    return rho


def pair_memories(correlations: list[Floats], pairs: Ints) -> tuple[Floats, Ints]:
    """Return each pair's inflation of the variance, and the lags it spans.

    Where the usual bandwidth needs no help, they are 1 and 0.
    """
    lengths = np.array([len(rho) for rho in correlations])
    padded = np.zeros((len(lengths), max(1, lengths.max())))
    for row, rho in zip(padded, correlations, strict=True):
        row[: len(rho)] = rho
    inflation = 1 + 2 * WEIGHT * pair_products(padded, pairs)
    first = padded[pairs, 0].prod(axis=1).clip(0, MAX_PRODUCT)
    is_missed = inflation > np.minimum(GRID * (1 + first) / (1 - first), LONG)
    rounded = GRID ** np.rint(np.log(np.maximum(inflation, 1)) / np.log(GRID))
    spans = 2 ** np.ceil(np.log2(np.maximum(lengths[pairs].min(axis=1), 1)))
    return np.where(is_missed, rounded, 1.0), np.where(is_missed, spans, 0).astype(np.int64)
