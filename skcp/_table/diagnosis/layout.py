"""Files that were read askew, so that every other message would blame the wrong thing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._table.cells import is_missing, is_plain_number
from skcp._table.containers import is_polars
from skcp._table.diagnosis import advice
from skcp._table.times.numbered import is_placeholder, names_index, names_time
from skcp._table.times.text import is_time_text

TOP_ROWS = 20  # a header that was taken for data is looked for among these


@contextmanager
def explained(X: Any, frame: pd.DataFrame) -> Iterator[None]:
    """Blame a failure on the layout if that is at fault, in the words of the library of X."""
    try:
        yield
    except ValueError as error:
        message = _explain_layout(frame) or str(error)
        error.args = (advice.for_polars(message) if is_polars(X) else message,)
        raise


def refuse_split_numbers(frame: pd.DataFrame) -> None:
    """Lines such as ``2024-01-02;1,5;2,5`` fall apart at their decimal commas."""
    if frame.shape[1] > 1 or frame.empty or frame.index.dtype.kind != "O":
        return
    separator = re.search(r"[;\t|]", str(frame.columns[0]))
    if separator and separator[0] in "".join(map(str, np.ravel(frame.index[:1].tolist()))):
        raise ValueError(
            f"The header {frame.columns[0]!r} is not split, and the numbers are split at their "
            f"commas. Use {advice.DELIMITER}{separator[0]!r}, and {advice.SEPARATORS}."
        )


def refuse_shifted_columns(frame: pd.DataFrame, values: Floats) -> None:
    """With one field more than its header, each line's first field is taken for the index."""
    if (
        frame.index.name is None
        and not isinstance(frame.index, pd.RangeIndex | pd.MultiIndex)
        and len(frame) > 3
        and np.isnan(values[:, -1]).all()
        and (frame.index.dtype.kind == "f" or _lost_its_times(frame.iloc[:, 0]))
    ):
        raise ValueError(
            f"The last column, {frame.columns[-1]!r}, is empty, and the index holds "
            f"{frame.index[0]}, which seems to belong under {frame.columns[0]!r}. If the lines "
            "of the file end in a separator, pass index_col=False to pandas.read_csv."
        )


def _lost_its_times(column: pd.Series) -> bool:
    is_named = names_time(column.name) or names_index(column.name)
    return is_named and column.dtype.kind in "iuf"


def _explain_layout(frame: pd.DataFrame) -> str | None:
    """Return what is wrong with a frame that could not be read, if it is the layout."""
    labels = [str(label) for label in frame.columns]
    if labels and labels[0].lower().startswith("sep="):
        separator = labels[0][4:5] or ","
        also = "" if separator == "," else f" and {advice.DELIMITER}{separator!r}"
        return (
            f"The file starts with the line 'sep={separator}', which was taken for the header. "
            f"Use {advice.SKIP_ROWS}1{also}."
        )
    if len(labels) > 3 and all(map(is_time_text, labels[-3:])):
        return (
            f"The columns of X are times, such as {labels[-1]!r}, so it looks transposed. Give "
            "it a row for each time and a column for each series."
        )
    rows = list(frame.iloc[:TOP_ROWS].itertuples(index=False))
    has_title = len(labels) == 1 or any(map(is_placeholder, labels[-1:]))
    for row, cells in enumerate(rows[:-1] if has_title else []):
        if _is_header(cells) and _is_number(rows[row + 1][-1]):
            return (
                f"Row {row} holds {cells[-1]!r} and looks like the header, so {labels[0]!r} is "
                f"a title above it. Use {advice.SKIP_ROWS}{row + 1}, and one more for each blank "
                "line above the header."
            )
    return None


def _is_number(cell: Any) -> bool:
    return is_plain_number(str(cell))


def _is_header(cells: tuple[Any, ...]) -> bool:
    return not is_missing(cells[-1]) and not any(map(_is_number, cells))
