"""Name the few columns for whose sake a large share of the rows is dropped."""

import numpy as np

from skcp._prepare.notes import Note
from skcp._table.table import Table

LARGE_SHARE = 0.25  # far more than the holidays of several markets take


def costly_columns(table: Table, mend: str) -> list[Note]:
    """For callers that use only complete rows. `mend` says how to keep the others."""
    n_columns = table.values.shape[1]
    if table.is_complete or n_columns < 3:
        return []
    missing = np.isnan(table.values)
    missing = missing[~missing.all(axis=1)]
    worst_first = np.argsort(-missing.sum(axis=0), kind="stable")
    partial = missing[missing.any(axis=1)][:, worst_first]
    # A row is won back once the last of its missing columns is dropped.
    last_missing = n_columns - 1 - partial[:, ::-1].argmax(axis=1)
    won_back = np.bincount(last_missing, minlength=n_columns).cumsum()[: n_columns // 2]
    if won_back[-1] <= LARGE_SHARE * len(missing):
        return []
    count = int(np.argmax(won_back >= 0.9 * won_back[-1])) + 1
    names = [table.names[i] for i in worst_first[:count]]
    return [Note.of("costly", names, lost=won_back[count - 1], n_rows=len(missing), mend=mend)]
