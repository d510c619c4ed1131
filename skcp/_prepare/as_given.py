"""The columns as given, for an estimate to set beside that on the columns as tested."""

from dataclasses import replace

import numpy as np

from skcp._measures.sample import Sample
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import select_series
from skcp._stats.cusum import zero_if_constant


def sample_as_given(prepared: Prepared) -> Sample | None:
    """Return None if that is what was tested."""
    margins, options, tested = prepared.margins, prepared.options, prepared.series
    if margins.table is margins.given and prepared.season_profile is None:
        return None
    given = select_series(margins.given, prepared.measure, options.lags, options.nan_policy)
    # A treatment may leave nothing of a column, so the pairs are those that were tested.
    components = tested.sample.components
    if len(given.sources) != len(tested.sources):
        components = given.sources.searchsorted(tested.sources)[components]
    return replace(given.sample, components=components, twins=tested.sample.twins)


def raw_estimate(prepared: Prepared, component: int, tested: float) -> float:
    if (given := sample_as_given(prepared)) is None:
        return tested
    return float(
        zero_if_constant(np.array(given.estimate(0, given.n_rows, component)), given.n_rows)
    )
