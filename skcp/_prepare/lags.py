"""Shifted copies of the columns, so that a pair at a lag is a pair like any other."""

from collections.abc import Iterable
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._checks import is_integer, is_list, listed, refuse
from skcp._measures.base import Measure
from skcp._prepare.notes import Note, UntestableError
from skcp._table.times.clock import Clock
from skcp._table.times.durations import format_lag, in_seconds, read_duration
from skcp._table.times.timeline import Timeline

MAX_LAGS = 1000
FEW_PARTNERS = 0.5  # of the rows; on business days, any whole number of days pairs 0.6
BATCH_OF_LAGS = 2**21  # cells

Lag: TypeAlias = int | pd.Timedelta  # the lags of one analysis are all of one kind


class Lagged(NamedTuple):
    columns: Floats  # those on the left of a pair, then those on the right at each lag in turn
    sources: Ints  # the column of the table that each is a copy of
    sides: Ints  # 0 for the left, then 1, 2 ... for the right at each lag
    pairs: Ints  # all pairs at the first lag, then at the next
    places: Ints  # of the left columns' rows, in the table's time order
    reach: int  # the usual number of rows from the least lag to the greatest
    notes: list[Note]


def read_lags(lag: Any) -> tuple[Lag, ...]:
    """Check the option `lag`."""
    lags = [_read_lag(one) for one in (lag[: MAX_LAGS + 1] if is_list(lag) else [lag])]
    kinds = {type(one) for one in lags if one != 0}
    if type(None) in kinds or len(kinds) > 1 or not 0 < len(lags) == len(set(lags)) <= MAX_LAGS:
        choices = f"an integer, a duration such as '2h', or up to {MAX_LAGS:,} different ones"
        refuse("lag", lag, f"{choices} of one kind")
    return tuple(one or pd.Timedelta(0, "s") for one in lags) if pd.Timedelta in kinds else (*lags,)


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


def at_lags(
    clock: Clock,
    columns: Floats,
    places: Ints,
    lags: tuple[Lag, ...],
    pairs: Ints | None,
    keeps_rows: bool = False,
) -> Lagged:
    """Pair each column at time t with every later column at ``t - lag``, or one with itself.

    `columns` hold the rows of the table at `places`, and `pairs` may choose among them. Where a row
    has a partner at only some of several durations, the others' copies hold NaN. With `keeps_rows`
    that holds for any lags, and no row is dropped.
    """
    n_columns, n_rows = columns.shape
    if pairs is None:
        pairs = np.column_stack(np.triu_indices(n_columns, n_columns > 1))
    (left, first), (right, second) = (np.unique(side, return_inverse=True) for side in pairs.T)
    notes = []
    if are_durations(lags):
        timeline = Timeline.for_duration("lag", lags[0], clock, places)
        partners = np.array([timeline.partners(lag) for lag in lags])
        for lag in compress(lags, partners.max(axis=1) < 0):
            raise UntestableError(
                f"No two rows of X are lag={format_lag(lag)!r} apart. They are mostly "
                f"{timeline.name(timeline.step())} apart and span "
                f"{timeline.name(timeline.instants.max())}; pass a multiple of that spacing.",
                f"no two shared rows are {format_lag(lag)} apart",
            )
        notes = _few_partners(timeline, lags, partners)
        rows = np.flatnonzero((partners >= 0).any(axis=0) | keeps_rows)
        shifts = [np.median(np.flatnonzero(own >= 0) - own[own >= 0]) for own in partners]
        earlier: Iterable[Ints] = (own[rows] for own in partners)
    else:
        rows = np.arange(n_rows) if keeps_rows else np.arange(max(0, *lags), n_rows + min(0, *lags))
        shifts, earlier = list(lags), ((rows - lag).clip(-1, n_rows) for lag in lags)
    sides = np.arange(1 + len(lags)).repeat([len(left), *[len(right)] * len(lags)])
    copies, source = np.empty((len(sides), len(rows))), columns[right]
    columns[left].take(rows, 1, copies[: len(left)], "clip")
    for start, own in zip(starts := range(len(left), len(sides), len(right)), earlier, strict=True):
        shifted = source.take(own, 1, copies[start : start + len(right)], "clip")
        shifted[:, (own < 0) | (own >= n_rows)] = np.nan  # no partner
    return Lagged(
        copies,
        np.concatenate([left, *[right] * len(lags)]),
        sides,
        np.concatenate([np.column_stack([first, second + start]) for start in starts]),
        places[rows],
        int(max(shifts) - min(shifts)),
        notes,
    )


def _few_partners(timeline: Timeline, lags: tuple[Lag, ...], partners: Ints) -> list[Note]:
    """Rows within the lag of either end cannot have a partner, and do not count."""
    for lag, own in zip(lags, partners, strict=True):
        inside = np.count_nonzero(timeline.instants >= abs(in_seconds(lag))) if lag else 0
        if (count := np.count_nonzero(own >= 0)) < FEW_PARTNERS * inside:
            return [Note.of("few partners", lag=format_lag(lag), count=count, n_rows=len(own))]
    return []


def lag_batches(lags: tuple[Lag, ...], cells: int) -> list[tuple[Lag, ...]]:
    """Cut lags into batches of bounded memory, where the copies at one take up `cells`."""
    step = max(1, BATCH_OF_LAGS // cells)
    return [lags[i : i + step] for i in range(0, len(lags), step)]


def check_lags(n_columns: int, measure: Measure, lags: tuple[Lag, ...]) -> None:
    if n_columns == 1 and lags != (0,) and min(lags) <= 0 * lags[0]:
        least = "above 0" if are_durations(lags) else "of at least 1"
        raise ValueError(
            "X has one column, which is paired with its own past, but lag holds "
            f"{format_lag(min(lags))}. Pass lags {least}."
        )
    if measure.reads in ("pairs", "response") or lags == (0,):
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
    if is_integer(lag):
        return int(lag)
    return None if (duration := read_duration(lag)) is None else duration or 0
