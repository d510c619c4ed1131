"""Fit one column's level, or predict it from its past."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel

# Times 1 / n: an autocorrelation is too low by about 1 / n for each of the three fitted parameters,
# and by one more for itself.
AUTOCORRELATION_BIAS = 4
MAX_AUTOCORRELATION = 0.99  # keeps a variance finite
# In choosing a smoother, noise may explain this much. With more, a level that is left in would
# pass for noise, as in "drift under noise" of benchmarks/scenarios.py.
MAX_NOISE_AUTOCORRELATION = 0.6
EXACT_FIT = 1e-12  # of the variance: what is left is rounding


@summing_kernel
def best_split(sums: Floats, shortest: int, half_windows: Ints) -> tuple[int, float]:
    """Return where the level most plainly steps, and by how much that lowers the sum of squares.

    `sums` are partial sums. Each row is judged on the whole stretch and in short windows, where
    steps that cancel cannot hide each other.
    """
    n, split, best = len(sums) - 1, 0, 0.0
    mean = (sums[n] - sums[0]) / n
    for k in range(shortest, n - shortest + 1):
        gain = (sums[k] - sums[0] - k * mean) ** 2 * n / (k * (n - k))
        if gain > best:
            split, best = k, gain
    for half in half_windows:
        for k in range(half, n - half + 1):
            gain = (sums[k + half] - 2 * sums[k] + sums[k - half]) ** 2 / (2 * half)
            if gain > best:
                split, best = k, gain
    return split, best


@summing_kernel
def step_beside_line(values: Floats, split: int) -> float:
    """Fit a straight line with a step at `split`, by least squares.

    Return the step over its standard error, which allows for AR(1) noise.
    """
    n, before, after = len(values), values[:split].mean(), values[split:].mean()
    moment = spread = 0.0
    for i in range(n):
        time = i - ((split - 1) / 2 if i < split else (n + split - 1) / 2)
        moment += time * (values[i] - (before if i < split else after))
        spread += time * time
    slope = moment / spread
    squares = products = previous = 0.0
    for i in range(n):
        time = i - ((split - 1) / 2 if i < split else (n + split - 1) / 2)
        residual = values[i] - (before if i < split else after) - slope * time
        squares += residual * residual
        products += residual * previous
        previous = residual
    step = abs(after - before - slope * n / 2)
    if squares == 0:
        return np.inf if step else 0.0
    r = min(max(products / squares + AUTOCORRELATION_BIAS / n, 0.0), MAX_AUTOCORRELATION)
    variance = squares / (n - 3)
    leverage = 1 / split + 1 / (n - split) + n * n / 4 / spread
    return step / np.sqrt(variance * leverage * (1 + r) / (1 - r))


@summing_kernel
def moving_line(values: Floats, edges: Ints, window: int) -> Floats:
    """Smooth between each two edges by a straight line through the nearest `window` values."""
    fit = np.empty(len(values))
    for e in range(len(edges) - 1):
        part, out = values[edges[e] : edges[e + 1]], fit[edges[e] : edges[e + 1]]
        n, size = len(part), min(window, len(part))
        half, middle, spread = size // 2, (size - 1) / 2, (size**3.0 - size) / 12
        total = part[:size].sum()
        for first in range(n - size + 1):
            if first:
                total += part[first + size - 1] - part[first - 1]
            is_first, is_last, slope = first == 0, first == n - size, 0.0
            if is_first or is_last:  # elsewhere the row is in the middle, where the slope drops out
                for j in range(size):
                    slope += (j - middle) * (part[first + j] - total / size) / spread
            for j in range(0 if is_first else half, size if is_last else half + 1):
                out[first + j] = total / size + slope * (j - middle)
    return fit


@summing_kernel
def innovation_variance(values: Floats, fit: Floats) -> float:
    """Return the mean square of what neither the fit nor the previous residual explains."""
    squares, products = (values[0] - fit[0]) ** 2, 0.0
    for i in range(len(values) - 1):
        squares += (values[i + 1] - fit[i + 1]) ** 2
        products += (values[i + 1] - fit[i + 1]) * (values[i] - fit[i])
    r = min(max(products / squares, 0.0), MAX_NOISE_AUTOCORRELATION) if squares else 0.0
    return (squares * (1 + r * r) - 2 * r * products) / len(values)


@summing_kernel
def prediction_errors(covariances: Floats, values: Floats, past: Floats) -> tuple[Floats, Floats]:
    """Predict each value from `past` by Levinson's recursion, to the order that BIC chooses.

    Return the errors and the coefficients. The first rows are predicted from those there are.
    """
    n, errors = len(values), values.copy()
    current, chosen = np.zeros(len(covariances) - 1), np.zeros(0)
    variance, best, early = covariances[0], 0.0, np.zeros(len(covariances))
    for order in range(1, len(covariances)):
        if variance <= EXACT_FIT * covariances[0]:
            break
        reflection = covariances[order]
        for j in range(order - 1):
            reflection -= current[j] * covariances[order - 1 - j]
        reflection /= variance
        for j in range(order // 2):
            low, high = current[j], current[order - 2 - j]
            current[j], current[order - 2 - j] = low - reflection * high, high - reflection * low
        current[order - 1] = reflection
        for j in range(order):
            early[order] += current[j] * past[order - 1 - j]
        variance *= 1 - reflection * reflection
        criterion = n * np.log(variance / covariances[0]) + order * np.log(n)
        if criterion < best:
            best, chosen = criterion, current[:order].copy()
    order = len(chosen)
    for i in range(order):
        errors[i] -= early[i]
    for j in range(order):
        later, earlier = errors[order:], past[order - 1 - j :]
        for i in range(n - order):
            later[i] -= chosen[j] * earlier[i]
    return errors, chosen
