"""Say when a monitor's history, or the rows that raised its alarm, are not to be trusted."""

from collections.abc import Hashable

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._checks import listed, warn
from skcp._prepare.options import Options
from skcp._prepare.series import Series
from skcp._questions.one_test import run_whole_test
from skcp._search.changes import find_changes
from skcp._stats.sequential import margin_moves
from skcp._table.diagnosis.cautions import warn_if_short, warn_if_wandering
from skcp._table.table import format_time
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning

# With fewer events than this, a history understates the variance of the scores.
MIN_EVENTS = 10
# The margin that a measure of single columns is there to watch.
_SUBJECTS = {"mean": "level", "gini": "spread", "variance": "spread"}


def warn_if_unstable(series: Series, options: Options) -> None:
    warn_if_short(series.sample.n_rows, len(series.names))
    warn_if_wandering(series.columns, series.names)
    settings = options.settings(series.sample.n_rows)
    _, whole = run_whole_test(series, settings, options.workers)
    pvalue, changes = find_changes(series.sample, whole, settings, options.workers, "seeded", None)
    if changes:
        last = [changes[-1].position]
        time, (row,) = series.rows.times(last)[0], series.rows.positions(last)
        where = f"row {row}" + ("" if time is None else f" ({format_time(time)})")
        warn(
            f"The history is not stable: the offline test finds a change at {where}, with "
            f"p = {pvalue:.2g}. Alarms are then unreliable. Fit on the rows from that change on."
        )


def watched_components(series: Series, deviations: Floats) -> Mask:
    watched = deviations > 0
    if not watched.all():
        problem = (
            f"{series.sample.measure.title} of {listed(series.pair(int(watched.argmin())))} has no "
            "sampling error in the history, as when two columns move in lockstep"
        )
        if not watched.any():
            raise ValueError(f"There is nothing to monitor: {problem}. Pass other series.")
        warn(f"{(~watched).sum()} pair(s) or column(s) are not monitored: {problem}.")
    return watched


def warn_if_rare_events(series: Series) -> None:
    """Count, for columns that mostly hold one value, how often they should leave it together."""
    columns, (first, second) = series.columns, series.sample.components.T
    shares = (columns != np.median(columns, axis=1, keepdims=True)).mean(axis=1)
    events = columns.shape[1] * shares[first] * np.where(first == second, 1, shares[second])
    is_rare = (events < MIN_EVENTS) & (np.minimum(shares[first], shares[second]) < 0.5)
    if is_rare.any():
        names = dict.fromkeys(series.pair(int(is_rare.argmax())))
        warn(
            f"Column(s) {listed(names)} are sparse: the history is too short to hold {MIN_EVENTS} "
            "of their rare events together, and a few more will raise a false alarm. Sum the rows "
            "over longer periods, or use skcp.OnlineChangeDetector, which allows for rare events.",
            ShortSeriesWarning,
        )


def warn_if_margins_moved(
    history: Floats, latest: Floats, names: list[Hashable], measure: str
) -> None:
    """Compare the (row, column) values that led to an alarm with the history."""
    for name, old, new in zip(names, history.T, latest.T, strict=True):
        moves = margin_moves(old, new)
        # Under Pearson, wider rows can ring before there are enough of them for a test.
        if measure == "pearson" and not moves and not old.min() <= new[-1] <= old.max():
            moves = ["spread"]
        if moves and _SUBJECTS.get(measure) not in moves:
            mend = "Fit again on later rows, or use skcp.OnlineChangeDetector, which "
            mend += (
                "learns anew" if measure in _SUBJECTS else "follows each column's level and scale"
            )
            warn(
                f"The alarm may be false: the {' and '.join(moves)} of column {name!r} moved since "
                f"the history, and the monitor can take that for the change it watches. {mend}.",
                NonStationaryWarning,
            )
            return
