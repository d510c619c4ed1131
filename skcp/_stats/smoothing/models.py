"""The ways in which a measure may move, and how likely each is before the data are seen.

It stays still; it jumps; it wanders (an Ornstein-Uhlenbeck process); it curves (Matern's process of
order 3/2); or it jumps and walks at random in between. All but the last return to their mean, at
the same sizes and paces, so that none wins a comparison by that alone.
"""

from collections.abc import Iterator
from itertools import count, product, takewhile
from typing import Literal, NamedTuple

import numpy as np

from skcp._backend.jump_filter import Jumps
from skcp._backend.trend_filter import Trend

Family = Literal["still", "jumps", "wander", "curve", "mixed"]
Motion = Jumps | Trend

# The estimates hardly depend on these weights, unless the data show little either way.
PRIORS: dict[Family, float] = {
    "still": 0.4,
    "jumps": 0.25,
    "wander": 0.1,
    "curve": 0.15,
    "mixed": 0.1,
}
SIZES = (0.1, 0.2, 0.4)  # standard deviations of the measure over time: slight to drastic
# At pace 1, the measure takes the whole series to forget its value. Each further pace is this many
# times as quick, down to this many blocks.
PACE_STEP, SHORTEST_MEMORY = 3.0, 4


class Model(NamedTuple):
    """Paces count from 1, and 0 stands for none."""

    rate: int = 0  # the pace of the jumps
    drift: int = 0  # the pace of the gradual movement
    size: int = len(SIZES) - 1  # into SIZES
    is_smooth: bool = False

    @property
    def family(self) -> Family:
        if self.rate:
            return "mixed" if self.drift else "jumps"
        return "curve" if self.is_smooth else "wander" if self.drift else "still"


class Models:
    """All the models for a series of this many blocks."""

    def __init__(self, n_blocks: int) -> None:
        self._n = n_blocks
        paces = list(takewhile(lambda pace: self._speed(pace) < 1 / SHORTEST_MEMORY, count(1)))
        sizes = range(len(SIZES))
        models = [Model(rate, *rest) for rate in paces for rest in product([0, *paces], sizes)]
        models += [Model(), *(Model(0, *rest) for rest in product(paces, sizes, [False, True]))]
        # Within a family, each quicker pace is a little less likely.
        weights = {model: 1 / max(model.rate, 1) / max(model.drift, 1) for model in models}
        totals = dict.fromkeys(PRIORS, 0.0)
        for model, weight in weights.items():
            totals[model.family] += weight
        self.log_priors = {
            model: float(np.log(PRIORS[model.family] * weight / totals[model.family]))
            for model, weight in weights.items()
        }

    def neighbours(self, model: Model) -> Iterator[Model]:
        rate, drift, size, _ = model
        for step in (-1, 1):
            near = (
                (rate + step, drift, size),
                (rate, drift + step, size),
                (rate, drift, size + step),
            )
            yield from (other for fields in near if (other := Model(*fields)) in self.log_priors)

    def motion(self, model: Model) -> Motion:
        rate, speed, variance = (
            self._speed(model.rate),
            self._speed(model.drift),
            SIZES[model.size] ** 2,
        )
        if model.rate:  # between the jumps, the walk covers the least size at its pace
            return Jumps(rate, SIZES[0] ** 2 * speed, variance)
        decay = np.exp(-speed)
        loss = 1 - decay**2
        if not model.is_smooth:
            return Trend(decay, variance * loss, 0.0, variance)
        # The stationary covariance of level and slope.
        slopes = variance * loss**2 / (decay**2 * (1 + decay**2))
        return Trend(decay, 0.0, slopes * loss, variance, slopes * decay**2 / loss, slopes)

    def _speed(self, pace: int) -> float:
        return PACE_STEP ** (pace - 1) / self._n if pace else 0.0
