"""Take the seasons out of a sample's local values, without taking its changes for seasons."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._measures.local import SampleOfValues, all_local_values, known_means
from skcp._measures.sample import Sample
from skcp._stats.blocks import block_edges, block_means_apart, noise_variances, window_for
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
    mean = values.mean(axis=0, keepdims=True)
    pooled, kept, effects = _fit_with_changes(mean, seasons, window, settings)
    profiles = [_profile(pooled, season) for season in seasons]
    if len(values) == 1:
        return Seasonless(_as_sample(sample, values - effects, missing), profiles)
    # A harmonic that is too faint in each component may still be plain in their mean.
    for chunk in sample.chunks(sample.n_rows):
        own = values[chunk]
        lanes = _Lanes(own, noise_variances(own, window, settings), pooled.starts * len(own))
        own -= _fit(lanes, seasons, kept).effects
    return Seasonless(_as_sample(sample, values, missing), profiles)


def deseasonalise_apart(
    sample: Sample, settings: Settings, seasons: Sequence[Harmonics]
) -> SampleOfValues:
    """Treat each component as `deseasonalise` would if it were the only one."""
    window = window_for(sample, settings)
    values, missing = all_local_values(sample, window)
    for chunk in sample.chunks(sample.n_rows):
        values[chunk] -= _fit_with_changes(values[chunk], seasons, window, settings).effects
    return _as_sample(sample, values, missing)


class _Lanes(NamedTuple):
    values: Floats
    noise: Floats  # the long-run variance of each
    starts: list[list[int]]  # of each one's segments

    def take(self, numbers: list[int]) -> Self:
        return type(self)(
            self.values[numbers], self.noise[numbers], [self.starts[i] for i in numbers]
        )


class _SeasonalFit(NamedTuple):
    effects: Floats  # the seasons' sum at each row
    coefficients: list[Floats]  # of each season
    kept: list[Mask]  # those that count


class _WithChanges(NamedTuple):
    lanes: _Lanes
    kept: list[Mask]
    effects: Floats


def _as_sample(sample: Sample, values: Floats, missing: Mask) -> SampleOfValues:
    for chunk in sample.chunks(sample.n_rows):
        if (is_void := missing[chunk] | sample.twins[chunk, None]).any():
            own = known_means(np.where(missing[chunk], np.nan, values[chunk]))
            np.copyto(values[chunk], own, where=is_void)
    return SampleOfValues.around(sample, values)


def _fit_with_changes(
    values: Floats, seasons: Sequence[Harmonics], window: int, settings: Settings
) -> _WithChanges:
    """Find each lane's segments and its seasons, in turn."""
    noise = noise_variances(values, window, settings, is_apart=True)
    lanes, edges = _Lanes(values, noise, [[0]] * len(values)), block_edges(values.shape[1], BLOCK)
    fit, moving = _fit(lanes, seasons), list(range(len(values)))
    for _ in range(ROUNDS):
        before = list(lanes.starts)
        blocks = block_means_apart(values[moving] - fit.effects[moving], edges, window, settings)
        for i, own in zip(moving, blocks, strict=True):
            lanes.starts[i] = [0, *best_partition([own], window).tolist()]
        if not (moving := [i for i in moving if lanes.starts[i] != before[i]]):
            break
        again = _fit(lanes.take(moving), seasons)
        fit.effects[moving] = again.effects
        for old, new in zip(fit.kept, again.kept, strict=True):
            old[moving] = new
    # Where the fit takes rounds, a harmonic that came in late is fitted from the first.
    if late := [i for i, own in enumerate(lanes.starts) if len(own) > 1 or len(seasons) > 1]:
        fit.effects[late] = _fit(lanes.take(late), seasons, [k[late] for k in fit.kept]).effects
    return _WithChanges(lanes, fit.kept, fit.effects)


def _profile(mean: _Lanes, season: Harmonics) -> Profile:
    """Each season is fitted alone, so that the profile of a week shows its days too."""
    (_, (coefficients,), (is_kept,)), (noise,) = _fit(mean, [season]), mean.noise
    slots, effects, variances = season.profile(coefficients[0], is_kept[0], noise)
    return Profile(slots, mean.values.mean() + effects, variances + noise / mean.values.size)


def _fit(
    lanes: _Lanes, seasons: Sequence[Harmonics], always: Sequence[Mask] | None = None
) -> _SeasonalFit:
    """Fit the seasons, with at least these harmonics, and a level for each segment, in turn."""
    rest, n = lanes.values.copy(), lanes.values.shape[1]
    starts = [i * n + start for i, own in enumerate(lanes.starts) for start in own]
    cells, sizes = rest.reshape(-1), np.diff([*starts, rest.size])
    effects, coefficients = np.zeros((len(seasons), *rest.shape)), [np.zeros(0)] * len(seasons)
    for _ in range(ROUNDS if len(starts) > len(rest) or len(seasons) > 1 else 1):
        cells -= (np.add.reduceat(cells, starts) / sizes).repeat(sizes)
        kept = []
        for i, season in enumerate(seasons):
            rest += effects[i]
            found = season.coefficients(rest)
            kept.append(worth_keeping(found, lanes.noise) | (always[i] if always else False))
            coefficients[i] = found * kept[i]
            effects[i] = season.by_row(coefficients[i])
            rest -= effects[i]
    return _SeasonalFit(effects.sum(axis=0), coefficients, kept)
