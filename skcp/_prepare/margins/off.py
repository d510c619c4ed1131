"""Spells in which a source is off: a solar panel at night, a shop that is shut, an idle machine."""

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._prepare.margins.ties import has_common_value

LEAST_SHARE = 0.1  # of the rows; a rounded series seldom rests this long at its extreme
FEWEST_SPELLS = 3  # one or two are more likely a stuck sensor, which has its own warning
SHORTEST_SPELL = 6  # rows, in the median, both on and off; spells of dry or wet days last 2 or 3
OUT_OF_STEP = 0.2  # of the rows on, or off: two panels that face apart differ at dawn and dusk
FADED = 0.25  # the quantile of the rows on, counted from off, under which a fading spell ends
# A source that fades has strong and faint spells, and a faint one is mostly the sensor's own noise.
# So the dependence itself swings from spell to spell. The solar panels in benchmarks/scenarios.py
# need a variance 3 to 4 times that of independent rows.
FADING_INFLATION = 5.0


def rows_at_rest(values: Floats) -> Mask | None:
    """Mark the rows at the column's lowest or highest value, if it often has that one alone."""
    is_off = max(values == values.min(), values == values.max(), key=np.count_nonzero)
    # A switch, or a coarse sensor, says as little when it is on.
    return (
        is_off
        if LEAST_SHARE <= is_off.mean() < 1 and not has_common_value(values[~is_off])
        else None
    )


def off_rows(values: Floats) -> Mask | None:
    """Mark those rows, if they come in long spells."""
    if (is_off := rows_at_rest(values)) is None:
        return None
    edges = np.flatnonzero(is_off[1:] != is_off[:-1]) + 1
    spells = np.diff(edges, prepend=0, append=len(values))
    if len(spells[int(not is_off[0]) :: 2]) < FEWEST_SPELLS:
        return None
    is_long = min(np.median(spells[::2]), np.median(spells[1::2])) >= SHORTEST_SPELL
    return is_off if is_long else None


def fades(values: Floats, is_off: Mask) -> bool:
    """Tell whether a column comes to its off value gradually, and not by a switch."""
    heights = np.abs(values - np.nanmedian(values[is_off]))
    borders = np.append(is_off[1:], False) | np.append(False, is_off[:-1])
    ends = heights[borders & ~is_off & ~np.isnan(values)]
    return bool(len(ends) and np.median(ends) < np.nanquantile(heights[~is_off], FADED))


def shared_off_rows(columns: Floats) -> Mask | None:
    """Mark the rows in which every column is off, if they all go on and off together."""
    is_on, is_off = np.zeros((2, columns.shape[1]), bool)
    for values in columns:
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows) or (own := off_rows(values[rows])) is None:
            return None
        is_off[rows[own]] = is_on[rows[~own]] = True
    shared = is_off & ~is_on
    limit = OUT_OF_STEP * min(shared.sum(), (is_on & ~is_off).sum())
    return shared if len(columns) > 1 and (is_on & is_off).sum() < limit else None
