"""Notice where the time between rows changes, and with it what a row or a lag means."""

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._prepare.notes import Note
from skcp._table.table import Table
from skcp._table.times.durations import ALIKE, format_lag
from skcp._table.times.timeline import Timeline

BLOCK = 16  # steps in which a spacing is read
EVEN = [1, 10]  # of a block's sorted steps, these are alike if it is even; the rest may be weekends
FEWEST_BLOCKS = 2  # with one spacing; fewer rows make no segment
OTHER_SPACING = 1.4  # times the first: more than weekends and holidays make of a block
# Bounds on the CUSUM of "this row's partner is the usual time away". The first is Kolmogorov's
# 0.1% point, in standard deviations. Under the second, a tau of 0.4 moves the test's statistic
# by about half a standard deviation.
BEYOND_CHANCE, MATTERS = 1.95, 0.75


def spacing_notes(table: Table, lag_in_rows: int = 0) -> list[Note]:
    if not table.clock.is_time or (table.is_complete and getattr(table.clock.times, "freq", None)):
        return []
    places, notes = table.places_with_values(), []
    if (timeline := Timeline.of(table.clock, places)) is None:
        return []

    def describe(row: int) -> str:
        return table.describe_row(table.position(row if places is None else places[row]))

    if change := _change_of_spacing(timeline.instants):
        row, before, after = change
        names = {"before": timeline.name(before), "after": timeline.name(after)}
        notes.append(Note.of("spacing", row=describe(row), **names))
    if lag_in_rows and (uneven := _uneven_lag(timeline.instants, lag_in_rows)):
        row, usual, before, after = uneven
        duration = timeline.dates is not None and format_lag(pd.Timedelta(seconds=usual))
        figures = {"lag": lag_in_rows, "usual": timeline.name(usual), "duration": duration}
        notes.append(
            Note.of("uneven lag", row=describe(row), before=before, after=after, **figures)
        )
    return notes


def _change_of_spacing(instants: Floats) -> tuple[int, float, float] | None:
    """Return the last row at the first even spacing, that spacing, and the next."""
    spans = np.diff(instants[::BLOCK])
    if len(spans) < 2 * FEWEST_BLOCKS or spans.max() <= OTHER_SPACING * spans.min():
        return None
    steps = np.diff(instants)
    low, high = np.sort(steps[: BLOCK * len(spans)].reshape(-1, BLOCK))[:, EVEN].T
    even = np.flatnonzero((low > 0) & (high - low <= 2 * ALIKE * high))
    turns = np.abs(np.diff(np.log(high[even]))) > np.log(OTHER_SPACING)
    runs = [run for run in np.split(even, np.flatnonzero(turns) + 1) if len(run) >= FEWEST_BLOCKS]
    spacings = [float(np.median(high[run])) for run in runs]
    for i in range(len(runs) - 1):
        before, after = spacings[i : i + 2]
        if max(before, after) > OTHER_SPACING * min(before, after):
            start, stop = BLOCK * runs[i][-1], BLOCK * (runs[i + 1][0] + 1)
            is_old = np.abs(steps[start:stop] - before) < np.abs(steps[start:stop] - after)
            return int(start + np.append(0, np.cumsum(2 * is_old - 1)).argmax()), before, after
    return None


def _uneven_lag(instants: Floats, lag: int) -> tuple[int, float, float, float] | None:
    """Return the row at which the lag starts or stops being its usual time, that time, and the
    shares of the rows on either side for which it is."""
    usual, spans = lag * Timeline(instants, None).step(), instants[lag:] - instants[:-lag]
    if len(spans) < 2 or usual == np.inf:
        return None
    is_usual = np.abs(spans - usual) <= 2 * ALIKE * usual / lag
    process = np.abs(np.cumsum(is_usual - is_usual.mean())) / len(spans) ** 0.5
    # Neighbouring spans share their steps, which widens the process.
    if process.max() <= max(BEYOND_CHANCE * is_usual.std() * lag**0.5, MATTERS):
        return None
    split = int(process.argmax()) + 1
    return split + lag, usual, float(is_usual[:split].mean()), float(is_usual[split:].mean())
