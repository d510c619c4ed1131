"""Compare the latest scores with all earlier ones, for windows of every length, in O(1) a row.

Tier j marks the running sums every ``STEP * 2**j`` rows and keeps its last `MARKS` marks. At each
mark it tests the windows that start at its older marks; shorter ones belong to the tier below.
"""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel

STEP = 4
MARKS = 32
SHORTEST = 8  # steps of the first tier
MIN_BEFORE = 32  # rows before a window; so a change within the warm-up is reported at its end
# The squared boundary is ``2 (constant + AGE_WEIGHT log(t / m) - WINDOW_WEIGHT log(k / m))`` for a
# window of k rows at age t, after m rows of warm-up. An AGE_WEIGHT over 1 keeps the chance of
# ever crossing it below 1; a WINDOW_WEIGHT under 1 spends more of that chance on short windows.
AGE_WEIGHT, WINDOW_WEIGHT = 1.5, 0.75
_LOG_STEPS = np.log(np.maximum(np.arange(MARKS), 1))


@kernel
def tame(scores: Floats, estimates: Floats, clips: Floats) -> None:
    """Clip (component, row) scores in place; make them 0 where they or the estimate are NaN."""
    for component in range(len(scores)):
        clip = 0.0 if np.isnan(estimates[component]) else clips[component, 0]
        for row in range(scores.shape[1]):
            score = scores[component, row]
            scores[component, row] = 0.0 if np.isnan(score) else min(max(score, -clip), clip)


@kernel
def scan(
    scores: Floats,
    age: int,
    sums: Floats,
    marks: Floats,
    ratios: Floats,
    muted: Ints,
    limits: Floats,
    settings: tuple[float, int, float],
    trace: Floats,
) -> tuple[int, int, int, int]:
    """Add (component, row) scores up to the first crossing of the boundary.

    Return the number of rows added, then the crossing's tier, component and window (or zeros).
    `sums` (2, component) holds those of the scores and their squares, and `marks` (tier, mark, 2,
    component) their past values. `ratios` has each tier's last squared ratio to the boundary, and
    `muted` (tier, component) the age from which to test. `limits` (2, component) holds the memory
    factor and the least variance. `trace` (2, row) gets the mean score and the largest ratio.
    """
    constant, warm_up, min_change = settings
    n_components, n_rows = scores.shape
    peak = 0.0
    for row in range(n_rows):
        age += 1
        total = 0.0
        for component in range(n_components):
            score = scores[component, row]
            sums[0, component] += score
            sums[1, component] += score * score
            total += sums[0, component]

        crossing, highest = (0, 0, 0), 1.0
        tier, step = 0, STEP
        while age & (step - 1) == 0:
            now = age // step
            for component in range(n_components):
                marks[tier, now % MARKS, 0, component] = sums[0, component]
                marks[tier, now % MARKS, 1, component] = sums[1, component]
            offset = constant + AGE_WEIGHT * np.log(age / warm_up)
            offset -= WINDOW_WEIGHT * np.log(step / warm_up)
            largest = 0.0
            for steps in range(MARKS // 2 if tier else SHORTEST, MARKS):
                window = steps * step
                if age - window < MIN_BEFORE:
                    break
                boundary = 2 * (offset - WINDOW_WEIGHT * _LOG_STEPS[steps])
                per_old, per_new = 1 / (age - window), 1 / window
                weight = (1 + window / age) / 3
                then = (now - steps) & (MARKS - 1)
                for component in range(n_components):
                    if age < muted[tier, component]:
                        continue
                    first, second = marks[tier, then, 0, component], marks[tier, then, 1, component]
                    old, new = first * per_old, (sums[0, component] - first) * per_new
                    # This mix of the two sides' variances cancels the skewness of the scores.
                    variance = (1 - weight) * (second * per_old - old * old)
                    variance += weight * ((sums[1, component] - second) * per_new - new * new)
                    variance = max(variance, limits[1, component])
                    # As in a t-test, an estimated variance takes a wider boundary.
                    widened = boundary * limits[0, component]
                    widened *= 1 + widened / (2 * age)
                    excess = max(abs(new - old) - min_change, 0.0)
                    ratio = excess * excess / (widened * variance * (per_old + per_new))
                    largest = max(largest, ratio)
                    if ratio > highest:
                        crossing, highest = (tier, component, window), ratio
            ratios[tier] = largest
            tier, step = tier + 1, 2 * step
        if tier or not row:
            peak = 0.0
            for ratio in ratios:
                peak = max(peak, ratio)
            peak = np.sqrt(peak)
        trace[0, row], trace[1, row] = total / age, peak
        if crossing[2]:
            return row + 1, crossing[0], crossing[1], crossing[2]
    return n_rows, 0, 0, 0
