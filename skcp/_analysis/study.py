"""All that is settled before the first test: the series, their margins and the settings."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from skcp._analysis.margins import Margins
from skcp._analysis.options import Options
from skcp._analysis.series import Series, select_series
from skcp._arrays import Floats, Mask
from skcp._checks import warn
from skcp._inference.settings import Settings
from skcp._input.diagnostics import warn_if_short, warn_if_wandering
from skcp._input.refusals import check_rows
from skcp._input.table import Table
from skcp._margins.treatment import Method
from skcp._measures.base import Measure
from skcp._measures.pearson import PEARSON
from skcp._measures.sample import POOLED, Sample
from skcp._measures.tails import too_short_note
from skcp.exceptions import ShortSeriesWarning

FEWEST_INDEPENDENT_ROWS = 10


@dataclass(frozen=True)
class Study:
    margins: Margins
    series: Series
    settings: Settings
    doubts: list[str]  # reasons for which the data, or some of it, cannot support a test

    def warn(self, options: Options) -> None:
        warn_if_short(self.series.sample.n_rows, len(self.series.names))
        warn_about_margins(self.margins, options)
        floors = self.series.sample.variance_floors
        if floors is not None and np.isinf(floors).any():
            warn(" ".join(self.doubts), ShortSeriesWarning)


def set_up(table: Table, measure: Measure, options: Options) -> Study:
    margins = treat_margins(table, measure, options)
    series = select_series(margins.table, measure, options.lag, options.nan_policy)
    sample, n_rows = series.sample, series.sample.n_rows
    is_short = n_rows < measure.min_rows
    if not is_short and (margins.is_plain or margins.method is None or measure.reads != "pairs"):
        return Study(margins, series, options.settings(n_rows, measure.min_rows), [])

    inflations, spans = margins.memories()
    np.fill_diagonal(inflations, 1)
    inflation, span = inflations.max(), int(spans.flat[inflations.argmax()])
    settings = options.settings(n_rows, measure.min_rows, inflation, span)
    doubts = margins.doubts()
    untestable = _reading(series, margins, margins.too_few_events())
    if inflation > 1 and n_rows < FEWEST_INDEPENDENT_ROWS * inflation:
        doubts.append(_too_few_independent_rows(n_rows, inflation))
        untestable[:] = True
    untestable &= options.margins != "raw"  # the caller has asked for the test as it is
    if is_short:
        doubts, untestable[:] = [too_short_note(n_rows, measure)], True
    is_thin = _reading(series, margins, margins.thin())
    if is_thin.any() or untestable.any():
        floors = _variance_floors(sample, settings, is_thin, untestable)
        series = replace(series, sample=replace(sample, variance_floors=floors))
    return Study(margins, series, settings, doubts)


def treat_margins(table: Table, measure: Measure, options: Options) -> Margins:
    check_rows(table)
    method: Method | None = options.margins
    is_the_subject = measure.reads != "pairs" or len(table.names) == 1
    if is_the_subject and method in ("auto", "raw"):
        method = None
    margins = Margins.of(table, method, minds_sizes=measure is PEARSON)
    if measure.rescale and options.margins != "raw":
        return margins.without_volatility(measure.rescale)
    return margins


def warn_about_margins(margins: Margins, options: Options) -> None:
    margins.warn()
    if margins.method is None and options.margins == "auto":
        columns = margins.table.in_time_order(margins.table.values).T
        warn_if_wandering([values[~np.isnan(values)] for values in columns], margins.table.names)


def _too_few_independent_rows(n_rows: int, inflation: float) -> str:
    return (
        f"Neighbouring rows are so alike that the {n_rows:,} rows are worth about "
        f"{n_rows / inflation:.0f} independent ones, and a test needs {FEWEST_INDEPENDENT_ROWS} "
        "to show a change. "
        "Use a longer series."
    )


def _reading(series: Series, margins: Margins, is_marked: Mask) -> Mask:
    """Mark the components that read a marked column of the table."""
    marked = {name for name, mark in zip(margins.table.names, is_marked, strict=True) if mark}
    is_read = np.array([name in marked for name in series.names])[series.sample.components]
    return is_read[:, 0] | is_read[:, 1]


def _variance_floors(sample: Sample, settings: Settings, thin: Mask, untestable: Mask) -> Floats:
    """A stretch that holds few events understates its variance, so the whole series' is its least.

    An infinite variance gives a p-value of 1.
    """
    whole, n = np.array([0]), sample.n_rows
    each = (sample.sweep(whole, n, chunk) for chunk in sample.chunks(n))
    sweeps = chain(each, [sample.sweep_one(whole, n, POOLED)])
    variances = np.concatenate([settings.variance(sweep.influence)[0] for sweep in sweeps])
    floors = np.where(np.append(thin, thin.any()), variances, 0.0)
    return np.where(np.append(untestable, untestable.all()), np.inf, floors)
