"""Treat one column, by the named method or by the mildest that is enough, and say what it held."""

import zlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from skcp._arrays import Floats
from skcp._margins.check import check
from skcp._margins.innovations import Innovations, innovations, is_random_walk
from skcp._margins.level import Level, find_lasting_shifts, moving_level, sharpest_line
from skcp._margins.memory import autocorrelations
from skcp._margins.profile import profile_by_phase

Treatment = Literal["raw", "detrend", "innovations"]
Method = Literal["auto", "raw", "detrend", "innovations"]

# A detrended column whose memory inflates a variance by more than this hides changes that its
# innovations would show.
MAX_DETRENDED_INFLATION = 1.9
SPIKE = 5.0  # mean absolute steps
COMMON_VALUE = 0.3  # the share of the rows from which one value's ties must be broken
TIED_SHARE = 0.02  # of the rows that equal the one before, from which rounding matters
DRIFT, MEMORY = "a drifting level", "a long memory"
SEASONAL = "a level that follows the season"
WANDERS = "a level that wanders like a random walk"


class Treated(NamedTuple):
    values: Floats
    treatment: Treatment
    found: list[str]
    shifts: list[int]


def treat(given: Floats, method: Method) -> Treated:
    values = _on_an_even_scale(given)
    exponent = np.frexp(np.abs(values).max())[1]  # a power of two keeps every square in range
    treated = _treat(np.ldexp(values, -exponent), method)
    if method == "raw":  # only the description was wanted
        return treated._replace(values=given, treatment="raw")
    return treated._replace(values=np.ldexp(treated.values, exponent))


def treat_by_phase(given: Floats, method: Method, cycles: Sequence[Floats]) -> Treated | None:
    """Take out the cycles with these phases, if the column has any, and then the rest."""
    values = _on_an_even_scale(given)
    exponent = np.frexp(np.abs(values).max())[1]
    values = np.ldexp(values, -exponent)
    if (profile := profile_by_phase(values, cycles)) is None:
        return None
    values = _without_ties(values) - profile
    treated, fails = Treated(values, "detrend", [], []), check(values[None]).fails()[0]
    if fails or method == "innovations":
        treated = _treat(values, method)
    found = [SEASONAL, *treated.found * bool(fails)]
    return treated._replace(values=np.ldexp(treated.values, exponent), found=found)


def _treat(values: Floats, method: Method) -> Treated:
    cleaned = without_spikes(values)
    is_walk = is_random_walk(cleaned)
    found, shifts = [WANDERS], []
    if method == "detrend" or not is_walk:
        level = moving_level(cleaned)
        detrended, shifts = _without_ties(values) - level.values, level.shifts
        found = found if is_walk else _describe_level(level, cleaned)
        if method == "detrend" or (method != "innovations" and _is_mild(detrended)):
            return Treated(detrended, "detrend", found, shifts)

    predicted = innovations(values, cleaned)
    if not is_walk:
        found = _describe_memory(predicted, level, cleaned)
        if set(found) <= {DRIFT, MEMORY}:
            shifts = find_lasting_shifts(cleaned) or shifts
    elif period := sharpest_line(cleaned):
        found.append(f"a cycle of about {period:.0f} rows")
    errors = predicted.values
    if check(errors[None]).fails()[0]:  # the rate of growth moves too
        errors = errors - moving_level(without_spikes(errors)).values
    return Treated(errors, "innovations", found, shifts)


def without_spikes(values: Floats) -> Floats:
    """Replace lone spikes by the median of five rows. Steps and slopes stay as they are."""
    padded = np.concatenate([values[2:0:-1], values, values[-2:-4:-1]])
    a, b, c, d, e = (padded[i : i + len(values)] for i in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    median = np.minimum(np.maximum(c, np.minimum(low, high)), np.maximum(low, high))
    steps = np.abs(values - padded[1:-3])
    rank = 9 * len(steps) // 10
    steps = np.minimum(steps, np.partition(steps, rank)[rank] or np.inf)
    limit = SPIKE * np.maximum(uniform_filter1d(steps, 31), steps.mean() / 2)
    return np.where(np.abs(values - median) > limit, median, values)


def _on_an_even_scale(values: Floats) -> Floats:
    """Return the column on a scale where subtracting a level makes sense. No order is reversed."""
    ordered = np.sort(values[:: 1 + len(values) // 2000])
    gap = max(1, int(COMMON_VALUE * len(ordered)))
    if (ordered[gap:] == ordered[:-gap]).any():
        # Less a level, the dry days of a rain gauge would be ranked by that level alone.
        scores = np.empty(len(values))
        scores[np.lexsort([_lots(values), values])] = ndtri(
            (np.arange(len(values)) + 0.5) / len(values)
        )
        return scores
    if values.min() > 0:
        # Logarithms, if the steps grow with the level: Box and Cox's likelihood, for Laplace steps.
        logs = np.log(values)
        if np.abs(np.diff(logs)).mean() * np.exp(logs.mean()) < np.abs(np.diff(values)).mean():
            return logs
    return values


def _without_ties(values: Floats) -> Floats:
    """Undo rounding at random. Otherwise a shared trend would break all columns' ties alike."""
    if np.count_nonzero(values[1:] == values[:-1]) < TIED_SHARE * len(values):
        return values
    distinct, number = np.unique(values, return_inverse=True)
    gaps = np.diff(distinct)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    return values + (_lots(values) - 0.5) * nearest[number]


def _lots(values: Floats) -> Floats:
    """Draw uniform numbers that are the same whenever the column is."""
    return np.random.default_rng(zlib.crc32(values.tobytes())).random(len(values))


def _is_mild(values: Floats) -> bool:
    rho = autocorrelations(check(values[None]).ranks[0])
    return bool(1 + 2 * rho @ rho < MAX_DETRENDED_INFLATION)


def _describe_level(level: Level, values: Floats) -> list[str]:
    found = _describe_cycles(level)
    if level.smooth.var() > 0.1 * (values - level.values).var():
        found.append(_describe_curve(level.smooth - level.smooth.mean()))
    return found


def _describe_cycles(level: Level) -> list[str]:
    return [f"a cycle of about {max(level.periods):.0f} rows"] if level.periods else []


def _describe_curve(curve: Floats) -> str:
    n = len(curve)
    if abs(np.corrcoef(curve, np.arange(n))[0, 1]) > 0.9:
        return "a trend"
    power = np.abs(fft.rfft(curve, 8 * n)) ** 2
    turns = power.argmax() / 8
    if turns >= 2.5 and 2 * power.max() > 0.75 * n * (curve @ curve):
        return f"a cycle of about {float(f'{n / turns:.2g}'):.0f} rows"
    return DRIFT


def _describe_memory(predicted: Innovations, level: Level, values: Floats) -> list[str]:
    weights = predicted.coefficients
    if not predicted.wanders and len(weights) > 1 and weights[1:].max() > max(0.3, weights[0]):
        return [f"an echo after {weights.argmax() + 1} rows"]
    is_moving = level.smooth.var() > 3 * (values - level.values).var()
    return [
        *(_describe_level(level, values) if is_moving else _describe_cycles(level)),
        MEMORY,
    ]
