"""How one stretch of rows is tested."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self

import numpy as np

from skcp._arrays import Floats
from skcp.lrv._estimator import VarianceEstimator

Variance = Callable[[Floats], tuple[Floats, Floats]]  # gives variances and bandwidths
Statistic = Literal["split", "prefix"]
Calibration = Literal["corrected", "asymptotic", "multiplier"]
Aggregate = Literal["max", "mean", "sum", "both", "all"]

# The tests that each aggregate makes, with their shares of alpha.
SHARES = {
    "max": {"max": 1.0},
    "mean": {"mean": 1.0},
    "sum": {"sum": 1.0},
    "both": {"max": 0.5, "mean": 0.5},
    "all": {"max": 0.45, "mean": 0.45, "sum": 0.1},
}


@dataclass(frozen=True)
class Settings:
    alpha: float
    trim: int  # the fewest rows on either side of a split
    statistic: Statistic
    variance: Variance
    calibration: Calibration
    refine: bool
    aggregate: Aggregate
    n_resamples: int
    seed: int  # of the multipliers: the same for every pair, chunk and worker
    shortest_interval: int = 0  # of a search, where the data need more than the usual rows
    min_change: float = 0.0  # a change up to this size counts as none

    def can_test(self, length: int) -> bool:
        return length >= max(4, 2 * self.trim)

    def for_parts(self) -> Self:
        """Return the settings for the parts of the series that a search tests.

        A bandwidth that suits the whole may be far too wide for a part. The variance is then
        often near 0, and a search over many parts is sure to meet such a one.
        """
        if self.variance == VarianceEstimator.of():
            return self
        return replace(self, variance=partial(_guard_wide_bandwidths, self.variance))


def _guard_wide_bandwidths(chosen: Variance, influence: Floats) -> tuple[Floats, Floats]:
    variances, bandwidths = chosen(influence)
    floors, usual = VarianceEstimator.of()(influence)
    return np.where(bandwidths > usual, np.maximum(variances, floors), variances), bandwidths
