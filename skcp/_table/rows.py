"""The map between the rows that are analysed and the rows as given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Array, Ints
from skcp._table.times.clock import Clock


@dataclass(frozen=True)
class RowMap:
    """Analysed rows are in time order, and leave out the skipped ones."""

    n_given: int
    kept: Ints | None  # each analysed row's place in time order; None if no row is skipped
    clock: Clock

    def places(self) -> Ints:
        return np.arange(self.n_given) if self.kept is None else self.kept

    def positions(self, rows: Any) -> Ints:
        """Return where analysed rows stand in X."""
        places = np.asarray(rows, dtype=np.int64)
        if self.kept is not None:
            places = self.kept[places]
        return self.n_given - 1 - places if self.clock.newest_first else places

    def analysed(self, positions: Ints) -> Ints:
        """The inverse of `positions`."""
        places = self.n_given - 1 - positions if self.clock.newest_first else positions
        return places if self.kept is None else self.kept.searchsorted(places)

    def times(self, rows: Any) -> pd.Index | list[None]:
        labels = self.clock.times
        return [None] * len(rows) if labels is None else labels[self.positions(rows)]

    def slices(self, changes: Ints) -> tuple[Ints, Ints]:
        """Return the start and stop in X of each segment. Together they cover every row."""
        places = changes if self.kept is None else self.kept[changes]
        edges = np.concatenate([[0], places, [self.n_given]]).astype(np.int64)
        if self.clock.newest_first:
            return self.n_given - edges[1:], self.n_given - edges[:-1]
        return edges[:-1], edges[1:]

    def spread(self, values: Array, initial: float) -> Array:
        """Give each row of X a value: a skipped row repeats the one before it in time."""
        if self.kept is not None:
            counts = np.diff(self.kept, prepend=0, append=self.n_given)
            values = np.repeat(np.insert(values, 0, initial), counts)
        return values[::-1].copy() if self.clock.newest_first else values
