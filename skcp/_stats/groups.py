"""A measure on some groups of rows, with the covariance of those estimates.

The rows of the groups may alternate, so the influence series is kept in time order, and each
group's variance is that of its own part of it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.local import in_the_mean, numbers_in
from skcp._measures.sample import POOLED, Chunk, Sample
from skcp._parallel import Workers
from skcp._stats.settings import Settings
from skcp.lrv._estimator import VarianceEstimator

FEWEST_ROWS = 10  # of a component in a group; fewer give no standard error
AREA_PER_SQUARED_AREA = 1.3  # of a lag kernel, about; the quartic's is 21 / 16
# A variance is noisier than its chi-square law says, as the influence has long tails and the
# bandwidth is estimated. So this share of its freedom counts (benchmarks/known_dates.py).
FREEDOM_SHARE = 0.6
BANDWIDTH_POWER = 1 / 5  # of the rows, with which the best bandwidth grows (Andrews, 1991)
# Of a variance, by centring; a bandwidth that wide leaves no degrees of freedom.
LEAST_SPARED = 0.25


class Estimates(NamedTuple):
    """Arrays of shape (lane, group), NaN where a lane has too few rows."""

    values: Floats
    variances: Floats
    freedom: Floats  # of each variance
    effective_rows: Floats  # the independent rows that would be as good
    # (lane, group, group), between the errors. Groups that do not alternate need none.
    correlations: Floats | None

    def widened(self, factors: Floats) -> Self:
        rows = self.effective_rows / factors
        return self._replace(variances=self.variances * factors, effective_rows=rows)

    @classmethod
    def joined(cls, parts: Sequence[Self], order: Any = slice(None)) -> Self:
        fields: Any = zip(*parts, strict=True)
        return cls._make(None if f[0] is None else np.concatenate(f)[order] for f in fields)


class Groups:
    """`labels` give each row of the sample its group, from 0."""

    def __init__(
        self, sample: Sample, labels: Ints, estimator: VarianceEstimator, settings: Settings
    ) -> None:
        self._sample, self._labels, self._estimator = sample, labels, estimator
        self._settings, self._members = settings, in_the_mean(sample)
        self._sizes = np.bincount(labels)
        self._rows: list[Array | slice] = []
        self._spans = []
        for group, size in enumerate(self._sizes):
            is_own = labels == group
            span = slice(is_own.argmax(), len(labels) - is_own[::-1].argmax())
            self._spans.append(span)
            self._rows.append(span if span.stop - span.start == size else np.flatnonzero(is_own))
        self._samples = [sample.on_rows(rows) for rows in self._rows]

    def estimates(self, workers: Workers) -> tuple[Estimates, Estimates]:
        """Return those of each component, and those of their mean."""
        sample, longest, parts, order = self._sample, int(self._sizes.max()), [], []
        count, total, most_rows, pooled = 0, *np.zeros((2, len(self._sizes))), np.zeros(1)
        tiles = [(tile,) for tile in sample.tiles(-(-sample.n_rows // longest), longest)]
        for numbers, found, counted, rows, influence in workers.map(_of_tile, self, tiles, "Pairs"):
            order.append(numbers)
            parts.append(found)
            count, total = count + counted.sum(), total + found.values[counted].sum(axis=0)
            most_rows, pooled = np.maximum(most_rows, rows), pooled + influence
        each = Estimates.joined(parts, np.concatenate(order).argsort())
        if len(sample.components) == 1:
            return each, each
        means, floor = total / (count or np.nan), self._settings.allowance.least(POOLED)
        return each, self._judge(means[None], most_rows[None], pooled[None] / (count or 1), floor)

    def of_tile(self, tile: Chunk) -> tuple[Array, Estimates, Mask, Floats, Floats | float]:
        """Return the numbers and the estimates of some components, and their part in the mean.

        That is which of them count, their most rows in each group, and their summed influence.
        """
        sample, numbers = self._sample, numbers_in(self._sample, tile)
        values, counts = np.empty((2, len(numbers), len(self._sizes)))
        influence = np.empty((len(numbers), sample.n_rows))
        for group, (own, rows) in enumerate(zip(self._samples, self._rows, strict=True)):
            values[:, group], counts[:, group], influence[:, rows] = _sweep(own, tile, numbers)
        values[counts < max(FEWEST_ROWS, sample.measure.min_rows)] = np.nan
        found = self._judge(values, counts, influence, self._settings.allowance.least(numbers))
        # The mean is over the same components in every group.
        counted = self._members[numbers] & ~np.isnan(values).any(axis=1)
        summed = counted @ influence if len(self._members) > 1 else 0.0
        return numbers, found, counted, counts[counted].max(axis=0, initial=0), summed

    def _judge(
        self, values: Floats, counts: Floats, influence: Floats, floors: Floats | float
    ) -> Estimates:
        """Give (lane, group) estimates their variances, from the (lane, row) influence."""
        variances, freedom, effective, widest = np.empty((4, *values.shape))
        kernel, n = self._estimator.kernel, influence.shape[1]
        overall = self._estimator.policy(influence, kernel)
        for group, (span, size) in enumerate(zip(self._spans, self._sizes, strict=True)):
            # All rows show the memory, even where those of the group are never neighbours.
            around = own = np.ascontiguousarray(influence[:, span])
            length, widest[:, group] = around.shape[1], overall
            if length < n:  # a short span may hide its memory by chance
                scaled = np.minimum(overall * (length / n) ** BANDWIDTH_POWER, length / 2)
                widest[:, group] = np.maximum(self._estimator.policy(around, kernel), scaled)
            if length > size:
                own = np.where(self._labels[span] == group, around, 0)
            long_run = _at(self._estimator, widest[:, group])(own)[0]
            # A group that is thinly spread has no more degrees of freedom than rows.
            n_rows = np.maximum(counts[:, group], 1)
            together = _rows_together(
                self._labels[span] == group, widest[:, group], kernel.squared_area
            )
            freedom[:, group] = np.maximum(FREEDOM_SHARE * n_rows / together - 1, 1)
            long_run /= np.maximum(1 - AREA_PER_SQUARED_AREA * together / n_rows, LEAST_SPARED)
            if self._settings.allowance.widens:
                long_run = np.maximum(long_run, self._settings.variance(own)[0])
            long_run /= 1 - self._settings.allowance.spent
            variances[:, group] = np.maximum(long_run * length / size, floors) / size
            plain = np.einsum("ij,ij->i", own, own) / size**2
            effective[:, group] = n_rows * np.minimum(
                plain / np.maximum(variances[:, group], 1e-300), 1
            )
            effective[plain == 0, group] = n_rows[plain == 0]
        variances[np.isnan(values)] = effective[np.isnan(values)] = np.nan
        return Estimates(
            values, variances, freedom, effective, self._correlations(influence, widest.max(axis=1))
        )

    def _correlations(self, influence: Floats, bandwidths: Floats) -> Floats | None:
        if all(isinstance(rows, slice) for rows in self._rows):  # they meet at one row only
            return None
        n_groups, n = len(self._sizes), influence.shape[1]
        identity = np.tile(np.eye(n_groups), (len(influence), 1, 1))
        from scipy.signal import fftconvolve  # slow to import

        # Bartlett's weights, whose matrix is sure to be positive definite.
        reach = min(int(bandwidths.max()), n - 1)
        weights = np.maximum(1 - np.abs(np.arange(-reach, reach + 1)) / bandwidths[:, None], 0)
        covariances = np.empty_like(identity)
        for group in range(n_groups):
            own = np.where(self._labels == group, influence, 0)
            products = influence * fftconvolve(own, weights, "same", axes=1)
            covariances[:, group] = np.transpose(
                [products[:, rows].sum(axis=1) for rows in self._rows]
            )
        spreads = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0))
        scales = spreads[:, :, None] * spreads[:, None]
        return np.divide(covariances, scales, out=identity, where=scales > 0)


def _rows_together(is_own: Array, bandwidths: Floats, squared_area: float) -> Floats:
    """Return how many rows of a group lie within a lag kernel's effective width of each."""
    widths = np.maximum(bandwidths * squared_area, 1)
    if is_own.all():
        return widths
    width = max(round(float(np.median(widths))), 1)
    return np.maximum(widths * uniform_filter1d(is_own.astype(float), width)[is_own].mean(), 1)


def _at(estimator: VarianceEstimator, bandwidths: Floats) -> VarianceEstimator:
    return replace(estimator, policy=lambda values, kernel: np.ascontiguousarray(bandwidths))


def _of_tile(tile: Chunk, groups: Groups) -> Any:
    return groups.of_tile(tile)


def _sweep(sample: Sample, tile: Chunk, numbers: Array) -> tuple[Floats, Floats, Floats]:
    (values, influence), counts = sample.whole(tile), np.full(len(numbers), sample.n_rows)
    if isinstance(sample, SampleWithGaps):
        counts = sample.own_rows(np.array([0]), sample.n_rows, tile).sum(axis=1)
    return values, counts, influence
