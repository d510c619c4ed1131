"""A measure bound to data, ready to be swept over any stretch of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._measures.base import Measure, Sweep

# Lanes times rows in one batch: enough to hide Python's overhead, few enough to stay in cache.
BATCH_CELLS = 2**16
POOLED = -1  # stands for the mean over components, where a component is expected


@dataclass(frozen=True)
class Sample:
    measure: Measure
    columns: Array  # (column, row), as the measure prepared them
    components: Ints  # (component, 2): the columns that each reads
    twins: Mask  # components that pair a column with its own copy, and so cannot change
    # For thin data, the least long-run variance on any stretch: of each component, then of POOLED.
    variance_floors: Floats | None = None

    @classmethod
    def of(cls, measure: Measure, columns: Floats, components: Ints | None = None) -> Self:
        return cls.of_prepared(measure, measure.prepare(columns), components)

    @classmethod
    def of_prepared(cls, measure: Measure, columns: Array, components: Ints | None = None) -> Self:
        if components is None:
            components = measure.components(len(columns))
        twins = np.zeros(len(components), bool)
        if measure.reads == "pairs":
            heads = columns[:, :16]
            for c in np.flatnonzero((heads[components[:, 0]] == heads[components[:, 1]]).all(1)):
                twins[c] = np.array_equal(*(columns[i] for i in components[c]))
        return cls(measure, columns, components, twins)

    @property
    def n_rows(self) -> int:
        return self.columns.shape[1]

    def chunks(self, cells: int) -> list[slice]:
        """Cut the components into batches, where each takes up `cells` cells."""
        step = max(1, BATCH_CELLS // cells)
        return [slice(c, c + step) for c in range(0, len(self.components), step)]

    def batches(self, starts: Ints, length: int) -> list[Ints]:
        """Cut stretches into batches: fewer to a batch where each has many components."""
        step = max(1, min(BATCH_CELLS, 16 * BATCH_CELLS // len(self.components)) // length)
        return [starts[i : i + step] for i in range(0, len(starts), step)]

    def sweep(self, starts: Ints, length: int, chunk: slice) -> Sweep:
        """Sweep stretches of one length; the lanes run through the chunk for each in turn."""
        components = self.components[chunk]
        if self.measure.reads == "pairs":
            x, y = (self._lanes(numbers, starts, length) for numbers in components.T)
            sweep = self.measure.sweep(x, y)
            if self.twins[chunk].any():
                sweep.influence[np.tile(self.twins[chunk], len(starts))] = 0
            return sweep
        if self.measure.reads == "columns":
            return self.measure.sweep(self._lanes(components[:, 0], starts, length))
        sweeps = [self.measure.sweep(self.columns[:, s : s + length], components) for s in starts]
        return Sweep(*map(np.concatenate, zip(*sweeps, strict=True)))

    def floors(self, n_stretches: int, chunk: slice | int) -> Floats | None:
        """Return the least variance of each lane of a chunk's sweep, or of POOLED's."""
        if self.variance_floors is None:
            return None
        floors = self.variance_floors
        return np.tile(
            floors[:-1][chunk] if isinstance(chunk, slice) else floors[chunk], n_stretches
        )

    def sweep_one(self, starts: Ints, length: int, component: int) -> Sweep:
        """Sweep one component, or POOLED for the mean over them, with a lane to a stretch."""
        if component != POOLED or len(self.components) == 1:
            first = max(component, 0)
            return self.sweep(starts, length, slice(first, first + 1))
        chunks = self.chunks(len(starts) * length)
        return pooled_mean(sum(self.pool(self.sweep(starts, length, c), c) for c in chunks))

    def pool(self, sweep: Sweep, chunk: slice) -> Floats:
        """Return a chunk's sums and counts. Added up over chunks, they go to `pooled_mean`."""
        first, second = self.components[chunk].T
        # The diagonal of a matrix is left out: the spatial Kendall matrix has a constant trace.
        members = first != second if self.measure.reads == "matrix" else slice(None)
        length = sweep.prefix.shape[1]
        sums = np.empty((2, 3, len(sweep.prefix) // len(first), length))
        for i, lanes in enumerate(sweep):
            values = lanes.reshape(-1, len(first), length)[:, members]
            defined = ~np.isnan(values)
            sums[:, i] = values.sum(axis=1, where=defined), defined.sum(axis=1)
        return sums

    def _lanes(self, numbers: Ints, starts: Ints, length: int) -> Array:
        if len(starts) == 1:
            return np.ascontiguousarray(self.columns[numbers, starts[0] : starts[0] + length])
        column_stride, row_stride = self.columns.strides
        shape = len(self.columns), self.n_rows - length + 1, length
        stretches = as_strided(self.columns, shape, (column_stride, row_stride, row_stride))
        return np.ascontiguousarray(stretches[numbers, starts[:, None]].reshape(-1, length))


def pooled_mean(sums: Any) -> Sweep:
    with np.errstate(invalid="ignore"):
        return Sweep(*(sums[0] / sums[1]))
