"""Robust linear fits: Huber's loss with his second proposal for the scale, and Mallows' weights.

Arrays end in (column, row). Any axes before those are separate problems.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skcp._arrays import Floats, Mask

CLIP = 1.345  # scales; Huber's choice, which keeps 95% of the efficiency on normal noise
INSIDE = float(2 * ndtr(CLIP) - 1)  # the share of normal noise that is not clipped
CLIPPED_VARIANCE = (
    INSIDE + CLIP**2 * (1 - INSIDE) - CLIP * (2 / np.pi) ** 0.5 * np.exp(-(CLIP**2) / 2)
)
CLIPPED_WEIGHT = 0.05  # of a clipped row in the curvature, or a few rows inside could decide it
FAR_OUT = 3.0  # standard deviations of a predictor; beyond, its weight falls as the square
SD_PER_MEDIAN_SIZE = 1.4826
COLLINEAR = 1e-11  # the share of its variance that others may leave of a column that they explain
ROUNDING = 1e-11  # of the values; a smaller residual is none
EXACT, FINE, ROUGH = 1e-9, 1e-6, 1e-3  # steps, in scales, at which a fit has converged
MOST_STEPS, LONGEST_STEP = 100, 1.5  # under twice the step of least squares, it must converge
SAMPLED_ROWS = 20_000  # give a median to 1%


class Fit(NamedTuple):
    coefficients: Floats  # (response, term)
    residuals: Floats  # (response, row)
    scale: Floats  # (response, 1)

    def clipped(self) -> Floats:
        return self.residuals.clip(-CLIP * self.scale, CLIP * self.scale)


def leverage_weights(predictors: Floats) -> Floats:
    """Return (1, row): 1 for most rows, and less where any predictor is far out."""
    sampled = predictors[..., :: 1 + predictors.shape[-1] // SAMPLED_ROWS]
    middle = np.median(sampled, axis=-1, keepdims=True)
    sizes = np.abs(sampled - middle)
    spread = SD_PER_MEDIAN_SIZE * np.median(sizes, axis=-1, keepdims=True)
    if (sizes == 0).mean(axis=-1).max(initial=0) > 1 / 4:
        # A predictor that mostly rests, as rain or a switch does, is judged by its other rows.
        moving = np.ma.median(np.ma.masked_equal(sizes, 0), axis=-1, keepdims=True).filled(0)
        rests = (sizes == 0).mean(axis=-1, keepdims=True) > 1 / 4
        spread = np.where(rests, SD_PER_MEDIAN_SIZE * moving, spread)
    distances = np.abs(predictors - middle) / np.where(spread > 0, FAR_OUT * spread, np.inf)
    return distances.max(axis=-2, keepdims=True, initial=1) ** -2.0


def with_intercept(predictors: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return a row of ones and the centred predictors, and their (column, 1) centres."""
    design = np.ones((*predictors.shape[:-2], 1 + predictors.shape[-2], predictors.shape[-1]))
    rest = np.subtract(predictors, predictors[..., :1], out=design[..., 1:, :])  # a constant is 0
    centres = rest @ weights.swapaxes(-1, -2) / weights.sum(axis=-1, keepdims=True)
    rest -= centres
    return design, centres + predictors[..., :1]


def inverse_gram(design: Floats, weights: Floats) -> Floats:
    """Invert the weighted products of the terms. What the rows cannot tell apart is left out."""
    return _invert(_gram(design, weights))


def _gram(design: Floats, weights: Floats) -> Floats:
    return (design * weights) @ design.swapaxes(-1, -2)


def _invert(gram: Floats) -> Floats:
    sizes = np.sqrt(gram.diagonal(axis1=-1, axis2=-2))
    scales = 1 / np.where(sizes > 0, sizes, np.inf)
    square = scales[..., None] * scales[..., None, :]
    return np.linalg.pinv(gram * square, COLLINEAR, hermitian=True) * square


def is_identified(design: Floats, weights: Floats) -> Mask:
    """Mark the terms that are neither constant nor explained by the others."""
    gram = _gram(design, weights)
    return (_invert(gram) * gram).sum(axis=-1) > 1 - 1e-3


def _solver(design: Floats, weights: Floats) -> Floats:
    """Return (row, term): responses times this are their least-squares coefficients."""
    weighted = design * weights
    return (_invert(weighted @ design.swapaxes(-1, -2)) @ weighted).swapaxes(-1, -2)


def least_squares(design: Floats, responses: Floats, weights: Floats) -> Fit:
    solver = _solver(design, weights)
    coefficients = responses @ solver
    residuals = responses - coefficients @ design
    return Fit(coefficients, residuals, np.full((*residuals.shape[:-1], 1), np.inf))


def huber_fit(design: Floats, responses: Floats, weights: Floats, tolerance: float = EXACT) -> Fit:
    """Fit each response by least squares, and then again and again its clipped residuals.

    A problem stops when it has converged, so its result does not depend on the others.
    """
    solver = _solver(design, weights)
    n, coefficients = design.shape[-1], responses @ solver
    residuals = responses - coefficients @ design
    least = np.maximum(ROUNDING * np.abs(responses).mean(axis=-1, keepdims=True), 1e-150)
    scale = np.maximum(np.abs(residuals).mean(axis=-1, keepdims=True) * (np.pi / 2) ** 0.5, least)
    wanted = max(n - design.shape[-2], 1) * CLIPPED_VARIANCE
    is_moving, clipped = np.ones(scale.shape, bool), np.empty(residuals.shape)
    for _ in range(MOST_STEPS):
        np.clip(residuals, -CLIP * scale, CLIP * scale, out=clipped)
        inside = np.count_nonzero(clipped == residuals, axis=-1, keepdims=True)
        step = is_moving * np.minimum(n / np.maximum(inside, 1), LONGEST_STEP) * (clipped @ solver)
        # The rows inside set the scale, once the clipped ones have had their share.
        squares = np.einsum("...i,...i->...", clipped, clipped)[..., None] / scale**2
        outside = np.minimum((n - inside) * CLIP**2, wanted / 2)
        ratio = np.sqrt(np.maximum(squares - outside, 0) / (wanted - outside))
        new_scale = np.where(is_moving, np.maximum(scale * np.maximum(ratio, 0.1), least), scale)
        moves = np.matmul(step, design, out=clipped)
        coefficients += step
        residuals -= moves
        size = np.sqrt(np.einsum("...i,...i->...", moves, moves)[..., None] / n)
        is_moving, scale = size + np.abs(new_scale - scale) > tolerance * new_scale, new_scale
        if not is_moving.any():
            break
    return Fit(coefficients, residuals, scale)


def influences(design: Floats, fit: Fit, weights: Floats) -> Floats:
    """Return (term, row) for a fit of one response. Their mean is about the error of each term."""
    n, clipped = design.shape[-1], fit.clipped()
    curvature = weights * np.where(clipped == fit.residuals, 1.0, CLIPPED_WEIGHT)
    spared = (n / max(n - design.shape[-2], 1)) ** 0.5  # the fit has taken some of the noise
    clipped[(fit.scale <= 2 * ROUNDING * np.abs(fit.coefficients[..., :1]))[..., 0]] = 0
    return n * spared * inverse_gram(design, curvature) @ (design * (weights * clipped))
