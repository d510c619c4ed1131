"""One column to floats, or an error that shows the value which is not plainly a number."""

import re
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from skcp._arrays import Floats

MISSING = frozenset({"", ".", "null", "n/a", "#n/a", "na", "<na>", "nan", "nat", "none"})
_PLAIN_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_SEPARATED_NUMBER = re.compile(r"[+-]?\d[\d.,'\s]*\d")


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in MISSING
    return pd.isna(value) is True or pd.isna(value) is np.True_


def is_plain_number(text: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(text.strip().lower()) is not None


def to_floats(column: pd.Series) -> Floats:
    if column.dtype.kind == "c":
        raise ValueError(
            f"Complex data not supported: column {column.name!r} is complex. "
            "Pass its real part or its modulus."
        )
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.to_numpy(dtype=object)
    return np.array([_to_float(cell, row, column) for row, cell in enumerate(cells)], dtype=float)


def _to_float(cell: Any, row: int, column: pd.Series) -> float:
    if type(cell) is float:
        return cell
    if is_missing(cell):
        return np.nan
    if isinstance(cell, str) and not is_plain_number(cell):
        _refuse_text(cell, row, column)
    if isinstance(cell, complex | np.complexfloating):
        raise ValueError(f"{_where(cell, row, column)}. Pass its real part or its modulus.")
    try:
        return float(cell)
    except TypeError as error:
        raise TypeError(f"{_where(cell, row, column)}: {error}. Drop or convert it.") from error


def _where(cell: Any, row: int, column: pd.Series) -> str:
    return f"Column {column.name!r} holds {cell!r} in row {row}"


def _refuse_text(text: str, row: int, column: pd.Series) -> NoReturn:
    has_numbers = any(
        is_plain_number(cell) if isinstance(cell, str) else not is_missing(cell)
        for cell in column.iloc[row : row + 100]
    )
    if _SEPARATED_NUMBER.fullmatch(text.strip()):
        mend = "Say which separators it uses: pass thousands= and decimal= to pandas.read_csv."
    elif separator := re.search(r"[;\t|]", text):
        mend = f"The columns may not be split: pass sep={separator[0]!r} to pandas.read_csv."
    elif text.startswith("#"):
        mend = "Mend that spreadsheet error, or pass it as na_values= to pandas.read_csv."
    elif re.search(r"\d", text) and not text.strip()[0].isalpha():
        mend = (
            "Remove its units or symbols (and pass thousands= and decimal= to pandas.read_csv "
            "for any separators), or drop the column."
        )
    elif has_numbers and row < 2:
        mend = (
            "If the file has several header rows, pass header=[0, 1] and index_col=0 (or "
            "skiprows=) to pandas.read_csv. If this marks a missing value, pass it as na_values=."
        )
    elif has_numbers or row > 0:
        mend = "If it marks a missing value, pass it as na_values= to pandas.read_csv."
    else:
        mend = (
            "If the column names the series, as tickers do, give each series a column of its "
            "own with DataFrame.pivot. Otherwise drop it."
        )
    raise ValueError(f"{_where(text, row, column)}, which is not plainly a number. {mend}")
