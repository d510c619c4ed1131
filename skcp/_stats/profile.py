"""What repeats with a season: a sum of harmonics, with as many as the data call for."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats, Ints, Mask

MOST_HARMONICS = 84  # enough for any pattern over the hours of a week
# The slowest harmonics are kept as far as Akaike's criterion goes, which charges this for each of
# their two terms. The first is always kept.
AKAIKE = 2.0
# A later one is kept if noise would give it this chance at most, over all of them. In a week of
# hours, the daily pattern is every seventh.
STANDS_OUT = 0.01
# Rows are even if this share of their first steps lie within a tenth of the usual one, like
# weekdays.
EVEN_SHARE, JITTER, SAMPLED_STEPS = 0.6, 0.1, 20_000


class Profile(NamedTuple):
    """Arrays with an entry for each slot of the season that holds a row."""

    slots: Ints
    effects: Floats  # the departure from the mean over the season
    variances: Floats


class Harmonics:
    """The harmonics of one season, made orthonormal over the rows that there are."""

    def __init__(self, slots: Ints, n_slots: int) -> None:
        counts = np.bincount(slots)
        self._slots, self._of_row = np.flatnonzero(counts), ((counts > 0).cumsum() - 1)[slots]
        counts = counts[self._slots]
        size = len(counts)
        orders = np.arange(1, min(MOST_HARMONICS, size // 2, _highest_seen(slots, n_slots)) + 1)
        angles = np.outer(self._slots, 2 * np.pi / n_slots * orders)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(size, -1)
        roots = np.sqrt(counts)[:, None]
        basis = np.linalg.qr(roots * np.column_stack([np.ones(size), waves])[:, :size])[0]
        self._basis = basis[:, 1:] / roots  # (slot, term)

    def coefficients(self, values: Floats) -> Floats:
        """From (lane, row) to (lane, term). Each has the long-run variance of its lane."""
        return np.array([np.bincount(self._of_row, lane) for lane in values]) @ self._basis

    def by_row(self, coefficients: Floats) -> Floats:
        return (coefficients @ self._basis.T).take(self._of_row, axis=1)

    def profile(self, coefficients: Floats, is_kept: Mask, noise: float) -> Profile:
        return Profile(self._slots, self._basis @ coefficients, noise * self._basis**2 @ is_kept)


def _highest_seen(slots: Ints, n_slots: int) -> int:
    """Return the highest harmonic that rows at even steps can show: Nyquist's limit.

    Weekly rows meet other days in each year, and a logger that restarts meets other minutes. A
    higher harmonic would then pass for a slow movement, and take a change for a season.
    """
    steps = np.diff(slots[:SAMPLED_STEPS]) % n_slots
    usual = np.median(steps[steps > 0]) if steps.any() else 1
    is_even = np.abs(steps - usual) <= max(1, JITTER * usual)
    # A season of few slots counts rows, which meet the same slots in every period.
    if n_slots <= MOST_HARMONICS or is_even.mean() < EVEN_SHARE or not steps[is_even].any():
        return MOST_HARMONICS
    return max(1, round(n_slots / steps[is_even].mean()) // 2)


def worth_keeping(coefficients: Floats, noise: Floats) -> Mask:
    """Choose among the (lane, term) coefficients, a harmonic at a time."""
    n_terms = coefficients.shape[1]
    squares = coefficients**2 / np.where(noise > 0, noise, np.inf)[:, None]
    power = np.add.reduceat(squares, np.arange(0, n_terms, 2), axis=1)
    last = (power - 2 * AKAIKE).cumsum(axis=1).argmax(axis=1, keepdims=True)
    is_kept = np.arange(power.shape[1]) <= last
    is_kept |= power > 2 * np.log(power.shape[1] / STANDS_OUT)
    return is_kept.repeat(2, axis=1)[:, :n_terms]
