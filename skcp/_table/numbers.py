"""Columns to floats."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._table.cells import is_missing, is_plain_number
from skcp._table.diagnosis.text_cells import describe_cell, refuse_text


def frame_to_floats(
    frame: pd.DataFrame, columns: list[int], dtypes: list[Any], are_series: bool = False
) -> Floats:
    """`are_series` says that these columns are known to be series, which changes the advice."""
    if columns == list(range(len(dtypes))) and set(dtypes) <= {np.dtype(float)}:
        return frame.to_numpy(dtype=float)
    values = np.empty((len(frame), len(columns)), order="F")
    for out, i in zip(values.T, columns, strict=True):
        out[:] = to_floats(frame.iloc[:, i], are_series)
    return values


def to_floats(column: pd.Series, is_series: bool = False) -> Floats:
    if column.dtype.kind == "c":
        raise ValueError(
            f"Complex data not supported: column {column.name!r} is complex. "
            "Pass its real part or its modulus."
        )
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return np.append(_ranks(column.cat.categories), np.nan)[column.cat.codes]
    cells = column.to_numpy(dtype=object)
    return np.array(
        [_to_float(cell, row, column, is_series) for row, cell in enumerate(cells)], float
    )


def _ranks(categories: pd.Index) -> Floats:
    """Return the rank of each category; numbers that rise in the stated order keep their values."""
    # Among grades, "none" is the lowest and not a gap.
    is_gap = np.array([is_missing(c) and str(c).lower() != "none" for c in categories], bool)
    values = np.full(len(categories), np.nan)
    values[~is_gap] = np.arange(np.sum(~is_gap))
    if all(is_plain_number(str(category)) for category in categories[~is_gap]):
        numbers = np.array([float(category) for category in categories[~is_gap]])
        if (np.diff(numbers) > 0).all():
            values[~is_gap] = numbers
    return values


def _to_float(cell: Any, row: int, column: pd.Series, is_series: bool) -> float:
    if type(cell) is float:
        return cell
    if is_missing(cell):
        return np.nan
    if isinstance(cell, str) and not is_plain_number(cell):
        refuse_text(cell, row, column, is_series)
    if isinstance(cell, complex | np.complexfloating):
        raise ValueError(f"{describe_cell(cell, row, column)}. Pass its real part or its modulus.")
    try:
        return float(cell)
    except TypeError as error:
        raise TypeError(
            f"{describe_cell(cell, row, column)}: {error}. Drop or convert it."
        ) from error
