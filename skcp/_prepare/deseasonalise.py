"""Take the seasons out of a sample's local values, without taking its changes for seasons."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._measures.local import SampleOfValues, all_local_values, known_means
from skcp._measures.sample import Sample
from skcp._stats.blocks import block_edges, block_means, noise_variances, window_for
from skcp._stats.partition import BLOCK, best_partition
from skcp._stats.profile import Harmonics, Profile, worth_keeping
from skcp._stats.settings import Settings

# A change leaks into the seasons by its size over the number of periods, which is at least three.
# Each round of fitting the two in turn divides the leak by that number again.
ROUNDS = 3


class Seasonless(NamedTuple):
    sample: SampleOfValues
    profiles: list[Profile]  # of the mean over components, with that mean added back


def deseasonalise(sample: Sample, settings: Settings, seasons: Sequence[Harmonics]) -> Seasonless:
    window = window_for(sample, settings)
    values, missing = all_local_values(sample, window)
    mean = _Lanes.of(values.mean(axis=0, keepdims=True), window, settings)
    edges, fit = _fit_with_changes(mean, seasons, window, settings)
    profiles = [_profile(mean, edges, season) for season in seasons]
    # A harmonic that is too faint in each component may still be plain in their mean.
    for chunk in sample.chunks(sample.n_rows):
        lanes = mean if len(values) == 1 else _Lanes.of(values[chunk], window, settings)
        values[chunk] -= _fit_again(lanes, edges, seasons, fit, lanes is mean)
    return Seasonless(_as_sample(sample, values, missing), profiles)


def deseasonalise_apart(
    sample: Sample, settings: Settings, seasons: Sequence[Harmonics]
) -> SampleOfValues:
    """Treat each component as `deseasonalise` would if it were the only one."""
    window = window_for(sample, settings)
    values, missing = all_local_values(sample, window)
    for own in values[:, None]:
        lane = _Lanes.of(own, window, settings)
        edges, fit = _fit_with_changes(lane, seasons, window, settings)
        own -= _fit_again(lane, edges, seasons, fit, True)
    return _as_sample(sample, values, missing)


class _Lanes(NamedTuple):
    values: Floats
    noise: Floats  # the long-run variance of each

    @classmethod
    def of(cls, values: Floats, window: int, settings: Settings) -> Self:
        return cls(values, noise_variances(values, window, settings))


class _SeasonalFit(NamedTuple):
    effects: Floats  # the seasons' sum at each row
    coefficients: list[Floats]  # of each season
    kept: list[Mask]  # those that count


def _as_sample(sample: Sample, values: Floats, missing: Mask) -> SampleOfValues:
    for chunk in sample.chunks(sample.n_rows):
        if (is_void := missing[chunk] | sample.twins[chunk, None]).any():
            own = known_means(np.where(missing[chunk], np.nan, values[chunk]))
            np.copyto(values[chunk], own, where=is_void)
    return SampleOfValues.around(sample, values)


def _fit_with_changes(
    lane: _Lanes, seasons: Sequence[Harmonics], window: int, settings: Settings
) -> tuple[Ints, _SeasonalFit]:
    """Find the edges of one lane's segments and its seasons, in turn."""
    n = lane.values.shape[1]
    fit = _fit(lane, edges := np.array([0, n]), seasons)
    for _ in range(ROUNDS):
        rest = (lane.values - fit.effects)[0]
        cuts = best_partition([block_means(rest, block_edges(n, BLOCK), window, settings)], window)
        if np.array_equal(cuts, edges[1:-1]):
            break
        fit = _fit(lane, edges := np.array([0, *cuts, n]), seasons)
    return edges, fit


def _fit_again(
    lanes: _Lanes, edges: Ints, seasons: Sequence[Harmonics], first: _SeasonalFit, is_same: bool
) -> Floats:
    """Return the seasons' sum, with at least the harmonics that a first fit kept."""
    if is_same and _rounds(edges, seasons) == 1:
        return first.effects
    return _fit(lanes, edges, seasons, first.kept).effects


def _profile(mean: _Lanes, edges: Ints, season: Harmonics) -> Profile:
    """Each season is fitted alone, so that the profile of a week shows its days too."""
    (_, (coefficients,), (is_kept,)), (noise,) = _fit(mean, edges, [season]), mean.noise
    slots, effects, variances = season.profile(coefficients[0], is_kept[0], noise)
    return Profile(slots, mean.values.mean() + effects, variances + noise / mean.values.size)


def _rounds(edges: Ints, seasons: Sequence[Harmonics]) -> int:
    return ROUNDS if len(edges) > 2 or len(seasons) > 1 else 1


def _fit(
    lanes: _Lanes, edges: Ints, seasons: Sequence[Harmonics], always: Sequence[Mask] | None = None
) -> _SeasonalFit:
    """Fit the seasons and a level for each segment, in turn."""
    rest, sizes = lanes.values.copy(), edges[1:] - edges[:-1]
    effects, coefficients = np.zeros((len(seasons), *rest.shape)), [np.zeros(0)] * len(seasons)
    for _ in range(_rounds(edges, seasons)):
        rest -= (np.add.reduceat(rest, edges[:-1], axis=1) / sizes).repeat(sizes, axis=1)
        kept = []
        for i, season in enumerate(seasons):
            rest += effects[i]
            found = season.coefficients(rest)
            kept.append(worth_keeping(found, lanes.noise) | (always[i] if always else False))
            coefficients[i] = found * kept[i]
            effects[i] = season.by_row(coefficients[i])
            rest -= effects[i]
    return _SeasonalFit(effects.sum(axis=0), coefficients, kept)
