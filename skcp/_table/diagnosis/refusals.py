"""Tables with too few rows, or with gaps that the caller has not allowed."""

import numpy as np

from skcp._table.table import Table

MIN_ROWS = 4


def check_rows(table: Table) -> None:
    n_rows, n_columns = table.values.shape
    if n_rows < MIN_ROWS:
        mend = "Pass a longer series."
        if n_rows and n_columns >= MIN_ROWS:
            mend = "It looks transposed: pass numpy.transpose(X), with a row for each time."
        raise ValueError(
            f"X has {n_rows} row(s) (n_samples={n_rows}) and {n_columns} column(s), and at least "
            f"{MIN_ROWS} rows are needed. {mend}"
        )


def refuse_partial_rows(table: Table, nan_policy: str | None, has_pairwise: bool = True) -> None:
    missing = np.isnan(table.values)
    partial = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
    if len(partial):
        row = partial[0]
        mend = 'Pass nan_policy="omit" to skip' if nan_policy else "Drop"
        own = ', or "pairwise" to let each pair use the rows that it shares'
        is_offered = bool(nan_policy) and has_pairwise and len(table.names) > 2
        raise ValueError(
            f"Column {table.names[missing[row].argmax()]!r} is missing (NaN) in "
            f"{table.describe_row(row)}, where others have a value; {len(partial)} row(s) are "
            f"partly missing. {mend} such rows{own * is_offered}."
        )


def refuse_empty_columns(table: Table) -> None:
    empty = np.isnan(table.values).all(axis=0)
    if empty.any():
        name = table.names[empty.argmax()]
        raise ValueError(f"Column {name!r} has no value at all (only NaN). Drop it.")
