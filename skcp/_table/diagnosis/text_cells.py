"""Why a cell of a series is not a number."""

import re
from typing import Any, NoReturn

import pandas as pd

from skcp._table.cells import is_missing, is_plain_number
from skcp._table.diagnosis import advice

_SEPARATED_NUMBER = re.compile(r"[+-]?\d[\d.,'\s]*\d")
# A typographic minus, an accountant's brackets, or a minus at the end.
_ODD_NEGATIVE = re.compile(r"[\u2212\u2013][\d.,]+|\([\d.,]+\)|[\d.,]+-")
_LIKE_A_DATE = re.compile(r"\d+([-/.])\w+\1\d+|\d:\d\d|[^\W\d]{3}\W+\d\d|^\d\d?-[^\W\d]{3}$")
# What sensors and price feeds send in place of a reading.
_OUTAGES = frozenset({"unavailable", "unknown", "offline", "missing", "error", "timeout"})


def describe_cell(cell: Any, row: int, column: pd.Series) -> str:
    return f"Column {column.name!r} holds {cell!r} in row {row}"


def refuse_text(text: str, row: int, column: pd.Series, is_series: bool) -> NoReturn:
    """`is_series` says that earlier rows of a stream had numbers in this column."""
    has_numbers = is_series or any(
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
    elif is_series or text.strip().lower() in _OUTAGES:
        from_file = "" if is_series else f" (for a file, {advice.MISSING_MARK})"
        mend = (
            f"If it marks a missing value, replace it with None or NaN{from_file}, and pass "
            'nan_policy="omit" to skip such rows.'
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
    raise ValueError(f"{describe_cell(text, row, column)}, which is not plainly a number. {mend}")
