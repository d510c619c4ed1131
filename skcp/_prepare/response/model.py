"""All that is learned of one regression before its test: nuisances, curve, walk and memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import chdtrc

from skcp._arrays import Floats, Ints
from skcp._measures.huber import (
    ROUGH,
    ROUNDING,
    SAMPLED_ROWS,
    SD_PER_MEDIAN_SIZE,
    Fit,
    huber_fit,
    influences,
    least_squares,
    leverage_weights,
    with_intercept,
)
from skcp._prepare.response.inflation import term_inflations
from skcp._prepare.response.pieces import LEAST_PERSISTENCE, Pieces, first_fits

Curve = tuple[Floats, Floats]  # the knots of a broken line, and its slope's step at each

FIRST_BLOCKS = 12
ROWS_PER_KNOT, FEWEST_KNOTS, MOST_KNOTS = 80, 4, 12
# A response plainly bends if its steps show that at this level, and the bend is so much of its
# variance: a curve costs a coefficient for each knot.
BEND_LEVEL, BEND_SHARE = 0.05, 0.01
FAINT = 0.1  # of that share; a response that is spread over some rows shows little in the steps
STEP_INFLATION = 1.5  # of a variance, when two series of steps each have an autocorrelation of -1/2
# A random walk has n (1 - autocorrelation) under the first in 99% of series, and each well-chosen
# cut adds up to the second.
DICKEY_FULLER, PER_CUT = 30, 25


@dataclass(frozen=True)
class ResponseModel:
    target: Floats  # less the effect of the seasons and the given columns
    predictors: Floats  # (predictor, row): one that bends is replaced by its curve
    curves: dict[int, Curve]
    shared: Floats  # the coefficients of those nuisances
    weights: Floats
    best: Pieces
    with_cut: Pieces  # the best with at least one cut, about which the memory is read

    @classmethod
    def learn(
        cls, target: Floats, predictors: Floats, nuisances: Floats, trim: int, may_bend: bool
    ) -> Self:
        weights = leverage_weights(predictors)
        straight = cls._with(target, predictors, {}, nuisances, weights, trim)
        knots = _bends(straight) if may_bend and not straight.walks else {}
        if not knots:
            return straight
        bent = cls._with(target, predictors, knots, nuisances, weights, trim)
        price = np.log(len(target)) * sum(map(len, knots.values())) / 2
        slopes = np.median([piece.slopes for piece in bent.best.each], axis=0)
        is_plain = any(
            _is_plain(slopes[j] * bent.predictors[j], predictors[j], target, weights) for j in knots
        )
        return bent if is_plain and bent.best.misfit + price < straight.best.misfit else straight

    @classmethod
    def _with(
        cls,
        target: Floats,
        predictors: Floats,
        knots: dict[int, Floats],
        nuisances: Floats,
        weights: Floats,
        trim: int,
    ) -> Self:
        if not (knots or len(nuisances)):
            return cls(
                target,
                predictors,
                {},
                np.zeros(0),
                weights,
                *first_fits(target, predictors, weights, trim),
            )

        def refit(edges: Ints, gains: Floats) -> Any:
            """Fit what all segments share, and then the segments anew."""
            bases = [gains[j] * _broken(predictors[j], own) for j, own in knots.items()]
            straight, terms = (
                np.delete(predictors, list(knots), axis=0),
                np.vstack([nuisances, *bases]),
            )
            found = within_segments(target, terms, straight, weights, edges)[1].coefficients[0]
            shared, *steps = np.split(found, np.cumsum([len(nuisances), *map(len, bases)])[:-1])
            curves = {j: (knots[j], own) for j, own in zip(knots, steps, strict=True)}
            shapes, rest = along_curves(predictors, curves), target - shared @ nuisances
            return cls(
                rest, shapes, curves, shared, weights, *first_fits(rest, shapes, weights, trim)
            )

        # The first fit is within blocks, or a slow nuisance could take a step for its own effect.
        n_blocks = np.clip(len(target) // (3 * trim), 1, FIRST_BLOCKS)
        model = refit(
            np.arange(n_blocks + 1) * len(target) // n_blocks, np.ones((len(predictors), 1))
        )
        for is_last in (False, True):
            pieces = model.best if is_last else model.with_cut
            if not is_last or knots or pieces is not model.with_cut:
                model = refit(pieces.edges, pieces.by_row([piece.slopes for piece in pieces.each]))
        return model

    @cached_property
    def inflations(self) -> Floats:
        """By how much memory raises the variance of the offset, and then of each slope."""
        noise = self.with_cut.clipped()
        return term_inflations(noise, self.predictors, len(self.with_cut.each) - 1)

    @cached_property
    def walks(self) -> bool:
        """Tell whether the residuals wander, so that the rows show no level to come back to."""
        residuals = self.with_cut.residuals()
        if np.abs(residuals).mean() < 1e2 * ROUNDING * np.abs(self.target).mean():
            return False
        gap = (DICKEY_FULLER + PER_CUT * (len(self.with_cut.each) - 1)) / len(residuals)
        return self.with_cut.persistence > max(1 - gap, LEAST_PERSISTENCE)


def along_curves(predictors: Floats, curves: dict[int, Curve]) -> Floats:
    """Replace each predictor that bends by its curve, which is 0 at its lowest knot."""
    shapes = predictors.copy() if curves else predictors
    for j, (knots, steps) in curves.items():
        shapes[j] = steps @ _broken(predictors[j], knots) - (steps @ _broken(knots, knots)).min()
    return shapes


def within_segments(
    target: Floats, shared: Floats, own: Floats, weights: Floats, edges: Ints
) -> tuple[Floats, Fit]:
    """Fit terms that all segments share, beside an offset and `own` terms that each has anew.

    Return the shared terms less what the others explain of them, and the fit on those.
    """
    rest = np.vstack([target, shared])
    for rows in map(slice, edges[:-1], edges[1:]):
        design = with_intercept(own[:, rows], weights[:, rows])[0]
        rest[1:, rows] = least_squares(design, rest[1:, rows], weights[:, rows]).residuals
        rest[:1, rows] = huber_fit(design, rest[:1, rows], weights[:, rows], ROUGH).residuals
    # What is left of a term that the others explain is rounding.
    rest[1:][np.abs(rest[1:]).max(axis=1) <= 1e-9 * np.abs(shared).max(axis=1)] = 0
    return rest[1:], huber_fit(rest[1:], rest[:1], weights, ROUGH)


def _broken(values: Floats, knots: Floats) -> Floats:
    """Return (knot, row): a line through the first knot, and a bend at each other."""
    basis = values - knots[:, None]
    basis[1:] = basis[1:].clip(0)
    return basis


def _bends(model: ResponseModel) -> dict[int, Floats]:
    """Return the knots of the predictors on which the response plainly bends.

    That is judged on the steps from row to row, so that a change is not taken for a bend.
    """
    every = 1 + len(model.target) // SAMPLED_ROWS
    now, before = slice(1, None, every), slice(0, -1, every)
    count = np.clip(len(model.target) // ROWS_PER_KNOT, FEWEST_KNOTS, MOST_KNOTS)
    found = {}
    edges = np.array([0, len(model.target[now])])
    weights = np.minimum(model.weights[:, now], model.weights[:, before])
    for j, values in enumerate(model.predictors):
        knots = np.unique(
            np.quantile(values[now], np.arange(count + 1) / (count + 1), method="lower")
        )
        if len(knots := knots[knots < values.max()]) < 2:
            continue
        bends, steps = (
            _broken(values[now], knots)[1:],
            model.predictors[:, now] - model.predictors[:, before],
        )
        design, fit = within_segments(
            model.target[now] - model.target[before],
            bends - _broken(values[before], knots)[1:],
            steps,
            weights,
            edges,
        )
        errors = influences(design, fit, weights)
        precision = len(errors.T) ** 2 * np.linalg.pinv(errors @ errors.T, hermitian=True)
        size = fit.coefficients[0] @ precision @ fit.coefficients[0] / STEP_INFLATION
        if _is_plain(
            fit.coefficients[0] @ bends, values[now], model.target[now], weights, FAINT
        ) and (chdtrc(len(bends), size) < BEND_LEVEL / len(model.predictors) or not errors.any()):
            found[j] = knots
    return found


def _is_plain(
    curve: Floats, values: Floats, target: Floats, weights: Floats, share: float = 1.0
) -> bool:
    """Tell whether a curve leaves its straight line by enough to matter, beside the target."""
    bend = least_squares(with_intercept(values[None], weights)[0], curve[None], weights).residuals
    spread = SD_PER_MEDIAN_SIZE * np.median(np.abs(target - np.median(target)))
    return bool(np.average(bend**2, weights=weights) > share * BEND_SHARE * spread**2)
