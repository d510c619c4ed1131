"""The estimate on the columns as given, to set beside that on the columns as tested."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from skcp._analysis.options import Options
from skcp._analysis.series import Series, select_series
from skcp._analysis.study import Study
from skcp._analysis.whole_series import run_whole_test
from skcp._inference.cusum import zero_if_constant
from skcp._measures.sample import POOLED
from skcp._search.findings import Finding


def series_as_given(study: Study, options: Options) -> Series | None:
    """Return None if that is what was tested."""
    if study.margins.table is study.margins.given and study.season_profile is None:
        return None
    measure = study.series.sample.measure
    with warnings.catch_warnings(action="ignore"):  # the tested series has given them all
        given = select_series(study.margins.given, measure, options.lags, options.nan_policy)
    # A treatment may leave nothing of a column, so the pairs are those that were tested.
    numbers = (
        np.flatnonzero(study.series.varying[given.varying])
        if given.names != study.series.names
        else np.arange(len(given.names))
    )
    tested = study.series.sample
    return replace(
        given,
        sample=replace(given.sample, components=numbers[tested.components], twins=tested.twins),
    )


def describe_whole_test(study: Study, options: Options) -> tuple[dict[str, Any], Finding]:
    """Return all the fields of a `ChangeTestResult`, and the same test as a search takes it."""
    fields, whole = run_whole_test(study.series, study.settings, options.workers)
    component = POOLED if fields["pair"] is None else whole.component
    return fields | {
        "raw_estimate": raw_estimate(study, options, component, fields["estimate"]),
        "season_profile": study.season_profile,
        "_margins": study.margins.records(),
    }, whole


def raw_estimate(study: Study, options: Options, component: int, tested: float) -> float:
    given = series_as_given(study, options)
    if given is None:
        return tested
    n = given.sample.n_rows
    return float(
        zero_if_constant(given.sample.sweep_one(np.array([0]), n, component).prefix[0, -1], n)
    )
