"""Intervals and p-values for estimates with a known covariance, on Fisher's scale if they have one.

Each variance is itself an estimate, so the laws are Student's and Welch's.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from skcp._arrays import Floats
from skcp._measures.base import Measure
from skcp._stats.groups import Estimates


class Errors(NamedTuple):
    """Arrays of shape (lane, group), on the scale on which the errors are nearly normal."""

    estimates: Estimates
    centres: Floats
    spreads: Floats
    measure: Measure

    @classmethod
    def of(cls, estimates: Estimates, measure: Measure) -> Self:
        values, rows = estimates.values, estimates.effective_rows
        variances = estimates.variances
        if measure.has_unit:
            return cls(estimates, values, np.sqrt(variances), measure)
        if measure.if_unrelated:  # few joint extremes understate the variance that chance gives
            variances = np.maximum(variances, (1 - measure.if_unrelated) ** 2 * (1 - values) / rows)
        # Fisher's scale has no place for 1, so a correlation is taken as at least its error short
        # of that. One that shows no error is one swap of rows short, with the error of normal rows.
        errors, is_exact = np.sqrt(variances), variances == 0
        one_swap = 1 / np.maximum(np.fmin.reduce(rows, axis=1, keepdims=True), 2) ** 2
        limit = 1 - np.where(is_exact, one_swap, errors.clip(1e-15, 0.5))
        inside = values.clip(-limit, limit)
        spreads = np.where(is_exact, np.maximum(rows - 3, 1) ** -0.5, errors / (1 - inside**2))
        estimates = estimates._replace(freedom=np.where(is_exact, rows, estimates.freedom))
        return cls(estimates, np.arctanh(inside), spreads, measure)

    def intervals(self, alpha: float, freedom: Floats | None = None) -> tuple[Floats, Floats]:
        freedom = self.estimates.freedom if freedom is None else freedom
        reach, values = stdtrit(freedom, 1 - alpha / 2) * self.spreads, self.estimates.values
        low, high = self.centres - reach, self.centres + reach
        if not self.measure.has_unit:
            low, high = np.maximum(np.tanh(low), self.measure.limits[0]), np.tanh(high)
        return np.minimum(low, values), np.maximum(high, values)

    def pvalues_if_unrelated(self) -> Floats:
        gaps = np.abs(self.centres - np.arctanh(self.measure.if_unrelated))
        return 2 * stdtr(self.estimates.freedom, -gaps / self._positive_spreads())

    def pvalues_if_equal(self) -> Floats:
        """Welch's (1951) test for each lane, with the correlations between its groups."""
        n_groups, inverse_spreads = self.centres.shape[1], 1 / self._positive_spreads()
        scale = np.maximum(np.nan_to_num(inverse_spreads).max(axis=1, keepdims=True), 1e-300)
        weights = np.nan_to_num(inverse_spreads / scale)
        correlations = self.estimates.correlations
        inverse = None if correlations is None else np.linalg.pinv(correlations, hermitian=True)

        def times_precision(values: Floats) -> Floats:
            scaled = weights * values
            return weights * (
                scaled if inverse is None else np.einsum("lij,lj->li", inverse, scaled)
            )

        shares = times_precision(np.ones(weights.shape))
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        centres = self.centres - self.centres[:, :1]
        gaps = (centres - (shares * centres).sum(axis=1, keepdims=True)) * scale
        squares = np.einsum("li,li->l", gaps, times_precision(gaps))
        doubt = self._doubt()
        statistics = squares / (n_groups - 1) / (1 + 2 * (n_groups - 2) / (n_groups**2 - 1) * doubt)
        return fdtrc(n_groups - 1, (n_groups**2 - 1) / (3 * doubt), np.maximum(statistics, 0))

    def differences(self, alpha: float) -> tuple[Floats, Floats, Floats]:
        """Return the second group's estimate less the first's, and Zou's (2007) interval for it."""
        values, correlations = self.estimates.values, self.estimates.correlations
        r = 0 if correlations is None else correlations[:, 0, 1]
        low, high = self.intervals(alpha, 1 / self._doubt()[:, None])
        down, up = (values - low).T, (high - values).T
        difference = values[:, 1] - values[:, 0]
        below, above = (
            np.sqrt(a * a + b * b - 2 * r * a * b) for a, b in ((down[1], up[0]), (up[1], down[0]))
        )
        return difference, difference - below, difference + above

    def _doubt(self) -> Floats:
        """For two groups, it is the inverse of the degrees of freedom of their difference."""
        spreads = np.minimum(self._positive_spreads(), 1e150)
        weights = (spreads.min(axis=1, keepdims=True) / spreads) ** 2
        shares = weights / weights.sum(axis=1, keepdims=True)
        return ((1 - shares) ** 2 / self.estimates.freedom).sum(axis=1)

    def _positive_spreads(self) -> Floats:
        """A constant has no spread, but a difference within rounding is still none."""
        return np.maximum(self.spreads, 1e-12 * np.abs(self.centres) + 1e-100)
