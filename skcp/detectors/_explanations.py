"""The methods with which a fitted detector says what changed."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._analysis.attribution import attribution_table
from skcp._analysis.lags import choose_lag
from skcp._analysis.regimes import Regimes
from skcp._checks import is_integer, refuse

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Explanations:
    """A part of `Detector`, which supplies the three names below."""

    _context: dict[str, Any]
    _regimes: Callable[[Any], tuple[Regimes, pd.DataFrame]]  # of an X, with its table of segments
    summary: Callable[[], Any]

    @property
    def attribution_(self) -> pd.DataFrame:
        """What each change consists of: a row for each row of `changes_`."""
        check_is_fitted(self)
        return attribution_table(self._context["attribution"], self._context["has_lags"])

    def pair_changes(self, X: Any, change: int) -> pd.DataFrame:
        """Compare every pair on the two segments that meet at one change.

        Parameters
        ----------
        X : table of shape (n, n_series)
            For an X other than the fitted one, the search runs anew.
        change : int
            The change's row in `changes_`, from 0; -1 is the latest.

        Returns
        -------
        DataFrame
            A row for each pair, the strongest evidence first: `first`, `second`, `before`,
            `after`, `std_error` (of their difference) and `qvalue` (Benjamini and Hochberg's).
            With several lags, a row for each pair and `lag`. The q-values take the date as
            given, so they flatter the pair that placed it.

        Examples
        --------
        >>> from skcp import KendallChangePointDetector
        >>> from skcp.datasets import make_correlated_series
        >>> X, _ = make_correlated_series([600], [0.0], n_series=5, random_state=0)
        >>> X[300:, 3] += X[300:, 1]
        >>> pairs = KendallChangePointDetector().fit(X).pair_changes(X, 0)
        >>> pairs.loc[0, ["first", "second"]].astype(int).tolist()
        [1, 3]
        """
        regimes, segments = self._regimes(X)
        count = len(segments) - 1
        if not count:
            raise ValueError(
                "No change was found in X, so there are no two segments to compare. "
                "segment_matrices(X) gives every pair's estimate on the whole series."
            )
        if not (is_integer(change) and -count <= change < count):
            refuse("change", change, f"the number of a row of changes_, from 0 to {count - 1}")
        return regimes.pair_changes(change % count)

    def segment_matrices(self, X: Any, *, lag: Any = None) -> list[pd.DataFrame]:
        """Estimate every pair on each segment.

        Parameters
        ----------
        X : table of shape (n, n_series)
            For an X other than the fitted one, the search runs anew.
        lag : int or duration, default=None
            Which of the detector's lags, if it has several. None takes the one that changed
            most; ``attrs["lag"]`` of each matrix names it.

        Returns
        -------
        list of DataFrame
            A symmetric, labelled matrix for each row of `segments_`. What was not estimated is
            NaN: a measure of single columns, for one, fills only the diagonal.

        Examples
        --------
        >>> from skcp import KendallChangePointDetector
        >>> from skcp.datasets import make_correlated_series
        >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], n_series=3, random_state=0)
        >>> matrices = KendallChangePointDetector().fit(X).segment_matrices(X)
        >>> [matrix.shape for matrix in matrices]
        [(3, 3), (3, 3)]
        """
        return _matrices(self._regimes(X)[0], lag)

    def plot_matrices(self, X: Any, *, lag: Any = None, figure: Any = None) -> "Figure":
        """Draw `segment_matrices`, and under each what moved. Needs the extra ``plot``.

        All maps have one scale and one order of the series, with like ones together.

        Parameters
        ----------
        X, lag
            As in `segment_matrices`.
        figure : Figure or SubFigure, default=None
            An empty one to draw on.

        Returns
        -------
        Figure
        """
        from skcp._plots.matrices import draw_matrices  # matplotlib is optional

        regimes, segments = self._regimes(X)
        measure = regimes.series.sample.measure
        return draw_matrices(_matrices(regimes, lag), segments, measure, figure)

    @property
    def _repr_html_(self) -> Callable[[], str]:
        diagram = super()._repr_html_  # type: ignore[misc]  # absent if diagrams are turned off
        return lambda: diagram() + self._report_html()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, follow scikit-learn's diagram of the options with the report."""
        bundle = super()._repr_mimebundle_(**options)  # type: ignore[misc]
        if "text/html" in bundle:
            bundle["text/html"] += self._report_html()
        return bundle

    def _report_html(self) -> str:
        return self.summary()._repr_html_() if "_context" in vars(self) else ""


def _matrices(regimes: Regimes, lag: Any) -> list[pd.DataFrame]:
    return regimes.matrices(None if lag is None else choose_lag(lag, regimes.series.lags))
