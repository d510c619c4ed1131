"""The columns as given, for an estimate to set beside that on the columns as tested."""

from dataclasses import replace

import numpy as np

from skcp._prepare.prepared import Prepared, pair_up, treat_columns
from skcp._prepare.series import Series, select_series
from skcp._stats.cusum import zero_if_constant


def series_as_given(prepared: Prepared) -> Series | None:
    """Return None if that is what was tested."""
    margins, options, tested = prepared.margins, prepared.options, prepared.series
    if prepared.responses:
        if not prepared.roles.given:
            return None
        roles = prepared.roles.without_given()
        treated = treat_columns(prepared.as_given, roles, prepared.responses.measure, options)
        series = pair_up(treated, prepared.responses.measure, options, roles.pairs()).series
        return series if len(series.sample.components) == len(tested.sample.components) else None
    if margins.table is prepared.as_given and prepared.season_profile is None:
        return None
    table, pairs = prepared.as_given, prepared.roles.pairs()
    given = select_series(
        table, prepared.measure, options.lags, options.nan_policy, pairs, options.is_profile
    )
    # A treatment may leave nothing of a column, so the pairs are those that were tested.
    components = tested.sample.components
    if len(given.sources) != len(tested.sources):
        components = given.sources.searchsorted(tested.sources)[components]
    return replace(
        given, sample=replace(given.sample, components=components, twins=tested.sample.twins)
    )


def raw_estimate(prepared: Prepared, component: int, tested: float) -> float:
    if (given := series_as_given(prepared)) is None:
        return tested
    n = given.sample.n_rows
    return float(zero_if_constant(np.array(given.sample.estimate(0, n, component)), n))
