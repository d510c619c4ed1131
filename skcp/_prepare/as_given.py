"""The estimate on the columns as given, to set beside that on the columns as tested."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from skcp._measures.sample import POOLED
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series, select_series
from skcp._questions.one_test import run_whole_test
from skcp._search.findings import Finding
from skcp._stats.cusum import zero_if_constant


def series_as_given(prepared: Prepared, options: Options) -> Series | None:
    """Return None if that is what was tested."""
    if prepared.margins.table is prepared.margins.given and prepared.season_profile is None:
        return None
    measure = prepared.series.sample.measure
    with warnings.catch_warnings(action="ignore"):  # the tested series has given them all
        given = select_series(prepared.margins.given, measure, options.lags, options.nan_policy)
    # A treatment may leave nothing of a column, so the pairs are those that were tested.
    numbers = (
        np.flatnonzero(prepared.series.varying[given.varying])
        if given.names != prepared.series.names
        else np.arange(len(given.names))
    )
    tested = prepared.series.sample
    return replace(
        given,
        sample=replace(given.sample, components=numbers[tested.components], twins=tested.twins),
    )


def describe_whole_test(prepared: Prepared, options: Options) -> tuple[dict[str, Any], Finding]:
    """Return all the fields of a `ChangeTestResult`, and the same test as a search takes it."""
    fields, whole = run_whole_test(prepared.series, prepared.settings, options.workers)
    component = POOLED if fields["pair"] is None else whole.component
    return fields | {
        "raw_estimate": raw_estimate(prepared, options, component, fields["estimate"]),
        "season_profile": prepared.season_profile,
        "_margins": prepared.margins.records(),
    }, whole


def raw_estimate(prepared: Prepared, options: Options, component: int, tested: float) -> float:
    given = series_as_given(prepared, options)
    if given is None:
        return tested
    n = given.sample.n_rows
    return float(
        zero_if_constant(given.sample.sweep_one(np.array([0]), n, component).prefix[0, -1], n)
    )
