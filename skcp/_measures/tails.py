"""Tail dependence: the share of one series' most extreme rows that are among the other's too."""

from dataclasses import replace
from functools import partial

import numpy as np

from skcp._arrays import Array, Floats, Mask, Ranks
from skcp._backend.ranks import dense_ranks
from skcp._backend.tails import joint_counts, trailing_scales
from skcp._checks import check_choice, is_number, refuse
from skcp._measures.base import Measure, Sweep, linear_sweep

TAILS = {"lower": 1, "upper": -1}  # the sign that makes the tail the lower one
MIN_QUANTILE = 1e-6
MIN_EXTREME_ROWS = 10  # in a stretch that is tested
# The trailing volatility gives the newest row this weight, and cuts it at so many times itself.
NEWEST_WEIGHT, OUTLIER_CAP = 0.06, 8.0
# Volatility moves if it predicts the size of the row this far ahead, which short memory does
# not, with a correlation that is neither chance nor negligible.
HORIZON, MIN_Z_SCORE, MIN_CORRELATION = 5, 3.0, 0.02


def tail_measure(tail: str, quantile: float = 0.1) -> Measure:
    sign = TAILS[check_choice("tail", tail, TAILS)]
    if not (is_number(quantile) and MIN_QUANTILE <= quantile <= 0.5):
        share = f"the share of rows that count as extreme, from {MIN_QUANTILE:g} to 0.5"
        refuse("quantile", quantile, f'{share}; for the highest tenth, 0.1 with tail="upper"')
    # Read as it prints, since a float32 tenth is a little over a tenth.
    quantile = float(str(quantile) if isinstance(quantile, np.floating) else quantile)
    title = f"{tail}-tail dependence"
    ranks = partial(_ranks, sign)
    exact = Measure(title, "pairs", partial(_exact_sweep, quantile), ranks, limits=(0.0, 1.0))
    return replace(
        exact,
        sweep=partial(_linear_sweep, quantile),
        min_rows=int(_round_up(MIN_EXTREME_ROWS / quantile)),
        rescale=steady_volatility,
        exact=exact,
        if_unrelated=quantile,
    )


def _ranks(sign: int, columns: Floats) -> Ranks:
    return dense_ranks(sign * columns)


def _round_up(values: Array | float) -> Array:
    """In floating point a tenth of 30 is just over 3, and must not become 4."""
    return np.ceil(np.multiply(values, 1 - 1e-14)).astype(np.int64)


def _exact_sweep(quantile: float, x: Ranks, y: Ranks) -> Sweep:
    """Take the thresholds anew on every prefix. This serves `expanding`, which reads no more."""
    sizes = _round_up(quantile * np.arange(1, x.shape[1] + 1))
    prefix = np.array([joint_counts(*lane, sizes) for lane in zip(x, y, strict=True)]) / sizes
    return Sweep(prefix, *np.full((2, *x.shape), np.nan))


def _linear_sweep(quantile: float, x: Ranks, y: Ranks) -> Sweep:
    """Keep the thresholds of the whole stretch: exact there, and to first order on its parts.

    Thresholds that move with the split add noise that no long-run variance accounts for.
    """
    n = x.shape[1]
    size = int(_round_up(quantile * n))
    in_x, in_y = _membership(x, size), _membership(y, size)
    influence = in_x * in_y
    share = influence.sum(axis=1, keepdims=True) / size
    # A spell in which each series has more extreme rows has more joint ones in proportion. That
    # is volatility and not dependence, so it is taken out.
    influence -= share / 2 * (in_x + in_y)
    influence *= n / size
    influence[np.ptp(influence, axis=1) < 1e-12] = 0
    return linear_sweep(share, influence)


def _membership(ranks: Ranks, size: int) -> Floats:
    """1 for a lane's `size` lowest rows; those that tie for the last places share them."""
    threshold = np.partition(ranks, size - 1, axis=1)[:, size - 1 : size]
    under, tied = ranks < threshold, ranks == threshold
    return under + tied * ((size - under.sum(axis=1)) / tied.sum(axis=1))[:, None]


def steady_volatility(columns: Floats) -> tuple[Floats, Mask]:
    """Divide each column whose volatility moves by its trailing volatility; say which did.

    Series that are turbulent at the same time have their extreme rows together, however they
    depend on each other from day to day.
    """
    steadied, moving = np.array(columns, order="C"), np.zeros(len(columns), bool)
    for i, column in enumerate(steadied):
        present = ~np.isnan(column)
        if present.any() and (scaled := _scaled_if_moving(column[present])) is not None:
            column[present], moving[i] = scaled, True
    return steadied, moving


def _scaled_if_moving(column: Floats) -> Floats | None:
    deviations = column - np.median(column)
    sizes = np.abs(deviations)
    moves = sizes[sizes > 0]
    if len(moves) <= 2 * HORIZON:
        return None
    typical = np.median(moves)
    start = np.median(moves[: round(2 / NEWEST_WEIGHT)])
    scales = trailing_scales(sizes, start, NEWEST_WEIGHT, OUTLIER_CAP)
    # Both are squeezed into (0, 1), so that no outlier decides.
    expected, seen = (v / (v + typical) for v in (scales[sizes > 0][:-HORIZON], moves[HORIZON:]))
    if min(np.ptp(expected), np.ptp(seen)) < 1e-9:
        return None
    needed = max(MIN_Z_SCORE / np.sqrt(len(seen)), MIN_CORRELATION)
    return deviations / scales if np.corrcoef(expected, seen)[0, 1] > needed else None
