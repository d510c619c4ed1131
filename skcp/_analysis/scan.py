"""One test for each pair of a table, with the allowances that its two margins call for."""

from functools import partial

import numpy as np

from skcp._analysis.margins import Margins
from skcp._analysis.options import Options
from skcp._analysis.study import FEWEST_INDEPENDENT_ROWS
from skcp._arrays import Array, Ints
from skcp._input.refusals import MIN_ROWS
from skcp._margins.sparsity import FEWEST_EVENTS
from skcp._measures.base import Measure
from skcp._search.pair_scan import ScanPlan, scan


def scan_table(margins: Margins, measure: Measure, pairs: Ints, options: Options) -> Array:
    """Return a record for each pair."""
    columns = margins.table.in_time_order(margins.table.values).T

    def scan_alike(chosen: Ints, inflation: float = 1.0, span: int = 0) -> Array:
        needed = max(MIN_ROWS, options.rows_needed, measure.min_rows)
        if inflation > 1 and margins.method != "raw":
            needed = max(needed, int(np.ceil(FEWEST_INDEPENDENT_ROWS * inflation)))
        settings = partial(
            options.settings, min_rows=measure.min_rows, inflation=inflation, span=span
        )
        plan = ScanPlan(settings, needed, options.lag, options.calibration == "multiplier")
        return scan(measure, columns, chosen, plan, options.workers)

    if margins.is_plain or margins.method is None:
        return scan_alike(pairs)
    memories = np.column_stack([square[tuple(pairs.T)] for square in margins.memories()])
    kinds, kind_of = np.unique(memories, axis=0, return_inverse=True)
    parts = [np.flatnonzero(kind_of.ravel() == k) for k in range(len(kinds))]
    found = [scan_alike(pairs[p], i, int(s)) for p, (i, s) in zip(parts, kinds, strict=True)]
    results = np.concatenate(found)[np.concatenate(parts).argsort()]
    if margins.method != "raw":
        note = f"a column has under {FEWEST_EVENTS} events"
        results[margins.too_few_events()[pairs].any(axis=1)] = (
            *[np.nan] * 2,
            -1,
            *[np.nan] * 2,
            note,
        )
    return results
