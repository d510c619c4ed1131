"""One test for each pair of a table, with the allowances that its two margins call for."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from skcp._arrays import Array, Floats, Ints
from skcp._measures.base import Measure
from skcp._prepare.identities import VarianceOfCopies, needs_of_copies
from skcp._prepare.lags import are_durations, at_lags, check_lags
from skcp._prepare.margins.sparsity import FEWEST_EVENTS
from skcp._prepare.margins.table import Margins
from skcp._prepare.options import Options
from skcp._prepare.prepared import FEWEST_INDEPENDENT_ROWS
from skcp._prepare.seasons import Season
from skcp._search.pair_scan import ScanPlan, scan
from skcp._stats.settings import Settings
from skcp._table.diagnosis.refusals import MIN_ROWS


def scan_table(
    margins: Margins, measure: Measure, pairs: Ints, options: Options, seasons: list[Season]
) -> tuple[Array, Array]:
    """Return a record for each pair, and the lag that it is of."""
    columns = margins.table.in_time_order(margins.table.values).T
    lags: Array = np.array(options.lags)
    if len(lags) == 1 and not are_durations(options.lags) and lags[0] >= 0:
        return _scan(margins, measure, columns, pairs, pairs, options, seasons), lags.repeat(
            len(pairs)
        )
    check_lags(len(columns), measure, options.lags)
    rows = np.flatnonzero(~np.isnan(columns).all(axis=0))
    lagged = at_lags(margins.table, columns[:, rows], rows, options.lags)
    if lagged.columns.shape[1] < MIN_ROWS:
        raise ValueError(
            f"lag={options.lag} leaves too few of the {len(rows)} rows. Pass smaller lags."
        )
    unlagged, sources = copy(options), lagged.sources[lagged.pairs]
    unlagged.lags = (0,)
    seasons = [season._replace(phases=season.phases[lagged.places]) for season in seasons]
    each = _scan(margins, measure, lagged.columns, lagged.pairs, sources, unlagged, seasons)
    each = each.reshape(len(lags), -1)
    # P-values that underflow are told apart by their statistics.
    best = np.lexsort([-each["statistic"], each["pvalue"]], axis=0)[0]
    results = each[best, np.arange(len(pairs))]
    results["pvalue"] = np.minimum(len(lags) * results["pvalue"], 1)
    results["place"] = np.where(results["place"] < 0, -1, lagged.places[results["place"]])
    return results, lags[best]


def _scan(
    margins: Margins,
    measure: Measure,
    columns: Floats,
    pairs: Ints,
    sources: Ints,
    options: Options,
    seasons: list[Season],
) -> Array:
    """`sources` are the columns of the table of which those in `pairs` are copies."""
    slots = [(season.slots(None), season.n_slots) for season in seasons]

    def scan_alike(chosen: Ints, inflation: float = 1.0, span: float = 0, *of_copy: float) -> Array:
        needed = max(MIN_ROWS, options.rows_needed, measure.min_rows)
        if inflation > 1 and margins.method != "raw":
            needed = max(needed, int(np.ceil(FEWEST_INDEPENDENT_ROWS * inflation)))
        settings = partial(_settings, options, measure.min_rows, inflation, int(span), of_copy)
        plan = ScanPlan(
            settings, needed, options.lags[0], options.calibration == "multiplier", slots
        )
        return scan(measure, columns, chosen, plan, options.workers)

    is_plain = margins.is_plain or margins.method is None
    of_copies = needs_of_copies(columns, pairs, measure) if options.lags == (0,) else None
    if is_plain and of_copies is None:
        return scan_alike(pairs)
    needs = np.column_stack([square[tuple(sources.T)] for square in margins.memories()])
    needs = needs if of_copies is None else np.hstack([needs, of_copies])
    kinds, kind_of = np.unique(needs, axis=0, return_inverse=True)
    parts = [np.flatnonzero(kind_of.ravel() == k) for k in range(len(kinds))]
    found = [scan_alike(pairs[part], *kind) for part, kind in zip(parts, kinds, strict=True)]
    results = np.concatenate(found)[np.concatenate(parts).argsort()]
    if margins.method != "raw":
        note = f"a column has under {FEWEST_EVENTS} events"
        results[margins.too_few_events()[sources].any(axis=1)] = (
            *[np.nan] * 2,
            -1,
            *[np.nan] * 2,
            note,
        )
    return results


def _settings(
    options: Options,
    min_rows: int,
    inflation: float,
    span: int,
    of_copy: tuple[float, ...],
    n_rows: int,
) -> Settings:
    usual = options.settings(n_rows, min_rows, inflation, span)
    if not any(of_copy):
        return usual
    return replace(usual, variance=VarianceOfCopies(usual.variance, *of_copy))
