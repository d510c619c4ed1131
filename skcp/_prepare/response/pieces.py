"""A regression that is fitted anew on each of some segments, and a first guess at those segments.

A test needs the noise, and the noise shows only once the large changes are out of the way.
"""

from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.response import split_gains, terms_of
from skcp._measures.base import centred
from skcp._measures.huber import (
    CLIP,
    CLIPPED_VARIANCE,
    ROUGH,
    ROUNDING,
    Fit,
    huber_fit,
    with_intercept,
)
from skcp._prepare.given import lag_one

# Cutting stops after so many cuts that did not help. It goes on while the residuals are so
# persistent that they look like a walk, as many large steps do until the last is found.
MOST_CUTS, PATIENCE, LEAST_PERSISTENCE = 40, 4, 0.65
# A date or a new coefficient costs log n, as Schwarz and Yao have it, and at least this.
LEAST_PRICE = 6.0
BLOCK = 32  # rows that share a scale, in the likelihood
WILD = 4.0  # times the mean size


class Piece(NamedTuple):
    """The fit on the rows from `start` to `stop`."""

    start: int
    stop: int
    intercept: float
    slopes: Floats
    fit: Fit

    @classmethod
    def of(cls, target: Floats, predictors: Floats, weights: Floats, start: int, stop: int) -> Self:
        rows = slice(start, stop)
        design, centres = with_intercept(predictors[:, rows], weights[:, rows])
        fit = huber_fit(design, target[None, rows], weights[:, rows], ROUGH)
        slopes = fit.coefficients[0, 1:]
        return cls(start, stop, fit.coefficients[0, 0] - slopes @ centres[:, 0], slopes, fit)

    def expected(self, predictors: Floats) -> Floats:
        return self.intercept + self.slopes @ predictors


class Pieces(NamedTuple):
    each: list[Piece]
    misfit: float  # Schwarz's criterion, with AR(1) noise whose scale may move
    persistence: float = 0.0  # of that noise

    @classmethod
    def of(cls, each: list[Piece], price: float) -> Self:
        residuals = cls(each, 0).residuals()
        least = ROUNDING * max(abs(piece.fit.coefficients[0, 0]) for piece in each) + 1e-150
        memory = max(persistence(residuals), 0)
        errors = np.abs(residuals[1:] - memory * residuals[:-1])
        starts = np.arange(0, max(len(errors) - BLOCK // 2, 1), BLOCK)
        sizes = np.diff(starts, append=len(errors))
        misfit = 2 * sizes @ np.log(np.add.reduceat(errors, starts) / sizes + least)
        return cls(each, misfit + price * (len(each) - 1), memory)

    @property
    def edges(self) -> Ints:
        return np.array([0, *(piece.stop for piece in self.each)])

    def residuals(self) -> Floats:
        return np.concatenate([piece.fit.residuals[0] for piece in self.each])

    def clipped(self) -> Floats:
        return np.concatenate([piece.fit.clipped()[0] for piece in self.each])

    def by_row(self, values: Any) -> Floats:
        """Repeat a value, or a column of them, for the rows of each piece."""
        return np.repeat(np.transpose(values), np.diff(self.edges), axis=-1)


def first_fits(
    target: Floats, predictors: Floats, weights: Floats, trim: int
) -> tuple[Pieces, Pieces]:
    """Cut where it gains most, again and again. Return the best fit, and the best with a cut."""
    fit = partial(Piece.of, target, predictors, weights)
    tried = [Pieces.of([fit(0, len(target))], 0)]
    # Cuts gain more by chance in smooth noise, which they also make seem rougher.
    price = max(np.log(len(target)), LEAST_PRICE) * (
        len(predictors) + 2 + 2 * tried[0].persistence ** 2
    )
    offers = {0: _best_cut(tried[0].each[0], target, predictors, weights, trim)}
    while len(tried) <= MOST_CUTS and _may_gain(tried):
        each = tried[-1].each
        i = max(range(len(each)), key=lambda i: offers[each[i].start][0])
        (gain, cut), start, stop = offers[each[i].start], each[i].start, each[i].stop
        if not gain or (len(tried) > 1 and gain < np.log(len(target)) * (len(predictors) + 2)):
            break
        halves = [fit(start, cut), fit(cut, stop)]
        if (better := _redated(halves, target, predictors, weights, trim)) != cut:
            halves = [fit(start, better), fit(better, stop)]
        offers |= {
            half.start: _best_cut(half, target, predictors, weights, trim) for half in halves
        }
        tried.append(Pieces.of([*each[:i], *halves, *each[i + 1 :]], price))
    best, with_cut = (
        min(some, key=lambda pieces: pieces.misfit) for some in (tried, tried[1:] or tried)
    )
    return best, with_cut


def _may_gain(tried: list[Pieces]) -> bool:
    latest = tried[-PATIENCE:]
    is_walk = latest[0].persistence > LEAST_PERSISTENCE
    return is_walk or min(p.misfit for p in latest) == min(p.misfit for p in tried)


def persistence(residuals: Floats) -> float:
    """Return their autocorrelation. Only wild rows are clipped, as clipping lowers it."""
    limit = WILD * np.abs(residuals).mean()
    return float(lag_one(centred(residuals.clip(-limit, limit))))


def as_rows(expected: Floats, noise: Floats, weights: Floats, predictors: Floats) -> Floats:
    """Lay a regression out for `skcp._backend.response`."""
    rows = np.empty((len(noise), 3 + len(predictors)))
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3:] = (
        expected + noise,
        noise,
        weights[0],
        predictors.T,
    )
    return rows


def _best_cut(
    piece: Piece, target: Floats, predictors: Floats, weights: Floats, trim: int
) -> tuple[float, int]:
    """Return the gain of a piece's best cut, as if its rows were independent, and that cut."""
    rows, noise = slice(piece.start, piece.stop), piece.fit.clipped()[0]
    gains = np.zeros(len(noise))
    if len(noise) >= 2 * trim:
        laid_out = as_rows(0 * noise, noise, weights[:, rows], predictors[:, rows])
        split_gains(laid_out, terms_of(laid_out), 0, trim, np.ones(1 + len(predictors)), gains)
    return gains.max() / (CLIPPED_VARIANCE * piece.fit.scale.item() ** 2), piece.start + 1 + int(
        gains.argmax()
    )


def _redated(
    halves: list[Piece], target: Floats, predictors: Floats, weights: Floats, trim: int
) -> int:
    """Move a cut to where the two fits leave the least of Huber's loss."""
    rows, limit = (
        slice(halves[0].start, halves[1].stop),
        CLIP * min(h.fit.scale.item() for h in halves),
    )
    sizes = np.abs([target[rows] - half.expected(predictors[:, rows]) for half in halves])
    inner = np.minimum(sizes, limit)
    first, second = inner * (2 * sizes - inner)
    losses = np.cumsum(weights[0, rows] * (first - second))
    return rows.start + trim + int(losses[trim - 1 : len(losses) - trim].argmin())
