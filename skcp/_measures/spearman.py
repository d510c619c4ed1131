"""Spearman's rho, with ranks taken anew on every prefix and suffix, or once for the stretch."""

import numpy as np
from scipy.stats import rankdata

from skcp._arrays import Floats, Ints, Ranks
from skcp._backend.dominance import count_smaller
from skcp._backend.ranks import dense_ranks
from skcp._backend.rolling import rolling_rho
from skcp._backend.spearman import running_rho
from skcp._measures.base import CORRELATION, Measure, Scorer, Sweep, centred, sum_of_scores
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


def _influence_function(history: Floats, pairs: Ints) -> Scorer:
    n, (first, second) = history.shape[1], pairs.T
    ordered, orders = np.sort(np.ascontiguousarray(history)), history.argsort()
    signs = count_smaller(ordered, history).sum(axis=1) - n  # rows below less rows above
    gram = signs.astype(float) @ signs.T
    aa, bb, ab = gram[first, first, None], gram[second, second, None], gram[first, second, None]
    # For each pair, the running sums of either column's signs in the order of the other.
    totals = np.zeros((2, len(pairs), n + 1), np.min_scalar_type(-(n**2)))
    for pair, (i, j) in enumerate(pairs):
        totals[:, pair, 1:] = signs[j, orders[i]].cumsum(), signs[i, orders[j]].cumsum()
    each = np.arange(len(pairs))[:, None, None]

    def uncentred(new: Floats) -> Floats:
        counts = count_smaller(ordered, new)
        new_signs, ties = counts.sum(axis=1) - n, counts[:, 1] - counts[:, 0]
        splits = totals[0, each, counts[first]] + totals[1, each, counts[second]]
        products = new_signs[first] * new_signs[second] - splits.sum(axis=1)
        from_ties = ab / 2 * (ties[first] ** 2 / aa + ties[second] ** 2 / bb)
        return (products + from_ties) * (n / np.sqrt(aa * bb))

    centre = sum_of_scores(uncentred, history) / n
    return lambda new: uncentred(new) - centre


def _to_pearson(rho: Floats) -> Floats:
    return 2 * np.sin(np.pi / 6 * rho)


SPEARMAN = Measure(
    "Spearman's rho",
    "pairs",
    _sweep_local,
    dense_ranks,
    _influence_function,
    rolling_rho,
    limits=CORRELATION,
    to_pearson=_to_pearson,
    window_cost=2.0,
    cost=200.0,
    is_biased=True,
)
SPEARMAN_GLOBAL = Measure(
    "Spearman's rho (global ranks)",
    "pairs",
    _sweep_global,
    dense_ranks,
    # No limits: ranks from the whole series can put the estimate on a part beyond 1.
    to_pearson=_to_pearson,
    is_biased=True,
)
