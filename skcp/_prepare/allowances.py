"""Work out what the margins and the lags of a series call for: see `Allowance`."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from skcp._arrays import Array, Floats, Mask
from skcp._measures.sample import Sample
from skcp._prepare.margins.sparsity import FEWEST_EVENTS
from skcp._prepare.margins.treated import Margins
from skcp._prepare.notes import Note, too_few_shared
from skcp._prepare.options import Options
from skcp._prepare.series import Series
from skcp._stats.allowance import Floor
from skcp._stats.settings import Settings

FEWEST_INDEPENDENT_ROWS = 20
EVENTS_PER_INTERVAL = 20
FEW_COINCIDENCES, SHUFFLES = 5, 8


def allowing_for_margins(
    margins: Margins, series: Series, settings: Settings, options: Options
) -> tuple[Settings, list[Note]]:
    """For a measure of pairs. The notes give the reasons for which some cannot support a test."""
    sample, n_rows, pairs = series.sample, series.sample.n_rows, series.pairs_in_table()
    # The typical pair's memory sets the variance on every stretch. Other pairs may need more.
    inflations, spans = margins.memories(pairs.T)
    typical = inflations.argsort()[len(inflations) // 2]
    if inflations[typical] > 1 and options.allows_for_memory:
        settings = settings.allowing(inflation=inflations[typical], memory_span=int(spans[typical]))
    events = margins.events()[pairs]
    shortest = int(settings.shortest_interval * inflations[typical])
    settings = replace(settings, shortest_interval=max(shortest, _rows_for_events(events, n_rows)))

    notes, reasons = _doubts(margins, series, inflations)
    if reasons is not None and options.margins != "raw":  # which asks for the test as it is
        settings = settings.allowing(untestable=reasons)
    is_thin: Any = margins.thin()[pairs].any(axis=0)
    is_beyond = (inflations > inflations[typical]) & options.allows_for_memory
    if is_thin.any() or is_beyond.any() or settings.allowance.has_floors:
        thin = _thin_floor(sample, settings, is_thin, np.where(is_beyond, inflations, 0.0))
        settings = settings.allowing(thin=thin)
    # Rare events may happen never to coincide, and the variance then seems to be nearly 0.
    if (seldom_meet := events.prod(axis=0) < FEW_COINCIDENCES * n_rows).any():
        settings = settings.allowing(chance=Floor(_variances_if_unrelated(series, seldom_meet)))
    return settings, notes


def allowing_for_lags(settings: Settings, series: Series) -> Settings:
    """A mean over the lags of one pair says nothing, so the strongest lag alone is tested.

    Where there is a mean, a row enters it once for each lag, which the bandwidth must span.
    """
    if settings.aggregate == "max":
        return settings
    if settings.aggregate == "both" and len(series.sample.components) == len(series.lags):
        return replace(settings, aggregate="max")
    return settings.allowing(lag_span=2 * (series.reach + 1))


def _doubts(
    margins: Margins, series: Series, inflations: Floats
) -> tuple[list[Note], Array | None]:
    """Return notes on what holds too little to be tested, and each component's reason, if any."""
    n_rows, is_sparse, notes = series.sample.n_rows, margins.events() < FEWEST_EVENTS, []
    needed = np.ceil(FEWEST_INDEPENDENT_ROWS * inflations).astype(int) * (inflations > 1)
    if is_sparse.any():
        names = compress(margins.table.names, is_sparse)
        notes.append(Note.of("few events", names, least=FEWEST_EVENTS))
    if needed.max() > n_rows:
        worth = n_rows / inflations.max()
        notes.append(Note.of("slow", series.pair(int(needed.argmax())), n_rows=n_rows, worth=worth))
    has_few_events = is_sparse[series.pairs_in_table()].any(axis=0)
    if not (has_few_events.any() or needed.max() > n_rows):
        return notes, None
    reasons = np.array([too_few_shared(n_rows, k) * (k > n_rows) for k in needed.tolist()], object)
    reasons[has_few_events] = f"a column has under {FEWEST_EVENTS} events"
    return notes, reasons


def _rows_for_events(events: Floats, n_rows: int) -> int:
    """Return the rows in which a typical pair has enough events, and one coincidence by chance.

    In fewer, a single coincidence takes a correlation from 0 to nearly 1.
    """
    gaps = n_rows / events
    return int(np.median(np.maximum(EVENTS_PER_INTERVAL * gaps.max(axis=0), gaps.prod(axis=0))))


def _thin_floor(sample: Sample, settings: Settings, is_thin: Mask, inflations: Floats) -> Floor:
    """A stretch with few events understates its variance, so the least is that of all rows.

    A pair with more memory than the typical one gets its plain variance times its `inflations`.
    """
    floors = np.zeros(len(is_thin))
    for numbers, influence in sample.influences():
        long_run, plain = settings.variance(influence)[0], influence.var(axis=1)
        floors[numbers] = np.maximum(is_thin[numbers] * long_run, inflations[numbers] * plain)
    if not is_thin.any():
        return Floor(floors, floors.sum() / len(floors) ** 2)
    mean = sample.sweep_mean(np.array([0]), sample.n_rows)
    return Floor(floors, settings.variance(mean.influence)[0][0])


def _variances_if_unrelated(series: Series, is_wanted: Mask) -> Floats:
    """Return the variance of these components with the columns shuffled, the same way every time.

    Chosen pairs are shuffled by side, so that each gets what it would get alone.
    """
    sample, rng, total = series.sample, np.random.default_rng(0), np.zeros(is_wanted.sum())
    sample = replace(sample, components=sample.components[is_wanted], twins=sample.twins[is_wanted])
    sides = np.arange(len(sample.columns)) if series.sides is None else series.sides
    rows = np.tile(np.arange(sample.n_rows), (sides.max() + 1, 1))
    for _ in range(SHUFFLES):
        columns = np.take_along_axis(sample.columns, rng.permuted(rows, axis=1)[sides], axis=1)
        for numbers, influence in replace(sample, columns=columns).influences():
            total[numbers] += influence.var(axis=1)
    floors = np.zeros(len(is_wanted))
    floors[is_wanted] = total / SHUFFLES
    return floors
