"""All that is settled before the first test: the series, their margins and the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask
from skcp._checks import warn
from skcp._measures.base import Measure, Sweep
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.pearson import PEARSON
from skcp._measures.sample import POOLED, Sample
from skcp._measures.tails import too_short_note
from skcp._prepare.deseasonalise import deseasonalise
from skcp._prepare.identities import with_identities
from skcp._prepare.margins.description import name_columns
from skcp._prepare.margins.table import Margins
from skcp._prepare.margins.treatment import Method
from skcp._prepare.options import Options
from skcp._prepare.seasons import Season, profile_table, seasons_of
from skcp._prepare.series import Series, select_series
from skcp._prepare.table_checks import warn_about_table, warn_if_unshared
from skcp._stats.settings import Settings, Variance
from skcp._table.diagnosis.cautions import warn_if_short, warn_if_wandering
from skcp._table.diagnosis.refusals import check_rows
from skcp._table.table import Table
from skcp.exceptions import ShortSeriesWarning
from skcp.lrv._estimator import VarianceEstimator

FEWEST_INDEPENDENT_ROWS = 20
EVENTS_PER_INTERVAL = 20
FEW_COINCIDENCES, SHUFFLES = 5, 8


@dataclass(frozen=True)
class Prepared:
    margins: Margins
    series: Series
    settings: Settings
    doubts: list[str]  # reasons for which the data, or some of it, cannot support a test
    season_profile: pd.DataFrame | None = None

    def with_sample(self, sample: Sample) -> Self:
        return replace(self, series=replace(self.series, sample=sample))

    def warn(self, options: Options) -> None:
        warn_if_short(self.series.sample.n_rows, len(self.series.names))
        warn_if_unshared(self.series)
        warn_about_margins(self.margins, options)
        floors = self.series.sample.variance_floors
        if floors is not None and np.isinf(floors).any():
            warn(" ".join(self.doubts), ShortSeriesWarning)


def set_up(table: Table, measure: Measure, options: Options) -> Prepared:
    seasons = seasons_of(table, options.periods)
    margins = treat_margins(table, measure, options, [season.phases for season in seasons])
    series = select_series(margins.table, measure, options.lags, options.nan_policy)
    n_rows = series.sample.n_rows
    if margins.is_plain or margins.method is None or measure.reads != "pairs":
        prepared = Prepared(margins, series, options.settings(n_rows, measure.min_rows), [])
    else:
        prepared = _allowing_for_margins(margins, series, options)
    sample = prepared.series.sample
    if n_rows < measure.min_rows:
        sample = replace(sample, variance_floors=np.full(len(sample.components) + 1, np.inf))
        prepared = replace(prepared, doubts=[too_short_note(n_rows, measure)])
    if isinstance(sample, SampleWithGaps):
        sample = replace(sample, trim=prepared.settings.trim)
    if len(options.lags) > 1:
        prepared = replace(prepared, settings=_across_lags(prepared.settings, series))
    prepared = prepared if sample is prepared.series.sample else prepared.with_sample(sample)
    if measure.reads == "pairs":
        sample = with_identities(prepared.series, prepared.settings)
        prepared = prepared if sample is prepared.series.sample else prepared.with_sample(sample)
    return _without_seasons(prepared, seasons) if seasons else prepared


def _without_seasons(prepared: Prepared, seasons: list[Season]) -> Prepared:
    harmonics = [season.harmonics(prepared.series.rows.kept) for season in seasons]
    sample, profiles = deseasonalise(prepared.series.sample, prepared.settings, harmonics)
    limit = 1 if sample.measure.reads == "pairs" else np.inf
    profile = profile_table(seasons, profiles, prepared.settings.alpha, limit)
    return replace(prepared.with_sample(sample), season_profile=profile)


def _allowing_for_margins(margins: Margins, series: Series, options: Options) -> Prepared:
    sample, n_rows = series.sample, series.sample.n_rows
    # The typical pair's memory sets the variance on every stretch. Other pairs may need more.
    first, second = table_columns(series, margins.table)
    inflations, spans = (square[first, second] for square in margins.memories())
    typical = inflations.argsort()[len(inflations) // 2]
    min_rows = sample.measure.min_rows
    settings = options.settings(n_rows, min_rows, inflations[typical], int(spans[typical]))
    events = margins.events()[np.array([first, second])]
    shortest = max(settings.shortest_interval, _rows_for_enough_events(events, n_rows))
    settings = replace(settings, shortest_interval=shortest)

    doubts, is_sparse, is_thin = margins.doubts(), margins.too_few_events(), margins.thin()
    is_slow = (inflations > 1) & (n_rows < FEWEST_INDEPENDENT_ROWS * inflations)
    if is_slow.any():
        doubts.append(_too_few_independent_rows(series, inflations))
    # Under "raw", the caller has asked for the test as it is.
    untestable = (is_slow | is_sparse[first] | is_sparse[second]) & (options.margins != "raw")
    is_beyond = (inflations > inflations[typical]) & options.allows_for_memory
    needs = is_thin[first] | is_thin[second], np.where(is_beyond, inflations, 0.0), untestable
    prepared = Prepared(margins, series, settings, doubts)
    if not any(need.any() for need in needs):
        return prepared
    floors = _variance_floors(sample, settings, *needs)
    # Rare events may happen never to coincide, and the variance then seems to be nearly 0.
    seldom_meet = np.flatnonzero(events.prod(axis=0) < FEW_COINCIDENCES * n_rows)
    if len(seldom_meet):
        unrelated = _variances_if_unrelated(sample)[seldom_meet]
        floors[seldom_meet] = np.maximum(floors[seldom_meet], unrelated)
    return prepared.with_sample(replace(sample, variance_floors=floors))


def _rows_for_enough_events(events: Floats, n_rows: int) -> int:
    """Return the rows in which a typical pair has enough events, and one coincidence by chance.

    In fewer, a single coincidence takes a correlation from 0 to nearly 1.
    """
    gaps = n_rows / events
    return int(np.median(np.maximum(EVENTS_PER_INTERVAL * gaps.max(axis=0), gaps.prod(axis=0))))


def _across_lags(settings: Settings, series: Series) -> Settings:
    """A mean over the lags of one pair says nothing, so the strongest lag alone is tested.

    Where there is a mean, a row enters it once for each lag, which the bandwidth must span.
    """
    if settings.aggregate == "max":
        return settings
    if settings.aggregate == "both" and len(series.sample.components) == len(series.lags):
        return replace(settings, aggregate="max")
    span = 2 * (series.reach + 1)
    return replace(settings, variance=partial(_at_least_over, span, settings.variance))


def _at_least_over(span: int, usual: Variance, influence: Floats) -> tuple[Floats, Floats]:
    wide = VarianceEstimator.of("quartic", min(span, influence.shape[1] / 4 + 1))
    variances, bandwidths = np.maximum(usual(influence), wide(influence))
    return variances, bandwidths


def treat_margins(
    table: Table, measure: Measure, options: Options, cycles: Sequence[Floats] = ()
) -> Margins:
    check_rows(table)
    method: Method | None = options.margins
    is_the_subject = measure.reads != "pairs" or len(table.names) == 1
    if is_the_subject and method in ("auto", "raw"):
        method = None
    margins = Margins.of(table, method, minds_sizes=measure is PEARSON, cycles=cycles)
    if measure.rescale and options.margins != "raw":
        return margins.without_volatility(measure.rescale)
    return margins


def warn_about_margins(margins: Margins, options: Options) -> None:
    warn_about_table(margins.given, options.lags)
    margins.warn()
    if margins.method is None and options.margins == "auto":
        columns = margins.table.in_time_order(margins.table.values).T
        warn_if_wandering([values[~np.isnan(values)] for values in columns], margins.table.names)


def _too_few_independent_rows(series: Series, inflations: Floats) -> str:
    n_rows, names = series.sample.n_rows, list(series.pair(int(inflations.argmax())))
    return (
        f"In {name_columns(names)}, neighbouring rows are so alike that the {n_rows:,} rows are "
        f"worth about {n_rows / inflations.max():.0f} independent ones, which is too few to show a "
        "change. Use a longer series."
    )


def table_columns(series: Series, table: Table) -> Ints:
    """Return (2, component): the columns of the table that each component reads."""
    number = {name: i for i, name in enumerate(table.names)}
    return np.array([number[name] for name in series.names])[series.sample.components.T]


def _variance_floors(
    sample: Sample, settings: Settings, is_thin: Mask, inflations: Floats, untestable: Mask
) -> Floats:
    """Return the least variance on any stretch, of each component and then of their mean.

    A stretch that holds few events understates its variance, so a thin component's least is that
    of the whole series. An infinite one gives a p-value of 1.
    """
    whole, n = np.array([0]), sample.n_rows

    def variances(sweep: Sweep) -> Floats:
        return np.array([settings.variance(sweep.influence)[0], sweep.influence.var(axis=1)])

    long_run, plain = np.hstack([variances(sample.sweep(whole, n, c)) for c in sample.chunks(n)])
    floors = np.maximum(is_thin * long_run, inflations * plain)
    pooled = floors.sum() / len(floors) ** 2
    if is_thin.any():
        pooled = variances(sample.sweep_one(whole, n, POOLED))[0, 0]
    return np.where(np.append(untestable, untestable.all()), np.inf, np.append(floors, pooled))


def _variances_if_unrelated(sample: Sample) -> Floats:
    """Return each component's variance with the columns shuffled, in the same way every time."""
    rng, n, total = np.random.default_rng(0), sample.n_rows, np.zeros(len(sample.components))
    for _ in range(SHUFFLES):
        shuffled = replace(sample, columns=rng.permuted(sample.columns, axis=1))
        for chunk in sample.chunks(n):
            total[chunk] += shuffled.sweep(np.array([0]), n, chunk).influence.var(axis=1)
    return total / SHUFFLES
