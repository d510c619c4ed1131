"""Notice changes that come back at one time of the day, week or year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._prepare.seasons import FEWEST_PERIODS, SHORTFALL, Period
from skcp._table.times.dates import DAYS, calendar_phases, days_since_first, local_times

FEWEST_CHANGES = 4
CHANCE = 0.02  # that changes at random times are called seasonal, for each season that is tried
ALIGNED = 0.6  # the least mean length of their phases; among very many, less would be significant
GRID = 8  # periods in rows are tried at this many steps to a turn


class Recurrence(NamedTuple):
    period: Period
    pvalue: float


def find_recurrence(changes: pd.DataFrame, n_rows: int, times: pd.Index | None) -> Period | None:
    """A season has its rises at one phase and its falls at about the opposite one."""
    if len(changes) < FEWEST_CHANGES:
        return None
    signs = np.sign(changes["after"] - changes["before"]).to_numpy()
    positions, dates = changes["position"].to_numpy(), local_times(times)
    if dates is None:
        # A period holds two changes at most, and most of them are found.
        turns = np.arange(FEWEST_PERIODS, max(len(changes), FEWEST_PERIODS) + 1, 1 / GRID)
        pvalues = _pvalues(np.outer(turns, positions / n_rows), signs) * len(turns) / 2
        tried = [Recurrence(round(n_rows / t), p) for t, p in zip(turns, pvalues, strict=True)]
    else:
        days = days_since_first(dates.dropna()).max()
        tried = [
            Recurrence(name, _pvalues(calendar_phases(dates[positions], name)[None], signs)[0])
            for name, length in DAYS.items()
            if days >= FEWEST_PERIODS * length * (1 - SHORTFALL) and 2 * days / n_rows < length
        ]
    best = min(tried, key=lambda found: found.pvalue, default=None)
    return best.period if best and best.pvalue < CHANCE else None


def _pvalues(phases: Floats, signs: Floats) -> Floats:
    """Rayleigh's test of each row of phases, with the approximation for few of them."""
    n, length = len(signs), np.abs(np.exp(2j * np.pi * phases) @ signs)
    pvalues = np.exp(np.sqrt(1 + 4 * n + 4 * (n * n - length**2)) - (1 + 2 * n))
    return np.where(length >= ALIGNED * n, pvalues, 1.0)
