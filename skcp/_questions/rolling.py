"""A measure on a moving window, with the meanings that pandas gives a window."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skcp._arrays import Floats, Ints
from skcp._checks import is_integer
from skcp._measures.base import Measure
from skcp._measures.response import robust_terms
from skcp._measures.sample import BATCH_CELLS, Sample
from skcp._memory import FEWER_PAIRS, check_memory
from skcp._prepare.given import refuse_copies
from skcp._prepare.limits import NOTICE_SECONDS, check_width, has_hub
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._prepare.past_only import PastEffects
from skcp._prepare.roles import Roles
from skcp._table.table import Table
from skcp._table.times.durations import name_duration
from skcp._table.times.timeline import Timeline

LONGEST_SECONDS = 600


def rolling_roles(table: Table, measure: Measure, options: Options) -> Roles:
    """Give each column its part, and refuse a table of the wrong shape."""
    (n_rows, n_columns), roles = table.values.shape, options.roles(table.schema, measure)
    if n_rows == 0:
        raise ValueError("X has 0 rows. Pass a row for each time.")
    roles.check_pairs(measure)
    if n_columns == 1 and measure.reads not in ("columns", "rows"):
        raise ValueError(
            f"X has one column (n_features=1), and {measure.title} needs two. Put both series in "
            "X, as in numpy.column_stack([x, y])."
        )
    if roles.pairs() is None:
        check_width(measure, n_rows, n_columns)
    count = n_columns if has_hub(measure, options) else measure.n_components(len(roles.tested))
    what = f"A value for each of {n_rows:,} rows and {count:,} pairs"
    check_memory(8 * n_rows * count, what, FEWER_PAIRS)
    return roles


def size_up_windows(table: Table, roles: Roles, measure: Measure, options: Options) -> list[Note]:
    """Most measures visit every row of every window. Refuse hours of that, and notice minutes."""
    if not (cost := measure.window_cost or (measure.rolling is None) * measure.cost):
        return []
    starts, stops = _window_ends(table, options)
    visits = np.sum((stops - starts).astype(float) ** (1 + measure.quadratic))
    seconds = len(rolling_components(roles, measure)) * visits * cost / 1e9
    if seconds > LONGEST_SECONDS and not options.progress:
        raise ValueError(
            f"Computing {measure.title} on windows of up to {(stops - starts).max():,} rows would "
            f"take roughly {name_duration(seconds)}, and the limit is ten minutes. Pass a shorter "
            "window, or 'kendall' or 'pearson', which are quick on any. With progress=True there "
            "is no limit."
        )
    is_long = seconds > NOTICE_SECONDS and not options.progress
    return [Note.of("long window", title=measure.title, seconds=seconds)] if is_long else []


def rolling_components(roles: Roles, measure: Measure) -> Ints:
    """Return the two tested columns that each reads. An offset reads its target twice."""
    if (pairs := roles.pairs()) is None:
        return measure.components(len(roles.tested))
    return np.unique(pairs[:, 0]).repeat(2).reshape(-1, 2) if measure.terms == "offset" else pairs


def rolling_estimates(
    table: Table, roles: Roles, measure: Measure, options: Options, first: int = 0
) -> Floats:
    """Return (row, component) in the order of X, from the `first` row in time on."""
    columns, components = table.columns(), rolling_components(roles, measure)
    if roles.given:
        refuse_copies(columns[roles.tested], columns[roles.given], roles)
        columns = columns[roles.tested + roles.given]
        if measure.terms != "offset":  # whose level the running fit would take out
            columns = PastEffects.start(roles).take_out(columns)
    starts, stops = _window_ends(table, options)
    skipped = first * (measure.terms != "offset")  # which refers to the first window of all
    unused = starts[skipped]
    ends = starts[skipped:] - unused, stops[skipped:] - unused
    job, done = (measure, columns[:, unused:], *ends, _fewest_rows(options)), 0
    tasks = _tasks(roles, measure, components, len(columns))
    estimates = np.empty((len(components), len(starts) - skipped))
    for found in options.workers.map(_of_columns, job, tasks, "Pairs"):
        estimates[done : done + len(found)], done = found, done + len(found)
    return table.in_time_order(estimates.T[first - skipped :])


def _tasks(
    roles: Roles, measure: Measure, components: Ints, n_columns: int
) -> list[tuple[Any, Any]]:
    """Return the columns that are read together, each with its components among them."""
    if measure.reads in ("matrix", "rows"):
        return [(slice(None), components)]
    if measure.reads != "response":
        return [(numbers, None) for numbers in components[:, : 1 + (measure.reads == "pairs")]]
    pairs: Any = roles.pairs()
    predictors = [*np.unique(pairs[:, 1]), *range(len(roles.tested), n_columns)]
    return [([target, *predictors], None) for target in np.unique(pairs[:, 0])]


def _fewest_rows(options: Options) -> int:
    window, given = options.window, options.min_periods
    if not is_integer(window):
        return max(given or 1, 1)
    if (given or 0) > window:
        raise ValueError(f"min_periods={given} is more than window={window}. Pass fewer.")
    return window if given is None else max(given, 1)


def _window_ends(table: Table, options: Options) -> tuple[Ints, Ints]:
    """Return the start and the stop of each row's window, all in time order."""
    window, center, n = options.window, options.center, len(table.values)
    if not is_integer(window):
        return Timeline.for_duration("window", window, table.clock, None).windows(window, center)
    back, ahead = (window // 2, (window - 1) // 2) if center else (window - 1, 0)
    rows = np.arange(n, dtype=np.int64)
    return np.maximum(rows - min(back, n), 0), np.minimum(rows + 1 + min(ahead, n), n)


def _of_columns(
    numbers: Any, components: Ints | None, job: tuple[Measure, Floats, Ints, Ints, int]
) -> Floats:
    """Return (component, window) for the components that read just these columns."""
    measure, columns, starts, stops, fewest = job
    if np.isnan(columns := columns[numbers]).any():
        is_complete = ~np.isnan(columns).any(axis=0)
        places = np.append(0, is_complete.cumsum())
        columns, starts, stops = columns[:, is_complete], places[starts], places[stops]
    if measure.reads == "response":
        return _of_response(columns, measure, starts, stops, fewest)
    estimates = _on_complete_rows(np.ascontiguousarray(columns), measure, components, starts, stops)
    estimates[:, stops - starts < fewest] = np.nan
    return estimates


def _on_complete_rows(
    columns: Floats, measure: Measure, components: Ints | None, starts: Ints, stops: Ints
) -> Floats:
    if columns.shape[1] and measure.rolling is not None:
        with np.errstate(divide="ignore", invalid="ignore"):  # one row has no pairs
            return measure.rolling(*columns, starts, stops)[None]
    estimates = np.full((1 if components is None else len(components), len(starts)), np.nan)
    if columns.shape[1] < 2:
        return estimates
    sample, lengths = Sample.of(measure, columns, components), stops - starts
    for length in np.unique(lengths[lengths > 1]).tolist():
        for batch in sample.batches(np.flatnonzero(lengths == length), length):
            whole = sample.sweep(starts[batch], length, slice(None)).prefix[:, -1]
            estimates[:, batch] = whole.reshape(len(batch), -1).T
    return estimates


def _of_response(
    columns: Floats, measure: Measure, starts: Ints, stops: Ints, fewest: int
) -> Floats:
    """Fit the first column on the others, in each window.

    An offset is the level at the mean predictors of the first window that has a result.
    """
    estimates, lengths = np.full((len(starts), len(columns)), np.nan), stops - starts
    for first in np.flatnonzero(is_long := lengths >= max(fewest, len(columns) + 1))[:1]:
        reference = columns[1:, starts[first] : stops[first]].mean(axis=1, keepdims=True)
        for length in np.unique(lengths[is_long]).tolist():
            windows = sliding_window_view(columns, length, axis=1).swapaxes(0, 1)
            own = np.flatnonzero(lengths == length)
            for batch in np.array_split(own, min(len(own), 1 + len(own) * length // BATCH_CELLS)):
                rows = windows[starts[batch]]
                estimates[batch] = robust_terms(rows[:, :1], rows[:, 1:], reference)[0][..., 0]
    return estimates.T[:1] if measure.terms == "offset" else estimates.T[1:]
