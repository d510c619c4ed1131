"""Turn a stream into readings of its slopes, or of its offset, whose mean the engine then watches.

A row's reading is the first rows' estimate, plus the row's influence on it. That is scaled by the
predictors' recent spread, so an error of the estimate does not grow with their volatility.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._backend.following import follow_response, follow_spread
from skcp._measures.huber import (
    CLIP,
    FAR_OUT,
    INSIDE,
    ROUGH,
    huber_fit,
    leverage_weights,
    with_intercept,
)
from skcp._measures.response import robust_terms
from skcp._prepare.given import PERSISTENT
from skcp._prepare.response.pieces import persistence

# The levels, scales and spreads give the newest row this weight. benchmarks/responses.py holds it.
RATE = 1 / 32
SD_PER_SIZE = 1.25  # standard deviations in a mean absolute deviation, for normal values
RIDGE = 0.01  # of the first rows' spread, for a predictor that comes to rest


@dataclass
class ResponseFilter:
    """For one or more targets, which are the first columns. It is plain data."""

    is_offset: bool
    on_steps: bool
    estimates: Floats  # (target, term)
    centres: Floats  # of the predictors in the first rows
    ridge: Floats  # (predictor, predictor)
    state: Floats  # (target, 2, 1 + predictor), as `follow_response` takes it
    products: Floats  # (predictor, predictor): the recent spread
    last: Floats | None = None  # the latest row, to take a step from

    @classmethod
    def learn(cls, columns: Floats, n_targets: int, is_offset: bool, method: str) -> Self:
        """Return the filter, ready for the first of these (column, row) values."""
        weights = leverage_weights(columns[n_targets:])
        design, centres = with_intercept(columns[n_targets:], weights)
        fit = huber_fit(design, columns[:n_targets], weights, ROUGH)
        if not is_offset and (
            method == "innovations"
            or (method == "auto" and persistence(fit.residuals[0]) > PERSISTENT)
        ):
            return replace(cls.learn(np.diff(columns), n_targets, False, "raw"), on_steps=True)
        products = (design[1:] * weights) @ design[1:].T / design.shape[1]
        state = np.empty((n_targets, 2, len(design)))
        state[:, 0, 0], state[:, 0, 1:] = fit.coefficients[:, 0], 0
        state[:, 1, 0], state[:, 1, 1:] = fit.scale[:, 0], np.sqrt(products.diagonal())
        state[:, 1] /= SD_PER_SIZE
        ridge = RIDGE * np.diag(np.where(products.diagonal() > 0, products.diagonal(), 1))
        return cls(is_offset, False, fit.coefficients, centres, ridge, state, products)

    @property
    def treated(self) -> Mask:
        return np.zeros(self.estimates.size, bool)

    @property
    def treatment(self) -> str:
        return "raw" if self.is_offset else "innovations" if self.on_steps else "detrend"

    def apply(self, columns: Floats) -> Floats:
        """Return (component, row) for the next rows."""
        if self.on_steps:
            known = np.hstack([columns[:, :1] if self.last is None else self.last, columns])
            columns, self.last = np.diff(known), known[:, -1:]
        n_targets, self.state = len(self.estimates), self.state.copy()
        limits = SD_PER_SIZE * np.append(CLIP, np.full(len(self.centres), FAR_OUT))
        residuals = np.empty((n_targets, columns.shape[1]))
        for i, state in enumerate(self.state):
            rows = np.vstack([columns[i], columns[n_targets:] - self.centres]).T.copy()
            follow_response(
                rows, self.estimates[i, 1:].copy(), state, RATE, limits, not self.is_offset
            )
            residuals[i] = rows[:, 0] / INSIDE
        if self.is_offset:
            return self.estimates[:, :1] + residuals
        leverages = self._leverages(rows[:, 1:])
        return (self.estimates[:, 1:, None] + leverages * residuals[:, None]).reshape(-1, len(rows))

    def exact(self, columns: Floats, component: int) -> float:
        """Return a component's estimate on these rows."""
        columns, n_targets = np.diff(columns) if self.on_steps else columns, len(self.estimates)
        target, term = (component, 0) if self.is_offset else divmod(component, len(self.centres))
        estimates = robust_terms(
            columns[None, target, None], columns[None, n_targets:], self.centres
        )[0]
        return float(estimates[0, term + (not self.is_offset), 0])

    def _leverages(self, predictors: Floats) -> Floats:
        """From centred (row, predictor) values to (predictor, row)."""
        spreads = np.empty((len(predictors), *self.products.shape))
        weighted, self.products = predictors.copy(), self.products.copy()
        follow_spread(weighted, self.products, RATE, FAR_OUT, spreads)
        return np.asarray(np.linalg.solve(spreads + self.ridge, weighted[:, :, None])[:, :, 0].T)
