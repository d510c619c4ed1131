"""One column to floats, or an error that shows the value which is not plainly a number."""

import re
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._input.diagnosis import advice

MISSING = frozenset({"", ".", "null", "n/a", "#n/a", "na", "<na>", "nan", "nat", "none"})
_PLAIN_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_SEPARATED_NUMBER = re.compile(r"[+-]?\d[\d.,'\s]*\d")
# A typographic minus, an accountant's brackets, or a minus at the end.
_ODD_NEGATIVE = re.compile(r"[\u2212\u2013][\d.,]+|\([\d.,]+\)|[\d.,]+-")
_LIKE_A_DATE = re.compile(r"\d+([-/.])\w+\1\d+|\d:\d\d|[^\W\d]{3}\W+\d\d|^\d\d?-[^\W\d]{3}$")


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
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return np.append(_ranks(column.cat.categories), np.nan)[column.cat.codes]
    cells = column.to_numpy(dtype=object)
    return np.array([_to_float(cell, row, column) for row, cell in enumerate(cells)], dtype=float)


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
    if text.strip() == str(column.name).strip():
        mend = "It repeats the header, as where two files were joined. Drop that row."
    elif _SEPARATED_NUMBER.fullmatch(text.strip()):
        mend = f"Say which separators it uses: {advice.SEPARATORS}."
    elif _ODD_NEGATIVE.fullmatch(text.strip()):
        mend = "Write negative numbers with a plain hyphen in front, as in -1.5."
    elif separator := re.search(r"[;\t|]", text):
        mend = f"The columns may not be split: use {advice.DELIMITER}{separator[0]!r}."
    elif text.startswith("#"):
        mend = f"Mend that spreadsheet error, or {advice.MISSING_MARK}."
    elif _LIKE_A_DATE.search(text) and not has_numbers:
        mend = f"If the column holds times, convert it with {advice.TO_TIMES}. Otherwise drop it."
    elif re.search(r"\d", text) and not text.strip()[0].isalpha():
        mend = (
            f"Remove its units or symbols (and {advice.SEPARATORS} for any separators), or drop "
            "the column."
        )
    elif has_numbers and row < 2:
        mend = (
            f"If the file has several header rows, {advice.HEADER_ROWS}. If this marks a missing "
            f"value, {advice.MISSING_MARK}."
        )
    elif has_numbers or row > 0:
        mend = f"If it marks a missing value, {advice.MISSING_MARK}."
    else:
        mend = (
            f"If the column names the series, as tickers do, {advice.PIVOT}. If it holds grades, "
            f"make it {advice.TO_RANKS}. Otherwise drop it."
        )
    raise ValueError(f"{_where(text, row, column)}, which is not plainly a number. {mend}")
