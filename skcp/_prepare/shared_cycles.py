"""Notice a cycle of the calendar that relates short series, where no season was named."""

from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from skcp._arrays import Floats
from skcp._prepare.notes import Note
from skcp._prepare.seasons import FEWEST_PERIODS, SHORTFALL
from skcp._table.table import Table
from skcp._table.times.dates import DAYS, local_times

SHORT_FOR_CYCLES = 1000  # rows; in more, the check of the margins sees a cycle that matters
PLAIN_CYCLE = 0.02  # the p-value of each of two columns


def shared_cycles(table: Table) -> list[Note]:
    """Name columns that plainly follow one cycle of the calendar, too briefly to be treated.

    Each gets the F test of a mean for each hour, weekday or month, on its ranks. The row before is
    a predictor too, or a smooth column would seem to follow any slow cycle.
    """
    n_rows = len(table.values)
    if (
        n_rows > SHORT_FOR_CYCLES
        or (times := local_times(table.clock.times)) is None
        or times.hasnans
    ):
        return []
    times, ranks = table.in_time_order(times), pd.DataFrame(table.columns().T).rank().to_numpy()
    ranks = np.nan_to_num(ranks - np.nansum(ranks, axis=0) / np.isfinite(ranks).sum(axis=0).clip(1))
    days = (times[-1] - times[0]) / pd.Timedelta(days=1) * n_rows / (n_rows - 1)
    for name, phases in (("day", times.hour), ("week", times.day_of_week), ("year", times.month)):
        if (
            not FEWEST_PERIODS * DAYS[name] <= days / (1 - SHORTFALL)
            or 2 * days > n_rows * DAYS[name]
        ):
            continue
        marks = np.eye(24)[phases[1:]][:, np.unique(phases[1:])]
        flat, cyclic = (_misfit(ranks, terms) for terms in (np.ones((n_rows - 1, 1)), marks))
        extra, freedom = marks.shape[1] - 1, n_rows - 2 - marks.shape[1]
        is_plain = fdtrc(extra, freedom, (flat / cyclic - 1) * freedom / (extra or 1)) < PLAIN_CYCLE
        if is_plain.sum() > 1:
            return [Note.of("shared cycle", compress(table.names, is_plain), season=name)]
    return []


def _misfit(values: Floats, marks: Floats) -> Floats:
    """Return each column's squared error, given the row before and a mean for each kind of mark."""
    now, before = (v - marks / marks.sum(axis=0) @ (marks.T @ v) for v in (values[1:], values[:-1]))
    explained = (now * before).sum(axis=0) ** 2 / np.maximum((before**2).sum(axis=0), 1e-9)
    return np.maximum((now**2).sum(axis=0) - explained, 1e-9)
