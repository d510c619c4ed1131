"""A fitted response as a formula, which gives the expected target on any rows."""

from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure
from skcp._prepare.lags import at_lags
from skcp._prepare.options import Options
from skcp._prepare.prepared import prepare
from skcp._prepare.response.model import Curve, along_curves
from skcp._prepare.response.nuisances import Nuisances
from skcp._prepare.seasons import Season
from skcp._questions.response import Regression
from skcp._stats.states import SegmentValues
from skcp._table.schema import Schema
from skcp._table.table import Table
from skcp._table.times.clock import Clock


class Formula(NamedTuple):
    """The fields are plain data. Columns count among the series of the table."""

    target: int
    predictors: Ints
    given: list[int]
    curves: dict[int, Curve]
    nuisances: tuple[Any, ...]  # the fields of `Nuisances`
    shared: Floats  # a constant, and then their coefficients
    centres: Floats  # of the predictors, at each lag and along their curves
    lines: Floats  # (segment, term): the level at those centres, and the slopes
    starts: Ints  # the place in the fitted table of each segment but the first

    @classmethod
    def of(cls, regression: Regression) -> Self:
        prepared, centres = regression.prepared, regression.shapes.mean(axis=1)
        assert prepared.responses is not None
        treated, places = prepared.treated, prepared.series.rows.places()
        target, *predictors = np.array(prepared.roles.tested)[prepared.series.sources].tolist()
        terms = prepared.responses.nuisances
        shared, each = regression.shared[: len(terms)], range(len(regression.lines))
        slopes = np.array([regression.slopes(i) for i in each])
        return cls(
            target,
            np.unique(predictors),
            prepared.roles.given,
            regression.model.curves,
            tuple(Nuisances.choose(treated.seasons, treated.given, places)),
            np.append(-shared @ terms.mean(axis=1), shared),
            centres,
            np.column_stack([[regression.level(i) for i in each] + slopes @ centres, slopes]),
            places[regression.edges[1:-1]],
        )

    def expected(self, table: Table, options: Options, places: Ints) -> Floats:
        """Return it in time order for the last rows, which have these places in the fit."""
        allowed, shapes = (part[..., -len(places) :] for part in self._parts(table, options))
        lines = self.lines[self.starts.searchsorted(places, "right")].T
        return allowed + lines[0] + (lines[1:] * shapes).sum(axis=0)

    def segment_values(
        self, table: Table, measure: Measure, options: Options, starts: list[int]
    ) -> SegmentValues:
        """Fit this formula's terms on the segments of any table, so that they can be compared."""
        allowed, shapes = self._parts(table, options)
        columns = np.vstack([table.columns()[self.target] - allowed, shapes]).T
        straight = Table(columns, Schema(list(range(len(shapes) + 1))), Clock(), False)
        plain = Options(margins=options.margins, nan_policy="omit", curve="linear")
        prepared = prepare(straight, measure, plain)
        edges = prepared.series.rows.analysed(np.array([0, *starts, len(columns)]))
        found = Regression(prepared, edges.tolist()).coefficients()[["estimate", "std_error"]]
        terms: Any = np.array(prepared.series.names)
        values, errors = found.to_numpy().T.reshape(2, -1, len(terms))
        is_tested = np.where(terms == 0, measure.terms != "slope", measure.terms != "offset")
        return SegmentValues(
            terms[is_tested].tolist(),
            values[:, is_tested],
            errors[:, is_tested] ** 2,
            None,
            np.diff(edges),
        )

    def _parts(self, table: Table, options: Options) -> tuple[Floats, Floats]:
        """Return the effect of the nuisances, and the centred predictors. NaN marks the unknown."""
        columns = table.columns()
        given, parts = (
            columns[self.given],
            np.full((1 + len(self.centres), len(table.values)), np.nan),
        )
        places = np.flatnonzero(~(np.isnan(given).any(axis=0) | np.isnan(columns).all(axis=0)))
        if len(places):
            seasons = [Season.of(table, period) for period in options.periods]
            terms = Nuisances(*self.nuisances).terms(seasons, given, places)
            pairs = np.column_stack([0 * self.predictors, self.predictors])
            lagged = at_lags(table.clock, columns[:, places], places, options.lags, pairs, True)
            parts[0, places] = self.shared[0] + self.shared[1:] @ terms
            parts[1:, places] = (
                along_curves(lagged.columns[1:], self.curves) - self.centres[:, None]
            )
        return parts[0], parts[1:]
