"""How one stretch of rows is tested."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from skcp._arrays import Floats
from skcp._measures.sample import Chunk
from skcp._stats.allowance import Allowance
from skcp.lrv._estimator import VarianceEstimator

Statistic = Literal["split", "prefix"]
Calibration = Literal["corrected", "asymptotic", "multiplier"]
Aggregate = Literal["max", "mean", "sum", "both", "all"]


@dataclass(frozen=True)
class Settings:
    alpha: float
    trim: int  # the fewest rows on either side of a split
    statistic: Statistic
    estimator: VarianceEstimator
    calibration: Calibration
    refine: bool
    aggregate: Aggregate
    n_resamples: int
    seed: int  # of the multipliers: the same for every pair, chunk and worker
    shortest_interval: int = 0  # of a search, where the data need more than the usual rows
    min_change: float = 0.0  # a change up to this size counts as none
    allowance: Allowance = field(default_factory=Allowance)
    guards_bandwidth: bool = False  # see `for_parts`

    def can_test(self, length: int) -> bool:
        return length >= max(4, 2 * self.trim)

    def variance(
        self, influence: Floats, components: Chunk | int | None = None
    ) -> tuple[Floats, Floats]:
        """Return each lane's long-run variance and bandwidth; see `Allowance.apply`."""
        variances, bandwidths = self.allowance.apply(self.estimator, influence, components)
        if self.guards_bandwidth:
            floors, usual = VarianceEstimator.of()(influence)
            variances = np.where(bandwidths > usual, np.maximum(variances, floors), variances)
        return variances, bandwidths

    def allowing(self, **reasons: Any) -> Self:
        return replace(self, allowance=replace(self.allowance, **reasons))

    def for_parts(self) -> Self:
        """Return the settings for the parts of the series that a search tests.

        A bandwidth that suits the whole may be far too wide for a part. The variance is then
        often near 0, and a search over many parts is sure to meet such a one.
        """
        is_usual = self.estimator == VarianceEstimator.of() and not self.allowance.widens
        return replace(self, guards_bandwidth=not is_usual)
