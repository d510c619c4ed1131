"""Warnings about tables whose numbers change their dependence, though their sources do not."""

from itertools import compress

import numpy as np

from skcp._checks import warn
from skcp._measures.gaps import SampleWithGaps
from skcp._prepare.angles import CIRCLES, wrapping_turns
from skcp._prepare.lags import Lag, shortest_in_rows
from skcp._prepare.margins.description import name_columns
from skcp._prepare.series import Series
from skcp._prepare.spacing import warn_about_spacing
from skcp._table.table import Table


def warn_about_table(table: Table, lags: tuple[Lag, ...]) -> None:
    warn_about_spacing(table, 0 if lags == (0,) else shortest_in_rows(lags))
    turns = wrapping_turns(table.values)
    if np.count_nonzero(turns):
        for turn in np.unique(turns[turns > 0]):
            period = "360" if turn == CIRCLES[0, 1] else "2 * numpy.pi"
            warn(
                f"There is an angle that wraps round in "
                f"{name_columns(list(compress(table.names, turns == turn)))}. Its two ends are "
                "ranked far apart, which can show as a change. Pass its sine and cosine, or "
                f"numpy.unwrap(angle, period={period})."
            )


def warn_if_unshared(series: Series) -> None:
    """Name the columns that have too few rows in common with every other to be tested."""
    sample = series.sample
    if not isinstance(sample, SampleWithGaps) or sample.measure.reads != "pairs":
        return
    present = sample.present.astype(np.float32)
    shared = (present @ present.T)[tuple(sample.components.T)]
    most = np.zeros(len(present))
    np.maximum.at(most, sample.components, shared[:, None])
    needed = max(2 * sample.trim, sample.measure.min_rows)
    # Under a lag a column stands several times, and one of them is enough.
    tested = set(compress(series.names, most >= needed))
    paired = dict.fromkeys(series.names[i] for i in np.unique(sample.components))
    if names := [name for name in paired if name not in tested]:
        count = f"under {needed}" if most[[n in names for n in series.names]].any() else "no"
        is_one = len(names) == 1
        warn(
            f"In X, {name_columns(names)} share{'s' * is_one} {count} rows with any other, and "
            f"{'is' if is_one else 'are'} not tested. If the times differ only slightly, round "
            "them or resample X, so that readings of one moment share a row."
        )
