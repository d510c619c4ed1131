"""Did the dependence differ after this date, or between these periods?"""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._memory import check_memory
from skcp._prepare.as_given import series_as_given
from skcp._prepare.chosen_groups import chosen_groups
from skcp._prepare.notes import Note
from skcp._prepare.prepared import Prepared, check_enough_rows
from skcp._prepare.series import Series
from skcp._prepare.table_checks import SHORT_SERIES
from skcp._questions.estimates import clearest, estimate_groups, pair_table
from skcp._questions.leads import by_lag, least_over_lags, strongest_lags
from skcp._stats.calibration import qvalues_of
from skcp._stats.groups import FEWEST_ROWS, Estimates
from skcp._stats.intervals import Errors
from skcp._table.periods import Periods
from skcp._table.times.clock import format_time

BYTES_PER_ESTIMATE = 64  # with its error and its interval


def period_of_rows(prepared: Prepared, periods: Periods) -> tuple[Ints, list[Note]]:
    """Return the period of each analysed row, once each has enough of them."""
    kept, names, table = prepared.series.rows.kept, periods.names, periods.table
    labels = periods.labels if kept is None else periods.labels[kept]
    sizes = np.bincount(labels, minlength=len(names))
    shortest = format_time(names[sizes.argmin()])
    title = f"The period from {shortest}" if names.name == "from" else f"The group {shortest!r}"
    check_enough_rows(title, sizes.min(), prepared.measure)
    count = len(prepared.sample.components)
    check_memory(
        BYTES_PER_ESTIMATE * count * len(names),
        f"{count:,} pairs in {len(names):,} periods",
        "Pass fewer of either, or against=.",
    )
    notes = [Note.of("like a year", year=y, row=table.describe_row(y)) for y in periods.like_years]
    if sizes.min() < SHORT_SERIES <= len(labels):
        notes.append(Note.of("short period", period=title, n_rows=sizes.min()))
    if names.name != "from" and prepared.measure.reads == "pairs":
        notes += chosen_groups(prepared.as_given, periods.labels)
    return labels, notes


def compare(prepared: Prepared, labels: Ints, names: pd.Index) -> dict[str, Any]:
    """Return the numbers of a `PeriodComparison`."""
    measure, alpha = prepared.measure, prepared.options.alpha
    each, mean = (Errors.of(e, measure) for e in estimate_groups(prepared, prepared.sample, labels))
    if prepared.responses:  # slopes in different units have no mean
        best, pvalue = clearest(each.pvalues_if_equal())
        mean = Errors.of(Estimates.joined([each.estimates], [best]), measure)
    if np.isnan(mean.estimates.values).any():
        raise ValueError(
            f"There is no estimate of {measure.title} for every period: in one, a column is "
            f"constant, or no pair shares {FEWEST_ROWS} rows. Drop that column, or join periods."
        )

    def numbers(errors: Errors) -> dict[str, Any]:
        three = errors.differences(alpha) if len(names) == 2 else [None] * 3
        ends = dict(zip(["difference", "ci_low", "ci_high"], three, strict=True))
        return ends | {"pvalue": errors.pvalues_if_equal()}

    (low,), (high,) = mean.intervals(alpha)
    table = {
        "rows": np.bincount(labels),
        "estimate": mean.estimates.values[0],
        "ci_low": low,
        "ci_high": high,
    }
    scalars = {name: v if v is None else float(v[0]) for name, v in numbers(mean).items()}
    scalars |= {"pvalue": pvalue} if prepared.responses else {}
    of_pairs = {name: np.nan if v is None else v for name, v in numbers(each).items()}
    return scalars | {
        "periods": pd.DataFrame(table, names),
        "pairs": pair_table(prepared.series, of_pairs),
    }


def estimates_without_given(prepared: Prepared, periods: Periods) -> list[float]:
    """Return each period's estimate on the columns as they came, if any were held fixed."""
    if (
        not prepared.roles.given
        or prepared.options.is_profile
        or (series := series_as_given(prepared)) is None
    ):
        return []
    labels = periods.labels if series.rows.kept is None else periods.labels[series.rows.kept]
    return estimate_groups(prepared, series.sample, labels)[1].values[0].tolist()


def compare_profiles(prepared: Prepared, labels: Ints, names: pd.Index) -> dict[str, Any]:
    """The same at several lags. A difference is at the lag that differs most."""
    lags, alpha, measure = (
        sum(prepared.treated.batches, ()),
        prepared.options.alpha,
        prepared.measure,
    )

    def of_batch(batch: Prepared) -> tuple[Series, dict[str, Floats]]:
        errors = Errors.of(estimate_groups(batch, batch.sample, labels)[0], measure)
        three = (
            errors.differences(alpha / len(lags))
            if len(names) == 2
            else np.full((3, len(errors.centres)), np.nan)
        )
        numbers = (
            *three,
            errors.pvalues_if_equal(),
            *errors.estimates[:2],
            *errors.intervals(alpha / len(lags)),
            errors.pvalues_if_unrelated(),
        )
        keys = (
            "difference",
            "ci_low",
            "ci_high",
            "pvalue",
            "estimate",
            "variance",
            "low",
            "high",
            "of_zero",
        )
        return batch.series, dict(zip(keys, numbers, strict=True))

    pairs, found = by_lag(map(of_batch, prepared.batches()))
    most = np.nan_to_num(found["pvalue"], nan=2).argmin(axis=0), np.arange(len(pairs))
    pairs = pairs.assign(
        lag=pd.Series(lags).array[most[0]],
        **{name: found[name][most] for name in ("difference", "ci_low", "ci_high")},
    )
    pairs["pvalue"] = least_over_lags(found["pvalue"])
    pairs["qvalue"] = qvalues_of(pairs["pvalue"].to_numpy())
    top, pvalue = clearest(pairs["pvalue"].to_numpy())
    own = {name: found[name][:, top] for name in found}
    best, leads = strongest_lags(
        lags, own["estimate"] - measure.if_unrelated, own["variance"], alpha
    )
    at_lead = {
        new: own[old][best, np.arange(len(names))]
        for new, old in [("estimate", "estimate"), ("ci_low", "low"), ("ci_high", "high")]
    }
    periods = pd.DataFrame(
        {
            "rows": np.bincount(labels),
            **at_lead,
            **leads,
            "pvalue": least_over_lags(own["of_zero"]),
        },
        names,
    )
    scalars = {
        name: float(pairs[name][top]) if len(names) == 2 else None
        for name in ("difference", "ci_low", "ci_high")
    }
    return scalars | {
        "pvalue": pvalue,
        "periods": periods,
        "pairs": pairs,
        "lag": lags[most[0][top]],
    }
