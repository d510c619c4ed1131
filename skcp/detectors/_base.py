"""All that a detector does, whatever its measure."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Floats, Ints
from skcp._checks import check_flag
from skcp._estimators import FeatureMaker
from skcp._measures.base import Measure
from skcp._options import DetectorOptions
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared, prepare
from skcp._present.detector_summary import write_summary
from skcp._present.margin_words import NOT_CHECKED, unchecked
from skcp._present.notebook import ShowsSummary
from skcp._questions.changes.attribution import attribute, attribute_without_data
from skcp._questions.changes.segmentation import Segmentation
from skcp._questions.leads import segment_leads
from skcp._road import context_of, start
from skcp._signatures import with_parameters
from skcp._storage import PlainPickle
from skcp._table.fitted_columns import read_and_compare, read_for_fit, record_columns
from skcp._table.fitted_table import frozen, identify, is_identified, refuse_another_fit
from skcp._table.labels import check_labels
from skcp.detectors._explanations import Explanations
from skcp.detectors._found import Found

if TYPE_CHECKING:
    from matplotlib.figure import Figure


ATTRIBUTES = """
    Attributes
    ----------
    change_points_ : ndarray of int
        The position in X of the first row of each new segment, in time order.
    labels_ : ndarray of shape (n,)
        The segment of each row, from 0.
    pvalue_ : float
        For no change anywhere, or none larger than `min_change`. Changes are reported exactly
        when it is at most `alpha`.
    residual_pvalue_ : float
        For "nothing moves within the segments". A small one means that changes were missed, or
        that the measure drifts. It is 1 under about 200 rows.
    changes_ : DataFrame
        A row for each change: `position`, `time`, `statistic` and `pvalue` (of the test between
        its neighbours), `before` and `after` (for `pair`, the two columns that changed most),
        and `ci_low` and `ci_high` (a 95% interval for the position, ends included). With several
        lags, also that pair's `lag`.
    segments_ : DataFrame
        A row for each segment: `start`, `stop`, `start_time`, `end_time`, `estimate` (the mean
        over pairs, if there are several) and `std_error`.
    attribution_ : DataFrame
        A row for each change: its `scope` ("broad", "series", "group" or "pair"), the `series`
        involved, and of all pairs `mean_before`, `mean_after`, `share_up` and `share_down`.
    margins_ : DataFrame
        A row for each column: what was `found` in it, and its `treatment`.
    season_profile_ : DataFrame or None
        With `season`: the `estimate` at each phase of each season, with `ci_low` and `ci_high`.
        A phase is an hour of the day, a day of the week (Monday is 0) or of the year, or a row.
    leads_ : DataFrame or None
        With several lags, a row for each `segment` and pair (`first`, `second`): its strongest
        `lag` and `estimate`, and from `lag_low` to `lag_high` those that cannot be told from it.
    test_ : ChangeTestResult
        The test on the whole series.
    statistic_ : float
        Its statistic.
"""


class BaseDetector(Explanations, ShowsSummary, PlainPickle, FeatureMaker):
    _found: ClassVar[type[Found]] = Found
    _attributes: ClassVar[str] = ATTRIBUTES

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.__module__ == __package__:
            cls.__doc__ = with_parameters(cls.__doc__, cls, cls._attributes)

    def _measure(self) -> Measure:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Segment X: a row for each time, a column for each series. `y` is ignored."""
        self._fit(X, y)
        return self

    def fit_predict(self, X: Any, y: Any = None) -> Ints:
        """Segment X and return the segment of each row."""
        return self._fit(X, y).labels.copy()

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Segment X and return the columns named by `features`."""
        return self._fit(X, y).features(self._features())

    def predict(self, X: Any) -> Ints:
        """Segment this X, which need not be the fitted one; return the segment of each row."""
        return self._found_on(X).labels.copy()

    def predict_change_points(self, X: Any) -> Ints:
        """Segment this X; return the position of the first row of each new segment."""
        return self._found_on(X).change_points

    def transform(self, X: Any) -> Floats:
        """Segment this X; return the columns named by `features`.

        They depend on later rows, so they must not feed a forecast.
        """
        return self._found_on(X).features(self._features())

    def score(self, X: Any, y: Any = None) -> float:
        """Segment this X and rate the result; higher is better.

        With the true segment of each row in `y`, this is the adjusted Rand index. Without, it is
        the variation that the segments explain less ``3 log n`` for each change, so that a
        segmentation without changes scores 0.
        """
        from sklearn.metrics import adjusted_rand_score  # slow to import

        found = self._found_on(X)
        if y is None:
            return found.score()
        return float(adjusted_rand_score(check_labels(y, len(found.labels)), found.labels))

    @property
    def margins_(self) -> pd.DataFrame:
        return self.test_.margins

    @property
    def season_profile_(self) -> pd.DataFrame | None:
        return self.test_.season_profile

    def summary(self) -> str:
        """Return a short report on the fitted data. A notebook shows it as tables."""
        check_is_fitted(self)
        tables = self.changes_, self.segments_
        pvalues = self.pvalue_, self.residual_pvalue_
        return write_summary(self._context, *pvalues, *tables, self.test_, self.leads_)

    def plot(self, X: Any, *, states: bool | int = False, figure: Any = None) -> "Figure":
        """Draw X with its changes, the estimates and the CUSUM process. Needs the extra ``plot``.

        With several lags it draws the lag against time, with the estimate as colour.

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
        from skcp._present.figures.leads import draw_leads
        from skcp._present.figures.segments import draw_segmentation  # matplotlib is optional

        found = self._found_on(X)
        if found.regimes.has_lags:
            return draw_leads(
                found.prepared, found.regimes, found.changes, found.colours(states), figure
            )
        tables, test = (found.changes, found.segments), (found.test.process, found.test.threshold)
        return draw_segmentation(found.prepared, *tables, *test, found.colours(states), figure)

    def _found_on(self, X: Any) -> Found:
        """Give the fitted table the fit's own answer, and search any other."""
        table = read_and_compare(self, X)
        if not is_identified(self._context, self.test_._times, table, self.get_params(deep=False)):
            search = Segmentation(start(table, self._measure(), Options.of(self)))
            return replace(self._found.by(search, table), carried=self._carried())

        def prepare_again() -> Prepared:
            options = Options.of(self)
            if (self.margins_["found"] == NOT_CHECKED).all() and options.offers("statistic"):
                options.margins = "raw"  # a pickle of format 1 was fitted like that
            return prepare(table, self._measure(), options)

        return self._found(
            self.changes_, self.segments_, self.labels_, self.test_, prepare_again, table
        )

    def _carried(self) -> dict[str, Any] | None:
        if not check_flag("carry_over", self.carry_over):
            return None
        context, options = self._context, frozen(self.get_params(deep=False))
        refuse_another_fit("carried" in context and context["options"] == options)
        return context["carried"]

    def _keep(self, found: Any) -> None:
        """Set any attributes of its own."""

    def _fit(self, X: Any, y: Any) -> Found:
        options, measure = Options.of(self), self._measure()
        table = read_for_fit(X, y)
        search = Segmentation(start(table, measure, options))
        found, residual_pvalue = self._found.by(search, table), search.residual_pvalue()
        context = identify(table, self.get_params(deep=False)) | {
            **context_of(search.prepared, search.notes),
            "min_change": options.min_change,
            "n_components": search.n_components,
            "segment_lengths": search.segment_lengths,
            "attribution": attribute(search.regimes, found.changes),
            "has_lags": search.regimes.has_lags,
        }
        leads = segment_leads(search.regimes, options.alpha) if search.regimes.has_lags else None
        context["is_related"] = None if leads is None else leads.pop("is_related").to_numpy()
        if options.carry_over:
            context["carried"] = found.to_carry()
        self.leads_ = leads
        self.changes_, self.segments_ = found.changes, found.segments
        self.change_points_, self.labels_ = found.change_points, found.labels
        self.pvalue_, self.residual_pvalue_ = search.pvalue, residual_pvalue
        self.test_, self.statistic_, self._context = found.test, found.test.statistic, context
        self._keep(found)
        record_columns(self, table)
        return found


class Detector(DetectorOptions, BaseDetector):
    """A detector of the paper's kind."""

    _PUBLISHED: ClassVar[dict[str, Any]] = {
        "max_change_points": 1,
        "min_segment_length": 1,
        "statistic": "prefix",
        "bandwidth": "cube-root",
        "calibration": "asymptotic",
        "refine": False,
        "margins": "raw",
    }

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the detector set up as in Section 6 of the paper, but for `overrides`."""
        return cls(**cls._PUBLISHED | overrides)

    def _from_format_1(self) -> None:
        # The paper's test stays the paper's; any other detector gains the new default.
        is_published = self.calibration == "asymptotic" and self.max_change_points == 1
        self.margins = "raw" if is_published else "auto"
        if "_context" in vars(self):
            tables = self.changes_, self.segments_, self._context["n_components"]
            records = attribute_without_data(*tables)
            self._context |= {
                "min_change": 0,
                "notes": [],
                "attribution": records,
                "has_lags": False,
            }
            vars(self.test_).update(lag=self.lag, _margins=unchecked(self._context["columns"]))

    def _from_format_3(self) -> None:
        super()._from_format_3()
        if "_context" in vars(self):
            self.leads_ = None

    def _from_format_2(self) -> None:
        self.season = None
        if "_context" in vars(self):
            self.residual_pvalue_ = np.nan
            # Only two of the fit's options were kept. The others are taken to be as they are now.
            kept = {name: self._context[name] for name in ("alpha", "min_change")}
            changed = {name: value for name, value in kept.items() if value != getattr(self, name)}
            self._context["options"] = frozen(self.get_params(deep=False) | changed)
