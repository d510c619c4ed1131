"""Local values: one number for each row, whose mean over any stretch is about the measure there.

A row's value is the estimate on a short window plus the row's influence on that estimate, which is
the jackknife's pseudo-value to first order. Questions about a measure that moves then become
questions about the mean of one series. Rows are compared only with their neighbours, so a change of
scale hardly shows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._measures.base import Sweep
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.moments import MEAN
from skcp._measures.sample import BATCH_CELLS, Chunk, Sample

LONGER = 4  # times the window, where an estimate has a bias that falls with its rows
ROOM = 6  # a value is a float, and its users copy it, so it needs this many times the room of a sum


def local_values(
    sample: Sample, window: int, finely: bool = False
) -> Iterator[tuple[Array, Floats]]:
    """Yield the numbers of some components, and their (component, row) values.

    A value is NaN where the component has no row, or no estimate on the window. That is all a
    test needs. For an estimate, `finely` averages over windows that overlap by half.
    """
    sample = sample.for_local_values()
    window = min(window * (LONGER if finely and sample.measure.is_biased else 1), sample.n_rows)
    for tile in sample.tiles(sample.n_rows // window, window, ROOM):
        numbers = numbers_in(sample, tile)
        values = _on_windows(sample, tile, numbers, window, 0)
        if finely:
            values = (values + _on_windows(sample, tile, numbers, window, window // 2)) / 2
        if (twins := sample.twins[numbers]).any():  # only their ties move them
            values[twins] = known_means(values[twins])
        yield numbers, values


def numbers_in(sample: Sample, tile: Chunk) -> Array:
    return np.arange(*tile.indices(len(sample.components))) if isinstance(tile, slice) else tile


def known_means(values: Floats) -> Floats:
    """Return (lane, 1): the mean of the values that are not NaN, or 0 if there is none."""
    means = values.mean(axis=1, keepdims=True)
    if np.isnan(means).any():
        counts = (~np.isnan(values)).sum(axis=1, keepdims=True)
        means = np.nansum(values, axis=1, keepdims=True) / np.maximum(counts, 1)
    return means


class RunningMean:
    """The mean over components, added up a few at a time.

    It averages their departures from their own means, so a component that starts late or ends
    early is no change.
    """

    def __init__(self, n_rows: int) -> None:
        self._departures, self._counts = np.zeros((2, n_rows))
        self._means: list[float] = []

    def add(self, values: Floats) -> None:
        means = values.mean(axis=1)
        if np.isnan(means).any():
            known = ~np.isnan(values)
            means = known_means(values)[:, 0]
            self._departures += np.where(known, values - means[:, None], 0).sum(axis=0)
            self._counts += known.sum(axis=0)
            means = means[known.any(axis=1)]
        else:
            self._departures += values.sum(axis=0) - means.sum()
            self._counts += len(values)
        self._means += means.tolist()

    def values(self) -> Floats:
        return np.mean(self._means or 0) + self._departures / np.maximum(self._counts, 1)


def in_the_mean(sample: Sample) -> Mask:
    """The diagonal of a matrix is left out: the spatial Kendall matrix has a constant trace."""
    first, second = sample.components.T
    return (first != second) | (sample.measure.reads != "matrix")


def _on_windows(sample: Sample, tile: Chunk, numbers: Array, window: int, shift: int) -> Floats:
    """The windows follow each other from ``-shift`` on. Those at the ends are moved inside."""
    n = sample.n_rows
    regular = np.arange(-shift, n, window)
    starts = regular.clip(0, n - window)
    values = np.empty((len(numbers), len(starts), window))
    step = max(1, BATCH_CELLS // window)
    for first in range(0, len(starts), step):
        batch = slice(first, first + step)
        for chunk, lanes in _on_batch(sample, tile, starts[batch], window):
            by_window = lanes.reshape(-1, len(chunk), window)
            values[numbers.searchsorted(chunk), batch] = by_window.transpose(1, 0, 2)
    for end in {0, len(starts) - 1}:
        values[:, end] = np.roll(values[:, end], starts[end] - regular[end], axis=1)
    return values.reshape(len(numbers), -1)[:, shift : shift + n]


def _on_batch(
    sample: Sample, tile: Chunk, starts: Ints, window: int
) -> Iterator[tuple[Array, Floats]]:
    for chunk, (prefix, _, influence) in sample.sweeps(starts, window, tile):
        if isinstance(sample, SampleWithGaps):  # which weighs a lane's rows up by its gaps
            has = sample.own_rows(starts, window, chunk)
            influence = np.where(has, influence * has.mean(axis=1, keepdims=True), np.nan)
        yield chunk, influence + prefix[:, -1:]


def all_local_values(sample: Sample, window: int) -> tuple[Floats, Mask]:
    """Return (component, row) values, and where one was missing and is now its lane's mean."""
    values = np.empty((len(sample.components), sample.n_rows))
    for numbers, found in local_values(sample, window, finely=True):
        values[numbers] = found
    missing = np.isnan(values)
    np.copyto(values, known_means(values), where=missing)
    return values, missing


@dataclass(frozen=True, kw_only=True)
class SampleOfValues(Sample):
    """Its estimate on any stretch is the mean of the values there."""

    values: Floats  # (component, row)

    @classmethod
    def around(cls, sample: Sample, values: Floats, chunk: Chunk = slice(None)) -> Self:
        parts = sample.measure, sample.columns, sample.components[chunk], sample.twins[chunk]
        return cls(*parts, sample.is_thin, values=values)

    def on_rows(self, rows: Array | slice) -> Self:
        return replace(super().on_rows(rows), values=self.values[:, rows])

    def tiles(self, n_stretches: int, length: int, room: int = 1) -> list[Chunk]:
        return list(self.chunks(n_stretches * length))

    def sweep(self, starts: Ints, length: int, chunk: Chunk) -> Sweep:
        stretches = sliding_window_view(self.values[chunk], length, axis=1)[:, starts]
        return MEAN.sweep(np.ascontiguousarray(stretches.transpose(1, 0, 2)).reshape(-1, length))
