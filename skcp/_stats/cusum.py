"""The studentised CUSUM statistic of each lane, and where the lane changes."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._backend.cusum import location_quantiles, signed_process
from skcp._measures.base import Sweep
from skcp._measures.sample import Chunk
from skcp._stats.settings import Settings

# The limit law ignores the terms of second order, which widen the process of a short or highly
# correlated series. Their size shows in the remainder, taken as a share of the variance. The
# weight is set by simulation (docs/method.md); shares up to the allowance do no harm.
REMAINDER_WEIGHT = 7.0
REMAINDER_ALLOWANCE = 0.004


class Cusum(NamedTuple):
    """Arrays with an entry, or a row, for each lane."""

    prefix: Floats
    suffix: Floats
    process: Floats  # signed, and not yet divided by the standard deviation
    split_process: Floats  # the same for the statistic "split", from which changes are located
    variance: Floats
    bandwidth: Floats
    statistic: Floats
    shrinkage: Floats  # what the statistic is multiplied by before it is calibrated

    @property
    def score(self) -> Floats:
        return self.statistic * self.shrinkage


def cusum(sweep: Sweep, settings: Settings, components: Chunk | int | None = None) -> Cusum:
    """Studentise the lanes of a sweep of these components."""
    process, peak, remainder = signed_process(*sweep, settings.trim, True)
    split_process = process
    if settings.statistic != "split":
        process, peak, remainder = signed_process(*sweep, settings.trim, False)
    variance, bandwidth = settings.variance(sweep.influence, components)
    divisor = np.where(variance > 0, variance, np.inf)
    if settings.calibration == "asymptotic":
        shrinkage = np.ones(len(process))
    else:
        excess = np.maximum(remainder / divisor - REMAINDER_ALLOWANCE, 0.0)
        shrinkage = 1.0 / np.sqrt(1.0 + REMAINDER_WEIGHT * excess)
    if settings.min_change:
        process = _beyond(process, settings.min_change)
        sizes = np.abs(process)
        peak = sizes.max(axis=1)
        # A smaller change can be more marked than the one that matters, and must not date it.
        split_process = np.where(2 * sizes >= peak[:, None], split_process, 0.0)
    statistic = peak / np.sqrt(divisor)
    return Cusum(*sweep[:2], process, split_process, variance, bandwidth, statistic, shrinkage)


def _beyond(process: Floats, size: float) -> Floats:
    """Take off the most that a change of this size could add to the process, wherever it lay."""
    n = process.shape[1]
    rows = np.arange(1, n + 1)
    allowance = size * rows * (n - rows) / n**1.5
    return process - np.clip(process, -allowance, allowance)


def on_own_rows(lanes: Cusum, has: Mask) -> Cusum:
    """Weigh each split by the share of a lane's own rows before it, where the lane has gaps.

    Otherwise the change of a series that starts late would be dated too late.
    """
    n = has.shape[1]
    every = np.arange(1, n + 1) / n
    own = has.cumsum(axis=1) / np.maximum(has.sum(axis=1, keepdims=True), 1)
    spread = own * (1 - own)
    weights = np.sqrt(every * (1 - every) / np.where(spread > 0, spread, np.inf))
    return lanes._replace(split_process=lanes.split_process * weights)


def locate(lanes: Cusum, settings: Settings) -> Ints:
    """Return each lane's change as (low, position, high); the ends are a 95% interval."""
    trim, n = settings.trim, lanes.process.shape[1]
    places = location_quantiles(lanes.split_process, lanes.variance, trim)
    if not settings.refine:
        places[:, 1] = trim + np.abs(lanes.process[:, trim - 1 : n - trim]).argmax(axis=1)
        places[:, 0], places[:, 2] = places.min(axis=1), places.max(axis=1)
    return places


def before_and_after(lanes: Cusum, splits: Ints) -> tuple[Floats, Floats]:
    each, n = np.arange(len(splits)), lanes.prefix.shape[1]
    before, after = lanes.prefix[each, splits - 1], lanes.suffix[each, splits]
    return zero_if_constant(before, splits), zero_if_constant(after, n - splits)


def zero_if_constant(estimates: Floats, n_rows: Ints | int) -> Floats:
    """A correlation with a constant column is reported as 0, which is what tau gives there."""
    return np.where(np.isnan(estimates) & (n_rows > 1), 0.0, estimates)
