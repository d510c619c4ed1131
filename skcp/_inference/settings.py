"""How one stretch of rows is tested."""

from dataclasses import dataclass

from skcp.lrv._estimator import VarianceEstimator


@dataclass(frozen=True)
class Settings:
    alpha: float
    trim: int  # the fewest rows on either side of a split
    statistic: str
    variance: VarianceEstimator
    calibration: str
    refine: bool
    aggregate: str
    n_resamples: int
    seed: int  # of the multipliers: the same for every pair, chunk and worker

    def can_test(self, length: int) -> bool:
        return length >= max(4, 2 * self.trim)
