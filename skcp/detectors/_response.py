"""What the detector of a response has beyond the others."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Array, Floats
from skcp._checks import is_number
from skcp._measures.base import Measure
from skcp._measures.response import RESPONSE
from skcp._options import RegressionOptions
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._prepare.shared_cycles import cycle_left
from skcp._present.notes import announce, in_summary
from skcp._present.response_summary import response_report
from skcp._questions.changes.segmentation import Segmentation
from skcp._questions.formula import Formula
from skcp._questions.response import Regression
from skcp._stats.states import SegmentValues
from skcp._table.diagnosis.refusals import refuse_partial_rows
from skcp._table.fitted_columns import read_and_compare
from skcp._table.fitted_rows import after_fitted, as_fitted, leaves_a_gap
from skcp._table.table import Table
from skcp.detectors._base import ATTRIBUTES, BaseDetector
from skcp.detectors._found import Found

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MORE_ATTRIBUTES = """    coefficients_ : DataFrame
        By `segment` and `term` ("intercept", then each predictor): `estimate`, `std_error`,
        `ci_low` and `ci_high`, in the data's own units. The term of a predictor that bends is the
        gain of its curve, which is 1 in the first segment. `changes_` also has the `term` that
        moved most, whose `before` and `after` it gives. `segments_` has the first slope, or with
        ``terms="offset"`` the level at the mean predictors.
    effects_ : DataFrame
        A row for each change: its `shift`, `ci_low`, `ci_high` and `percent`. That is the target's
        robust mean on the later segment, less what the earlier response gives for the same
        predictors. `percent` is NaN for a target near zero.
"""
_OF_THE_FORMULA = ("expected", "residual")
MOST_LABELS = 20  # values of a `y` that changes in most rows; one with more is a response


@dataclass(frozen=True)
class FoundResponse(Found):
    @classmethod
    def by(cls, search: Segmentation, table: Table) -> Self:
        found = super().by(search, table)
        regression, changes = found.regression, found.changes
        moved, names, each = (
            regression.moved_terms(),
            search.prepared.series.names,
            np.arange(len(changes)),
        )
        figures = regression.coefficients()[["estimate", "std_error"]].to_numpy()
        estimates = figures[:, 0].reshape(len(each) + 1, -1)
        changes["before"], changes["after"] = estimates[each, moved], estimates[each + 1, moved]
        changes["pair"] = pd.Series([(names[0], names[term]) for term in moved], dtype=object)
        changes["term"] = pd.Series([regression.terms()[term] for term in moved], dtype=object)
        if not regression.has_one_slope:
            found.segments[["estimate", "std_error"]] = figures[1 :: estimates.shape[1]]
        return found

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.prepared, self.regimes.edges)

    @cached_property
    def formula(self) -> Formula:
        return Formula(*self.carried["formula"]) if self.carried else Formula.of(self.regression)

    def segment_values(self) -> SegmentValues:
        prepared, starts = self.prepared, [self.table.position(i) for i in self.change_points]
        assert prepared.responses is not None
        return self.formula.segment_values(
            self.table, prepared.responses.measure, prepared.options, starts
        )

    def to_carry(self) -> dict[str, Any]:
        return super().to_carry() | {"formula": tuple(self.formula)}

    def feature(self, name: str) -> Array:
        if name not in _OF_THE_FORMULA:
            return super().feature(name)
        places = np.arange(len(self.labels))
        expected = self.formula.expected(self.table, self.prepared.options, places)
        return _from_expected(name, self.table, self.formula, expected)


class ResponseDetector(RegressionOptions, BaseDetector):
    _found = FoundResponse
    _attributes = ATTRIBUTES + _MORE_ATTRIBUTES

    def summary(self) -> str:
        """Return a short report on the fitted data. A notebook shows it as tables."""
        check_is_fitted(self)
        return response_report(self)

    def plot(self, X: Any, *, states: bool | int = False, figure: Any = None) -> "Figure":
        """Draw each segment's response, and the residuals in time. Needs the extra ``plot``.

        Parameters
        ----------
        X : table of shape (n, n_series)
            For an X other than the fitted one, the search runs anew.
        states : bool or int, default=False
            True colours the segments by their state. A number also says how many there are.
        figure : Figure or SubFigure, default=None
            An empty one to draw on.

        Returns
        -------
        Figure
        """
        from skcp._present.figures.responses import draw_response  # matplotlib is optional

        found: Any = self._found_on(X)
        return draw_response(found.regression, found.changes, found.colours(states), figure)

    def transform(self, X: Any) -> Floats:
        """Segment this X; return the columns named by `features`.

        They depend on later rows, so they must not feed a forecast. With `carry_over`, "expected"
        and "residual" may: they come from the fit, and need no search.
        """
        check_is_fitted(self)
        names, carried = self._features(), self._carried()
        if carried is None or set(names).isdisjoint(_OF_THE_FORMULA):
            return super().transform(X)
        table, formula = read_and_compare(self, X), Formula(*carried["formula"])
        if self.nan_policy == "raise":
            _refuse_gaps(table, formula.target)
        joined, places = after_fitted(self._rows, table, X)
        options = Options.of(self)
        if any(map(is_number, options.periods)) and leaves_a_gap(joined, len(places)):
            announce([Note.of("gap in season", season=self.season)])
        expected = formula.expected(joined, options, places)
        found = None if set(names) <= set(_OF_THE_FORMULA) else self._found_on(X)
        return np.column_stack(
            [
                found.feature(name)
                if found and name not in _OF_THE_FORMULA
                else _from_expected(name, table, formula, expected)
                for name in names
            ]
        )

    def score(self, X: Any, y: Any = None) -> float:
        """Segment this X and rate the result, as the other detectors do; higher is better."""
        _refuse_a_response(y)
        return super().score(X, y)

    def _measure(self) -> Measure:
        return replace(RESPONSE, terms=self.terms)

    def _fit(self, X: Any, y: Any) -> Found:
        _refuse_a_response(y)
        return super()._fit(X, y)

    def _keep(self, found: FoundResponse) -> None:
        regression = found.regression
        self.coefficients_, self.effects_ = regression.coefficients(), regression.effects()
        # Lags reach back into the fitted rows.
        self._rows = as_fitted(found.table) if self.carry_over else None
        self._context["bent"] = [regression.terms()[1 + j] for j in regression.model.curves]
        self._context["target"], *self._context["predictors"] = found.prepared.series.names
        self._context["drifts"] = regression.drifts()
        notes = [Note.of("drift")] * self._context["drifts"]
        if len(found.changes) and self.season is None:
            residuals = found.table.in_time_order(found.feature("residual"))
            notes += cycle_left(found.table, residuals, self._context["target"])
        self._context["notes"] += in_summary(notes)


def _from_expected(name: str, table: Table, formula: Formula, expected: Floats) -> Floats:
    residuals = table.columns()[formula.target] - expected
    return table.in_time_order(expected if name == "expected" else residuals)


def _refuse_gaps(table: Table, target: int) -> None:
    """The latest rows may lack the target, as it is not known yet."""
    columns = table.columns().copy()
    is_future = np.logical_and.accumulate(np.isnan(columns[target, ::-1]))[::-1]
    columns[target, is_future & ~np.isnan(columns).all(axis=0)] = 0
    refuse_partial_rows(table.with_columns(columns), "raise", has_pairwise=False)


def _refuse_a_response(y: Any) -> None:
    if y is None or (values := np.ravel(np.asarray(y))).dtype.kind not in "fiu":
        return
    if len(np.unique(values)) > MOST_LABELS and np.mean(values[1:] != values[:-1]) > 1 / 2:
        raise ValueError(
            "y looks like a response, but here it means the true segment of each row. Put the "
            "response into X beside its predictors, and name it with target=."
        )
