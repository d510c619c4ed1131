"""Name a sensor that has got stuck, while it still is."""

from collections.abc import Hashable

import numpy as np

from skcp._arrays import Floats
from skcp._backend.runs import N_FIELDS, find_stuck


def no_runs(n_columns: int) -> Floats:
    return np.zeros((n_columns, N_FIELDS))


def follow_runs(
    runs: Floats, values: Floats, position: int, names: list[Hashable]
) -> tuple[Floats, list[str]]:
    """Return the runs after these (row, column) values, and a remark if a column proves stuck."""
    runs, found = runs.copy(), np.zeros((len(runs), 2))
    found.fill(np.nan)
    if not find_stuck(np.array(values, order="C"), position, runs, found):
        return runs, []
    stuck = [
        f"Column {name!r} is constant at {value:g} from row {start:.0f}."
        for name, (value, start) in zip(names, found, strict=True)
        if not np.isnan(start)
    ]
    return runs, [
        f"{' '.join(stuck)} The ends of such a run look like changes. If the value stands for "
        'missing data or a stuck sensor, replace it with NaN and pass nan_policy="omit".'
    ]
