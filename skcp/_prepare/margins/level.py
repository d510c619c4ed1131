"""The moving level of a column: cycles, sharp shifts, and a smooth remainder."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats
from skcp._backend.treatment import innovation_variance, moving_line
from skcp._prepare.margins.shifts import find_jumps, find_shifts

SHORTEST_WINDOW = 15  # rows; a line through fewer takes over a fifteenth of the noise with it
SURE_Z = 8.0  # a step this clear is tried without the doubtful ones
SHIFT_PRICE = 2.0  # in Akaike's criterion, beyond the price of the new level
REPORTED_PRICE = 1.5  # times log n: halfway from Schwarz's price of one parameter to that of two
MAX_CYCLES = 12  # a sharp daily or weekly pattern is a sum of several
FEWEST_TURNS = 8  # a cycle with fewer is left to the smooth part
AMPLITUDE_ROWS = 200  # at least, so that each cycle takes only 1% of the noise with it
FASTEST_PERIOD = 2.01  # a wave of two rows is real, and has no mirror image to add
# Times log n, over the median power nearby. Noise passes 1.44 log n about once in a series; the
# rest allows for the error of that median.
LINE_HEIGHT = 4.0
PADDING = 2  # times the length, so that no line falls between two frequencies
NO_POWER = 1e-12  # of the highest line: what rounding leaves beside an exact wave
IN_TUNE = 0.02  # by which the ratio of two periods may miss a whole number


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
        for price in (SHIFT_PRICE, REPORTED_PRICE * np.log(len(rest)))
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
        window = round(period * max(FEWEST_TURNS, round(AMPLITUDE_ROWS / period)))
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
    n, block = len(values), 2 * FEWEST_TURNS
    size = PADDING * fft.next_fast_len(n, real=True)
    # Differences keep a trend from leaking into every frequency.
    power = np.abs(fft.rfft(np.diff(values), size)) ** 2
    width = PADDING * block
    if len(power) < 2 * width:
        return None
    starts = np.append(np.arange(0, len(power) - width, width // 2), len(power) - width)
    blocks = np.sort(power[starts[:, None] + np.arange(width)], axis=1)
    background = np.interp(np.arange(len(power)), starts + width / 2, blocks[:, width // 2])
    ratios = power / np.maximum(background, NO_POWER * power.max() + 1e-300)
    ratios[: PADDING * FEWEST_TURNS] = 0
    k = int(ratios.argmax())
    if ratios[k] < LINE_HEIGHT * np.log(n):
        return None
    low = max(k - PADDING, PADDING * FEWEST_TURNS)
    k = low + int(power[low : k + PADDING + 1].argmax())
    if k == len(power) - 1:
        return 2.0
    left, middle, right = np.sqrt(power[k - 1 : k + 2])
    offset = (right - left) / (2 * (2 * middle - left - right)) if middle > max(left, right) else 0
    return float(size / (k + offset))
