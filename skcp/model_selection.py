"""Tools for parameter searches over detectors."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.metrics import make_scorer
from sklearn.model_selection import BaseCrossValidator

from skcp._arrays import Ints
from skcp._checks import check_integer
from skcp._table.labels import check_labels

__all__ = ["WholeSeries", "change_point_scorer"]


class WholeSeries(BaseCrossValidator):
    """A splitter that fits and scores on the whole series, or on each of several.

    Ordinary folds mostly hold no change, and so reward a detector that finds nothing.

    Examples
    --------
    >>> from skcp.model_selection import WholeSeries
    >>> [test.tolist() for _, test in WholeSeries().split([[0]] * 4, groups=["a", "a", "b", "b"])]
    [[0, 1], [2, 3]]
    """

    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True}

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        """Yield the rows of each series as both the training and the test set."""
        _refuse_the_class(self)
        n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
        series = np.zeros(n_rows) if groups is None else _number_groups(groups)
        if len(series) != n_rows:
            raise ValueError(f"groups has {len(series)} entries for {n_rows} rows. Pass one each.")
        for number in np.unique(series):
            rows = np.flatnonzero(series == number).view(_RowsInOrder)
            yield rows, rows

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return the number of series."""
        _refuse_the_class(self)
        return 1 if groups is None else int(_number_groups(groups).max()) + 1

    def get_metadata_routing(self: Any = None) -> Any:
        """Return the request for `groups`."""
        _refuse_the_class(self)
        return super().get_metadata_routing()


def _refuse_the_class(splitter: object) -> None:
    """Called on the class, a method gets X, or nothing, in place of the splitter."""
    if not isinstance(splitter, WholeSeries):
        raise TypeError("cv=WholeSeries is the class. Pass cv=WholeSeries(), with parentheses.")


class _RowsInOrder(np.ndarray):
    """A halving search draws from the rows after the split, so the rows themselves refuse it."""

    def __getitem__(self, key: Any) -> Any:
        picks = key[0] if isinstance(key, tuple) and key else key
        is_drawn = isinstance(picks, np.ndarray) and picks.dtype.kind == "i" and picks.ndim == 1
        if is_drawn and (np.diff(picks) != 1).any():
            raise ValueError(
                "HalvingGridSearchCV and HalvingRandomSearchCV draw rows at random, which destroys "
                "the order of the rows and with it every change. Use GridSearchCV or "
                'RandomizedSearchCV, or halve another resource, such as resource="n_resamples".'
            )
        return self.view(np.ndarray)[key]

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def _number_groups(groups: Any) -> Ints:
    numbers = pd.factorize(np.ravel(groups))[0]
    if (numbers < 0).any():
        raise ValueError(f"groups is missing in row {numbers.argmin()}. Name every row's series.")
    return numbers


def change_point_scorer(tolerance: int) -> Callable[..., float]:
    """Return a scorer for the F1 score of the changes, given the true segment of each row.

    Parameters
    ----------
    tolerance : int
        A true change counts as found by a reported one at most this many rows away. Each
        reported change finds at most one. With no changes on either side, the score is 1.

    Examples
    --------
    >>> from skcp import KendallChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> from skcp.model_selection import change_point_scorer
    >>> X, y = make_correlated_series([300, 300], [0.8, 0.0], random_state=0)
    >>> change_point_scorer(20)(KendallChangePointDetector().fit(X), X, y)
    1.0
    """
    return make_scorer(_f1, tolerance=check_integer("tolerance", tolerance, 0))


def _f1(y_true: Any, y_pred: Any, tolerance: int) -> float:
    true, found = (np.flatnonzero(np.diff(check_labels(y, len(y_pred)))) for y in (y_true, y_pred))
    if len(true) + len(found) == 0:
        return 1.0
    # On a line, pairing each true change with the earliest free match makes the most pairs.
    matches = i = 0
    for position in true:
        i = max(i, int(found.searchsorted(position - tolerance)))
        if i < len(found) and found[i] <= position + tolerance:
            matches, i = matches + 1, i + 1
    return 2 * matches / (len(true) + len(found))
