"""Notice groups of rows that were chosen by the tested values, such as calm days and wild ones."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._prepare.notes import Note
from skcp._table.table import Table

# Of rows that are neighbours by value, this share beyond chance are in one group if the values
# chose the groups. Weekends that lower a load by three standard deviations come to 0.8.
DECIDED = 0.9


def chosen_groups(table: Table, labels: Ints) -> list[Note]:
    """Try each column, their mean and their mean size. `labels` are in time order."""
    columns = table.columns()[:, labels >= 0]
    labels, spreads = labels[labels >= 0], np.nanstd(columns, axis=1, keepdims=True)
    by_time = _agreement(np.arange(len(labels), dtype=float), labels)
    scaled = np.nan_to_num(columns / np.where(spreads > 0, spreads, np.inf))
    names = [*(f"column {name!r}" for name in table.names), *["the tested columns"] * 4]
    sums = [
        part.sum(axis=0)
        for values in (np.nan_to_num(columns), scaled)
        for part in (values, np.abs(values))
    ]
    for name, values in zip(names, [*columns, *sums], strict=True):
        # Periods of a series that trends follow from its values too, but time tells them as well.
        if _agreement(values, labels) > max(DECIDED, by_time):
            return [Note.of("chosen groups", what=name)]
    return []


def _agreement(values: Floats, labels: Ints) -> float:
    """Return Cohen's kappa of the groups of neighbours by value. Ties are in no order of time."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(values)))
    groups = labels[rows[values[rows].argsort(kind="stable")]]
    chance = np.sum((np.bincount(groups) / max(len(groups), 1)) ** 2)
    return (
        float((np.mean(groups[1:] == groups[:-1]) - chance) / (1 - chance))
        if 0 < chance < 1
        else 0.0
    )
