"""The level that a column has at each phase of cycles that are known beforehand.

The model is a harmonic regression with AR(1) errors. Phases, not rows, say where in its cycle a
value falls, so gaps and summer time do no harm.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import fft

from skcp._arrays import Floats
from skcp._backend.treatment import moving_line

PHASE_DECIMALS = 9  # phases that agree this far are one
GRID_PER_PHASE = 4  # points, so that interpolating onto an even grid loses little
OUTLIER = 5.0  # mean absolute residuals; a larger one counts as this much
ALWAYS_FITTED = 12  # parameters
ROUNDS = 2  # the second sees the trend, the outliers and the other cycles without the first's bias


def profile_by_phase(values: Floats, cycles: Sequence[Floats], always: bool) -> Floats | None:
    """Return the sum of the profiles of the cycles that the column follows, if it follows any."""
    timed = sorted(((_rows_per_turn(phases), phases) for phases in cycles), key=lambda c: c[0])
    timed = [(period, phases) for period, phases in timed if period < len(values)]
    profiles = np.zeros((len(timed), len(values)))
    for _ in range(ROUNDS):
        for own, (period, phases) in zip(profiles, timed, strict=True):
            rest = values - profiles.sum(axis=0)
            rest -= moving_line(rest, np.array([0, len(rest)]), 2 * round(period) + 1)
            limit = OUTLIER * np.abs(rest).mean()
            own[:] = _best_profile(own + rest.clip(-limit, limit), phases, always)
    return profiles.sum(axis=0) if profiles.any() else None


def _rows_per_turn(phases: Floats) -> float:
    steps = np.diff(phases).round(PHASE_DECIMALS)
    steps += steps < 0
    return float(1 / np.median(steps[steps > 0])) if steps.any() else np.inf


def _best_profile(values: Floats, phases: Floats, always: bool) -> Floats:
    """Schwarz's criterion says whether there is a profile, and cross-validation how fine it is.

    With `always` there is one, and it is no coarser than a mean for each month of a year.
    """
    n, centred = len(values), values - values.mean()
    flat, best, least, is_real = _misfit(centred), np.zeros(n), np.inf, always
    for n_parameters, profile in _profiles(centred, phases):
        if 2 * n_parameters > n:
            break
        misfit = _misfit(centred - profile)
        is_real |= misfit + n_parameters * np.log(n) < flat
        if always and n_parameters < ALWAYS_FITTED:
            least = np.inf
        if (score := misfit - 2 * n * np.log1p(-n_parameters / n)) < least:
            best, least = profile, score
    return best if is_real else np.zeros(n)


def _profiles(values: Floats, phases: Floats) -> Iterator[tuple[int, Floats]]:
    """Yield fits of 1, 2, 4, ... harmonics and then each phase's own mean, with their sizes."""
    number, distinct = pd.factorize(phases.round(PHASE_DECIMALS), sort=True)
    means = np.bincount(number, values) / np.bincount(number)
    size = fft.next_fast_len(GRID_PER_PHASE * len(distinct), real=True)
    grid, harmonics = np.arange(size) / size, 1
    spectrum = fft.rfft(np.interp(grid, distinct, means, period=1))
    while 2 * harmonics + 1 < len(distinct):
        curve = fft.irfft(spectrum[: harmonics + 1], size)
        yield 2 * harmonics, np.interp(distinct, grid, curve, period=1)[number]
        harmonics *= 2
    yield len(distinct) - 1, means[number]


def _misfit(residuals: Floats) -> float:
    """Return minus twice the log likelihood of AR(1) noise, but for a constant."""
    squares = residuals @ residuals + np.finfo(float).tiny
    r = residuals[1:] @ residuals[:-1] / squares
    return float(len(residuals) * np.log(squares * (1 - r * r)))
