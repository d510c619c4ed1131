"""Notice a cycle of the calendar that matters, where no season was named."""

from collections.abc import Hashable, Iterator
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from skcp._arrays import Floats
from skcp._prepare.notes import Note
from skcp._prepare.seasons import FEWEST_PERIODS, SHORTFALL
from skcp._table.table import Table
from skcp._table.times.dates import DAYS, days_since_first, local_times

SHORT_FOR_CYCLES = 1000  # rows; in more, the check of the margins sees a cycle that matters
PLAIN_CYCLE = 0.02  # the p-value of each of two columns
MARKED_CYCLE = 0.1  # of the variance of residuals; a fainter one moves no date
PROBED_ROWS = 30_000  # three years of hours


def shared_cycles(table: Table) -> list[Note]:
    """Name columns that plainly follow one cycle of the calendar, too briefly to be treated."""
    if len(table.values) <= SHORT_FOR_CYCLES:
        for name, pvalues, _ in _cycles(table, table.columns()):
            if (is_plain := pvalues < PLAIN_CYCLE).sum() > 1:
                return [Note.of("shared cycle", compress(table.names, is_plain), season=name)]
    return []


def cycle_left(table: Table, residuals: Floats, target: Hashable) -> list[Note]:
    """Name the quickest cycle that makes up much of a regression's residuals."""
    for name, (pvalue,), (share,) in _cycles(table, residuals[None, :PROBED_ROWS]):
        if pvalue < PLAIN_CYCLE**2 and share > MARKED_CYCLE:
            return [Note.of("cycle left", [target], season=name)]
    return []


def _cycles(table: Table, columns: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield each cycle that the first rows span, with each column's p-value and explained share.

    Each gets the F test of a mean for each hour, weekday or month, on its ranks. The row before is
    a predictor too, or a smooth column would seem to follow any slow cycle.
    """
    if (times := local_times(table.clock.times)) is None or times.hasnans:
        return
    n_rows = columns.shape[1]
    times, ranks = table.in_time_order(times)[:n_rows], pd.DataFrame(columns.T).rank().to_numpy()
    ranks = np.nan_to_num(ranks - np.nansum(ranks, axis=0) / np.isfinite(ranks).sum(axis=0).clip(1))
    days = days_since_first(times).max() * n_rows / (n_rows - 1)
    for name, phases in (("day", times.hour), ("week", times.day_of_week), ("year", times.month)):
        if (
            not FEWEST_PERIODS * DAYS[name] <= days / (1 - SHORTFALL)
            or 2 * days > n_rows * DAYS[name]
        ):
            continue
        marks = np.eye(24)[phases[1:]][:, np.unique(phases[1:])]
        flat, cyclic = (_misfit(ranks, terms) for terms in (np.ones((n_rows - 1, 1)), marks))
        extra, freedom = marks.shape[1] - 1, n_rows - 2 - marks.shape[1]
        yield (
            name,
            fdtrc(extra, freedom, (flat / cyclic - 1) * freedom / (extra or 1)),
            1 - cyclic / flat,
        )


def _misfit(values: Floats, marks: Floats) -> Floats:
    """Return each column's squared error, given the row before and a mean for each kind of mark."""
    now, before = (v - marks / marks.sum(axis=0) @ (marks.T @ v) for v in (values[1:], values[:-1]))
    explained = (now * before).sum(axis=0) ** 2 / np.maximum((before**2).sum(axis=0), 1e-9)
    return np.maximum((now**2).sum(axis=0) - explained, 1e-9)
