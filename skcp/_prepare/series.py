"""Choose the rows and columns to analyse: skip gaps, apply the lag, refuse what cannot work."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask
from skcp._checks import listed
from skcp._measures.base import Measure, pair_products
from skcp._measures.gaps import SampleWithGaps, filled
from skcp._measures.sample import Sample
from skcp._prepare.costly_columns import costly_columns
from skcp._prepare.lags import Lag, are_durations, at_lags, check_lags
from skcp._prepare.limits import check_width
from skcp._prepare.notes import Note, UntestableError, too_few_shared
from skcp._table.diagnosis.refusals import (
    MIN_ROWS,
    check_rows,
    refuse_empty_columns,
    refuse_partial_rows,
)
from skcp._table.rows import RowMap
from skcp._table.schema import label_index
from skcp._table.table import Table
from skcp._table.times.durations import format_lag

# Measures with units are squared twice on the way to a variance, and must stay in range.
MAX_SPREAD = 1e70
WHOLE_ROW = "all columns"  # labels the one estimate of a kernel that reads more than two
CONSTANT = "the {} column is constant on the shared rows"


@dataclass(frozen=True)
class Series:
    sample: Sample
    columns: Floats  # (column, row): the values behind the sample's columns
    names: list[Hashable]  # of those columns
    sources: Ints  # their numbers in the table
    rows: RowMap
    notes: list[Note]
    # Of chosen pairs: which were kept, and the side that each column is on, as in `Lagged`.
    is_kept: Mask | None = None
    sides: Ints | None = None
    lags: tuple[Lag, ...] = (0,)  # the components run through all pairs for each lag in turn
    reach: int = 0  # the rows from the least of those lags to the greatest

    def pair(self, component: int) -> tuple[Hashable, ...]:
        """Return the labels of the columns that a component reads."""
        if self.sample.measure.reads == "rows":
            return tuple(self.names)
        first, second = self.sample.components[component]
        return self.names[first], self.names[second]

    def lag(self, component: int) -> Lag:
        return self.lags[component * len(self.lags) // len(self.sample.components)]

    def layout(self, by_column: bool = False) -> tuple[pd.Index, Ints]:
        """Return the labels of the series, and the two of them that each component has.

        Under a lag a column is read twice, but it is still one series. `by_column` keeps
        the columns of a kernel that reads whole rows apart.
        """
        _, firsts, numbers = np.unique(self.sources, return_index=True, return_inverse=True)
        if self.sample.measure.reads == "rows" and len(firsts) > 2 and not by_column:
            return label_index([WHOLE_ROW]), np.zeros_like(self.sample.components)
        return label_index([self.names[i] for i in firsts]), numbers[self.sample.components]

    def pairs_in_table(self) -> Ints:
        """Return (2, component): the columns of the table that each component reads."""
        return self.sources[self.sample.components.T]


def select_series(
    table: Table,
    measure: Measure,
    lags: tuple[Lag, ...] = (0,),
    nan_policy: str | None = None,
    pairs: Ints | None = None,
    is_profile: bool = False,
) -> Series:
    """Bind a measure to the usable part of a table, for all of its pairs or for these.

    A `nan_policy` of None raises, for callers that have no such option to point to. In a
    profile, each lag has all the rows that it would have alone.
    """
    check_rows(table)
    _check_columns(table.values.shape[1], measure, lags)
    if pairs is None:
        check_width(measure, *table.values.shape)
    columns, kept = table.columns(), table.places_with_values()
    sources, components, sides, reach = np.arange(len(columns)), None, None, 0
    is_pairwise = kept is not None and _check_gaps(table, measure, nan_policy)
    notes = costly_columns(table, 'pass nan_policy="pairwise"') if nan_policy == "omit" else []
    columns = columns if kept is None else columns[:, kept]
    if lags != (0,) or pairs is not None or is_profile:
        if is_profile or (are_durations(lags) and len(lags) > 1):
            # Few rows may have a partner at every duration, so each lag has rows of its own.
            if nan_policy != "pairwise":
                columns = np.where(np.isnan(columns).any(axis=0), np.nan, columns)
            is_pairwise = True
        places = np.arange(len(table.values)) if kept is None else kept
        lagged = at_lags(table.clock, columns, places, lags, pairs, is_profile)
        columns, sources, kept, reach = lagged.columns, lagged.sources, lagged.places, lagged.reach
        notes += lagged.notes
        is_paired = measure.reads in ("pairs", "response") or pairs is not None
        components = lagged.pairs if is_paired else None
        sides = None if pairs is None else lagged.sides
    if kept is not None and not is_pairwise and (is_gap := np.isnan(columns).any(axis=0)).any():
        columns, kept = columns[:, ~is_gap], kept[~is_gap]
    has_gaps = is_pairwise and bool(np.isnan(columns).any())
    n_usable = _most_shared_rows(columns, measure, components) if has_gaps else columns.shape[1]
    _check_length(n_usable, len(table.values), lags)

    is_kept: Any = None
    labels = table.names
    names = [labels[i] for i in sources.tolist()]
    varying = _varying(filled(columns) if has_gaps else columns, names, measure, components)
    if not varying.all():
        notes.append(Note.of("constant", compress(names, ~varying)))
    if components is not None:
        # A pair goes at all of its lags or at none, so that each lag has the same pairs.
        is_kept = varying[components].all(axis=1).reshape(len(lags), -1).all(axis=0)
        components = components[np.tile(is_kept, len(lags))]
    elif not varying.all():
        columns, sources, names = columns[varying], sources[varying], [*compress(names, varying)]
    if measure.reads in ("columns", "response"):
        _check_spread(columns, names)
    rows = RowMap(len(table.values), kept, table.clock)
    sample = (SampleWithGaps.around if has_gaps else Sample.of)(measure, columns, components)
    return Series(sample, columns, names, sources, rows, notes, is_kept, sides, lags, reach)


def _check_columns(n_columns: int, measure: Measure, lags: tuple[Lag, ...]) -> None:
    if n_columns == 1 and lags == (0,) and measure.reads not in ("columns", "rows"):
        raise ValueError(
            f"X has one column (n_features=1), and {measure.title} needs two. If you called "
            "fit(x, y), put both series in X, as in numpy.column_stack([x, y]). To pair a series "
            "with its own past, pass lag=1."
        )
    check_lags(n_columns, measure, lags)


def _check_gaps(table: Table, measure: Measure, nan_policy: str | None) -> bool:
    """Return whether the components have rows of their own, and not just the complete ones."""
    refuse_empty_columns(table)
    reads_whole_rows = measure.reads in ("matrix", "rows", "response")
    if nan_policy not in ("omit", "pairwise"):
        refuse_partial_rows(table, nan_policy, not reads_whole_rows)
    elif nan_policy == "pairwise" and (measure.reads == "columns" or len(table.names) > 2):
        if reads_whole_rows:
            raise ValueError(
                f'nan_policy="pairwise" lets each pair use its own rows, but {measure.title} reads '
                'whole rows. Pass nan_policy="omit".'
            )
        return True
    return False


def _most_shared_rows(columns: Floats, measure: Measure, components: Ints | None) -> int:
    present = (~np.isnan(columns)).astype(float)
    pairs = measure.components(len(columns)) if components is None else components
    return int(pair_products(present, pairs).max())


def _check_length(n_usable: int, n_given: int, lags: tuple[Lag, ...]) -> None:
    lag = max(lags, key=abs)
    if n_usable < MIN_ROWS:
        raise UntestableError(
            f"Only {n_usable} of the {n_given} rows of X are usable, given its missing values and "
            f"lag={format_lag(lag)}, and at least {MIN_ROWS} rows are needed. Pass a longer series"
            f"{' or a smaller lag' if lag else ', or drop the columns with most gaps'}.",
            too_few_shared(n_usable, MIN_ROWS),
        )


def _varying(
    columns: Floats, names: list[Hashable], measure: Measure, components: Ints | None
) -> Mask:
    """Tell which columns to keep. Too few that vary are an error."""
    varying: Mask = columns[:, 0] != columns[:, -1]
    if np.count_nonzero(varying) == len(varying):
        return varying
    varying = (columns != columns[:, :1]).any(axis=1)
    constant = list(dict.fromkeys(n for n, v in zip(names, varying, strict=True) if not v))
    if not constant or (measure.reads == "rows" and varying.any() and len(names) > 2):
        return np.ones_like(varying)  # a user's kernel finds its columns by position
    enough = varying.sum() >= 2 if components is None else varying[components].all(axis=1).any()
    if not enough:
        value = columns[varying.argmin(), 0]
        raise UntestableError(
            f"Column {listed(constant)} is constant (always {value:g}), so there is no change to "
            "test for. Drop it, and pass series that vary.",
            CONSTANT.format("second" if varying[0] else "first"),
        )
    return varying


def _check_spread(columns: Floats, names: list[Hashable]) -> None:
    for name, values in zip(names, columns, strict=True):
        spread = np.nanmax(values) / 2 - np.nanmin(values) / 2
        if spread and not 1 / MAX_SPREAD < spread < MAX_SPREAD:
            raise ValueError(
                f"Column {name!r} varies by about {spread:.0e}, which takes the variance of this "
                "measure out of the range of floats. Rescale the column."
            )


def term_labels(series: Series, lags: tuple[Lag, ...]) -> list[Hashable]:
    """Name each predictor of the first target, with its lag if there are several."""
    first = int(series.sample.components[:, 0].max()) + 1
    names = series.names[first:]
    if len(lags) == 1:
        return names
    return [
        f"{name} at lag {format_lag(lags[i * len(lags) // len(names)])}"
        for i, name in enumerate(names)
    ]
