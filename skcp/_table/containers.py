"""Recognise what X is, and bring it into one of two forms: a numeric array or a DataFrame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skcp._arrays import Array, Floats
from skcp._backend.ranks import MAX_ROWS
from skcp._checks import is_integer, listed


def is_polars(X: object) -> bool:
    return type(X).__module__.partition(".")[0] == "polars"


def is_named_row(row: object) -> bool:
    return isinstance(row, tuple) and hasattr(row, "_fields")


def to_array_or_frame(X: Any) -> Array | pd.DataFrame:
    """Return a two-dimensional numeric array, or else a DataFrame. Neither is a copy."""
    if issparse(X):
        raise TypeError("X is a sparse matrix, which is not supported. Pass X.toarray().")
    if is_polars(X) and hasattr(X, "collect"):
        raise TypeError("X is a lazy frame. Pass X.collect().")
    shape = getattr(X, "shape", None)
    if hasattr(X, "data_vars"):
        return to_array_or_frame(_from_dataset(X))
    if hasattr(X, "__dask_graph__") and not (shape and is_integer(shape[0])):
        raise TypeError("X is lazy, and a test needs all its rows at once. Pass X.compute().")
    if isinstance(shape, tuple) and shape and shape[0] > MAX_ROWS:
        raise ValueError(
            f"X has {shape[0]:,} rows, and the limit is {MAX_ROWS:,}. "
            "Analyse it in parts, or at a lower frequency."
        )
    if isinstance(X, pd.DataFrame | pd.Series):
        return X.to_frame() if isinstance(X, pd.Series) else X
    if is_polars(X):
        columns = X.get_columns() if hasattr(X, "get_columns") else [X]
        return pd.DataFrame({column.name: _from_polars(column) for column in columns})
    if hasattr(X, "to_pandas"):
        return to_array_or_frame(X.to_pandas())
    if isinstance(X, Mapping) or (isinstance(X, list) and X and isinstance(X[0], Mapping)):
        return pd.DataFrame(X)
    if isinstance(X, list) and X and is_named_row(X[0]):
        return _from_named_rows(X)
    return _from_array_like(X)


def like_input(X: Any, values: Floats, label_columns: list[int], as_pandas: bool) -> Any:
    """Return new values for the series of X, in a container like X and beside its times."""
    if isinstance(X, pd.Series):
        return pd.Series(values[:, 0], X.index, name=X.name)
    if is_polars(X) and hasattr(X, "get_columns") and not as_pandas:
        names = [name for i, name in enumerate(X.columns) if i not in label_columns]
        return X.with_columns(type(X)(values, schema=names, orient="row").fill_nan(None))
    given = to_array_or_frame(X)
    if not isinstance(given, pd.DataFrame):
        return values
    if given is not X and not label_columns and isinstance(given.index, pd.RangeIndex):
        return values  # there are no times to keep
    frame = pd.DataFrame(values, given.index)
    for i in label_columns:
        frame.insert(i, f"label {i}", given.iloc[:, i].array.copy())
    return frame.set_axis(given.columns, axis=1)


def _from_dataset(X: Any) -> pd.DataFrame:
    """The variables of an xarray Dataset are the columns."""
    X = X.squeeze(drop=True) if len(X.sizes) > 1 else X
    if len(X.sizes) != 1:
        raise ValueError(
            f"X is a Dataset with the dimensions {listed(X.sizes)}, and a table has only time. "
            "Select one place with X.sel, or pass one variable with the dimensions (time, series)."
        )
    return X.reset_coords(drop=True).to_pandas()


def _from_polars(column: Any) -> Any:
    """Convert without pyarrow, which `to_pandas` needs in both polars and narwhals."""
    values = column.to_numpy()
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(values, column.dtype.categories.to_list(), ordered=True)
    zone = getattr(column.dtype, "time_zone", None)
    return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values


def _from_named_rows(rows: list[Any]) -> pd.DataFrame:
    """Undo `DataFrame.itertuples`, which has lost any label that is not an identifier."""
    frame = pd.DataFrame(rows)
    if frame.columns[0] == "Index":
        frame = frame.set_index("Index").rename_axis(None)
    is_renamed = any(field.startswith("_") for field in frame.columns)
    return frame.set_axis(range(frame.shape[1]), axis=1) if is_renamed else frame


def _from_array_like(X: Any) -> Array | pd.DataFrame:
    try:
        array = X if isinstance(X, np.ma.MaskedArray) else np.asarray(X)
    except ValueError as error:
        raise ValueError(
            "The rows of X differ in length. Give every row one value for each series, "
            "with NaN for a missing one."
        ) from error
    if array.dtype.names:
        return pd.DataFrame(array)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"X is a {type(X).__name__} with {array.ndim} dimensions. Pass a table with a row "
            "for each time and a column for each series."
        )
    if array.dtype.kind in "US" and isinstance(X, list | tuple):
        array = np.array(X, dtype=object)  # numpy would turn the numbers into text too
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.result_type(array.dtype, float)), np.nan)
    if array.ndim == 1:
        array = array[:, None]
    if array.dtype.kind in "biuf":
        return array
    return pd.DataFrame(array.astype(str) if array.dtype.kind == "S" else array)
