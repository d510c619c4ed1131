"""Shifted copies of the columns, so that a pair at a lag is a pair like any other."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._checks import is_integer, listed, refuse
from skcp._measures.base import Measure
from skcp._prepare.spacing import ALIKE, Timeline, format_lag
from skcp._table.table import Table

MAX_LAGS = 1000
Lag: TypeAlias = int | pd.Timedelta  # the lags of one analysis are all of one kind


class Lagged(NamedTuple):
    columns: Floats  # those on the left of a pair, then those on the right at each lag in turn
    sources: Ints  # the column of the table that each is a copy of
    pairs: Ints  # all pairs at the first lag, then at the next
    places: Ints  # of the left columns' rows, in the table's time order
    reach: int  # the usual number of rows from the least lag to the greatest


def read_lags(lag: Any) -> tuple[Lag, ...]:
    """Check the option `lag`."""
    is_many = not isinstance(lag, str) and (isinstance(lag, Sequence) or np.ndim(lag) == 1)
    lags = [_read_lag(one) for one in (lag[: MAX_LAGS + 1] if is_many else [lag])]
    kinds = {type(one) for one in lags if one != 0}
    if type(None) in kinds or len(kinds) > 1 or not 0 < len(lags) == len(set(lags)) <= MAX_LAGS:
        choices = f"an integer, a duration such as '2h', or up to {MAX_LAGS:,} different ones"
        refuse("lag", lag, f"{choices} of one kind")
    return tuple(map(pd.Timedelta, lags) if pd.Timedelta in kinds else lags)


def choose_lag(lag: Any, lags: tuple[Lag, ...]) -> Lag:
    """Return the one of a detector's lags that the caller means."""
    known, wanted = {own or 0: own for own in lags}, _read_lag(lag)
    if wanted not in known:
        names = [format_lag(own) for own in lags] if are_durations(lags) else lags
        refuse("lag", lag, f"None or one of the detector's lags: {listed(names)}")
    return known[wanted]


def are_durations(lags: tuple[Lag, ...]) -> bool:
    return isinstance(lags[0], pd.Timedelta)


def shortest_in_rows(lags: tuple[Lag, ...]) -> int:
    """Return the size of the shortest lag that counts rows, or 0 if none does."""
    return 0 if are_durations(lags) else min((abs(lag) for lag in lags if lag), default=0)


def at_lags(table: Table, columns: Floats, places: Ints, lags: tuple[Lag, ...]) -> Lagged:
    """Pair each column at time t with every later column at ``t - lag``, or one with itself.

    `columns` hold the rows of the table at `places`. Where a row has a partner at only some of
    several durations, the others' copies hold NaN.
    """
    n_columns, n_rows = columns.shape
    left = np.arange(max(1, n_columns - 1))
    right = left + (n_columns > 1)
    if are_durations(lags):
        partners = _partners_in_time(Timeline.of(table, places), lags)
        rows = np.flatnonzero((partners >= 0).any(axis=0))
        shifts = [np.median(np.flatnonzero(own >= 0) - own[own >= 0]) for own in partners]
        padded = np.pad(columns[right], [(0, 0), (0, 1)], constant_values=np.nan)
        copies = [padded.take(own[rows], 1) for own in partners]
    else:
        rows, shifts = np.arange(max(0, *lags), n_rows + min(0, *lags)), list(lags)
        copies = [columns[right].take(rows - lag, 1) for lag in lags]
    pairs = np.column_stack(np.triu_indices(len(left))).astype(np.int64)
    shifted = [pairs + np.array([0, (1 + i) * len(left)]) for i in range(len(lags))]
    return Lagged(
        np.concatenate([columns[left].take(rows, 1), *copies]),
        np.concatenate([left, *[right] * len(lags)]),
        np.concatenate(shifted),
        places[rows],
        int(max(shifts) - min(shifts)),
    )


def check_lags(n_columns: int, measure: Measure, lags: tuple[Lag, ...]) -> None:
    if n_columns == 1 and lags != (0,) and min(lags) <= 0 * lags[0]:
        least = "above 0" if are_durations(lags) else "of at least 1"
        raise ValueError(
            "X has one column, which is paired with its own past, but lag holds "
            f"{format_lag(min(lags))}. Pass lags {least}."
        )
    if measure.reads == "pairs" or lags == (0,):
        return
    if len(lags) > 1:
        raise ValueError(
            f"lag has {len(lags)} values, but {measure.title} does not work in pairs. Pass one."
        )
    if n_columns > 2:
        raise ValueError(
            f"lag={format_lag(lags[0])} shifts the second of two series, but X has {n_columns} "
            f"columns and {measure.title} does not work in pairs. Pass lag=0, or shift the columns "
            "yourself."
        )


def _read_lag(lag: Any) -> Any:
    """Return an integer, a duration that is not zero, or None."""
    has_unit = isinstance(lag, str) and not lag.strip(" +-.").replace(".", "").isdigit()
    if has_unit or isinstance(lag, datetime.timedelta | np.timedelta64 | pd.offsets.Tick):
        try:
            duration = pd.Timedelta(lag)
        except ValueError:
            return None
        return None if duration is pd.NaT else duration or 0
    return int(lag) if is_integer(lag) else None


def _partners_in_time(timeline: Timeline | None, lags: tuple[Any, ...]) -> Ints:
    """Return (lag, row): the row that lies each duration earlier, or -1."""
    if timeline is None or not timeline.in_seconds:
        raise ValueError(
            f"lag={format_lag(lags[0])!r} is a duration, but X has no dates or times. Give it an "
            "index or a column of them (see pandas.to_datetime), or pass a number of rows."
        )
    order, step = timeline.instants.argsort(kind="stable"), timeline.step()
    instants = timeline.instants[order]
    halfway = (instants[1:] + instants[:-1]) / 2
    partners = np.tile(np.arange(len(order)), (len(lags), 1))
    for own, lag in zip(partners, lags, strict=True):
        if seconds := lag / pd.Timedelta(seconds=1):
            wanted = timeline.instants - seconds
            nearest = halfway.searchsorted(wanted)
            is_near = np.abs(instants[nearest] - wanted) <= ALIKE * min(step, abs(seconds))
            own[:] = np.where(is_near, order[nearest], -1)
        if own.max() < 0:
            raise ValueError(
                f"No two rows of X are lag={format_lag(lag)!r} apart. They are mostly "
                f"{timeline.name(step)} apart and span {timeline.name(instants[-1])}; pass a "
                "multiple of that spacing."
            )
    return partners
