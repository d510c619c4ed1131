"""Notice a column whose share of ties changes: a coarser logger, clipping, a rarer habit.

A tied pair of rows counts 0, so every correlation moves with that share, whatever the treatment.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from skcp._arrays import Floats
from skcp._measures.base import centred
from skcp.lrv._estimator import VarianceEstimator

NEIGHBOURS = 8  # the rows before it with which each is compared
FEWEST_BLOCKS = 10  # of twice that many rows, which share hardly a comparison
CHANCE = 0.002  # that a table of steady columns is named
MATTERS = 0.06  # the share by which the untied pairs must grow or shrink
FEWEST_CHANGED = 0.05  # of the rows; with too few ties to fill those, there is no need to look
PROBED_ROWS = 2000  # spread over the table; they clear continuous columns at a glance


class TieChange(NamedTuple):
    column: int
    row: int  # the first after the change
    before: float  # the shares of ties
    after: float


def changing_ties(columns: Floats) -> list[TieChange]:
    """Take (column, row), gaps and all."""
    step, found = 1 + columns.shape[1] // PROBED_ROWS, []
    is_tied = np.flatnonzero((columns[:, 1::step] == columns[:, :-1:step]).any(axis=1)).tolist()
    for column in is_tied:
        is_known = ~np.isnan(values := np.ascontiguousarray(columns[column]))
        if change := _change(values if is_known.all() else values[is_known], CHANCE / len(is_tied)):
            found.append(TieChange(column, int(np.flatnonzero(is_known)[change[0]]), *change[1:]))
    return found


def _change(values: Floats, chance: float) -> tuple[int, float, float] | None:
    """Kolmogorov's test for a change in the mean of each row's share of ties."""
    block, latest = 2 * NEIGHBOURS, values[NEIGHBOURS:]
    if (n := len(latest)) < FEWEST_BLOCKS * block:
        return None
    counts = np.zeros(n, np.int8)
    for k in range(NEIGHBOURS):
        counts += latest == values[k : k + n]
    if counts.sum() <= MATTERS * NEIGHBOURS * FEWEST_CHANGED * n:
        return None
    shares = counts / NEIGHBOURS
    process = np.abs(centred(shares).cumsum())
    split = int(process[:-1].argmax()) + 1
    before, after = float(shares[:split].mean()), float(shares[split:].mean())
    if abs(after - before) <= MATTERS * (1 - min(before, after)):
        return None
    noise = np.append(shares[:split] - before, shares[split:] - after)
    sums = noise[: n - n % block].reshape(1, -1, block).sum(axis=2)
    # Rare events are skewed, so the noisier side sets the least variance.
    sides = (np.mean(side**2) for side in np.split(sums[0], [split // block]) if len(side))
    variance = max(VarianceEstimator.of()(sums)[0][0], *sides) / block
    variance *= (
        stdtrit(sums.size - 2, chance / 2) / ndtri(chance / 2)
    ) ** 2  # as few blocks give it
    is_clear = 2 * process.max() ** 2 > n * variance * np.log(2 / chance)
    return (NEIGHBOURS + split, before, after) if is_clear else None
