"""Spearman's rho, with ranks taken anew on every prefix and suffix, or once for the stretch."""

from collections.abc import Callable

import numpy as np
from scipy.stats import rankdata

from skcp._arrays import Array, Floats, Ranks
from skcp._backend.ranks import dense_ranks
from skcp._backend.spearman import running_rho
from skcp._measures.base import Measure, Sweep, centred
from skcp._measures.moments import MEAN


def _rank_within_lanes(lanes: Ranks) -> Ranks:
    order = np.argsort(lanes, axis=1)
    ordered = np.take_along_axis(lanes, order, axis=1)
    steps = np.zeros_like(lanes)
    np.cumsum(ordered[:, 1:] != ordered[:, :-1], axis=1, out=steps[:, 1:])
    ranks = np.empty_like(lanes)
    np.put_along_axis(ranks, order, steps, axis=1)
    return ranks


def _split_by_rank(ranks: Ranks, weights: Floats) -> tuple[Floats, Floats]:
    """For each row, the weight below it less the weight above, and the weight level with it."""
    slots = ranks + ranks.shape[1] * np.arange(len(ranks))[:, None]
    level = np.bincount(slots.ravel(), weights.ravel(), ranks.size).reshape(ranks.shape)
    up_to = level.cumsum(axis=1)
    return (2 * up_to - level - up_to[:, -1:]).ravel()[slots], level.ravel()[slots]


def _sweep_local(x: Ranks, y: Ranks) -> Sweep:
    x, y = _rank_within_lanes(x), _rank_within_lanes(y)
    prefix = running_rho(x, y)
    suffix = running_rho(x[:, ::-1].copy(), y[:, ::-1].copy())[:, ::-1].copy()

    # Counts, not shares, so that the sums are exact and a constant series comes out constant.
    n, rho, ones = x.shape[1], prefix[:, -1:], np.ones(x.shape)
    (a, x_ties), (b, y_ties) = _split_by_rank(x, ones), _split_by_rank(y, ones)
    products = a * b - _split_by_rank(x, b)[0] - _split_by_rank(y, a)[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        # Ties shrink the variance of the ranks; both shares are 1 without them.
        x_share, y_share = ((v * v).sum(axis=1, keepdims=True) / ((n**3 - n) / 3) for v in (a, b))
        from_ties = rho / 2 * (x_ties**2 / x_share + y_ties**2 / y_share)
        influence = centred(products / np.sqrt(x_share * y_share) + from_ties) * (3 / n**2)
    influence[~(np.abs(rho[:, 0]) < 1)] = 0
    return Sweep(prefix, suffix, influence)


def _sweep_global(x: Ranks, y: Ranks) -> Sweep:
    u, v = (rankdata(lanes, axis=1) / x.shape[1] for lanes in (x, y))
    return MEAN.sweep(12 * u * v - 3)


def _influence_function(x: Floats, y: Floats) -> Callable[[Floats, Floats], Floats]:
    n, ones = len(x), np.ones(len(x))
    x_counts, y_counts = _splitter(x, ones), _splitter(y, ones)
    a, b = x_counts(x)[0], y_counts(y)[0]
    b_by_x, a_by_y = _splitter(x, b), _splitter(y, a)
    aa, bb, ab = a @ a, b @ b, a @ b

    def uncentred(new_x: Floats, new_y: Floats) -> Floats:
        (new_a, x_ties), (new_b, y_ties) = x_counts(new_x), y_counts(new_y)
        products = new_a * new_b - b_by_x(new_x)[0] - a_by_y(new_y)[0]
        from_ties = ab / 2 * (x_ties**2 / aa + y_ties**2 / bb)
        return n * (products + from_ties) / np.sqrt(aa * bb)

    centre = uncentred(x, y).mean()
    return lambda new_x, new_y: uncentred(new_x, new_y) - centre


def _splitter(history: Floats, weights: Floats) -> Callable[[Floats], tuple[Array, Array]]:
    """Return a function that does for new values what `_split_by_rank` does for old ones."""
    order = np.argsort(history)
    ordered, totals = history[order], np.append(0, weights[order].cumsum())

    def split(values: Floats) -> tuple[Array, Array]:
        below = totals[ordered.searchsorted(values)]
        up_to = totals[ordered.searchsorted(values, side="right")]
        return below + up_to - totals[-1], up_to - below

    return split


SPEARMAN = Measure("Spearman's rho", "pairs", _sweep_local, dense_ranks, _influence_function)
SPEARMAN_GLOBAL = Measure("Spearman's rho (global ranks)", "pairs", _sweep_global, dense_ranks)
