"""The true segment of each row, as scorers take it."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Ints

MARKS = 0.25  # of the rows, at most


def check_labels(y: Any, n_rows: int) -> Ints:
    """Number the runs of equal labels from 0: a regime that comes back is a new segment."""
    labels = np.asarray(y)
    if labels.shape not in ((n_rows,), (n_rows, 1)):
        raise ValueError(
            f"y has the shape {labels.shape}, but X has {n_rows} rows. Pass a segment label for "
            "each row; from change points, numpy.searchsorted(points, range(n), side='right')."
        )
    labels = labels.ravel()
    if pd.isna(labels).any():
        raise ValueError(f"y is missing in row {pd.isna(labels).argmax()}. Label every row.")
    # Lone ones among zeros mark the rows of changes, and are no segments of a single row each.
    is_one = labels == 1
    if (
        (is_one | (labels == 0)).all()
        and not (is_one[1:] & is_one[:-1]).any()
        and is_one.mean() < MARKS
    ):
        return np.append(0, np.cumsum(is_one[1:]))
    return np.append(0, np.cumsum(labels[1:] != labels[:-1]))
