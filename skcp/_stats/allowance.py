"""All that widens the variance of a component beyond its usual estimate, or makes it untestable."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skcp._arrays import Array, Floats
from skcp._measures.sample import POOLED, Chunk
from skcp.lrv._estimator import VarianceEstimator

ROWS_PER_LAG = 4  # Box and Jenkins's advice: no autocorrelation beyond a quarter of the rows


class Floor(NamedTuple):
    """The least long-run variance on any stretch."""

    each: Floats  # of each component
    of_mean: float = 0.0


@dataclass(frozen=True)
class Allowance:
    # The memory of the typical pair's columns multiplies a plain variance by this, over these lags.
    inflation: float = 1.0
    memory_span: int = 0
    lag_span: int = 0  # a row enters a mean over lags once for each, within this many rows
    spent: float = 0.0  # the share of the rows that fitting the given columns has used up
    thin: Floor | None = None  # rare events, a few huge rows, or more memory than the typical pair
    chance: Floor | None = None  # rare events that happen never to coincide
    copies: Floor | None = None  # near copies, and shares with a fixed sum
    signal: Floor | None = None  # noisy readings of one smooth signal
    untestable: Array | None = None  # for each component the reason, or "" if it can be tested

    @property
    def widens(self) -> bool:
        return self.inflation > 1 or self.lag_span > 0

    @property
    def has_floors(self) -> bool:
        return self._least is not None

    def apply(
        self, usual: VarianceEstimator, influence: Floats, components: Chunk | int | None = None
    ) -> tuple[Floats, Floats]:
        """Return each lane's long-run variance and bandwidth.

        The lanes run through `components` for each stretch in turn. Without those, no floor holds,
        which suits a description and not a test.
        """
        n, (variances, bandwidths) = influence.shape[1], usual(influence)
        if self.inflation > 1:
            implied = self.inflation * np.einsum("ij,ij->i", influence, influence) / n
            variances = np.maximum(variances, implied)
            bandwidths = np.maximum(bandwidths, min(self.memory_span, n / ROWS_PER_LAG))
        if self.lag_span:
            wide = VarianceEstimator.of("quartic", min(self.lag_span, n / ROWS_PER_LAG + 1))
            variances, bandwidths = np.maximum((variances, bandwidths), wide(influence))
        if components is not None and self.has_floors:
            variances = np.maximum(variances, np.resize(self.least(components), len(variances)))
        return variances, bandwidths

    def least(self, components: Chunk | int) -> Floats | float:
        """Return the highest floor of some components, or of POOLED. No test passes infinity."""
        if self._least is None:
            return 0.0
        is_mean = isinstance(components, int) and components == POOLED
        return self._least.of_mean if is_mean else self._least.each[components]

    def is_testable(self, components: Chunk | int) -> Array:
        return np.isfinite(self.least(components))

    @cached_property
    def _least(self) -> Floor | None:
        floors = [floor for floor in (self.thin, self.chance, self.copies, self.signal) if floor]
        if self.untestable is not None:
            each = np.where(self.untestable != "", np.inf, 0.0)
            floors.append(Floor(each, each.min()))
        if not floors:
            return None
        return Floor(np.max([f.each for f in floors], axis=0), max(f.of_mean for f in floors))
