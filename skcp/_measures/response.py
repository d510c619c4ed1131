"""How much a column responds to others: the slopes and the offset of a robust regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure, Sweep, centred, linear_sweep
from skcp._measures.huber import (
    ROUNDING,
    Fit,
    huber_fit,
    influences,
    is_identified,
    least_squares,
    leverage_weights,
    with_intercept,
)
from skcp._measures.sample import Chunk, Sample

SLOPE = Measure("the slope", "response", Sweep, terms="slope", is_per_unit=True, cost=100.0)
OFFSET = Measure("the offset", "response", Sweep, terms="offset", cost=100.0)
RESPONSE = Measure("the response", "response", Sweep, terms="both", cost=100.0)


class Linearised(NamedTuple):
    """One regression, made fit for least squares: its outliers are clipped about a first fit."""

    rows: Floats  # (row, 3 + predictor), as `skcp._backend.response` takes them
    tamed: Floats  # the target, without its outliers
    for_dating: Floats  # the same rows with that target, where a clipped one weighs as any other
    inflations: Floats  # of each term's variance, by memory; 0 if the term is not tested
    allowed: Floats  # the change in each term that `min_change` stands for
    components: Ints  # of each term
    slopes: Floats  # of the first fit, as means over the rows


@dataclass(frozen=True, kw_only=True)
class ResponseSample(Sample):
    """Each of the first columns responds to all the later ones.

    A component is a target and a predictor, for a slope, or the target twice, for its offset: its
    level where the predictors have their `reference` values. A sweep is exact on the whole stretch.
    """

    regressions: Sequence[Linearised]  # one for each target
    reference: Floats
    n_fitted: int = 0  # the last predictors, which are fitted effects and so no outliers
    is_local: bool = False  # see `for_local_values`

    @property
    def headline(self) -> int:
        """The first slope, or else the offset. It stands in for a mean over different units."""
        return int((self.components[:, 0] != self.components[:, 1]).argmax())

    def tiles(self, n_stretches: int, length: int, room: int = 1) -> list[Chunk]:
        return list(self.chunks(n_stretches * length))

    def chunks(self, cells: int) -> list[slice]:
        """The terms of one regression come from one fit."""
        return (
            [slice(0, len(self.components))]
            if len(self.regressions) == 1
            else super().chunks(cells)
        )

    def for_local_values(self) -> Self:
        """A few rows show little of their scale, and nothing of the level at distant predictors."""
        targets = [regression.tamed for regression in self.regressions]
        columns = np.vstack([*targets, self.columns[len(targets) :]])
        return replace(self, columns=columns, is_local=True)

    def without_changes_of_slope(self, edges: Ints) -> Self:
        """Give each segment the mean slopes, or its level would move with the predictors."""
        predictors, regressions = self.columns[len(self.regressions) :], []
        for regression in self.regressions:
            tamed, weights = regression.tamed.copy(), regression.for_dating[None, :, 2]
            for rows in map(slice, edges[:-1], edges[1:]):
                design = with_intercept(predictors[:, rows], weights[:, rows])[0]
                own = least_squares(design, tamed[None, rows], weights[:, rows]).coefficients[0, 1:]
                tamed[rows] -= (own - regression.slopes) @ (predictors[:, rows] - self.reference)
            regressions.append(regression._replace(tamed=tamed))
        return replace(self, regressions=regressions)

    def sweep_mean(self, starts: Ints, length: int) -> Sweep:
        return self.sweep(starts, length, slice(self.headline, self.headline + 1))

    def sweep(self, starts: Ints, length: int, chunk: Chunk) -> Sweep:
        stretches = sliding_window_view(self.columns, length, axis=1).swapaxes(0, 1)
        n_targets, components = len(self.regressions), self.components[chunk]
        predictors = stretches[starts, n_targets:]
        estimates, influence = (
            np.empty((len(starts), len(components), 1)),
            np.empty((len(starts), len(components), length)),
        )
        for target in np.unique(components[:, 0]).tolist():
            own = np.flatnonzero(components[:, 0] == target)
            terms = np.maximum(components[own, 1] - n_targets + 1, 0)
            found = self._terms(
                stretches[starts, target, None], predictors, self.regressions[target], terms
            )
            estimates[:, own], influence[:, own] = (part[:, terms] for part in found)
        return linear_sweep(estimates.reshape(-1, 1), influence.reshape(-1, length))

    def _terms(
        self, target: Floats, predictors: Floats, first: Linearised, wanted: Ints
    ) -> tuple[Floats, Floats]:
        if not self.is_local:
            return robust_terms(target, predictors, self.reference, huber_fit, self.n_fitted)
        shape = len(target), 1 + predictors.shape[1]
        estimates, influence = np.empty((*shape, 1)), np.empty((*shape, target.shape[-1]))
        if wanted.any():
            estimates, influence = robust_terms(target, predictors, self.reference, least_squares)
        level = target[:, 0] - first.slopes @ (predictors - self.reference)
        estimates[:, 0, 0], influence[:, 0] = level.mean(axis=1), centred(level)
        return estimates, influence


def robust_terms(
    target: Floats,
    predictors: Floats,
    reference: Floats,
    method: Callable[..., Fit] = huber_fit,
    n_fitted: int = 0,
) -> tuple[Floats, Floats]:
    """Return the offset and the slopes as (stretch, term, 1), and their influence series.

    What a stretch cannot show, such as the slope on a constant, is NaN.
    """
    weights = leverage_weights(predictors[:, : predictors.shape[1] - n_fitted])
    design, centres = with_intercept(predictors, weights)
    fit = method(design, target, weights)
    estimates, influence = fit.coefficients.swapaxes(-1, -2), influences(design, fit, weights)
    away = (reference - centres).swapaxes(-1, -2)
    estimates[:, :1] += away @ estimates[:, 1:]
    influence[:, :1] += away @ influence[:, 1:]
    is_unknown = ~is_identified(design, weights)
    is_unknown[:, 0] = (
        is_unknown[:, 1:] & (np.abs(away[:, 0]) > ROUNDING * np.abs(reference[:, 0]))
    ).any(axis=1)
    estimates[is_unknown], influence[is_unknown] = np.nan, 0
    return estimates, centred(influence)
