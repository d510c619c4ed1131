"""Take each column's level, scale and memory out of a stream, without looking ahead."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import solve_toeplitz

from skcp._arrays import Floats, Mask
from skcp._backend.following import (
    CATCH_UP,
    LOOK_BACK,
    SCALE_CLIP,
    mark_fresh,
    subtract_predictions,
    treat,
)
from skcp._stats.score_memory import MAX_LAG, autocorrelations

MAX_ORDER = 24  # a day of hours
ROWS_PER_LAG = 10  # of the warm-up, at least
# The filter starts from medians of the first rows: of these many for its level and its scale.
LEVEL_ROWS, SCALE_ROWS = 9, 32
# "auto" fits an autoregression where two such columns would otherwise give their scores this
# memory factor, as AR(1) columns with a coefficient of about 0.6 do.
STRONG_MEMORY = 1.5
# A column with one value in this share of its rows, such as a count of rare events, has no level
# to follow. Subtracting one would turn each event into a run.
MOSTLY_ONE_VALUE = 0.5


@dataclass
class MarginFilter:
    """Learnt from a regime's first rows and then fixed, so that a stable stream stays stable."""

    treated: Mask  # for each column; the others pass as they are
    rescales: bool
    coefficients: Floats  # (treated column, lag), zero beyond the order of its autoregression
    past: Floats  # (treated column, row): the latest values as given
    state: Floats  # (treated column, 3): level, slope and scale

    @classmethod
    def learn(cls, columns: Floats, method: str, rescales: bool) -> Self:
        """Return the filter, ready for the first of these (column, row) values."""
        middle = np.median(columns, axis=1, keepdims=True)
        treated = ((columns == middle).mean(axis=1) < MOSTLY_ONE_VALUE) & (method != "raw")
        values = columns[treated]
        coefficients = np.zeros((len(values), MAX_ORDER))
        plain = cls._starting(treated, rescales, coefficients, values)
        if method == "detrend" or not treated.any():
            return plain
        residuals = replace(plain, rescales=True).apply(columns)[treated]
        coefficients = _autoregressions(residuals.clip(-SCALE_CLIP, SCALE_CLIP), method == "auto")
        return cls._starting(treated, rescales, coefficients, values)

    @classmethod
    def _starting(cls, treated: Mask, rescales: bool, coefficients: Floats, values: Floats) -> Self:
        past = np.median(values[:, :CATCH_UP], axis=1, keepdims=True).repeat(
            MAX_ORDER + CATCH_UP - 1, axis=1
        )
        errors = _prediction_errors(np.hstack([past, values[:, :SCALE_ROWS]]), coefficients)
        errors = errors[:, CATCH_UP - 1 :]
        level = np.median(errors[:, :LEVEL_ROWS], axis=1)
        scale = np.median(np.abs(np.diff(errors)), axis=1)
        state = np.column_stack([level, np.zeros_like(level), scale])
        return cls(treated, rescales, coefficients, past, state)

    def apply(self, columns: Floats) -> Floats:
        """Treat the next rows."""
        if len(self.state) == 0:
            return columns
        result, past, state = np.array(columns, order="C"), self.past.copy(), self.state.copy()
        treat(result, self.treated, self.coefficients, past, state, self.rescales)
        self.past, self.state = past, state
        return result

    @property
    def treatments(self) -> list[str]:
        names = np.full(len(self.treated), "raw", dtype=object)
        names[self.treated] = np.where(self.coefficients.any(axis=1), "innovations", "detrend")
        return names.tolist()


def fresh_rows(known: Floats, columns: Floats) -> Mask:
    """Mark all rows but those in which every column holds its last reading.

    Equal rows that also come up at other times, as in counts or ratings, are real ones.
    """
    known = known[:, -LOOK_BACK:]
    fresh = np.empty(columns.shape[1], bool)
    mark_fresh(np.ascontiguousarray(np.hstack([known, columns])), known.shape[1], fresh)
    return fresh


def _prediction_errors(values: Floats, coefficients: Floats) -> Floats:
    errors = np.zeros((len(values), values.shape[1] - MAX_ORDER))
    for lane in zip(np.ascontiguousarray(values), coefficients, errors, strict=True):
        subtract_predictions(*lane)
    return errors


def _autoregressions(residuals: Floats, only_if_needed: bool) -> Floats:
    """Solve the Yule-Walker equations of each column, at the order with the least BIC."""
    n = residuals.shape[1]
    coefficients = np.zeros((len(residuals), MAX_ORDER))
    for column, rho in enumerate(autocorrelations(residuals, min(MAX_LAG, n - 1))):
        if only_if_needed and 1 + 2 * (rho @ rho - len(rho) / n) < STRONG_MEMORY:
            continue
        least = 0.0
        for order in range(1, min(MAX_ORDER, n // ROWS_PER_LAG) + 1):
            solved = solve_toeplitz(np.append(1, rho[: order - 1]), rho[:order])
            criterion = n * np.log(1 - solved @ rho[:order]) + order * np.log(n)
            if criterion < least:
                least, coefficients[column, :order] = criterion, solved
    return coefficients
