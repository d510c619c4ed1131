"""All that is settled before a question is asked. No question goes round it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.sample import Sample
from skcp._measures.tails import MIN_EXTREME_ROWS
from skcp._options import Method
from skcp._prepare.allowances import allowing_for_lags, allowing_for_margins
from skcp._prepare.changing_ties import changing_ties
from skcp._prepare.deseasonalise import deseasonalise, deseasonalise_apart
from skcp._prepare.given import hold_fixed, refuse_copies, rows_with_given
from skcp._prepare.identities import identity_floor, smooth_signal_floor
from skcp._prepare.lags import Lag, check_lags, lag_batches
from skcp._prepare.margins.columns import PLAIN, Aims
from skcp._prepare.margins.sparsity import rows_without_news
from skcp._prepare.margins.treated import Margins
from skcp._prepare.notes import Note, UntestableError, too_few_shared
from skcp._prepare.options import Options
from skcp._prepare.response.nuisances import Nuisances
from skcp._prepare.response.sample import Responses, prepare_responses
from skcp._prepare.roles import Roles
from skcp._prepare.seasons import Season, profile_table, seasons_of
from skcp._prepare.series import Series, select_series
from skcp._prepare.shared_cycles import shared_cycles
from skcp._prepare.table_checks import (
    short_series,
    table_notes,
    unshared_columns,
    wandering_columns,
)
from skcp._stats.groups import FEWEST_ROWS
from skcp._stats.settings import Settings
from skcp._table.diagnosis.refusals import check_rows
from skcp._table.rows import RowMap
from skcp._table.table import Table
from skcp._table.times.timeline import Timeline


@dataclass(frozen=True)
class Prepared:
    treated: "TreatedTable"
    margins: Margins
    series: Series  # the sample to test, and the row of X that each of its rows came from
    settings: Settings  # with the `Allowance`
    options: Options
    notes: list[Note]
    season_profile: pd.DataFrame | None = None
    responses: Responses | None = None  # for a measure of those

    @property
    def roles(self) -> Roles:
        return self.treated.roles

    @property
    def as_given(self) -> Table:
        return self.treated.as_given

    @property
    def sample(self) -> Sample:
        return self.series.sample

    @property
    def measure(self) -> Measure:
        return self.sample.measure

    def at_lags(self, lags: tuple[Lag, ...]) -> "Prepared":
        return pair_up(self.treated, self.measure, self.options.but(lags=lags), self.roles.pairs())

    def batches(self) -> Iterator["Prepared"]:
        """A profile is prepared a batch of lags at a time, and this is the first."""
        yield self
        yield from map(self.at_lags, self.treated.batches[1:])


class TreatedTable(NamedTuple):
    """A table after the steps that concern each column alone."""

    roles: Roles
    as_given: Table  # the tested columns, before anything was done to them
    margins: Margins
    spent: float  # see `Allowance`
    aims: Aims
    seasons: list[Season]
    notes: list[Note]
    batches: list[tuple[Lag, ...]]  # of the lags
    given: Floats | None = None  # (column, row), where they are still to be held fixed


def prepare(table: Table, measure: Measure, options: Options) -> Prepared:
    roles = options.roles(table.schema, measure)
    roles.check_pairs(measure, options.lags != (0,))
    treated = treat_columns(table, roles, measure, options)
    return pair_up(treated, measure, options.but(lags=treated.batches[0]), roles.pairs())


def treat_columns(table: Table, roles: Roles, measure: Measure, options: Options) -> TreatedTable:
    check_rows(table)
    n_together = 2 if options.is_scan else len(roles.tested)  # a scan reads pair by pair
    check_lags(n_together, measure, options.lags)
    seasons, notes = seasons_of(table, options.periods), table_notes(table, options.lags)
    as_given, spent = table.select(roles.tested) if roles.given else table, 0.0
    if measure.reads == "response":
        # A column treated by itself would lose what a slope means, so all waits for the regression.
        margins, given = _untreated(table, roles, options)
        return TreatedTable(
            roles,
            as_given,
            margins,
            spent,
            Aims(None),
            seasons,
            notes + [Note.of("margins", margins=margins)] * (not margins.is_plain),
            [options.lags],
            given,
        )
    if roles.given:
        table, spent = hold_fixed(
            table,
            roles,
            options.nan_policy,
            seasons,
            measure.reads == "pairs" and not measure.minds_sizes,
        )
    method: Method | None = options.margins
    is_the_subject = measure.reads != "pairs" or len(table.names) == 1
    if is_the_subject and method in ("auto", "raw"):
        method = None
    aims = Aims(
        method,
        measure.minds_sizes,
        [season.phases for season in seasons],
        options.aim == "estimate",
    )
    if options.is_profile:  # of smooth columns it would be a wide hill, whose top wanders
        aims = aims._replace(whitens=True)
    margins = Margins.of(table, aims)
    if method == "auto" and (options.aim != "estimate" or options.offers("at")):
        margins, ties = _with_ties(margins)
        notes += ties
    if not margins.is_plain:
        notes.append(Note.of("margins", margins=margins))
    if method is None and options.margins == "auto":
        notes += wandering_columns(table.columns(), table.names)
    if options.aim == "estimate" and method == "auto" and not seasons:
        notes += shared_cycles(margins.table)
    batches = lag_batches(options.lags, table.values.size) if options.is_profile else [options.lags]
    return TreatedTable(roles, as_given, margins, spent, aims, seasons, notes, batches)


def pair_up(
    treated: TreatedTable, measure: Measure, options: Options, pairs: Ints | None = None
) -> Prepared:
    """Form all pairs, or these, and work out what their test must allow for."""
    margins = treated.margins.without_volatility(measure, options.margins)
    series = select_series(
        margins.table,
        measure,
        options.lags,
        options.nan_policy,
        pairs,
        options.is_profile and measure.reads == "pairs",
    )
    sample, n_rows = series.sample, series.sample.n_rows
    shortest = shortest_segment(options, series.rows)
    if options.aim == "estimate":
        check_enough_rows("X", n_rows, measure)
    settings = options.settings(n_rows, measure.min_rows, shortest)
    settings = settings.allowing(spent=treated.spent) if treated.spent else settings
    doubts: list[Note] = []
    if not (margins.is_plain or margins.method is None) and measure.reads == "pairs":
        settings, doubts = allowing_for_margins(margins, series, settings, options)
    if n_rows < measure.min_rows:
        reason = too_few_shared(n_rows, measure.min_rows)
        settings = settings.allowing(untestable=np.full(len(sample.components), reason, object))
        doubts = [Note.of("few extremes", n_rows=n_rows, measure=measure, least=MIN_EXTREME_ROWS)]
    if isinstance(sample, SampleWithGaps):
        series = replace(series, sample=replace(sample, trim=settings.trim))
    if len(options.lags) > 1 and measure.reads != "response" and not options.is_profile:
        settings = allowing_for_lags(settings, series)
    if measure.reads == "pairs" and (floor := identity_floor(series, settings)):
        settings = settings.allowing(copies=floor)
    is_tested = measure.reads == "pairs" and options.aim != "estimate" and options.margins != "raw"
    if is_tested and (floor := smooth_signal_floor(series, settings, margins.persistent())):
        settings = settings.allowing(signal=floor)
    if settings.allowance.has_floors:
        series = replace(series, sample=replace(series.sample, is_thin=True))

    notes = [*series.notes, *short_series(n_rows, len(series.names)), *unshared_columns(series)]
    if isinstance(options.bandwidth, Real) and options.bandwidth >= n_rows:
        notes.append(Note.of("bandwidth", bandwidth=options.bandwidth, n_rows=n_rows))
    notes += treated.notes + [Note.of("rescaled", margins.rescaled)] * bool(margins.rescaled)
    if doubts:
        is_untested = settings.allowance.untestable is not None
        notes.append(Note.of("untested" if is_untested else "doubts", reasons=doubts))
    prepared = Prepared(treated, margins, series, settings, options, notes)
    if measure.reads == "response":
        held = treated.seasons, treated.given, series.rows.places()
        found = prepare_responses(series, Nuisances.choose(*held).terms(*held), settings, options)
        return replace(
            prepared,
            series=found.series,
            settings=found.settings,
            notes=notes + found.notes,
            responses=found,
        )
    return _without_seasons(prepared, treated.seasons) if treated.seasons else prepared


def check_enough_rows(title: str, n_rows: int, measure: Measure) -> None:
    if n_rows < (fewest := max(FEWEST_ROWS, measure.min_rows)):
        raise ValueError(
            f"{title} has {n_rows} usable row(s), and an interval for {measure.title} needs at "
            f"least {fewest}. Pass more rows."
        )


def shortest_segment(options: Options, rows: RowMap) -> int:
    """Return `min_segment_length` in rows, or 0 for "auto", if two such segments fit."""
    shortest, n_rows = options.shortest or 0, rows.n_given if rows.kept is None else len(rows.kept)
    if isinstance(shortest, pd.Timedelta):
        timeline = Timeline.for_duration("min_segment_length", shortest, rows.clock, rows.kept)
        shortest = max(1, timeline.rows_in(shortest))
    if n_rows < 2 * shortest:
        raise UntestableError(
            f"min_segment_length={options.min_segment_length!r} needs at least {2 * shortest} "
            f"rows, but X has {n_rows} usable ones. Pass at most {n_rows // 2}, or 'auto'.",
            too_few_shared(n_rows, 2 * shortest),
        )
    return shortest


def _with_ties(margins: Margins) -> tuple[Margins, list[Note]]:
    """A stuck sensor has its own warning, and the rows in which all are off are not tested."""
    table = margins.untreated
    columns = (
        np.where(margins.skipped.rows, np.nan, table.columns())
        if margins.skipped
        else table.columns()
    )
    if not (found := [one for one in changing_ties(columns) if not margins.each[one.column].stuck]):
        return margins, []
    column, row, before, after = found[0]
    where, others = (
        table.describe_row(table.position(row)),
        [table.names[one.column] for one in found[1:]],
    )
    note = Note.of("ties", others, name=table.names[column], row=where, before=before, after=after)
    return margins.with_ties(
        [one.column for one in found if margins.each[one.column].treatment != "raw"]
    ), [note]


def _untreated(table: Table, roles: Roles, options: Options) -> tuple[Margins, Floats | None]:
    """Only skip the rows that lack a given value, or hold no news. Return the given columns too."""
    columns, given = table.columns()[roles.tested], None
    if roles.given:
        rows = rows_with_given(table, roles, options.nan_policy)
        given = table.columns()[roles.given]
        refuse_copies(columns, given, roles)
        columns[:, np.setdiff1d(np.arange(columns.shape[1]), rows)] = np.nan
    skipped = (
        rows_without_news(columns) if options.margins != "raw" and options.against is None else None
    )
    untreated = table.with_columns(columns, roles.tested)
    tested = (
        untreated.with_columns(np.where(skipped.rows, np.nan, columns)) if skipped else untreated
    )
    return Margins(tested, untreated, [PLAIN] * len(columns), None, skipped=skipped), given


def _without_seasons(prepared: Prepared, seasons: list[Season]) -> Prepared:
    """An estimate on all rows is an average over the seasons as it is, and stays exact."""
    if prepared.options.aim == "estimate" and not prepared.options.offers("at"):
        return prepared
    harmonics = [season.harmonics(prepared.series.rows.kept) for season in seasons]
    is_scan = prepared.options.is_scan and prepared.measure.reads == "pairs"
    if is_scan and len(prepared.options.lags) == 1:  # each component is then a test of its own
        apart = deseasonalise_apart(prepared.sample, prepared.settings, harmonics)
        return replace(prepared, series=replace(prepared.series, sample=apart))
    sample, profiles = deseasonalise(prepared.sample, prepared.settings, harmonics)
    profile = profile_table(seasons, profiles, prepared.settings.alpha, sample.measure.limits)
    return replace(prepared, series=replace(prepared.series, sample=sample), season_profile=profile)
