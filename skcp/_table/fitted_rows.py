"""Put new rows after those that an estimator was fitted on."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._table.stream.row_labels import join_labels
from skcp._table.table import Table
from skcp._table.times.clock import Clock, from_arrow, lacks_dates

BY_ACCIDENT = 1e-4  # the most chance with which new rows are taken for a repeat of fitted ones


def as_fitted(table: Table) -> pd.DataFrame:
    """Return a copy of the rows in time order, under their times or else their numbers."""
    return pd.DataFrame(table.columns().T, _labels(table), copy=True)


def after_fitted(fitted: pd.DataFrame, table: Table, X: Any) -> tuple[Table, Ints]:
    """Return in time order the fitted rows that come before X, and then those of X.

    Also return for each row of X, in time order, how many fitted rows come before it.
    """
    old, new, own = fitted.to_numpy(), table.columns().T, _labels(table)
    if not len(new):
        raise ValueError("X has no rows (n_samples=0). Pass at least one.")
    if own is None and isinstance(X, pd.DataFrame | pd.Series) and fitted.index[0] != 0:
        own = pd.RangeIndex(len(new))  # unless both tables number their rows anew
    both = None if own is None else _on_one_clock(fitted.index, own)
    if both is None or not all(
        part.is_monotonic_increasing for part in (both[: len(old)], both[len(old) :])
    ):
        places = np.minimum(_repeated_from(old, new) + np.arange(len(new)), len(old))
    else:
        theirs, ours = both[: len(old)], both[len(old) :]
        places = theirs.searchsorted(ours)
        if not (theirs.is_unique and ours.is_unique):  # rows that share a time go by their values
            first = min(_repeated_from(old, new), theirs.searchsorted(ours[0], "right"))
            places = np.maximum(places, first)
    values, clock = np.vstack([old[: places[0]], new]), Clock()
    if both is not None:
        times = both.delete(slice(int(places[0]), len(old)))
        clock = table.clock._replace(times=times, newest_first=False)
    return Table(values, table.schema, clock, not np.isnan(values).any()), places


def leaves_a_gap(joined: Table, n_new: int) -> bool:
    """Tell whether the new rows come longer after the fitted ones than any of those lie apart."""
    times = joined.clock.times
    if times is None or times.dtype.kind not in "mM" or len(times) < n_new + 2:
        return False
    steps = np.diff(times.values[: len(times) - n_new + 1])
    return bool(steps[-1] > 1.5 * steps[:-1].max())


def _labels(table: Table) -> pd.Index | None:
    times = table.clock.times
    if times is None or lacks_dates(times, table.clock.spellings):
        return None
    times = from_arrow(table.in_time_order(times))
    return pd.Index(times.to_series().ffill().bfill()) if times.hasnans else times


def _on_one_clock(old: pd.Index, new: pd.Index) -> pd.Index | None:
    """Join labels, if they are times or numbers of one kind."""
    if old.dtype.kind == new.dtype.kind == "M" and (old.tz is None) != (new.tz is None):
        raise ValueError(
            "Of the fitted rows and the new ones, only some have a time zone, so it is not known "
            "which come first. Give both one, with tz_localize."
        )
    is_ordered = old.dtype.kind in "iufmM" or isinstance(old, pd.PeriodIndex)
    both = join_labels([old, new]) if is_ordered else None
    return None if both is None or both.dtype == object else both


def _repeated_from(old: Floats, new: Floats) -> int:
    """Return the old row from which the new ones repeat them, or the number of old rows."""
    old_rows, new_rows = (
        pd.util.hash_pandas_object(pd.DataFrame(rows + 0.0), index=False).to_numpy()
        for rows in (old, new[: len(old)])
    )
    starts = np.flatnonzero(old_rows == new_rows[0])
    if not len(starts) or np.array_equal(old_rows, new_rows):
        return 0 if len(starts) else len(old)
    # Each step to another value is evidence, and more so the rarer that value is.
    codes = pd.factorize(old_rows)[0]
    surprise = np.log(len(old) / np.bincount(codes)[codes]) * (np.diff(codes, prepend=-1) != 0)
    sums, stops = np.append(0, surprise.cumsum()), np.minimum(starts + len(new), len(old))
    for start in starts[sums[stops] - sums[starts] > np.log(len(old) / BY_ACCIDENT)].tolist():
        part = old_rows[start : start + len(new)]
        if np.array_equal(part, new_rows[: len(part)]):
            return start
    return len(old)
