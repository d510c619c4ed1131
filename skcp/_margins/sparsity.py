"""Columns that hold fewer real observations than rows: repeats, rare events, a few huge values."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats, Mask
from skcp._backend.margin_check import has_straight_rows

STRAIGHT = 1e-6  # the relative gap between two steps that rounding explains
FILLED_SHARE = 0.15  # of the readings, beyond chance; holidays filled forward stay under it
RARE_SHARE = 0.2  # of the rows that differ from a column's usual value
FEWEST_EVENTS = 10
SHORTEST_STUCK_RUN = 20
STUCK_RATIO = 8  # to the column's other long runs
HUGE = 6.0  # times the mean size of the neighbours
HUGE_SHARE = 0.25  # of the sum of squares


class Run(NamedTuple):
    start: int
    stop: int
    value: float


def filled_rows(columns: Floats) -> Mask | None:
    """Mark the rows that were filled in between readings, if the whole table was filled so.

    Such a row repeats the one before it, or lies on the straight line between its neighbours.
    """
    n = columns.shape[1]
    if n < 2 * SHORTEST_STUCK_RUN or not has_straight_rows(columns[0], STRAIGHT):
        return None
    chance = _equal(columns[:, n // 2 :], columns[:, : n - n // 2]).all(axis=0).mean()
    is_held, is_straight = np.zeros((2, *columns.shape), bool)
    is_held[:, 1:] = _equal(columns[:, 1:], columns[:, :-1]) & ~np.isnan(columns[:, 1:]).all(axis=0)
    steps = np.diff(columns)
    is_straight[:, 1:-1] = np.abs(np.diff(steps)) <= STRAIGHT * np.abs(steps[:, 1:])
    for is_filled in (is_held, is_straight):
        rows = is_filled.all(axis=0)
        share = (rows[1:] & ~rows[:-1]).sum() / (n - rows.sum())
        # Coarse sensors also repeat themselves, but each in its own time.
        in_step = rows.sum() >= 0.8 * is_filled.sum(axis=1).min()
        if in_step and chance < 0.25 and share > FILLED_SHARE + 2 * chance:
            return rows
    return None


def _equal(one: Floats, other: Floats) -> Mask:
    return (one == other) | (np.isnan(one) & np.isnan(other))


def rare_events(values: Floats, middle: float) -> int | None:
    """Count the times that a column leaves its middle value, if it seldom has another."""
    differs = values != middle
    count = int(differs[0] + np.count_nonzero(differs[1:] & ~differs[:-1]))
    return count if 0 < np.count_nonzero(differs) < RARE_SHARE * len(values) else None


def has_huge_rows(values: Floats, middle: float) -> bool:
    """Tell whether lone rows, far larger than their neighbours, make up much of the variance."""
    sizes = np.abs(values - middle)
    sizes /= sizes.max() or 1.0
    neighbours = (21 * uniform_filter1d(sizes, 21) - sizes) / 20
    huge = sizes[sizes > HUGE * neighbours]
    return bool(huge @ huge > HUGE_SHARE * (sizes @ sizes))


def stuck_runs(values: Floats) -> list[Run]:
    """Return the runs of one value that are far longer than the column's ordinary ties."""
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    lengths, found = np.diff(starts, append=len(values)), []
    least = max(SHORTEST_STUCK_RUN, STUCK_RATIO * np.quantile(lengths, 0.9))
    run_values = values[starts]
    for value in np.unique(run_values[lengths >= least]):
        is_alike, others = run_values == value, run_values[run_values != value]
        # A dry spell is long, but so are many other runs of its value. A code for missing data
        # may recur too, but it lies far from the other values.
        is_far = np.abs(others - value).min() > 2 * np.ptp(others) > 0
        usual = np.quantile(lengths[is_alike], 0.95) if is_alike.sum() >= 10 and not is_far else 0
        for i in np.flatnonzero(is_alike & (lengths >= max(least, STUCK_RATIO * usual))):
            found.append(Run(int(starts[i]), int(starts[i] + lengths[i]), float(value)))
    return sorted(found)
