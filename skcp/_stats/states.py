"""Group segments into states: merge the closest two groups until all differ clearly."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import chdtri, ndtri

from skcp._arrays import Floats, Ints, Mask

# A misplaced change mixes about this many rows of another state into a segment. That adds to its
# standard error, most of all where a correlation near 1 leaves hardly any.
STRAY_ROWS = 10
# The chance that two groups of one state differ "clearly". There are many to compare, and the
# detector has picked neighbours that differ; benchmarks/regimes.py holds it.
CHANCE = 0.005


class SegmentValues(NamedTuple):
    """The fields are plain data."""

    components: list[Any]  # names, by which those of two tables are matched
    values: Floats  # (segment, component), NaN where unknown
    variances: Floats
    mean_variances: Floats | None  # of the mean over the components; None if they have no one unit
    lengths: Ints

    def joined(self, other: Self) -> Self:
        """Add the segments of another table."""
        places = {name: i for i, name in enumerate(other.components)}
        order = [places.get(name, -1) for name in self.components]
        values, variances = (
            np.vstack([own, np.pad(new, [(0, 0), (0, 1)], constant_values=np.nan)[:, order]])
            for own, new in ((self.values, other.values), (self.variances, other.variances))
        )
        own_means, new_means = self.mean_variances, other.mean_variances
        of_means = (
            None if own_means is None or new_means is None else np.append(own_means, new_means)
        )
        lengths = np.append(self.lengths, other.lengths)
        return type(self)(self.components, values, variances, of_means, lengths)


def states_after(fitted: SegmentValues, new: SegmentValues, n_states: int | None) -> Ints:
    """Give each new segment the closest fitted state that is alike, or else a new state.

    A fixed number of states leaves no room for a new one.
    """
    states, groups = group_segments(fitted, n_states), _Groups(fitted.joined(new))
    firsts = np.unique(states, return_index=True)[1].tolist()
    for segment in np.setdiff1d(range(len(states)), firsts):
        groups.merge(firsts[states[segment]], segment)
    found = []
    for segment in range(len(states), len(states) + len(new.lengths)):
        alike, anyway = groups.costs(segment)[:, firsts]
        if np.isfinite(alike).any() or n_states:
            found.append((alike if np.isfinite(alike).any() else anyway).argmin())
        else:
            found.append(len(firsts))
            firsts.append(segment)
    return np.array(found, np.int64)


def group_segments(segments: SegmentValues, n_states: int | None) -> Ints:
    """Return each segment's state, from 0 in order of first appearance."""
    groups, n = _Groups(segments), len(segments.lengths)
    labels, costs = np.arange(n), np.array([groups.costs(i) for i in range(n)])
    for _ in range(n - (n_states or 1)):
        # Groups that are alike go first, so that any number of states is a cut of one tree.
        has_alike = np.isfinite(costs[:, 0].min())
        if not has_alike and n_states is None:
            break
        first, second = sorted(divmod(int(costs[:, 0 if has_alike else 1].argmin()), n))
        groups.merge(first, second)
        labels[labels == second] = first
        costs[second] = costs[:, :, second] = np.inf
        costs[first] = np.where(labels == np.arange(n), groups.costs(first), np.inf)
        costs[:, :, first] = costs[first].T
    return np.unique(labels, return_inverse=True)[1]


class _Groups:
    """Each column is a component. With several, a last one is their mean."""

    def __init__(self, segments: SegmentValues) -> None:
        _, values, variances, mean_variances, lengths = segments
        if mean_variances is None:  # so each is put into units of its own noise
            units = np.ma.filled(np.ma.masked_invalid(variances).mean(axis=0), 1) + 1e-200
            values, variances = values / np.sqrt(units), variances / units
            mean_variances = np.nansum(variances, axis=1) / values.shape[1] ** 2
        self._size, is_known = values.shape[1], ~np.isnan(values + variances)
        values = np.ma.array(values, mask=~is_known)
        spread = np.ma.filled(values.var(axis=0).mean(), 0) + 1e-200
        if self._size > 1:
            departures = (values - values.mean(axis=0)).mean(axis=1)
            values = np.ma.column_stack([values, departures])
            variances = np.column_stack([variances, mean_variances])
        variances = variances + spread * (STRAY_ROWS / lengths[:, None]) ** 2
        self._weights = np.nan_to_num(~np.ma.getmaskarray(values) / variances)
        self._means = np.ma.filled(values, 0).copy()  # merging writes into it
        self._counts = np.ones(len(values))

    def costs(self, i: int) -> Floats:
        """Return Ward's cost of merging group i with each other: if they are alike, and anyway."""
        with np.errstate(divide="ignore"):
            variances = 1 / self._weights
        gaps = self._means - self._means[i]
        ward = (gaps**2 / (variances + variances[i]))[:, : self._size].sum(axis=1)
        # The spread of a group's members does not shrink with their number.
        variances *= self._counts[:, None]
        is_alike = self._could_be_chance(gaps / np.sqrt(variances + variances[i]))
        ward[i] = np.inf
        return np.array([np.where(is_alike, ward, np.inf), ward])

    def _could_be_chance(self, z: Floats) -> Mask:
        """Tell that no component stands out, nor their mean, nor many that each differ a little."""
        each, mean = z[:, : self._size], z[:, -1]
        freedom = np.sqrt(2 * self._size)  # pairs share their noise, so each series counts as one
        return (
            (np.abs(each).max(axis=1) < -ndtri(CHANCE / 2 / self._size))
            & (np.abs(mean) < -ndtri(CHANCE / 2))
            & (each.var(axis=1) < chdtri(freedom, CHANCE) / freedom)
        )

    def merge(self, first: int, second: int) -> None:
        both = [first, second]
        total = self._weights[both].sum(axis=0)
        sums = (self._weights[both] * self._means[both]).sum(axis=0)
        self._means[first], self._weights[first] = sums / np.where(total, total, 1), total
        self._counts[first] += self._counts[second]
