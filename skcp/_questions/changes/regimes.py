"""Every component's estimate on each segment, as tables and as matrices."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skcp._arrays import Array, Floats, Ints
from skcp._measures.base import pair_products
from skcp._prepare.lags import Lag, choose_lag
from skcp._prepare.series import Series
from skcp._questions.matrices import square
from skcp._stats.calibration import qvalues_of
from skcp._stats.cusum import zero_if_constant
from skcp._stats.settings import Settings
from skcp._stats.states import SegmentValues
from skcp._table.times.durations import format_lag


class SegmentEstimates(NamedTuple):
    """On one segment. A pair that shares no rows there has NaN."""

    values: Floats  # for each component
    variances: Floats  # of those values
    mean_variances: Floats  # for each lag: of the mean over its components


class Regimes:
    """A series, cut before each of the analysed rows `splits`."""

    def __init__(self, series: Series, settings: Settings, splits: Ints) -> None:
        self.series, self._settings = series, settings
        self.edges = [0, *splits.tolist(), series.sample.n_rows]
        self.reads, self.has_lags = series.sample.measure.reads, len(series.lags) > 1
        labels, self.members = series.layout(by_column=True)  # (component, 2), into the labels
        self.labels: list[Hashable] = labels.tolist()
        self._known: dict[int, SegmentEstimates] = {}
        self.has_hub = series.sides is not None  # one column is in every pair

    @cached_property
    def lags(self) -> Array:
        """The lag of each component."""
        size = len(self.members)
        if not self.has_lags:
            return np.full(size, self.series.lags[0])
        return np.array([self.series.lag(component) for component in range(size)])

    def estimates(self, segment: int) -> SegmentEstimates:
        if not self.has_lags:  # the leads need them again; without, a wide table needs the room
            return self._estimates(segment)
        if segment not in self._known:
            self._known[segment] = self._estimates(segment)
        return self._known[segment]

    def _estimates(self, segment: int) -> SegmentEstimates:
        sample, (start, stop) = self.series.sample, self.edges[segment : segment + 2]
        starts, length = np.array([start]), stop - start
        values, variances = np.full((2, len(self.members)), np.nan)
        of_lag = np.equal.outer(self.series.lags, self.lags).astype(float)
        sums = np.zeros((len(of_lag), length))
        for tile in sample.tiles(1, length):
            for chunk, sweep in sample.sweeps(starts, length, tile):
                values[chunk] = sample.measure.within_limits(sweep.prefix[:, -1])
                variances[chunk] = self._variance(sweep.influence)
                sums += of_lag[:, chunk] @ sweep.influence
        shared = self._shared_rows(start, stop)
        values = np.where(shared > 1, zero_if_constant(values, length), values)
        # Two copies of a column have no variance, but their ties still move tau a little.
        variances[np.isnan(values) | sample.twins] = np.nan
        if sample.has_gaps:  # a pair with this few rows is given no influence series
            variances[shared < max(2 * self._settings.trim, sample.measure.min_rows)] = np.nan
        counts = np.maximum(of_lag @ ~np.isnan(values), 1)
        return SegmentEstimates(values, variances, self._variance(sums / counts[:, None]))

    def values(self) -> SegmentValues:
        each = map(self.estimates, range(len(self.edges) - 1))
        values, variances, of_means = map(np.array, zip(*each, strict=True))
        sources = self.series.pairs_in_table().tolist()
        names = list(zip(*sources, map(format_lag, self.lags), strict=True))
        return SegmentValues(names, values, variances, of_means.max(axis=1), np.diff(self.edges))

    def state_matrices(self, lag: Lag | None, states: Ints) -> list[pd.DataFrame]:
        """Each is the mean of its segments' matrices, weighted by their rows."""
        _, values, *_, lengths = self.values()
        weights = np.eye(states.max() + 1)[:, states] * lengths
        with np.errstate(invalid="ignore"):
            return self.matrices(
                lag, weights @ np.nan_to_num(values) / (weights @ ~np.isnan(values))
            )

    def pair_changes(self, change: int) -> pd.DataFrame:
        before, after = self.estimates(change), self.estimates(change + 1)
        sizes, errors = np.abs(z_scores(before, after)), np.sqrt(before.variances + after.variances)
        labels, members = self.series.layout()
        columns = {
            "first": labels[members[:, 0]],
            "second": labels[members[:, 1]],
            **({"lag": self.lags} if self.has_lags else {}),
            "before": before.values,
            "after": after.values,
            "std_error": errors,
            "qvalue": qvalues_of(2 * ndtr(-sizes)),
        }
        order = np.lexsort([-np.abs(after.values - before.values), -sizes])
        return pd.DataFrame(columns).iloc[order].reset_index(drop=True)

    def matrices(self, lag: Lag | None, values: Floats | None = None) -> list[pd.DataFrame]:
        """Lay out each row of `values`, by default the segments' estimates.

        Without a `lag`, take the one at which they differ most.
        """
        if values is None:
            values = np.array([self.estimates(i).values for i in range(len(self.edges) - 1)])
        if lag is None:
            spread = pd.DataFrame(values).var() if len(values) > 1 else pd.Series(values[0] ** 2)
            lag = choose_lag(spread.groupby(self.lags).sum().idxmax(), self.series.lags)
        labels, members = self.series.layout()
        pairs, frames = members[self.lags == lag], []
        for row in values[:, self.lags == lag]:
            frames.append(square(labels, pairs, row, self.series.sample.measure, bool(lag)))
            frames[-1].attrs["lag"] = lag
        return frames

    def _variance(self, influence: Floats) -> Floats:
        """The variance of each lane's estimate."""
        sample, length = self.series.sample, influence.shape[1]
        if length <= 2 or sample.n_rows < sample.measure.min_rows:
            return np.full(len(influence), np.nan)
        return self._settings.variance(influence)[0] / length

    def _shared_rows(self, start: int, stop: int) -> Floats:
        present = ~np.isnan(self.series.columns[:, start:stop])
        if present.all():
            return np.full(len(self.members), float(stop - start))
        return pair_products(present.astype(float), self.series.sample.components)


def z_scores(before: SegmentEstimates, after: SegmentEstimates) -> Floats:
    """Return each component's change over its standard error: 0 for none, NaN if unknown."""
    change = after.values - before.values
    # Collinear columns have no variance, and differ only by rounding.
    is_still = np.abs(change) <= 1e-12 * np.abs(before.values)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(is_still, 0.0, change / np.sqrt(before.variances + after.variances))
