"""A measure bound to data, ready to be swept over any stretch of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.kendall_edges import SHORTEST, KeptSums
from skcp._backend.pair_sums import u_statistics
from skcp._backend.pooling import add_defined
from skcp._measures import kendall_tiles
from skcp._measures.base import Measure, Sweep
from skcp._measures.kendall import KENDALL

# Lanes times rows in one batch: enough to hide Python's overhead, few enough to stay in cache.
BATCH_CELLS = 2**16
KEPT_RATIO = 4  # a kept sweep makes way for another, unless it is over this many times as long
POOLED = -1  # stands for the mean over components, where a component is expected
Chunk = slice | Array  # some of the components


@dataclass(frozen=True)
class Sample:
    measure: Measure
    columns: Array  # (column, row), as the measure prepared them
    components: Ints  # (component, 2): the columns that each reads
    twins: Mask  # components that pair a column with its own copy, and so cannot change
    is_thin: bool = False  # some components may have no estimate on many prefixes
    # The latest sweeps of the mean that do not overlap, by start and stop. The tests, the search
    # for episodes and the tables all need those of the final segments.
    _means: dict[tuple[int, int], Sweep] = field(default_factory=dict, init=False, repr=False)
    _sums: KeptSums = field(default_factory=KeptSums, init=False, repr=False)

    @classmethod
    def of(cls, measure: Measure, columns: Floats, components: Ints | None = None) -> Self:
        return cls.of_prepared(measure, measure.prepare(columns), components)

    @classmethod
    def of_prepared(cls, measure: Measure, columns: Array, components: Ints | None = None) -> Self:
        if components is None:
            components = measure.components(len(columns))
        twins = np.zeros(len(components), bool)
        if measure.reads == "pairs":
            originals = _originals(columns)
            if len(set(originals)) < len(originals):
                first, second = np.array(originals, np.int32)[components.T]
                twins = first == second
        return cls(measure, columns, components, twins)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_means": {}, "_sums": KeptSums()}  # of no use to a worker

    @property
    def n_rows(self) -> int:
        return self.columns.shape[1]

    @property
    def has_gaps(self) -> bool:
        return False

    @property
    def is_exact(self) -> bool:
        """Tell whether a sweep has the true estimates on its prefixes and suffixes."""
        return not (self.measure.exact or self.has_gaps or self.measure.reads == "response")

    def for_local_values(self) -> Self:
        return self

    def on_rows(self, rows: Array | slice) -> Self:
        return replace(self, columns=self.columns[:, rows])

    def chunks(self, cells: int) -> list[slice]:
        """Cut the components into batches, where each takes up `cells` cells."""
        step = max(1, BATCH_CELLS // cells)
        return [slice(c, c + step) for c in range(0, len(self.components), step)]

    def batches(self, starts: Ints, length: int) -> list[Ints]:
        """Cut stretches into batches: fewer to a batch where each has many components."""
        step = max(1, min(BATCH_CELLS, 16 * BATCH_CELLS // len(self.components)) // length)
        return [starts[i : i + step] for i in range(0, len(starts), step)]

    def tiles(self, n_stretches: int, length: int, room: int = 1) -> list[Chunk]:
        """Cut the components into tasks for `sweeps`; `room` shrinks Kendall's large tiles."""
        cells = n_stretches * length
        if kendall_tiles.pays(self.measure, self.columns, len(self.components), length):
            return list(
                kendall_tiles.cut_into_tiles(self.components, len(self.columns), room * cells)
            )
        return list(self.chunks(cells))

    def sweeps(self, starts: Ints, length: int, tile: Chunk) -> Iterator[tuple[Array, Sweep]]:
        """Sweep a tile, a batch at a time; yield the numbers of its components with each sweep."""
        if isinstance(tile, slice):
            yield np.arange(*tile.indices(len(self.components))), self.sweep(starts, length, tile)
            return
        step, pairs = max(1, 2 * BATCH_CELLS // (len(starts) * length)), self.components[tile]
        for part, sweep in kendall_tiles.sweep_tile(self.columns, starts, length, pairs, step):
            yield tile[part], self._with_still_twins(sweep, tile[part])

    def sweep(self, starts: Ints, length: int, chunk: Chunk) -> Sweep:
        """Sweep stretches of one length; the lanes run through the chunk for each in turn."""
        components = self.components[chunk]
        if len(starts) == 1 and self._carries_sums(length):
            first, second = components[0]
            sums = self._sums.on(self.columns[first], self.columns[second], int(starts[0]), length)
            return self._with_still_twins(Sweep(*u_statistics(*sums)), chunk)
        if self.measure.reads == "pairs":
            x, y = (self._lanes(components[:, side], starts, length) for side in (0, 1))
            return self._with_still_twins(self.measure.sweep(x, y), chunk)
        if self.measure.reads == "columns":
            return self.measure.sweep(self._lanes(components[:, 0], starts, length))
        sweeps = [self.measure.sweep(self.columns[:, s : s + length], components) for s in starts]
        return Sweep(*map(np.concatenate, zip(*sweeps, strict=True)))

    def sweep_one(self, starts: Ints, length: int, component: int) -> Sweep:
        """Sweep one component, or POOLED for the mean over them, with a lane to a stretch.

        The result may be shared with other callers, so it must not be changed in place.
        """
        if component != POOLED and len(self.components) > 1:
            return self.sweep(starts, length, slice(component, component + 1))
        if len(starts) > 1:
            return self.sweep_mean(starts, length)
        start, stop = int(starts[0]), int(starts[0]) + length
        mean = self._means.get((start, stop))
        if mean is None:
            # Making room first keeps the peak memory near that of one sweep of all rows.
            overlapping = [(a, b) for a, b in list(self._means) if a < stop and start < b]
            if any(b - a > KEPT_RATIO * length for a, b in overlapping):
                return self.sweep_mean(starts, length)
            for key in overlapping:
                self._means.pop(key, None)
            mean = self._means[start, stop] = self.sweep_mean(starts, length)
        return mean

    def whole(self, tile: Chunk) -> tuple[Floats, Floats]:
        """Return the estimates of a tile's components on all rows, and their influence series."""
        sweeps = self.sweeps(np.array([0]), self.n_rows, tile)
        parts = [(sweep.prefix[:, -1].copy(), sweep.influence) for _, sweep in sweeps]
        values, influence = (
            parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        )
        return values, influence

    def influences(self) -> Iterator[tuple[Array, Floats]]:
        """Yield the numbers of some components, and their influence series on all rows."""
        for tile in self.tiles(1, self.n_rows):
            for numbers, sweep in self.sweeps(np.array([0]), self.n_rows, tile):
                yield numbers, sweep.influence

    def estimate(self, start: int, stop: int, component: int) -> float:
        """Return the measure on one stretch, exactly."""
        found = self.sweep_one(np.array([start]), stop - start, component).prefix[0, -1]
        return float(self.measure.within_limits(found))

    def expect_near_ends(self) -> None:
        """Until `forget`, spend some memory to be quick on stretches that end near earlier ones."""
        self._sums.is_wanted = True

    def forget(self) -> None:
        """Drop the kept sweeps, so that those of shorter stretches can take their place."""
        self._means.clear()
        self._sums.clear()

    def sweep_mean(self, starts: Ints, length: int) -> Sweep:
        """Sweep the mean over the components, and keep nothing."""
        if len(self.components) == 1:
            return self.sweep(starts, length, slice(0, 1))
        tiles = self.tiles(len(starts), length)
        batches = (batch for tile in tiles for batch in self.sweeps(starts, length, tile))
        return pooled_mean(sum(self.pool(sweep, chunk) for chunk, sweep in batches))

    def pool(self, sweep: Sweep, chunk: Chunk) -> Floats:
        """Return a chunk's sums and counts. Added up over chunks, they go to `pooled_mean`."""
        first, second = self.components[chunk].T
        # The diagonal of a matrix is left out: the spatial Kendall matrix has a constant trace.
        members = (first != second) | (self.measure.reads != "matrix")
        n_lanes, length = sweep.prefix.shape
        if self.is_thin:
            # Before its first event a pair has no estimate. Left out, it would make the mean rest
            # on the few others, so it counts as unchanged.
            whole = sweep.prefix[:, -1:]
            prefix, suffix = (np.where(np.isnan(side), whole, side) for side in sweep[:2])
            sweep = Sweep(prefix, suffix, sweep.influence)
        sums = np.zeros((2, 3, n_lanes // len(members), length))
        for i, lanes in enumerate(sweep):
            add_defined(np.ascontiguousarray(lanes), members, sums[0, i], sums[1, i])
        return sums

    def _carries_sums(self, length: int) -> bool:
        is_one_tau = len(self.components) == 1 and self.measure.sweep is KENDALL.sweep
        return is_one_tau and self._sums.is_wanted and length >= SHORTEST

    def _with_still_twins(self, sweep: Sweep, chunk: Chunk) -> Sweep:
        twins = self.twins[chunk]
        if np.count_nonzero(twins):
            sweep.influence[np.tile(twins, len(sweep.influence) // len(twins))] = 0
        return sweep

    def _lanes(self, numbers: Ints, starts: Ints, length: int) -> Array:
        if len(starts) == 1:
            rows = slice(starts[0], starts[0] + length)
            if len(numbers) == 1:
                return self.columns[numbers[0], None, rows].copy()
            return np.ascontiguousarray(self.columns[numbers, rows])
        column_stride, row_stride = self.columns.strides
        shape = len(self.columns), self.n_rows - length + 1, length
        stretches = as_strided(self.columns, shape, (column_stride, row_stride, row_stride))
        return np.ascontiguousarray(stretches[numbers, starts[:, None]].reshape(-1, length))


def _originals(columns: Array) -> list[int]:
    """Return, for each column, the number of the first one that equals it."""
    originals = list(range(len(columns)))
    alike: dict[bytes, list[int]] = {}
    # A sample of the rows tells most columns apart. Adding 0 makes -0.0 into 0.0.
    sampled = columns[:, :: max(1, columns.shape[1] // 256)]
    for c in range(len(columns)):
        known = alike.setdefault((sampled[c] + 0).tobytes(), [])
        originals[c] = next((k for k in known if np.array_equal(columns[k], columns[c])), c)
        if originals[c] == c:
            known.append(c)
    return originals


def pooled_mean(sums: Any) -> Sweep:
    with np.errstate(invalid="ignore"):
        return Sweep(*(sums[0] / sums[1]))
