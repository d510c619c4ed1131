"""The moving level of a column: cycles, sharp shifts, and a smooth remainder."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from skcp._arrays import Floats
from skcp._backend.margins import best_split, innovation_variance, moving_line, step_beside_line
from skcp.lrv._estimator import VarianceEstimator

SHORTEST_WINDOW = 15
SHORTEST_LEVEL = 5  # rows; anything briefer is a spike
HALF_WINDOWS = np.array([10, 40])
SHIFT_Z, SURE_Z = 4.5, 8.0
JUMP_BLOCK, JUMP_Z = 15, 5.0  # rows, and standard errors
SHIFT_PRICE = 2.0  # in Akaike's criterion, beyond the price of the new level
LASTING, LASTING_Z = 30, 4.5
SHARP = 6.0  # by which a step must fit better than any other far from it, to be given a date
MAX_CYCLES = 12  # a sharp daily or weekly pattern is a sum of several
FASTEST_PERIOD = 2.01
IN_TUNE = 0.02
FEWEST_TURNS = 8  # a cycle with fewer is left to the smooth part


class Level(NamedTuple):
    values: Floats
    period: float | None  # of the main cycle, in rows
    shifts: list[int]  # the first row of each new level
    smooth: Floats  # the rest, without the shifts


class _Fit(NamedTuple):
    cost: float
    values: Floats


def moving_level(values: Floats) -> Level:
    """`values` should be free of spikes."""
    cycles, period = find_cycles(values)
    rest = values - cycles
    # Steps can trace any curve, so they must fit better than a curve does. A doubtful step does
    # less harm in the fit than outside it, so the price is higher for being reported.
    z_scores = find_shifts(rest)
    choices = {tuple(k for k in z_scores if z_scores[k] > least) for least in (0, SURE_Z, np.inf)}
    choices.add(find_jumps(rest))
    fits = {choice: _smooth(rest, choice) for choice in sorted(choices, key=len)}
    used, reported = (
        min(fits, key=lambda choice: fits[choice].cost + price * len(choice))
        for price in (SHIFT_PRICE, 1.5 * np.log(len(rest)))
    )
    steps = np.diff(fits[reported].values, prepend=fits[reported].values[0])
    steps[list(reported)] = 0
    return Level(cycles + fits[used].values, period, list(reported), steps.cumsum())


def _smooth(values: Floats, shifts: tuple[int, ...]) -> _Fit:
    """Smooth between the shifts, with the window that Akaike's criterion chooses."""
    n, edges = len(values), np.array([0, *shifts, len(values)])
    best, window = _Fit(np.inf, values), SHORTEST_WINDOW
    while window < 2 * max(n, SHORTEST_WINDOW):
        fit = moving_line(values, edges, window)
        n_parameters = (np.maximum(np.diff(edges) / window, 1) + 1).sum()
        misfit = n * np.log(innovation_variance(values, fit) + 1e-300)
        best = min(best, _Fit(misfit + 2 * n_parameters, fit), key=lambda fit: fit.cost)
        window = 2 * window + 1
    return best


def find_cycles(values: Floats) -> tuple[Floats, float | None]:
    """Return the sum of the cycles that stand out as lines in the spectrum, and the main period."""
    cycles, rows = np.zeros(len(values)), np.arange(len(values))
    found: list[tuple[float, float]] = []  # the variance and the period of each
    while len(found) < MAX_CYCLES and (period := sharpest_line(values - cycles)):
        # Take out the slower movement first, which would leak into the fit.
        rest = values - cycles
        rest -= moving_line(rest, np.array([0, len(rest)]), 2 * int(period) + 1)
        # Amplitude and phase are local, as a daily cycle is stronger in summer.
        wave = np.exp(2j * np.pi / period * rows)
        window = round(period * max(FEWEST_TURNS, round(200 / period)))
        covered = uniform_filter1d(np.ones(len(rest)), window, mode="constant")
        amplitude = uniform_filter1d(rest * wave.conj(), window, mode="constant") / covered
        cycle = (1 if period < FASTEST_PERIOD else 2) * (amplitude * wave).real
        cycles += cycle
        found.append((float(cycle.var()), period))
    return cycles, _main_period(found) if found else None


def _main_period(found: list[tuple[float, float]]) -> float:
    """Return the longest period of which the strongest cycle is a harmonic, or its own."""
    multiples = np.array([period for _, period in found]) / max(found)[1]
    is_whole = (np.abs(multiples - np.rint(multiples)) < IN_TUNE) & (multiples < MAX_CYCLES)
    return float(multiples[is_whole].max() * max(found)[1])


def sharpest_line(values: Floats) -> float | None:
    """Return the period of the frequency that rises most over its neighbours, if it is a line."""
    n, padding, block = len(values), 2, 2 * FEWEST_TURNS
    size = padding * fft.next_fast_len(n, real=True)
    # Differences keep a trend from leaking into every frequency.
    power = np.abs(fft.rfft(np.diff(values), size)) ** 2
    width = padding * block
    if len(power) < 2 * width:
        return None
    starts = np.append(np.arange(0, len(power) - width, width // 2), len(power) - width)
    blocks = np.sort(power[starts[:, None] + np.arange(width)], axis=1)
    background = np.interp(np.arange(len(power)), starts + width / 2, blocks[:, width // 2])
    ratios = power / np.maximum(background, 1e-12 * power.max() + 1e-300)
    ratios[: padding * FEWEST_TURNS] = 0
    k = int(ratios.argmax())
    if ratios[k] < 4 * np.log(n):
        return None
    low = max(k - padding, padding * FEWEST_TURNS)
    k = low + int(power[low : k + padding + 1].argmax())
    if k == len(power) - 1:
        return 2.0
    left, middle, right = np.sqrt(power[k - 1 : k + 2])
    offset = (right - left) / (2 * (2 * middle - left - right)) if middle > max(left, right) else 0
    return float(size / (k + offset))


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
        if gain > 2 * np.log(len(values)) * noise:
            edges.append(start + split)
            pending += [(start, start + split), (start + split, stop)]
    edges.sort()

    def z_score(i: int) -> float:
        return step_beside_line(centred[edges[i - 1] : edges[i + 1]], edges[i] - edges[i - 1])

    # Splits that only trace a slope go first, so that the others are judged on longer stretches.
    for least_z in (1.5, 3.0, SHIFT_Z):
        i = 1
        while i < len(edges) - 1:
            if z_score(i) < least_z:
                del edges[i]
            else:
                i += 1
    return {edges[i]: z_score(i) for i in range(1, len(edges) - 1)}


def find_jumps(values: Floats) -> tuple[int, ...]:
    """Return the large steps that show among a few rows. No slow curve can hide or mimic them."""
    if len(values) < 8 * JUMP_BLOCK:
        return ()
    # The third difference of four neighbouring blocks is 0 on any parabola.
    contrasts = np.abs(np.convolve(values, np.repeat([1.0, -3, 3, -1], JUMP_BLOCK), "valid"))
    standard_error = np.median(contrasts[:: 1 + len(contrasts) // 2000]) / 0.6745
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
    if gain < max(gain_of_a_line, LASTING_Z**2 * noise):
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
    r = min(max(far / near - 1, 0), 0.8) if near else 0
    return (1 + r) / (1 - r) ** 2
