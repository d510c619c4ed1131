"""Notes on tables that can be analysed, but whose numbers may mislead a test."""

from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np

from skcp._arrays import Floats
from skcp._measures.base import pair_products
from skcp._measures.gaps import SampleWithGaps
from skcp._prepare.angles import CIRCLES, wrapping_turns
from skcp._prepare.lags import Lag, shortest_in_rows
from skcp._prepare.notes import Note
from skcp._prepare.series import Series
from skcp._prepare.spacing import spacing_notes
from skcp._table.table import Table

SHORT_SERIES = 30
# Thinning keeps a random walk a random walk, so this many rows tell as much as all.
THINNED_ROWS = 2000
# For a random walk, n (1 - autocorrelation) is under this in over 99% of series.
DICKEY_FULLER = 30
MIN_AUTOCORRELATION = 0.9


def table_notes(table: Table, lags: tuple[Lag, ...]) -> list[Note]:
    """Look at the table as it was given."""
    notes = spacing_notes(table, 0 if lags == (0,) else shortest_in_rows(lags))
    turns = wrapping_turns(table.values)
    for turn in set(turns.tolist()) - {0}:
        period = "360" if turn == CIRCLES[0, 1] else "2 * numpy.pi"
        notes.append(Note.of("angle", compress(table.names, turns == turn), period=period))
    return notes


def short_series(n_rows: int, n_columns: int) -> list[Note]:
    if n_rows >= SHORT_SERIES:
        return []
    return [Note.of("short", n_rows=n_rows, least=SHORT_SERIES, is_wide=n_columns > n_rows)]


def wandering_columns(columns: Floats, names: Sequence[Hashable]) -> list[Note]:
    """For calls that leave a moving level in."""
    flagged = [*compress(names, (_wanders(values[~np.isnan(values)]) for values in columns))]
    return [Note.of("wandering", flagged)] if flagged else []


def unshared_columns(series: Series) -> list[Note]:
    """Name the columns that have too few rows in common with every other to be tested."""
    sample = series.sample
    if not isinstance(sample, SampleWithGaps) or sample.measure.reads != "pairs":
        return []
    present = sample.present.astype(np.float32)
    shared = pair_products(present, sample.components)
    most = np.zeros(len(present))
    np.maximum.at(most, sample.components, shared[:, None])
    needed = max(2 * sample.trim, sample.measure.min_rows)
    # Under a lag a column stands several times, and one of them is enough.
    tested = set(compress(series.names, most >= needed))
    paired = dict.fromkeys(series.names[i] for i in np.unique(sample.components))
    if not (names := [name for name in paired if name not in tested]):
        return []
    shares_some = most[[name in names for name in series.names]].any()
    return [Note.of("unshared", names, count=f"under {needed}" if shares_some else "no")]


def _wanders(values: Floats) -> bool:
    if len(values) < SHORT_SERIES:
        return False
    x = values[:: -(-len(values) // THINNED_ROWS)]
    x = x - x[0]
    x /= np.abs(x).max() or 1.0
    x -= x.sum() / len(x)
    steps = x[1:] - x[:-1]
    limit = min(DICKEY_FULLER / len(x), 1 - MIN_AUTOCORRELATION)
    if not steps @ steps < 2 * limit * (x @ x):
        return False
    # Noise round a shifted level is as persistent, but its steps undo each other.
    largest = 5 * np.abs(steps).mean()
    steps = steps.clip(-largest, largest)
    return bool(steps[1:] @ steps[:-1] > -0.3 * (steps @ steps))
