"""scikit-learn's record of the columns seen in `fit`, for any container and any labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from skcp._arrays import Floats
from skcp._checks import warn
from skcp._table.containers import like_input
from skcp._table.schema import Schema
from skcp._table.table import Table, read_table

_NUMBERED = ("calendar", "counter")


def read_for_fit(X: Any, y: Any) -> Table:
    if y is not None and isinstance(X, np.ndarray) and X.ndim == 1 and not X.dtype.names:
        raise ValueError(
            "X is one-dimensional and y is given, but y is not analysed. If you called "
            "fit(x, y), put both series in X, as in numpy.column_stack([x, y]). If X is the "
            "only series, pass X.reshape(-1, 1)."
        )
    return read_table(X)


def record_columns(estimator: BaseEstimator, table: Table | Schema) -> None:
    """Set `n_features_in_` and `feature_names_in_`: last in `fit`, as that marks it fitted."""
    schema = table if isinstance(table, Schema) else table.schema
    vars(estimator).pop("_roles", None)
    # A few rows would not show again which columns of numbers are times.
    if roles := {schema.labels[i]: r for i, r in schema.roles.items() if r in _NUMBERED}:
        estimator._roles = roles
    validate_data(estimator, _stand_in(schema.labels), skip_check_array=True)


def read_and_compare(estimator: BaseEstimator, X: Any) -> Table:
    """Read X for a fitted estimator, whose columns it must have."""
    check_is_fitted(estimator)
    table = read_table(X, roles=getattr(estimator, "_roles", None))
    if getattr(X, "ndim", 2) == len(table.schema.labels) == 1 < estimator.n_features_in_:
        raise ValueError(
            f"X is one-dimensional, but {type(estimator).__name__} was fitted on "
            f"{estimator.n_features_in_} columns. Reshape your data to a row for each time."
        )
    validate_data(estimator, _stand_in(table.schema.labels), skip_check_array=True, reset=False)
    return table


def transformed(chosen: str | None, X: Any, table: Table, values: Floats) -> Any:
    """Return new values for the series of X, beside its times, as `transform` gives them.

    scikit-learn turns polars into pandas through one numpy array, which makes numbers of dates.
    So if pandas is `chosen` with `set_output`, or configured, the frame is built here.
    """
    output = chosen or get_config()["transform_output"]
    if output == "polars" and table.clock.newest_first and table.schema.time_column is None:
        warn(
            "The rows are newest first, and polars output drops the index that says so. Later "
            "steps will read them backwards: reverse the rows, or call reset_index() first."
        )
    return like_input(X, values, sorted(table.schema.roles), as_pandas=output == "pandas")


def _stand_in(labels: list[Hashable]) -> Any:
    """scikit-learn refuses labels that are mixed or repeated, so it is not shown those."""
    if all(type(label) is str for label in labels) and len(set(labels)) == len(labels):
        return pd.DataFrame(np.empty((1, len(labels))), columns=labels)
    return np.empty((1, len(labels)))
