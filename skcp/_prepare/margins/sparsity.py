"""Columns that hold fewer real observations than rows: repeats, rare events, a few huge values."""

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats, Ints, Mask
from skcp._backend.margin_check import has_straight_rows
from skcp._measures.base import pair_products
from skcp._prepare.margins.off import fades, off_rows, shared_off_rows

STRAIGHT = 1e-6  # the relative gap between two steps that rounding explains
FILLED_SHARE = 0.15  # of the readings, beyond chance; holidays filled forward stay under it
IN_STEP = 0.8  # of one column's repeats that all share; coarse sensors repeat in their own time
MOST_ALIKE = 0.25  # the chance that two distant rows are equal, beyond which a repeat says nothing
RARE_SHARE = 0.2  # of the rows that differ from a column's usual value
FEWEST_EVENTS = 10  # the usual least count for a normal approximation
SHORTEST_STUCK_RUN = 20  # rows: the shortest segment, so a briefer run makes no change of its own
STUCK_RATIO = 8  # to the column's other long runs; no dry spell in the tests' weather reaches it
LONG_RUN, LONG_SPELL = 0.9, 0.95  # the quantiles that are those long runs: of all, and of one value
FEWEST_SPELLS = 10  # of one value, from which its own quantile can be read
FAR = 2.0  # times the range of the other values, as -999 is from any temperature
# A row is huge at this many times the mean size of its neighbours, which is 4.8 standard deviations
# of normal noise. The share is held by the overnight rows in benchmarks/margins.py.
HUGE, NEIGHBOURS = 6.0, 20
HUGE_SHARE = 0.25  # of the sum of squares


class Skipped(NamedTuple):
    rows: Mask
    reason: Literal["filled", "off"]
    fades: bool = False  # the columns go off gradually


class Run(NamedTuple):
    start: int
    stop: int
    value: float


def rows_without_news(columns: Floats) -> Skipped | None:
    """Mark the rows that say nothing new in any column, if the whole table has such rows."""
    if columns.shape[1] < 2 * SHORTEST_STUCK_RUN or not has_straight_rows(columns[0], STRAIGHT):
        return None
    if (rows := _filled_rows(columns)) is not None:
        return Skipped(rows, "filled")
    if (rows := shared_off_rows(columns)) is not None:
        return Skipped(rows, "off", fades(columns[0], rows))
    return None


def may_lack_news(columns: Floats, pairs: Ints) -> Mask:
    """Rule out at once most pairs for which `rows_without_news` would find nothing."""
    is_candidate = np.array([has_straight_rows(values, STRAIGHT) for values in columns])[
        pairs[:, 0]
    ]
    if not is_candidate.any():
        return is_candidate

    def shared(marks: Mask) -> Floats:
        return pair_products(marks.astype(np.float32), pairs) / marks.shape[1]

    is_alike, *fillings = map(shared, _repeats(columns))
    is_filled = (np.maximum(*fillings) > FILLED_SHARE / 2) & (is_alike <= MOST_ALIKE)
    known = (values[~np.isnan(values)] for values in columns)
    goes_off = np.array([len(values) > 0 and off_rows(values) is not None for values in known])
    return is_candidate & (is_filled | goes_off[pairs].all(axis=1))


def _repeats(columns: Floats) -> tuple[Mask, Mask, Mask]:
    """Mark the values that equal a distant one, the one before, and their neighbours' mean."""
    n, steps = columns.shape[1], np.diff(columns)
    is_held, is_straight = np.zeros((2, *columns.shape), bool)
    is_held[:, 1:] = _equal(columns[:, 1:], columns[:, :-1])
    is_straight[:, 1:-1] = np.abs(np.diff(steps)) <= STRAIGHT * np.abs(steps[:, 1:])
    return _equal(columns[:, n // 2 :], columns[:, : n - n // 2]), is_held, is_straight


def _filled_rows(columns: Floats) -> Mask | None:
    """A filled row repeats the one before it, or lies on the line between its neighbours."""
    n, (is_alike, is_held, is_straight) = columns.shape[1], _repeats(columns)
    chance = is_alike.all(axis=0).mean()
    is_held &= ~np.isnan(columns).all(axis=0)
    for is_filled in (is_held, is_straight):
        rows: Any = is_filled.all(axis=0)
        share = (rows[1:] & ~rows[:-1]).sum() / (n - rows.sum())
        in_step = rows.sum() >= IN_STEP * is_filled.sum(axis=1).min()
        if in_step and chance < MOST_ALIKE and share > FILLED_SHARE + 2 * chance:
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
    neighbours = ((NEIGHBOURS + 1) * uniform_filter1d(sizes, NEIGHBOURS + 1) - sizes) / NEIGHBOURS
    huge = sizes[sizes > HUGE * neighbours]
    return bool(huge @ huge > HUGE_SHARE * (sizes @ sizes))


def stuck_runs(values: Floats) -> list[Run]:
    """Return the runs of one value that are far longer than the column's ordinary ties."""
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    lengths, found = np.diff(starts, append=len(values)), []
    least = max(SHORTEST_STUCK_RUN, STUCK_RATIO * np.quantile(lengths, LONG_RUN))
    run_values = values[starts]
    for value in np.unique(run_values[lengths >= least]):
        is_alike, others = run_values == value, run_values[run_values != value]
        # A dry spell is long, but so are many other runs of its value. A code for missing data
        # may recur too, but it lies far from the other values.
        is_far = np.abs(others - value).min() > FAR * np.ptp(others) > 0
        recurs = is_alike.sum() >= FEWEST_SPELLS and not is_far
        usual = np.quantile(lengths[is_alike], LONG_SPELL) if recurs else 0
        for i in np.flatnonzero(is_alike & (lengths >= max(least, STUCK_RATIO * usual))):
            found.append(Run(int(starts[i]), int(starts[i] + lengths[i]), float(value)))
    return sorted(found)
