"""Group segments into states: merge the closest two groups until all differ clearly."""

import numpy as np
from scipy.special import chdtri, ndtri

from skcp._arrays import Floats, Ints, Mask

# A misplaced change mixes about this many rows of another state into a segment. That adds to its
# standard error, most of all where a correlation near 1 leaves hardly any.
STRAY_ROWS = 10
# The chance that two groups of one state differ "clearly". There are many to compare, and the
# detector has picked neighbours that differ; benchmarks/regimes.py holds it.
CHANCE = 0.005


def group_segments(
    values: Floats, variances: Floats, mean_variances: Floats, lengths: Ints, n_states: int | None
) -> Ints:
    """Return each segment's state, from 0 in order of first appearance.

    `values` and `variances` are (segment, component), NaN where unknown. `mean_variances` are those
    of each segment's mean over the components, and `lengths` count its rows.
    """
    groups = _Groups(values, variances, mean_variances, lengths)
    n = len(values)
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

    def __init__(
        self, values: Floats, variances: Floats, mean_variances: Floats, lengths: Ints
    ) -> None:
        self._size, is_known = values.shape[1], ~np.isnan(values + variances)
        values = np.ma.array(values, mask=~is_known)
        spread = np.ma.filled(values.var(axis=0).mean(), 0) + 1e-200
        if self._size > 1:
            departures = (values - values.mean(axis=0)).mean(axis=1)
            values = np.ma.column_stack([values, departures])
            variances = np.column_stack([variances, mean_variances])
        variances = variances + spread * (STRAY_ROWS / lengths[:, None]) ** 2
        self._weights = np.nan_to_num(~np.ma.getmaskarray(values) / variances)
        self._means = np.ma.filled(values, 0)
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
