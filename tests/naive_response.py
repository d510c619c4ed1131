"""Slow, literal twins of the robust regression and of its test."""

import numpy as np
from scipy import integrate, optimize, stats

CLIP = 1.345


def mallows(predictors):
    """`predictors` is (row, column)."""
    middle = np.median(predictors, axis=0)
    spread = 1.4826 * np.median(np.abs(predictors - middle), axis=0)
    return np.array(
        [min(1, *(3 * spread / np.maximum(abs(row - middle), 1e-100))) ** 2 for row in predictors]
    )


def huber(target, predictors):
    """Return the intercept and the slopes, by reweighted least squares and a root for the scale."""
    design, weights = np.column_stack([np.ones(len(target)), predictors]), mallows(predictors)
    inner = integrate.quad(lambda z: z * z * stats.norm.pdf(z), -CLIP, CLIP)[0]
    wanted = (len(target) - design.shape[1]) * (inner + 2 * CLIP**2 * stats.norm.sf(CLIP))
    own, fit = weights, None
    for _ in range(500):
        old, fit = (
            fit,
            np.linalg.solve(design.T @ (own[:, None] * design), design.T @ (own * target)),
        )
        if old is not None and np.allclose(old, fit, rtol=1e-11, atol=0):
            break
        sizes = np.abs(target - design @ fit)
        scale = optimize.brentq(
            lambda s, r=sizes: (np.minimum(r / s, CLIP) ** 2).sum() - wanted, 1e-9, 1e9
        )
        own = weights * np.minimum(1, CLIP * scale / np.maximum(sizes, 1e-300))
    return fit


def step_at(rows, split, term, frees_offset):
    """Return one term's change at a split, its sandwich variance, and its share of the noise."""
    target, noise, weights, predictors = rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3:]
    design = np.column_stack([np.ones(len(rows)), predictors - np.average(predictors, 0, weights)])
    before = design * (np.arange(len(rows)) < split)[:, None]
    wide = np.column_stack([design, before[:, [0] * frees_offset + [term]]])
    loadings = np.linalg.solve(wide.T @ (weights[:, None] * wide), wide.T * weights)[-1]
    squares = (weights * noise * design[:, term]) ** 2
    return loadings @ target, ((loadings * noise) ** 2).sum(), squares[:split].sum() / squares.sum()


def split_gain(rows, split):
    def misfit(part):
        root = np.sqrt(part[:, 2:3])
        design = np.column_stack([np.ones(len(part)), part[:, 3:]])
        return np.linalg.lstsq(root * design, root[:, 0] * part[:, 0], rcond=None)[1].sum()

    return misfit(rows) - misfit(rows[:split]) - misfit(rows[split:])


def readings(rows, slope, level, scale, spread, rate):
    """Follow a target and a centred predictor; return each clipped residual and leverage."""
    centre, size, product, found = 0.0, spread / 1.25, spread**2, []
    for y, x in rows:
        gap, limit = y - slope * x - level, 1.25 * CLIP * scale
        away, reach = x - centre, 1.25 * 3 * size
        weight = min(1, 9 * product / away**2)
        product += rate * (weight * away**2 - product)
        found.append((np.clip(gap, -limit, limit), weight * away / (product + 0.01 * spread**2)))
        level, centre = level + rate * found[-1][0], centre + rate * np.clip(away, -reach, reach)
        scale += rate * (min(abs(gap), 2 * limit) - scale)
        size += rate * (min(abs(away), 2 * reach) - size)
    return np.array(found)
