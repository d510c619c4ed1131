"""A measure on some groups of rows, with the covariance of those estimates.

The rows of the groups may alternate, so the influence series is kept in time order, and each
group's variance is that of its own part of it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Array, Floats, Ints
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.local import in_the_mean, numbers_in
from skcp._measures.sample import Chunk, Sample
from skcp._stats.settings import Variance
from skcp.lrv._estimator import VarianceEstimator

FEWEST_ROWS = 10  # of a component in a group; fewer give no standard error
AREA_PER_SQUARED_AREA = 1.3  # of a lag kernel, about; the quartic's is 21 / 16
# A variance is noisier than its chi-square law says, as the influence has long tails and the
# bandwidth is estimated. So this share of its freedom counts (benchmarks/known_dates.py).
FREEDOM_SHARE = 0.6
BANDWIDTH_POWER = 1 / 5  # of the rows, with which the best bandwidth grows (Andrews, 1991)
LEAST_SPARED = (
    0.25  # of a variance, by centring; a bandwidth that wide leaves no degrees of freedom
)


class Estimates(NamedTuple):
    """Arrays of shape (lane, group), NaN where a lane has too few rows."""

    values: Floats
    variances: Floats
    freedom: Floats  # of each variance
    effective_rows: Floats  # the independent rows that would be as good
    correlations: Floats  # (lane, group, group), between the errors


class Groups:
    """`labels` give each row of the sample its group, from 0."""

    def __init__(
        self, sample: Sample, labels: Ints, estimator: VarianceEstimator, least: Variance | None
    ) -> None:
        """`least` gives a lower bound on a long-run variance, where the margins imply one."""
        self._sample, self._labels, self._estimator, self._least = sample, labels, estimator, least
        self._sizes = np.bincount(labels)
        self._rows: list[Array | slice] = []
        self._spans = []
        for group, size in enumerate(self._sizes):
            is_own = labels == group
            span = slice(is_own.argmax(), len(labels) - is_own[::-1].argmax())
            self._spans.append(span)
            self._rows.append(span if span.stop - span.start == size else np.flatnonzero(is_own))
        self._samples = [_on_rows(sample, rows) for rows in self._rows]

    def estimates(self) -> tuple[Estimates, Estimates]:
        """Return those of each component, and those of their mean."""
        sample, parts, order = self._sample, [], []
        members, floors = in_the_mean(sample), sample.variance_floors
        count, total, most_rows = 0, np.zeros(len(self._sizes)), np.zeros(len(self._sizes))
        pooled = np.zeros(sample.n_rows if len(members) > 1 else 0)
        for numbers, values, counts, influence in self._sweeps():
            order.append(numbers)
            parts.append(
                self._judge(values, counts, influence, 0 if floors is None else floors[numbers])
            )
            # The mean is over the same components in every group.
            counted = members[numbers] & ~np.isnan(values).any(axis=1)
            if len(members) > 1 and counted.any():
                count, total = count + counted.sum(), total + values[counted].sum(axis=0)
                most_rows = np.maximum(most_rows, counts[counted].max(axis=0))
                pooled += counted @ influence
        places = np.concatenate(order).argsort()
        each = Estimates(*(np.concatenate(field)[places] for field in zip(*parts, strict=True)))
        if len(members) == 1:
            return each, each
        means, floor = total / (count or np.nan), 0 if floors is None else floors[-1]
        return each, self._judge(means[None], most_rows[None], pooled[None] / (count or 1), floor)

    def _sweeps(self) -> Iterator[tuple[Array, Floats, Floats, Floats]]:
        """Yield some components: their numbers, estimates, rows in each group, and influence."""
        sample, longest = self._sample, int(self._sizes.max())
        fewest = max(FEWEST_ROWS, sample.measure.min_rows)
        for tile in sample.tiles(-(-sample.n_rows // longest), longest):
            numbers = numbers_in(sample, tile)
            values, counts = np.empty((2, len(numbers), len(self._sizes)))
            influence = np.empty((len(numbers), sample.n_rows))
            for group, rows in enumerate(self._rows):
                values[:, group], counts[:, group], influence[:, rows] = _sweep(
                    self._samples[group], tile, numbers
                )
            values[counts < fewest] = np.nan
            yield numbers, values, counts, influence

    def _judge(
        self, values: Floats, counts: Floats, influence: Floats, floors: Floats | float
    ) -> Estimates:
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
            if self._least is not None:
                long_run = np.maximum(long_run, self._least(own)[0])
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

    def _correlations(self, influence: Floats, bandwidths: Floats) -> Floats:
        n_groups, n = len(self._sizes), influence.shape[1]
        identity = np.tile(np.eye(n_groups), (len(influence), 1, 1))
        if all(isinstance(rows, slice) for rows in self._rows):  # they meet at one row only
            return identity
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


def _on_rows(sample: Sample, rows: Array | slice) -> Sample:
    if isinstance(sample, SampleWithGaps):
        sample = replace(sample, present=sample.present[:, rows])
    return replace(sample, columns=sample.columns[:, rows])


def _sweep(sample: Sample, tile: Chunk, numbers: Array) -> tuple[Floats, Floats, Floats]:
    whole, n = np.array([0]), sample.n_rows
    parts = [
        (sweep.prefix[:, -1].copy(), sweep.influence) for _, sweep in sample.sweeps(whole, n, tile)
    ]
    values, influence = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    counts = np.full(len(numbers), n)
    if isinstance(sample, SampleWithGaps):
        counts = sample.own_rows(whole, n, tile).sum(axis=1)
    return values, counts, influence
