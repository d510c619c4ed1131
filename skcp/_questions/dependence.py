"""How dependent are these series, and how surely?"""

from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._prepare.as_given import series_as_given
from skcp._prepare.prepared import Prepared
from skcp._questions.estimates import clearest, estimate_groups, pair_table
from skcp._stats.far_shifts import inflation_at_far_shifts
from skcp._stats.groups import Estimates
from skcp._stats.intervals import Errors


def describe_dependence(prepared: Prepared) -> dict[str, Any]:
    """Return the numbers of a `DependenceResult`."""
    each, mean = whole_errors(prepared)
    raw = each.estimates, mean.estimates
    if given := series_as_given(prepared):
        raw = estimate_groups(prepared, given.sample, np.zeros(given.sample.n_rows, np.int64))
    of_mean, of_each = (
        numbers(e, r, prepared.options.alpha) for e, r in ((mean, raw[1]), (each, raw[0]))
    )
    scalars = {name: float(values[0]) for name, values in of_mean.items()}
    if prepared.responses:  # slopes in different units have no mean
        best, pvalue = clearest(of_each["pvalue"])
        scalars = {name: float(values[best]) for name, values in of_each.items()} | {
            "pvalue": pvalue
        }
    return scalars | {"pairs": pair_table(prepared.series, of_each)}


def whole_errors(prepared: Prepared) -> tuple[Errors, Errors]:
    """Return those of each component on all rows, and of their mean."""
    sample, measure = prepared.sample, prepared.measure
    each, mean = estimate_groups(prepared, sample, np.zeros(sample.n_rows, np.int64))
    if measure.reads == "pairs" and prepared.options.allows_for_memory:
        factors = _widening_for_patterns(prepared, each)
        each, mean = each.widened(factors), mean.widened(factors.mean(keepdims=True))
    return Errors.of(each, measure), Errors.of(mean, measure)


def numbers(errors: Errors, raw: Estimates, alpha: float) -> dict[str, Floats]:
    low, high = errors.intervals(alpha)
    columns = {
        "estimate": errors.estimates.values,
        "raw_estimate": raw.values,
        "std_error": np.sqrt(errors.estimates.variances),
        "ci_low": low,
        "ci_high": high,
        "pvalue": errors.pvalues_if_unrelated(),
        "effective_rows": errors.estimates.effective_rows,
    }
    return {name: values[:, 0] for name, values in columns.items()}


def _widening_for_patterns(prepared: Prepared, each: Estimates) -> Floats:
    """Raise the variance of two treated columns to what chance gives at far shifts."""
    sample, (first, second) = prepared.sample, prepared.series.pairs_in_table()
    is_treated, factors = prepared.margins.treated(), np.ones(each.values.shape)
    chosen = is_treated[first] & is_treated[second] & (first != second)
    if chosen.any():
        inflations = inflation_at_far_shifts(prepared.series.columns, sample.components[chosen])
        factors[chosen, 0] = np.fmax(inflations * each.effective_rows[chosen, 0] / sample.n_rows, 1)
    return factors
