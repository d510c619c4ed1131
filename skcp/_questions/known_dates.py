"""A measure with its interval: on the whole table, or on each of some periods."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from skcp._arrays import Floats, Ints
from skcp._checks import warn
from skcp._measures.base import Measure
from skcp._measures.sample import Sample
from skcp._prepare.as_given import series_as_given
from skcp._prepare.limits import check_job
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared, set_up, table_columns
from skcp._prepare.spacing import format_lag
from skcp._questions.changes.regimes import Regimes
from skcp._stats.far_shifts import inflation_at_far_shifts
from skcp._stats.groups import FEWEST_ROWS, Estimates, Groups
from skcp._stats.intervals import Errors
from skcp._table.diagnosis.cautions import SHORT_SERIES
from skcp._table.periods import Periods
from skcp._table.table import Table, format_time
from skcp.exceptions import ShortSeriesWarning
from skcp.lrv._estimator import VarianceEstimator

# The automatic bandwidth balances bias against noise. Student's law allows for the noise but not
# for the bias, so an interval takes one this many times as wide (benchmarks/known_dates.py).
WIDER = 2


def describe_dependence(table: Table, measure: Measure, options: Options) -> dict[str, Any]:
    """Return the fields of a `DependenceResult`."""
    prepared = _set_up(table, measure, options)
    sample = prepared.series.sample
    _check_rows("X", sample.n_rows, measure)
    prepared.warn(options)
    each, mean = _errors(prepared, sample, np.zeros(sample.n_rows, np.int64), options)
    if measure.reads == "pairs" and options.allows_for_memory:
        each, mean = _allowing_for_patterns(prepared, each, mean)
    raw_each, raw_mean = each, mean
    if given := series_as_given(prepared, options):
        raw_each, raw_mean = _errors(
            prepared, given.sample, np.zeros(given.sample.n_rows, np.int64), options
        )

    def numbers(errors: Errors, raw: Errors) -> dict[str, Floats]:
        low, high = errors.intervals(options.alpha)
        columns = {
            "estimate": errors.estimates.values,
            "raw_estimate": raw.estimates.values,
            "std_error": np.sqrt(errors.estimates.variances),
            "ci_low": low,
            "ci_high": high,
            "pvalue": errors.pvalues_if_unrelated(),
            "effective_rows": errors.estimates.effective_rows,
        }
        return {name: values[:, 0] for name, values in columns.items()}

    scalars = {name: float(values[0]) for name, values in numbers(mean, raw_mean).items()}
    pairs = _pair_table(prepared, numbers(each, raw_each))
    return scalars | {"pairs": pairs, "_context": _context(prepared, options)}


def describe_periods(periods: Periods, measure: Measure, options: Options) -> dict[str, Any]:
    """Return the fields of a `PeriodComparison`."""
    prepared = _set_up(periods.table, measure, options)
    kept, names = prepared.series.rows.kept, periods.names
    labels = periods.labels if kept is None else periods.labels[kept]
    sizes = np.bincount(labels, minlength=len(names))
    shortest = names[sizes.argmin()]
    title = (
        f"The period from {format_time(shortest)}"
        if names.name == "from"
        else f"The group {format_time(shortest)!r}"
    )
    _check_rows(title, sizes.min(), measure)
    prepared.warn(options)
    if sizes.min() < SHORT_SERIES <= len(labels):
        warn(
            f"{title} has only {sizes.min()} usable rows, so the p-value is rough.",
            ShortSeriesWarning,
        )
    each, mean = _errors(prepared, prepared.series.sample, labels, options)
    if np.isnan(mean.estimates.values).any():
        raise ValueError(
            f"There is no estimate of {measure.title} for every period: in one, a column is "
            f"constant, or no pair shares {FEWEST_ROWS} rows. Drop that column, or join periods."
        )

    def numbers(errors: Errors) -> dict[str, Any]:
        three = errors.differences(options.alpha) if len(names) == 2 else [None] * 3
        ends = dict(zip(["difference", "ci_low", "ci_high"], three, strict=True))
        return ends | {"pvalue": errors.pvalues_if_equal()}

    low, high = mean.intervals(options.alpha)
    table = {
        "rows": sizes,
        "estimate": mean.estimates.values[0],
        "ci_low": low[0],
        "ci_high": high[0],
    }
    scalars = {name: v if v is None else float(v[0]) for name, v in numbers(mean).items()}
    return scalars | {
        "periods": pd.DataFrame(table, names),
        "pairs": _pair_table(
            prepared, {k: np.nan if v is None else v for k, v in numbers(each).items()}
        ),
        "_context": _context(prepared, options),
    }


def _set_up(table: Table, measure: Measure, options: Options) -> Prepared:
    check_job(measure, table.values.shape, options, is_search=False)
    return set_up(table, measure, options)


def _check_rows(title: str, n_rows: int, measure: Measure) -> None:
    if n_rows < (fewest := max(FEWEST_ROWS, measure.min_rows)):
        raise ValueError(
            f"{title} has {n_rows} usable row(s), and an interval for {measure.title} needs at "
            f"least {fewest}. Pass more rows."
        )


def _errors(
    prepared: Prepared, sample: Sample, labels: Ints, options: Options
) -> tuple[Errors, Errors]:
    """Return those of each component, and of their mean."""
    chosen = usual = VarianceEstimator.of(options.lrv_kernel, options.bandwidth)
    if options.allows_for_memory:
        chosen = replace(usual, policy=lambda values, kernel: WIDER * usual.policy(values, kernel))
    variance = prepared.settings.variance
    least = None if isinstance(variance, VarianceEstimator) else variance
    each, mean = Groups(sample, labels, chosen, least).estimates()
    return Errors.of(each, sample.measure), Errors.of(mean, sample.measure)


def _allowing_for_patterns(prepared: Prepared, each: Errors, mean: Errors) -> tuple[Errors, Errors]:
    """Widen the errors of two treated columns to what chance gives at far shifts."""
    series, sample = prepared.series, prepared.series.sample
    is_treated = np.array([treatment != "raw" for *_, treatment in prepared.margins.records()])
    first, second = table_columns(series, prepared.margins.table)
    chosen = is_treated[first] & is_treated[second] & (first != second)
    if not chosen.any():
        return each, mean
    inflations = inflation_at_far_shifts(series.columns, sample.components[chosen])
    factors = np.ones(each.estimates.values.shape)
    factors[chosen, 0] = np.fmax(
        inflations * each.estimates.effective_rows[chosen, 0] / sample.n_rows, 1
    )

    def widened(found: Estimates, by: Floats) -> Errors:
        variances, rows = found.variances * by, found.effective_rows / by
        return Errors.of(found._replace(variances=variances, effective_rows=rows), sample.measure)

    return widened(each.estimates, factors), widened(mean.estimates, factors.mean(keepdims=True))


def _pair_table(prepared: Prepared, numbers: dict[str, Any]) -> pd.DataFrame:
    labels, members = Regimes(prepared.series, prepared.settings, np.zeros(0, np.int64)).layout()
    table = pd.DataFrame(
        {"first": labels[members[:, 0]], "second": labels[members[:, 1]], **numbers}
    )
    qvalues, known = np.full(len(table), np.nan), table["pvalue"].notna()
    qvalues[known] = false_discovery_control(table["pvalue"][known])
    table.insert(table.columns.get_loc("pvalue") + 1, "qvalue", qvalues)
    return table


def _context(prepared: Prepared, options: Options) -> dict[str, Any]:
    measure = prepared.series.sample.measure
    return {
        "measure": measure.title,
        "if_unrelated": measure.if_unrelated,
        "columns": prepared.margins.table.names,
        "alpha": options.alpha,
        "lag": format_lag(options.lags[0]),
        "n_rows": prepared.series.sample.n_rows,
        "margins": prepared.margins.records(),
        "notes": prepared.margins.notes() + prepared.doubts,
    }
