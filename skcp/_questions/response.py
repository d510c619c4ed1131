"""Does one series still respond to the others by as much? The regression on each segment."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from skcp._arrays import Floats, Ints
from skcp._measures.base import centred
from skcp._measures.huber import (
    FINE,
    huber_fit,
    influences,
    is_identified,
    least_squares,
    leverage_weights,
    with_intercept,
)
from skcp._parallel import SERIAL
from skcp._prepare.prepared import Prepared
from skcp._prepare.response.model import along_curves, within_segments
from skcp._prepare.series import term_labels
from skcp._questions.path import SHORTEST_BLOCK
from skcp._stats.blocks import block_edges, block_means, window_for
from skcp._stats.smoothing.average import average_in_units
from skcp._table.schema import label_index

INTERCEPT = "intercept"
# Standard errors; a slope that moved by this names the change, as it moves the level.
CLEAR_SLOPE = 3.0
DRIFT_BLOCKS = 200  # of rows, on which a drift is told from jumps


class Line(NamedTuple):
    """The fit on one segment. Its first term is the level at the `centres` of the predictors."""

    centres: Floats
    coefficients: Floats
    covariance: Floats
    leaks: (
        Floats  # (term, shared term): how an error in a term that all segments share moves its own
    )

    def weights_at(self, predictors: Floats) -> Floats:
        """Return the weights of the coefficients in the level at these predictors."""
        return np.append(1, predictors - self.centres)


class Regression:
    """A prepared response, cut before each of the analysed rows in `edges`."""

    def __init__(self, prepared: Prepared, edges: Sequence[int]) -> None:
        assert prepared.responses is not None
        self.prepared, self.edges, responses = prepared, np.array(edges), prepared.responses
        self.model = model = responses.models[0]
        self.on_steps, self.has_one_slope = responses.on_steps, responses.measure.terms == "offset"
        self.shapes = along_curves(prepared.series.columns[1:], model.curves)
        nuisances = responses.treated_nuisances
        target, own = model.target + model.shared @ nuisances, model.predictors
        shared, self._n_nuisances = centred(nuisances), len(nuisances)
        if self.has_one_slope:
            shared, own = np.vstack([shared, own]), own[:0]
        self._inflations = model.inflations
        self.shared, self._shared_covariance = self._fit_shared(target, shared, own)
        rest = target - self.shared @ shared
        if prepared.measure.terms == "slope":
            rest = np.concatenate([self._levelled(rest, slice(*ends)) for ends in pairwise(edges)])
        self.lines = [self._fit_line(rest, own, shared, slice(*ends)) for ends in pairwise(edges)]

    def terms(self) -> list[Hashable]:
        return [INTERCEPT, *term_labels(self.prepared.series, self.prepared.options.lags)]

    def coefficients(self) -> pd.DataFrame:
        estimates, errors = map(np.array, zip(*map(self._in_own_units, self.lines), strict=True))
        for j in self.model.curves:  # the curve is scaled to the first segment
            errors[:, 1 + j] /= abs(estimates[0, 1 + j])
            estimates[:, 1 + j] /= estimates[0, 1 + j]
        reach = self._quantiles(np.diff(self.edges))[:, None] * errors
        columns = {
            "estimate": estimates,
            "std_error": errors,
            "ci_low": estimates - reach,
            "ci_high": estimates + reach,
        }
        levels = [range(len(self.lines)), label_index(self.terms()).astype(object)]
        index = pd.MultiIndex.from_product(levels, names=["segment", "term"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)

    def effects(self) -> pd.DataFrame:
        """Compare each segment's fit with the one before, at its own predictors."""
        numbers, target = np.full((len(self.lines) - 1, 4), np.nan), self.prepared.series.columns[0]
        quantiles = self._quantiles(np.diff(self.edges))
        for i, rows in enumerate(map(slice, self.edges[1:-1], self.edges[2:])):
            if self.on_steps:
                continue
            at = self.shapes[:, rows].mean(axis=1)
            shift, error = self._shift(i, at[:0] if self.has_one_slope else at)
            reach, was = (
                quantiles[i : i + 2].max() * error,
                self._fitted(i + 1, rows).mean() - shift,
            )
            is_near_zero = (
                target[rows].min() < 0 < target[rows].max() and abs(was) < target[rows].std()
            )
            numbers[i] = (
                shift,
                shift - reach,
                shift + reach,
                np.nan if is_near_zero or not was else 100 * shift / abs(was),
            )
        return pd.DataFrame(numbers, columns=["shift", "ci_low", "ci_high", "percent"])

    def moved_terms(self) -> Ints:
        """Return for each change the term that moved most, in standard errors."""
        moved = np.zeros(len(self.lines) - 1, np.int64)
        for i, (before, after) in enumerate(pairwise(self.lines) if not self.has_one_slope else ()):
            errors = np.sqrt((before.covariance + after.covariance).diagonal()) + 1e-150
            z = np.nan_to_num(np.abs(after.coefficients - before.coefficients) / errors)
            shift, error = self._shift(i, (before.centres + after.centres) / 2)
            at_zero, error_at_zero = self._shift(i, 0 * before.centres)
            # The slope alone may account for a change of level, as when a gain falls.
            needed = min(
                abs(shift) / (error + 1e-150),
                np.hypot(at_zero / (error_at_zero + 1e-150), 1),
                CLEAR_SLOPE,
            )
            is_level = self.prepared.measure.terms == "both" and z[1:].max() < needed
            moved[i] = 0 if is_level else 1 + z[1:].argmax()
        return moved

    def expected(self) -> Floats:
        """Return the target that each analysed row's segment gives for its predictors."""
        parts = enumerate(map(slice, self.edges[:-1], self.edges[1:]))
        return np.concatenate([self._fitted(i, rows) for i, rows in parts])

    def level(self, segment: int) -> float:
        """Return the intercept, which on steps is the median of what the slopes leave."""
        if not self.on_steps:
            return float(self._in_own_units(self.lines[segment], unknown=0)[0][0])
        rows = slice(*self.edges[segment : segment + 2])
        return float(
            np.median(self.prepared.series.columns[0, rows] - self._explained(segment, rows))
        )

    def slopes(self, segment: int) -> Floats:
        return self._in_own_units(self.lines[segment], unknown=0)[0][1:]

    def drifts(self) -> bool:
        """Tell whether the changes of the offset only trace a level that moves gradually."""
        if self.prepared.measure.terms == "slope" or self.moved_terms().all():
            return False
        sample, settings = self.prepared.sample, self.prepared.settings
        level = (
            sample.for_local_values().sweep(np.array([0]), sample.n_rows, slice(0, 1)).influence[0]
        )
        edges = block_edges(len(level), max(len(level) // DRIFT_BLOCKS, SHORTEST_BLOCK))
        window = max(window_for(sample, settings), 4 * int(edges[1]))
        blocks = block_means(level, edges, window, settings)
        shape = average_in_units(blocks, SERIAL).shape
        return bool(
            shape == "gradual"
            or (shape == "unclear" and np.count_nonzero(self.moved_terms() == 0) > 2)
        )

    @cached_property
    def nuisance_effect(self) -> Floats:
        assert self.prepared.responses is not None
        return self.shared[: self._n_nuisances] @ centred(self.prepared.responses.nuisances)

    def _fitted(self, segment: int, rows: slice) -> Floats:
        return self.level(segment) + self._explained(segment, rows)

    def _explained(self, segment: int, rows: slice) -> Floats:
        return self.slopes(segment) @ self.shapes[:, rows] + self.nuisance_effect[rows]

    def _fit_shared(self, target: Floats, shared: Floats, own: Floats) -> tuple[Floats, Floats]:
        if not len(shared):
            return np.zeros(0), np.zeros((0, 0))
        design, fit = within_segments(target, shared, own, self.model.weights, self.edges)
        errors = influences(design, fit, self.model.weights) / len(target)
        inflations = np.full(len(shared), self._inflations[0])
        inflations[self._n_nuisances :] = self._inflations[1 : 1 + len(shared) - self._n_nuisances]
        errors *= np.sqrt(inflations)[:, None]
        return fit.coefficients[0], errors @ errors.T

    def _levelled(self, target: Floats, rows: slice) -> Floats:
        """Take out the jumps of the offset within a segment, as the test of the slopes did."""
        own, predictors = target[rows], self.model.predictors[:, rows]
        margin = self.prepared.settings.trim
        cuts = [
            k - rows.start
            for k in self.model.best.edges
            if rows.start + margin <= k <= rows.stop - margin
        ]
        if not cuts:
            return own
        edges, weights = np.array([0, *cuts, len(own)]), self.model.weights[:, rows]
        slopes = within_segments(own, predictors, predictors[:0], weights, edges)[1].coefficients[0]
        levels = [np.median(part) for part in np.split(own - slopes @ predictors, cuts)]
        return own - centred(np.repeat(levels, np.diff(edges)))

    def _fit_line(self, target: Floats, own: Floats, shared: Floats, rows: slice) -> Line:
        weights = leverage_weights(own[:, rows])
        if self.model.curves:  # along a curve, an ordinary hot day lies far from the mild ones
            weights = np.maximum(weights, self.model.weights[:, rows])
        design, centres = with_intercept(own[:, rows], weights)
        fit = huber_fit(design, target[None, rows], weights, FINE)
        errors = influences(design, fit, weights) * np.sqrt(self._inflations[: len(design), None])
        coefficients = np.where(is_identified(design, weights), fit.coefficients[0], np.nan)
        leaks = least_squares(design, shared[:, rows], weights).coefficients.T
        return Line(centres[:, 0], coefficients, errors @ errors.T / design.shape[1] ** 2, leaks)

    def _in_own_units(self, line: Line, unknown: float = np.nan) -> tuple[Floats, Floats]:
        """Return the intercept and the slopes, and their standard errors."""
        mixing = np.eye(len(line.coefficients))
        mixing[0] = line.weights_at(0 * line.centres)
        estimates, leaks = mixing @ np.nan_to_num(line.coefficients), mixing @ line.leaks
        variances = (
            (mixing @ line.covariance @ mixing.T + leaks @ self._shared_covariance @ leaks.T)
            .diagonal()
            .copy()
        )
        estimates[np.isnan(line.coefficients)] = variances[np.isnan(line.coefficients)] = unknown
        if self.has_one_slope:
            estimates = np.append(estimates, self.shared[self._n_nuisances :])
            variances = np.append(
                variances, self._shared_covariance.diagonal()[self._n_nuisances :]
            )
        if self.on_steps:
            estimates[0] = variances[0] = unknown
        return estimates, np.sqrt(variances.clip(0))

    def _shift(self, change: int, predictors: Floats) -> tuple[float, float]:
        """Return how far the level at these predictors moved, and its standard error."""
        before, after = self.lines[change : change + 2]
        old, new = before.weights_at(predictors), after.weights_at(predictors)
        leak = new @ after.leaks - old @ before.leaks
        variance = (
            old @ before.covariance @ old
            + new @ after.covariance @ new
            + leak @ self._shared_covariance @ leak
        )
        shift = new @ np.nan_to_num(after.coefficients) - old @ np.nan_to_num(before.coefficients)
        return float(shift), float(np.sqrt(variance.clip(0)))

    def _quantiles(self, lengths: Ints) -> Floats:
        freedom = np.maximum(
            lengths / max(self._inflations.max(), 1) - len(self.lines[0].coefficients), 2
        )
        return stdtrit(freedom, 1 - self.prepared.options.alpha / 2)
