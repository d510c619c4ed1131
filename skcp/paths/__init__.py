"""How the dependence moved, row by row."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Array, Floats
from skcp._estimators import FeatureMaker
from skcp._options import PathOptions
from skcp._prepare.options import check_features
from skcp._prepare.prepared import prepare
from skcp._present.margin_words import margins_table
from skcp._present.notebook import ShowsSummary
from skcp._present.path_summary import write_summary
from skcp._questions.path import Path, path_options
from skcp._road import context_of, start
from skcp._signatures import with_parameters
from skcp._storage import PlainPickle
from skcp._table.fitted_columns import read_and_compare, read_for_fit, record_columns
from skcp._table.fitted_table import identify, is_identified
from skcp._table.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Array", "DependencePath", "check_features"]


class DependencePath(PathOptions, ShowsSummary, PlainPickle, FeatureMaker):
    """Estimate the dependence at every row, with no window to choose.

    The path is flat where nothing moves, sharp at a jump and smooth in a drift. It uses later rows
    too, so it describes the past and must not feed a forecast.

    Attributes
    ----------
    path_ : DataFrame
        On the index of X: the `estimate`, a pointwise band from `ci_low` to `ci_high`, and `jump`,
        the probability of a jump at that row. The sum of `jump` over a stretch is the expected
        number of jumps there. With more than two columns, it is of the mean over pairs. With
        several slopes, each of the four has a column for every term.
    pvalue_ : float
        For "the dependence is constant".
    shape_ : {"constant", "abrupt", "gradual", "unclear"}
        "constant" if `pvalue_` is above `alpha`. "unclear" if it moves in both ways, or the data
        cannot tell which.
    lag_ : int or Timedelta
        The lag of the path. Of several, it is the one that moves most, or else the strongest.
    margins_ : DataFrame
        A row for each column: what was `found` in it, and its `treatment`.
    season_profile_ : DataFrame or None
        As on the detectors.

    Examples
    --------
    >>> from skcp import DependencePath
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([600, 600], [0.8, 0.0], random_state=0)
    >>> path = DependencePath().fit(X)
    >>> path.shape_, path.path_["estimate"][[300, 900]].round(1).abs().tolist()
    ('abrupt', [0.6, 0.0])
    """

    __doc__ = with_parameters(__doc__, PathOptions)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Estimate the path of X: a row for each time, a column for each series. `y` is ignored."""
        measure, options = path_options(self)
        table = read_for_fit(X, y)
        path = Path(start(table, measure, options))
        estimates = path.whole_estimates()
        self.path_ = path.frame(X.index if isinstance(X, pd.DataFrame | pd.Series) else None)
        self.pvalue_, self.shape_, self.lag_ = path.pvalue, path.shape, path.lag
        self.season_profile_, self._times = path.prepared.season_profile, table.clock.times
        self._context: dict[str, Any] = identify(table, self.get_params(deep=False)) | {
            **context_of(path.prepared),
            "newest_first": table.clock.newest_first,
            "estimates": estimates,
        }
        record_columns(self, table)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fit, and return the columns of `path_` that `features` names."""
        return self._stack(self.fit(X, y).path_)

    def transform(self, X: Any) -> Floats:
        """Estimate the path of this X, which need not be the fitted one; return its `features`."""
        table = read_and_compare(self, X)
        return self._stack(self.path_ if self._was_fitted_on(table) else self._path(table).columns)

    def score(self, X: Any, y: Any = None) -> float:
        """Rate the path of this X on rows that are held out of it; higher is better.

        This is the share of the squared error that the path saves there, against taking the measure
        to be zero. A path that follows noise scores less. `y` is ignored.
        """
        return self._path(read_and_compare(self, X)).score()

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`; with several slopes, as "estimate_x"."""
        names = super().get_feature_names_out(input_features)
        if self.path_.columns.nlevels == 1:
            return names
        return np.array([f"{n}_{term}" for n in names for term in self.path_["jump"]], dtype=object)

    @property
    def margins_(self) -> pd.DataFrame:
        check_is_fitted(self)
        return margins_table(self._context["margins"])

    def summary(self) -> str:
        """Return a short report on the fitted data. A notebook shows it as tables."""
        check_is_fitted(self)
        return write_summary(self)

    def plot(self, X: Any, *, figure: Any = None) -> "Figure":
        """Draw X, the path with its band, and where it likely jumped. Needs the extra ``plot``.

        For an X other than the fitted one, the path is estimated anew. To draw on an empty figure
        or subfigure of your own, pass it as `figure`.
        """
        from skcp._present.figures.path_figure import draw_path  # matplotlib is optional

        table = read_and_compare(self, X)
        if self._was_fitted_on(table):
            prepared = prepare(table, *path_options(self))
            return draw_path(prepared, self.path_, self.shape_, self.lag_, figure)
        path = self._path(table)
        return draw_path(path.prepared, path.frame(), path.shape, path.lag, figure)

    def _was_fitted_on(self, table: Table) -> bool:
        return is_identified(self._context, self._times, table, self.get_params(deep=False))

    def _path(self, table: Table) -> Path:
        return Path(start(table, *path_options(self)))

    def _stack(self, path: Any) -> Floats:
        return np.column_stack([path[name] for name in self._features()])
