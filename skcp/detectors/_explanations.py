"""The methods with which a fitted detector says what changed."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skcp._arrays import Ints
from skcp._checks import check_flag, is_integer, refuse
from skcp._prepare.lags import Lag, choose_lag
from skcp._questions.changes.attribution import attribution_table
from skcp._questions.changes.regimes import Regimes
from skcp._questions.matrices import as_correlation
from skcp.detectors._found import Found

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Explanations:
    """A part of `Detector`, which supplies the two names below."""

    _context: dict[str, Any]
    _found_on: Callable[[Any], Found]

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
        found = self._found_on(X)
        count = len(found.changes)
        if not count:
            raise ValueError(
                "No change was found in X, so there are no two segments to compare. "
                "segment_matrices(X) gives every pair's estimate on the whole series."
            )
        if not (is_integer(change) and -count <= change < count):
            refuse("change", change, f"the number of a row of changes_, from 0 to {count - 1}")
        return found.regimes.pair_changes(change % count)

    def segment_matrices(
        self, X: Any, *, lag: Any = None, correlation: bool = False
    ) -> list[pd.DataFrame]:
        """Estimate every pair on each segment.

        Parameters
        ----------
        X : table of shape (n, n_series)
            For an X other than the fitted one, the search runs anew.
        lag : int or duration, default=None
            Which of the detector's lags, if it has several. None takes the one that changed
            most; ``attrs["lag"]`` of each matrix names it.
        correlation : bool, default=False
            True gives the nearest positive definite Pearson matrix that the estimates imply.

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
        regimes = self._found_on(X).regimes
        return _converted(regimes.matrices(_chosen(lag, regimes)), regimes, correlation)

    def predict_states(self, X: Any, n_states: int | None = None) -> Ints:
        """Name the regimes that come back: segments that cannot be told apart share a state.

        Parameters
        ----------
        X : table of shape (n, n_series)
            For an X other than the fitted one, the search runs anew.
        n_states : int, default=None
            Up to the number of segments. None keeps apart the states that differ clearly.

        Returns
        -------
        ndarray of shape (n,)
            The state of each row, from 0 in order of first appearance. With `carry_over`, the
            fitted states keep their numbers, and `n_states` counts those.

        Examples
        --------
        >>> from skcp import KendallChangePointDetector
        >>> from skcp.datasets import make_correlated_series
        >>> X, _ = make_correlated_series([400] * 4, [0.8, 0.0, -0.7, 0.8], random_state=0)
        >>> KendallChangePointDetector().fit(X).predict_states(X)[200::400].tolist()
        [0, 1, 2, 0]
        """
        found = self._found_on(X)
        return found.states(n_states)[found.labels]

    def state_matrices(
        self, X: Any, n_states: int | None = None, *, lag: Any = None, correlation: bool = False
    ) -> list[pd.DataFrame]:
        """Estimate every pair in each state.

        Parameters
        ----------
        X, n_states
            As in `predict_states`.
        lag, correlation
            As in `segment_matrices`.

        Returns
        -------
        list of DataFrame
            For each state, the mean of its segments' matrices, weighted by their rows. With
            `carry_over`, that of a state which X lacks has no estimates.
        """
        regimes = (found := self._found_on(X)).regimes
        matrices = regimes.state_matrices(_chosen(lag, regimes), found.states(n_states))
        return _converted(matrices, regimes, correlation)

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
        from skcp._present.figures.matrices import draw_matrices  # matplotlib is optional

        found = self._found_on(X)
        matrices = found.regimes.matrices(_chosen(lag, found.regimes))
        return draw_matrices(matrices, found.segments, found.prepared.measure, figure)


def _converted(
    matrices: list[pd.DataFrame], regimes: Regimes, correlation: bool
) -> list[pd.DataFrame]:
    if not check_flag("correlation", correlation):
        return matrices
    measure = regimes.series.sample.measure
    return [as_correlation(matrix, measure, bool(matrix.attrs["lag"])) for matrix in matrices]


def _chosen(lag: Any, regimes: Regimes) -> Lag | None:
    return None if lag is None else choose_lag(lag, regimes.series.lags)
