"""A sample with gaps, in which each component uses the rows that it has."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._measures.base import Measure, Sweep
from skcp._measures.sample import Chunk, Sample


@dataclass(frozen=True, kw_only=True)
class SampleWithGaps(Sample):
    """Its sweeps span every row of a stretch, so that all components can be tested together.

    On the whole stretch, an estimate is exact. The prefixes and suffixes are stand-ins, which give
    the CUSUM process that the component has on its own rows. That process is 0 before the first
    of them and after the last, so a listing or a delisting is no change, not even in the mean.
    """

    present: Mask  # (column, row)
    trim: int = 2  # of a component's own rows

    @classmethod
    def around(cls, measure: Measure, columns: Floats, components: Ints | None) -> Self:
        whole = Sample.of(measure, filled(columns), components)
        return cls(
            measure, whole.columns, whole.components, whole.twins, present=~np.isnan(columns)
        )

    @property
    def has_gaps(self) -> bool:
        return True

    def on_rows(self, rows: Array | slice) -> Self:
        return replace(super().on_rows(rows), present=self.present[:, rows])

    def tiles(self, n_stretches: int, length: int, room: int = 1) -> list[Chunk]:
        return list(self.chunks(n_stretches * length))

    def own_rows(self, starts: Ints, length: int, chunk: Chunk) -> Mask:
        """Return (lane, row): where each lane of the chunk's sweep has values."""
        windows = np.lib.stride_tricks.sliding_window_view(self.present, length, axis=1)
        has = [windows[numbers, starts[:, None]] for numbers in self.components[chunk].T]
        return np.all(has, axis=0).reshape(-1, length)

    def whole(self, tile: Chunk) -> tuple[Floats, Floats]:
        """A lane at a time is quicker where each has its own rows, as a profile's lags have."""
        has, n = self.own_rows(np.array([0]), self.n_rows, tile), self.n_rows
        if self.measure.reads != "pairs" or len(np.unique(has.sum(axis=1))) < len(has) / 2:
            return super().whole(tile)
        estimates, influence = np.full(len(has), np.nan), np.zeros(has.shape)
        for lane, (pair, is_twin) in enumerate(
            zip(self.components[tile], self.twins[tile], strict=True)
        ):
            if (count := np.count_nonzero(rows := has[lane])) > 1:
                own = self.measure.sweep(*(self.columns[c][rows][None] for c in pair))
                estimates[lane] = own.prefix[0, -1]
                if count >= max(2 * self.trim, self.measure.min_rows) and not is_twin:
                    influence[lane][rows] = n / count * own.influence[0]
        return estimates, influence

    def sweep(self, starts: Ints, length: int, chunk: Chunk) -> Sweep:
        read = self.components[chunk].T[: 2 if self.measure.reads == "pairs" else 1]
        values = [self._lanes(numbers, starts, length) for numbers in read]
        has = self.own_rows(starts, length, chunk)
        counts = has.sum(axis=1)
        estimates, (sums, influence) = np.full(len(has), np.nan), np.zeros((2, *has.shape))
        for count in np.unique(counts[counts > 1]):
            lanes = np.flatnonzero(counts == count)
            own = self.measure.sweep(*(v[lanes][has[lanes]].reshape(-1, count) for v in values))
            estimates[lanes] = own.prefix[:, -1]
            if count >= max(2 * self.trim, self.measure.min_rows):
                # Fewer rows make a noisier estimate, so each of them weighs more.
                seen, weight = has[lanes].cumsum(axis=1), length / count
                sums[lanes] = weight * np.take_along_axis(self._partial_sums(own), seen, axis=1)
                influence[has & (counts == count)[:, None]] = weight * own.influence.ravel()
        rows = np.arange(1, length + 1)
        prefix = estimates[:, None] + sums / rows
        suffix = estimates[:, None] - np.roll(sums, 1, axis=1) / rows[::-1]
        return self._with_still_twins(Sweep(prefix, suffix, influence), chunk)

    def pool(self, sweep: Sweep, chunk: Chunk) -> Floats:
        """Average the influence over the same components as the estimates: those that have one."""
        sums = super().pool(sweep, chunk)
        sums[1, 2] = sums[1, 0] + np.finfo(float).tiny
        return sums

    def _partial_sums(self, own: Sweep) -> Floats:
        """Return the CUSUM process times the root of the length, for splits after 0, 1 ... rows."""
        n = own.prefix.shape[1]
        sums, k = np.zeros((len(own.prefix), n + 1)), np.arange(self.trim, n - self.trim + 1)
        # Near either end an estimate rests on too few rows, so the influence stands in for it.
        sums[:, 1:-1] = own.influence[:, :-1].cumsum(axis=1)
        sums[:, k] = np.nan_to_num(k * (n - k) / n * (own.prefix[:, k - 1] - own.suffix[:, k]))
        return sums


def filled(columns: Floats) -> Floats:
    """Put a value of its own into each column's gaps. Nothing reads it, but ranks need it."""
    is_gap = np.isnan(columns)
    first = np.take_along_axis(columns, is_gap.argmin(axis=1)[:, None], axis=1)
    return np.where(is_gap, np.nan_to_num(first), columns)
