"""Several series stacked in one long table, which would read as one series that changes."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._table.diagnosis import advice
from skcp._table.times.numbered import MIN_ROWS, names_time, share_of_even_steps, words_of

# In a panel, at least this share of the times repeat, and each about as often as the one before.
PANEL_SHARE = 0.9
# The variance of those counts over their mean: 0 in a full panel, 1 or more among random arrivals.
PANEL_DISPERSION = 0.3

# A name that ends in one of these says whose row it is. "sensor" or "meter" may be a reading.
_IDENTITY_WORDS = {"id", "uid", "device", "serial", "station", "site", "node", "permno"}
MAX_SERIES, MIN_OWN_ROWS = 100, 4
PROBED_ROWS = 1000  # spread over the table; they clear most tables at a glance
# A logger's steps are within this share of its usual one, in all but this share of its rows.
JITTER = 0.1


def refuse_repeated_times(times: pd.Index, where: str) -> None:
    if len(times) <= 3 or times.is_unique:
        return
    counts = np.diff(np.flatnonzero(np.r_[True, times[1:] != times[:-1], True]))
    variance = np.mean(np.diff(counts) ** 2) / 2 if len(counts) > 1 else 0
    if np.mean(counts > 1) >= PANEL_SHARE and variance < PANEL_DISPERSION * counts.mean():
        raise ValueError(
            f"{where} repeats its times, such as {times[times.duplicated()][0]}. If X stacks "
            f"several series as a panel, {advice.PIVOT}. If the rows are one series, make the "
            "times distinct (join a year and its quarter or month with pandas.PeriodIndex."
            "from_fields), or drop them and pass the oldest row first."
        )


def refuse_interleaved_series(
    values: Floats, names: list[Hashable], times: pd.Index | None
) -> None:
    """Find a column of a few whole numbers that tells series apart, by its name or their ticks."""
    if len(values) < MIN_ROWS:
        return
    whole = [i for i, value in enumerate(values[0].tolist()) if value.is_integer()]
    ticks = _ticks(times) if whole else None
    for column in whole:
        is_named = not _IDENTITY_WORDS.isdisjoint(words_of(names[column])[-1:])
        if not is_named and (ticks is None or names_time(names[column])):
            continue
        groups = _groups(values[:, column])
        if groups and (is_named or (ticks is not None and _tick_apart(ticks, groups))):
            first, second = (values[rows[0], column] for rows in groups[:2])
            raise ValueError(
                f"Column {names[column]!r} tells {len(groups)} series apart (such as {first:.0f} "
                f"and {second:.0f}), so X is a stacked panel. Analyse the rows of one at a time, "
                f"or {advice.PIVOT}. If the rows are one series, drop that column."
            )


def _groups(column: Floats) -> list[Ints]:
    """Return the rows of each value, if a few whole numbers each recur."""
    most = min(MAX_SERIES, len(column) // MIN_OWN_ROWS)
    if len(np.unique(column[:: 1 + len(column) // PROBED_ROWS])) > most:
        return []
    codes, distinct = pd.factorize(column)
    if not 1 < len(distinct) <= most or (distinct != np.floor(distinct)).any():
        return []
    return [np.flatnonzero(codes == code) for code in range(len(distinct))]


def _ticks(times: pd.Index | None) -> Floats | None:
    """Return the times as numbers, unless they all lie on one grid, as one logger's do."""
    if times is None or times.dtype.kind not in "mMiuf":
        return None
    ticks = times.asi8 if times.dtype.kind in "mM" else times.to_numpy(float, na_value=np.nan)
    stride = 1 + len(ticks) // PROBED_ROWS
    steps = np.abs(ticks[1::stride] - ticks[:-1:stride])
    if not steps.any():
        return None
    multiples = steps / np.median(steps[steps > 0])
    is_on_grid = (np.abs(multiples - multiples.round()) < JITTER) & (multiples > JITTER)
    return None if is_on_grid.mean() > 1 - JITTER else ticks


def _tick_apart(ticks: Floats, groups: list[Ints]) -> bool:
    """Tell loggers that each tick evenly, over the same hours."""
    if min(map(len, groups)) < MIN_ROWS // 2:
        return False
    overlap = max(rows[0] for rows in groups[:2]) < min(rows[-1] for rows in groups[:2])
    own_steps = (np.abs(np.diff(ticks[rows])) for rows in groups)
    return overlap and all(share_of_even_steps(steps, JITTER) > 1 - JITTER for steps in own_steps)
