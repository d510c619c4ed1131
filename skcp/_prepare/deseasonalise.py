"""Take the seasons out of a sample's local values, without taking its changes for seasons."""

from collections.abc import Sequence
from typing import NamedTuple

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
    window, n = window_for(sample, settings), sample.n_rows
    values, missing = all_local_values(sample, window)
    mean, edges = values.mean(axis=0, keepdims=True), np.array([0, n])
    for _ in range(ROUNDS):
        rest = mean - _fit(mean, edges, seasons, window, settings)[0]
        blocks = block_means(rest[0], block_edges(n, BLOCK), window, settings)
        edges, before = np.array([0, *best_partition([blocks], window), n]), edges
        if np.array_equal(edges, before):
            break
    shared = _fit(mean, edges, seasons, window, settings)[2]
    profiles = [_profile(mean, edges, season, window, settings) for season in seasons]

    # A harmonic that is too faint in each component may still be plain in their mean.
    for chunk in sample.chunks(n):
        values[chunk] -= _fit(values[chunk], edges, seasons, window, settings, shared)[0]
        own = known_means(np.where(missing[chunk], np.nan, values[chunk]))
        np.copyto(values[chunk], own, where=missing[chunk] | sample.twins[chunk, None])
    return Seasonless(SampleOfValues.around(sample, values), profiles)


def _profile(
    mean: Floats, edges: Ints, season: Harmonics, window: int, settings: Settings
) -> Profile:
    """Each season is fitted alone, so that the profile of a week shows its days too."""
    _, (coefficients,), (is_kept,), (noise,) = _fit(mean, edges, [season], window, settings)
    slots, effects, variances = season.profile(coefficients[0], is_kept[0], noise)
    return Profile(slots, mean.mean() + effects, variances + noise / mean.size)


def _fit(
    values: Floats,
    edges: Ints,
    seasons: Sequence[Harmonics],
    window: int,
    settings: Settings,
    always: Sequence[Mask] | None = None,
) -> tuple[Floats, list[Floats], list[Mask], Floats]:
    """Fit the seasons and a level for each segment, in turn.

    Return the seasons' sum at each row, their coefficients, which of those count, and the noise.
    """
    noise, sizes = noise_variances(values, window, settings), np.diff(edges)
    rest, coefficients = values.copy(), [np.zeros(0)] * len(seasons)
    effects = np.zeros((len(seasons), *values.shape))
    for _ in range(ROUNDS if len(edges) > 2 or len(seasons) > 1 else 1):
        rest -= (np.add.reduceat(rest, edges[:-1], axis=1) / sizes).repeat(sizes, axis=1)
        kept = []
        for i, season in enumerate(seasons):
            rest += effects[i]
            found = season.coefficients(rest)
            kept.append(worth_keeping(found, noise) | (always[i] if always else False))
            coefficients[i] = found * kept[i]
            effects[i] = season.by_row(coefficients[i])
            rest -= effects[i]
    return effects.sum(axis=0), coefficients, kept, noise
