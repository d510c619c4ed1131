"""Refuse work that is out of reach, and notice work that will take long."""

from math import log2

from skcp._checks import is_list
from skcp._measures.base import Measure
from skcp._measures.kendall import KENDALL
from skcp._measures.kendall_tiles import MAX_LENGTH
from skcp._memory import FEWER_PAIRS, check_memory
from skcp._prepare.given import ROWS_PER_TERM, TERMS
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._table.table import Table

MAX_COLUMNS = 10_000  # 50 million pairs, at 13 bytes each
MAX_PREDICTORS = 100  # the time grows with their cube
MAX_RESAMPLES = 1_000_000
NOTICE_SECONDS = 45
SLOW_PAIRS = 2e9  # of rows, for the measures that visit them all
# Rough nanoseconds for a row, beside the measure's own, on one core of docs/speed.md's machine.
_LONG_KENDALL_COST = 90.0  # on top, in stretches too long for tiles
_SCREENED_COST = 1200.0  # for all passes of a screened search
_RESAMPLE_COST = 0.6
_BYTES_PER_COPY, _BYTES_PER_VALUE = 12, 10  # for a row of a lagged column, and of a pair
_BYTES_PER_RESULT, _BYTES_PER_TERM = 100, 24  # for a row of a result, and of a fitted term
_SHORTEST_INTERVAL = 48  # about, in a search
TRANSPOSED = " X has more columns than rows: if each row is a series, pass its transpose, X.T."


def check_width(measure: Measure, n_rows: int, n_columns: int) -> None:
    if measure.reads in ("pairs", "matrix") and n_columns > MAX_COLUMNS:
        raise ValueError(
            f"X has {n_columns:,} columns, which make {measure.n_components(n_columns):,} pairs, "
            f"and the limit is {MAX_COLUMNS:,} columns. Pass fewer, or against= for the pairs of "
            f"one." + TRANSPOSED * (n_columns > n_rows)
        )


def has_hub(measure: Measure, options: Options) -> bool:
    """Tell whether one column is in every pair, so that the work is linear in the columns."""
    return options.against is not None or measure.reads == "response"


def size_up(table: Table, measure: Measure, options: Options) -> list[Note]:
    """Refuse a job that is too large. Return a note on one that is long, before it starts."""
    (n_rows, n_columns), n_lags = table.values.shape, len(options.lags)
    n_resamples = options.n_resamples if options.calibration == "multiplier" else 0
    count = n_columns - 1 if has_hub(measure, options) else measure.n_components(n_columns)
    if not has_hub(measure, options):
        check_width(measure, n_rows, n_columns)
    if n_resamples > MAX_RESAMPLES:
        raise ValueError(
            f"n_resamples={n_resamples:,} is over the limit of {MAX_RESAMPLES:,}. Pass fewer: "
            "9,999 already give a p-value of 0.05 to within 0.005."
        )
    _check_room(n_rows, n_columns, count, measure, options)
    if measure.quadratic:
        n_pairs = n_rows * (n_rows - 1) // 2
        note = Note.of("quadratic", title=measure.title, n_rows=n_rows, n_pairs=n_pairs)
        return [note] * (n_pairs * len(measure.components(n_columns)) > SLOW_PAIRS)
    cost = _passes(n_rows, _SHORTEST_INTERVAL, options) * (
        measure.cost + _RESAMPLE_COST * n_resamples
    )
    if measure.sweep is KENDALL.sweep and n_rows > MAX_LENGTH:
        cost += _LONG_KENDALL_COST * _passes(n_rows, MAX_LENGTH, options)
        if options.aim == "search" and count * n_lags == 1 and not n_resamples:
            cost = min(cost, _SCREENED_COST)
    seconds = count * n_lags * n_rows * cost / 1e9
    if seconds < NOTICE_SECONDS or options.progress:
        return []
    sizes = {"n_pairs": count * (measure.reads == "pairs"), "n_lags": n_lags}
    return [
        Note.of("long", shape=table.values.shape, seconds=seconds, n_resamples=n_resamples, **sizes)
    ]


def _check_room(
    n_rows: int, n_columns: int, count: int, measure: Measure, options: Options
) -> None:
    """A profile takes its lags in batches, and a scan its pairs."""
    n_lags = 1 if options.is_profile and measure.reads != "response" else len(options.lags)
    what = f"{n_rows:,} rows of {n_columns:,} columns" + f" at {n_lags:,} lags" * (n_lags > 1)
    is_scan = options.is_scan
    if n_lags > 1:
        mend = "Pass fewer lags, or find the likely ones first with dependence(X, lag=...)."
        check_memory(_BYTES_PER_COPY * n_rows * (2 if is_scan else n_columns) * n_lags, what, mend)
    if is_scan or options.aim == "estimate":
        n_results = count * (1 if is_scan else len(options.lags))
        check_memory(
            _BYTES_PER_RESULT * n_results, f"A table of {n_results:,} results", FEWER_PAIRS
        )
    if options.given is not None:
        n_given = len(options.given) if is_list(options.given) else 1
        n_terms = n_given * min(len(TERMS), n_rows // ROWS_PER_TERM)
        mend = "Hold fewer fixed, or analyse X in parts."
        check_memory(
            _BYTES_PER_TERM * n_rows * n_terms,
            f"Holding {n_given} column(s) fixed on {n_rows:,} rows",
            mend,
        )
    if measure.reads == "response" and options.against is None and not is_scan:
        if (n_terms := count * n_lags) > MAX_PREDICTORS:
            raise ValueError(
                f"The response has {n_terms:,} predictors{', with their lags' * (n_lags > 1)}, and "
                f"the limit is {MAX_PREDICTORS}. Pass fewer, or against= for the slope of each "
                "column on one."
            )
        check_memory(
            _BYTES_PER_TERM * n_rows * 3 * n_terms,
            f"A regression on {what}",
            "Pass fewer predictors, or analyse X in parts.",
        )
    is_whole = options.aim != "estimate" or options.offers("at")
    if options.periods and is_whole and measure.reads != "response" and not is_scan:
        mend = "Pass fewer columns or against=, or use scan_pairs."
        check_memory(_BYTES_PER_VALUE * n_rows * count * n_lags, f"A season on {what}", mend)


def _passes(n_rows: int, shortest: int, options: Options) -> float:
    """Each layer of a search covers the rows twice, and placing the changes takes a few passes."""
    return 2 + 2 * log2(max(n_rows / shortest, 1)) if options.aim == "search" else 1
