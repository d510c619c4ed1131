"""Refuse work that is out of reach, and announce work that will take long."""

from math import log2

from skcp._checks import warn
from skcp._measures.base import Measure
from skcp._measures.kendall import KENDALL
from skcp._measures.kendall_tiles import MAX_LENGTH
from skcp._prepare.options import Options
from skcp._search.seeded import SHORTEST_INTERVAL

MAX_COLUMNS = 10_000  # 50 million pairs, at 13 bytes each
MAX_RESAMPLES = 1_000_000
NOTICE_SECONDS = 45

# Rough nanoseconds on one core, for one row of one component; docs/speed.md names the machine.
_USUAL_COST = 30.0
_COSTS = {"Kendall's tau": 20.0, "Spearman's rho": 200.0, "Gini's mean difference": 100.0}
_LONG_KENDALL_COST = 90.0  # on top, in stretches too long for tiles
_SCREENED_COST = 1200.0  # for all passes of a screened search
_RESAMPLE_COST = 0.6


def check_width(measure: Measure, n_rows: int, n_columns: int) -> None:
    if measure.reads in ("pairs", "matrix") and n_columns > MAX_COLUMNS:
        raise ValueError(
            f"X has {n_columns:,} columns, which make {_count(measure, n_columns):,} pairs, and "
            f"the limit is {MAX_COLUMNS:,} columns. Pass fewer, such as one group at a time."
            + _ask_if_transposed(n_rows, n_columns)
        )


def check_job(measure: Measure, shape: tuple[int, ...], options: Options, is_search: bool) -> None:
    """Refuse a table that is too wide, and say so before a long job starts."""
    n_rows, n_columns = shape
    n_resamples = options.n_resamples if options.calibration == "multiplier" else 0
    check_width(measure, n_rows, n_columns)
    if n_resamples > MAX_RESAMPLES:
        raise ValueError(
            f"n_resamples={n_resamples:,} is over the limit of {MAX_RESAMPLES:,}. Pass fewer: "
            "9,999 already give a p-value of 0.05 to within 0.005."
        )
    if not (options.progress or measure.quadratic):  # the latter have a warning of their own
        _warn_if_long(measure, shape, len(options.lags), n_resamples, is_search)


def _warn_if_long(
    measure: Measure, shape: tuple[int, ...], n_lags: int, n_resamples: int, is_search: bool
) -> None:
    n_rows, n_columns = shape
    count = _count(measure, n_columns)
    passes = _passes(n_rows, SHORTEST_INTERVAL) if is_search else 1
    cost = passes * (_COSTS.get(measure.title, _USUAL_COST) + _RESAMPLE_COST * n_resamples)
    if measure is KENDALL and n_rows > MAX_LENGTH:
        cost += _LONG_KENDALL_COST * (_passes(n_rows, MAX_LENGTH) if is_search else 1)
        if is_search and count * n_lags == 1 and not n_resamples:
            cost = min(cost, _SCREENED_COST)
    seconds = count * n_lags * n_rows * cost / 1e9
    if seconds >= NOTICE_SECONDS:
        size = f"{n_rows:,} rows by {n_columns:,} columns"
        size += f" ({count:,} pairs)" * (measure.reads == "pairs" and count > 1)
        size += f" at {n_lags:,} lags" * (n_lags > 1)
        size += f", with {n_resamples:,} resamples," * (n_resamples > 0)
        warn(
            f"Testing {size} will take {_in_words(seconds)} on one core. Pass progress=True to "
            "follow it and silence this warning, and n_jobs=-1 to use all cores."
            + _ask_if_transposed(n_rows, n_columns)
        )


def _passes(n_rows: int, shortest: int) -> float:
    """Each layer of a search covers the rows twice, and placing the changes takes a few passes."""
    return 2 + 2 * log2(max(n_rows / shortest, 1))


def _count(measure: Measure, n_columns: int) -> int:
    return n_columns if measure.reads == "columns" else max(1, n_columns * (n_columns - 1) // 2)


def _in_words(seconds: float) -> str:
    if seconds < 90:
        return "a minute or two"
    if seconds < 2 * 3600:
        return f"roughly {seconds / 60:.0f} minutes"
    return f"roughly {seconds / 3600:,.0f} hours"


def _ask_if_transposed(n_rows: int, n_columns: int) -> str:
    hint = " X has more columns than rows: if each row is a series, pass its transpose, X.T."
    return hint if n_columns > n_rows else ""
