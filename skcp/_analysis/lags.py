"""Shifted copies of the columns, so that a pair at a lag is a pair like any other."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure


class Lagged(NamedTuple):
    columns: Floats  # those on the left of a pair, then those on the right at each lag in turn
    sources: Ints  # the column of the table that each is a copy of
    pairs: Ints  # all pairs at the first lag, then at the next
    rows: slice  # of the table: those that have a partner at every lag


def at_lags(columns: Floats, lags: tuple[int, ...]) -> Lagged:
    """Pair each column at time t with every later column at ``t - lag``, or one with itself."""
    n_columns, n_rows = columns.shape
    left = np.arange(max(1, n_columns - 1))
    right = left + (n_columns > 1)
    start = max(0, *lags)
    times = np.arange(start, n_rows + min(0, *lags))
    copies = [columns[left].take(times, 1), *(columns[right].take(times - lag, 1) for lag in lags)]
    pairs = np.column_stack(np.triu_indices(len(left))).astype(np.int64)
    shifted = [pairs + np.array([0, (1 + i) * len(left)]) for i in range(len(lags))]
    sources = np.concatenate([left, *[right] * len(lags)])
    rows = slice(start, start + len(times))
    return Lagged(np.concatenate(copies), sources, np.concatenate(shifted), rows)


def check_lags(n_columns: int, measure: Measure, lags: tuple[int, ...]) -> None:
    if n_columns == 1 and lags != (0,) and min(lags) < 1:
        raise ValueError(
            f"X has one column, which is paired with its own past, but lag holds {min(lags)}. "
            "Pass lags of at least 1."
        )
    if measure.reads == "pairs" or lags == (0,):
        return
    if len(lags) > 1:
        raise ValueError(
            f"lag has {len(lags)} values, but {measure.title} does not work in pairs. Pass one."
        )
    if n_columns > 2:
        raise ValueError(
            f"lag={lags[0]} shifts the second of two series, but X has {n_columns} columns and "
            f"{measure.title} does not work in pairs. Pass lag=0, or shift the columns yourself."
        )
