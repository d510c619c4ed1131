"""Is a monitor's history to be trusted, and are the rows that raised its alarm?"""

from collections.abc import Hashable, Sequence

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._checks import listed
from skcp._measures import MEASURES
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._prepare.series import Series
from skcp._prepare.table_checks import short_series, wandering_columns
from skcp._questions.one_test import run_whole_test
from skcp._search.changes import find_changes
from skcp._stats.sequential import margin_moves
from skcp._table.table import Table

# With fewer events than this, a history understates the variance of the scores.
MIN_EVENTS = 10
# The margin that a measure of single columns is there to watch.
_SUBJECTS = {"mean": "level", "gini": "spread", "variance": "spread"}
# In mean absolute deviations: beyond a market crash, and short of a price among returns.
FAR_OUT = 50


def history_notes(table: Table, series: Series, options: Options) -> list[Note]:
    notes = [*series.notes, *short_series(series.sample.n_rows, len(series.names))]
    notes += wandering_columns(series.columns, series.names) + _rare_events(series)
    settings = options.settings(series.sample.n_rows)
    _, whole = run_whole_test(series, settings, options.workers)
    pvalue, changes = find_changes(series.sample, whole, settings, options.workers, "seeded", None)
    for row in series.rows.positions([found.position for found in changes[-1:]]):
        notes.append(Note.of("unstable history", row=table.describe_row(row), pvalue=pvalue))
    return notes


def lockstep(series: Series, is_watched: Mask) -> list[Note]:
    if is_watched.all():
        return []
    problem = (
        f"{series.sample.measure.title} of {listed(series.pair(int(is_watched.argmin())))} has no "
        "sampling error in the history, as when two columns move in lockstep"
    )
    if not is_watched.any():
        raise ValueError(f"There is nothing to monitor: {problem}. Pass other series.")
    return [Note.of("lockstep", count=(~is_watched).sum(), problem=problem)]


def plausible_range(history: Floats) -> Floats:
    """Return (2, column): the values between which rows like those of the history lie."""
    middle = history.mean(axis=0)
    reach = FAR_OUT * np.abs(history - middle).mean(axis=0)
    reach[(history == history[0]).all(axis=0)] = np.inf  # a constant column is not watched
    return np.array([middle - reach, middle + reach])


def far_out(rows: Floats, limits: Floats, names: Sequence[Hashable]) -> list[Note]:
    is_far = (rows < limits[0]) | (rows > limits[1])
    first = np.flatnonzero(2 * is_far.sum(axis=0) > len(rows))[:1]
    return [Note.of("far out", [names[c]], value=rows[is_far[:, c].argmax(), c]) for c in first]


def moved_margins(
    history: Floats, latest: Floats, names: list[Hashable], measure: str
) -> list[Note]:
    """Compare the (row, column) values that led to an alarm with the history."""
    for name, old, new in zip(names, history.T, latest.T, strict=True):
        moves = margin_moves(old, new)
        # Under Pearson, wider rows can ring before there are enough of them for a test.
        if MEASURES[measure].minds_sizes and not moves and not old.min() <= new[-1] <= old.max():
            moves = ["spread"]
        if moves and _SUBJECTS.get(measure) not in moves:
            figures = {"moves": " and ".join(moves), "is_the_subject": measure in _SUBJECTS}
            return [Note.of("moved margin", [name], **figures)]
    return []


def _rare_events(series: Series) -> list[Note]:
    """Count, for columns that mostly hold one value, how often they should leave it together."""
    columns, (first, second) = series.columns, series.sample.components.T
    shares = (columns != np.median(columns, axis=1, keepdims=True)).mean(axis=1)
    events = columns.shape[1] * shares[first] * np.where(first == second, 1, shares[second])
    is_rare = (events < MIN_EVENTS) & (np.minimum(shares[first], shares[second]) < 0.5)
    rare = np.flatnonzero(is_rare)[:1].tolist()
    return [Note.of("sparse history", series.pair(pair), least=MIN_EVENTS) for pair in rare]
