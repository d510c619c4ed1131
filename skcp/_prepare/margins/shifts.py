"""The rows at which a column's level steps.

The kinds in MOVING and RELATIVES of benchmarks/scenarios.py hold the numbers below.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from skcp._arrays import Floats
from skcp._backend.treatment import best_split, step_beside_line
from skcp.lrv._estimator import VarianceEstimator

SHORTEST_LEVEL = 5  # rows; anything briefer is a spike
HALF_WINDOWS = np.array([10, 40])  # rows, to see a brief visit to another level, and a longer one
SHIFT_Z = 4.5  # the largest of some 10,000 normal scores passes it about one time in 15
WEEDING_Z = (1.5, 3.0, SHIFT_Z)  # in three even stages
MAX_NOISE_AUTOCORRELATION = 0.8  # more than this is the level's own doing
JUMP_BLOCK, JUMP_Z = 15, 5.0  # rows, as in the shortest smoothing window, and standard errors
MEDIAN_SIZE = 0.6745  # of standard normal noise
SAMPLED_ROWS = 2000  # give such a median to 3%
LASTING = 30  # rows, on either side of a step that must show under persistent noise
SHARP = 6.0  # twice the log of 20, the odds by which a step's date must beat any far from it


def find_shifts(values: Floats) -> dict[int, float]:
    """Return the rows at which the level steps, and not just slopes, each with its z-score."""
    noise = np.mean(np.diff(values) ** 2) / 2
    centred = values - values.mean()
    noise *= _persistence(centred)
    sums = np.append(0, centred.cumsum())
    edges, pending = [0, len(values)], [(0, len(values))]
    while pending:
        start, stop = pending.pop()
        if stop - start < 2 * SHORTEST_LEVEL:
            continue
        split, gain = best_split(sums[start : stop + 1], SHORTEST_LEVEL, HALF_WINDOWS)
        if gain > 2 * np.log(len(values)) * noise:  # Schwarz's price of a row and a level
            edges.append(start + split)
            pending += [(start, start + split), (start + split, stop)]
    edges.sort()

    def z_score(i: int) -> float:
        return step_beside_line(centred[edges[i - 1] : edges[i + 1]], edges[i] - edges[i - 1])

    # Splits that only trace a slope go first, so that the others are judged on longer stretches.
    for least_z in WEEDING_Z:
        i = 1
        while i < len(edges) - 1:
            if z_score(i) < least_z:
                del edges[i]
            else:
                i += 1
    return {edges[i]: z_score(i) for i in range(1, len(edges) - 1)}


def find_jumps(values: Floats) -> tuple[int, ...]:
    """Return the large steps that show among a few rows. No slow curve can hide or mimic them."""
    if len(values) < 8 * JUMP_BLOCK:  # twice the span of a contrast
        return ()
    # The third difference of four neighbouring blocks is 0 on any parabola.
    contrasts = np.abs(np.convolve(values, np.repeat([1.0, -3, 3, -1], JUMP_BLOCK), "valid"))
    standard_error = np.median(contrasts[:: 1 + len(contrasts) // SAMPLED_ROWS]) / MEDIAN_SIZE
    is_large = contrasts > JUMP_Z * standard_error
    if not is_large.any():
        return ()
    is_peak = contrasts == maximum_filter1d(contrasts, 4 * JUMP_BLOCK + 1)
    rows = 2 * JUMP_BLOCK + np.flatnonzero(is_large & is_peak)
    return tuple(rows[np.diff(rows, prepend=0) >= SHORTEST_LEVEL].tolist())


def find_lasting_shifts(values: Floats) -> list[int]:
    """Return the shifts between long, flat stretches, which show even under persistent noise."""
    if len(values) < 4 * LASTING:
        return []
    centred = values - values.mean()
    split, gain = best_split(np.append(0, centred.cumsum()), LASTING, HALF_WINDOWS[:0])
    if gain == 0:
        return []
    sides = centred[:split], centred[split:]
    residuals = np.concatenate([side - side.mean() for side in sides])
    time = np.linspace(-1, 1, len(values))
    gain_of_a_line = (centred @ time) ** 2 / (time @ time)
    noise = VarianceEstimator.of("quartic", "andrews")(residuals[None])[0][0]
    if gain < max(gain_of_a_line, SHIFT_Z**2 * noise):
        return []
    # In AR(1) noise, the jump itself dates a step better than the two means do.
    gains = _step_gains(centred, residuals[1:] @ residuals[:-1] / (residuals @ residuals or 1))
    gains[:LASTING] = gains[-LASTING:] = 0
    split = int(gains.argmax())
    is_sharp = (
        gains[split] - np.delete(gains, range(split - LASTING, split + LASTING)).max() > SHARP
    )
    before, after = map(find_lasting_shifts, np.split(centred, [split]))
    return [*before, *[split] * bool(is_sharp), *(split + row for row in after)]


def _step_gains(values: Floats, autocorrelation: float) -> Floats:
    """Return twice the log likelihood ratio of a step at each row."""
    n, slack, rows = len(values), 1 - autocorrelation, np.arange(len(values))
    errors = values - autocorrelation * np.append(values[0], values[:-1])
    errors -= errors.mean()
    scores = errors - slack * errors.cumsum()
    return scores**2 / (1 + slack**2 * rows * (n - rows) / n) / errors.var()


def _persistence(values: Floats) -> float:
    """Return the long-run variance over half the mean squared step, were the noise AR(1)."""
    near, far = (np.mean((values[lag:] - values[:-lag]) ** 2) for lag in (1, 2))
    r = min(max(far / near - 1, 0), MAX_NOISE_AUTOCORRELATION) if near else 0
    return (1 + r) / (1 - r) ** 2
