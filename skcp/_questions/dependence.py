"""How dependent are these series, and how surely?"""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._prepare.as_given import series_as_given
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series
from skcp._questions.estimates import clearest, estimate_groups, pair_table
from skcp._questions.leads import by_lag, least_over_lags, strongest_lags
from skcp._stats.calibration import qvalues_of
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
        # Shifts so far are the same at every lag, so those of the first serve for all.
        n_lags = len(prepared.series.lags)
        pairs = sample.components[chosen][: chosen.sum() // n_lags]
        inflations = np.tile(inflation_at_far_shifts(prepared.series.columns, pairs), n_lags)
        factors[chosen, 0] = np.fmax(inflations * each.effective_rows[chosen, 0] / sample.n_rows, 1)
    return factors


def describe_profile_of_lags(prepared: Prepared) -> dict[str, Any]:
    """The same at several lags. The single numbers are of the clearest pair, at its strongest."""
    lags, alpha = sum(prepared.treated.batches, ()), prepared.options.alpha

    def of_batch(batch: Prepared) -> tuple[Series, dict[str, Floats]]:
        each = whole_errors(batch)[0]
        return batch.series, numbers(each, each.estimates, alpha / len(lags))

    pairs, found = by_lag(map(of_batch, prepared.batches()))
    departures = found["estimate"] - prepared.measure.if_unrelated
    best, leads = strongest_lags(lags, departures, found["std_error"] ** 2, alpha)
    each = np.arange(len(pairs))
    table = pairs.assign(**leads, **{name: values[best, each] for name, values in found.items()})
    table["pvalue"] = least_over_lags(found["pvalue"])
    table["raw_estimate"] = _raw_estimates(prepared, table, best)
    table.insert(
        table.columns.get_loc("pvalue") + 1, "qvalue", qvalues_of(table["pvalue"].to_numpy())
    )
    top, pvalue = clearest(table["pvalue"].to_numpy())
    columns = {name: found[name].T.ravel() for name in ("estimate", "ci_low", "ci_high")}
    profile = pairs.iloc[each.repeat(len(lags))].assign(
        lag=pd.Series(lags * len(pairs)).array, **columns
    )
    lag, *ends = (table[name].tolist()[top] for name in leads)
    return {name: float(table[name][top]) for name in found} | {
        "pvalue": pvalue,
        "pairs": table,
        "lags": profile.reset_index(drop=True),
        "lag": lag,
        "lag_interval": tuple(ends),
    }


def _raw_estimates(prepared: Prepared, pairs: pd.DataFrame, best: Ints) -> Floats:
    """Return each pair's estimate on the columns as given, at its own strongest lag."""
    raw, lags = pairs["estimate"].to_numpy(copy=True), sum(prepared.treated.batches, ())
    if prepared.responses:
        given = series_as_given(prepared)
        return (
            raw
            if given is None
            else given.sample.whole(slice(None))[0][best * len(best) + np.arange(len(best))]
        )
    for place in (
        np.unique(best).tolist() if prepared.margins.table is not prepared.as_given else ()
    ):
        given = series_as_given(prepared.at_lags((lags[place],)))
        for pair in np.flatnonzero(best == place).tolist():
            is_alike = given is not None and len(given.sample.components) == len(pairs)
            raw[pair] = (
                given.sample.estimate(0, given.sample.n_rows, pair)
                if given and is_alike
                else np.nan
            )
    return raw
