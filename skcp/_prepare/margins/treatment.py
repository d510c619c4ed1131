"""Treat one column, by the named method or by the mildest that is enough, and say what it held."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats
from skcp._options import Method
from skcp._prepare.margins import symptoms, ties
from skcp._prepare.margins.by_phase import profile_by_phase
from skcp._prepare.margins.check import check
from skcp._prepare.margins.innovations import innovations, is_random_walk, step_autocorrelation
from skcp._prepare.margins.level import moving_level, sharpest_line
from skcp._prepare.margins.memory import autocorrelations
from skcp._prepare.margins.shifts import find_lasting_shifts
from skcp._prepare.margins.symptoms import Symptom

Treatment = Literal["raw", "detrend", "innovations"]

# A detrended column whose memory inflates a variance by more than this hides changes that its
# innovations would show. The power on MEMORY and the F1 on "daily low and high" in
# benchmarks/margins.py hold it from either side.
MAX_DETRENDED_INFLATION = 1.9
# Detrending alone holds the level on the real series in benchmarks/margins.py, but for short ones
# and prices. A walk is no price if its steps have this autocorrelation, as a rising river's do.
FEWEST_ROWS_TO_DETREND, CARRYING_ON = 300, 0.15
# Logarithms depend on where a scale has its zero, which on a thermometer is arbitrary. So a coarse
# instrument's must shrink the steps to this share: they leave 0.9 of a temperature's, and 0.5 of
# a river's.
CLEAR_GAIN = 0.85
SPIKE = 5.0  # mean absolute steps, which is 5.6 standard deviations of normal noise
SPIKE_WINDOW = 31  # rows of those steps, so that a spell of high volatility is no run of spikes
ORDINARY_STEPS = 0.9  # the quantile at which steps are capped, so that spikes do not hide spikes
CALMEST = 0.5  # of the column's mean step; in a flatter stretch every move would be a spike


class Treated(NamedTuple):
    values: Floats
    treatment: Treatment
    found: list[Symptom]
    shifts: list[int]
    may_detrend: bool = False  # in place of taking innovations


class _Scaled(NamedTuple):
    """A column on a scale where subtracting a level makes sense. No order is reversed."""

    values: Floats  # at most 1 in size, which keeps every square in range
    exponent: int  # of the power of two that they were divided by


def treat(given: Floats, method: Method) -> Treated:
    column = _scaled(given)
    treated = _treat(column, method, np.zeros(len(given)))
    if method == "raw":  # only the description was wanted
        return treated._replace(values=given, treatment="raw")
    return treated._replace(values=np.ldexp(treated.values, column.exponent))


def treat_by_phase(
    given: Floats, method: Method, cycles: Sequence[Floats], always: bool
) -> Treated | None:
    """Take out the cycles with these phases, if the column has any or `always`, then the rest."""
    column = _scaled(given)
    if (profile := profile_by_phase(column.values, cycles, always)) is None:
        return None
    treated = Treated(ties.less_level(column.values, profile), "detrend", [], [])
    fails = _fails(treated.values)
    if fails or method == "innovations":
        treated = _treat(column, method, profile)
    found = [symptoms.SEASONAL, *treated.found * fails]
    return treated._replace(values=np.ldexp(treated.values, column.exponent), found=found)


def _treat(column: _Scaled, method: Method, profile: Floats) -> Treated:
    values = column.values - profile
    cleaned = without_spikes(values)
    is_walk = is_random_walk(cleaned)
    found, shifts = [symptoms.WANDERS], []
    if method == "detrend" or not is_walk:
        level = moving_level(cleaned)
        detrended, shifts = ties.less_level(column.values, profile + level.values), level.shifts
        found = found if is_walk else symptoms.describe_level(level, cleaned)
        if method == "detrend" or (method != "innovations" and _is_mild(detrended)):
            return Treated(detrended, "detrend", found, shifts)

    predicted = innovations(values, cleaned)
    if is_walk:
        found += symptoms.cycle(sharpest_line(cleaned))
    else:
        found = symptoms.describe_memory(predicted, level, cleaned)
        if set(found) <= {symptoms.DRIFT, symptoms.MEMORY}:
            shifts = find_lasting_shifts(cleaned) or shifts
    errors = ties.rejoined(predicted.values, values)
    if _fails(errors):  # the rate of growth moves too
        errors = errors - moving_level(without_spikes(errors)).values
    may_detrend = len(values) >= FEWEST_ROWS_TO_DETREND and not _is_like_prices(cleaned)
    return Treated(errors, "innovations", found, shifts, may_detrend)


def without_spikes(values: Floats) -> Floats:
    """Replace lone spikes by the median of five rows. Steps and slopes stay as they are."""
    padded = np.concatenate([values[2:0:-1], values, values[-2:-4:-1]])
    a, b, c, d, e = (padded[i : i + len(values)] for i in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    median = np.minimum(np.maximum(c, np.minimum(low, high)), np.maximum(low, high))
    steps = np.abs(values - padded[1:-3])
    rank = int(ORDINARY_STEPS * len(steps))
    steps = np.minimum(steps, np.partition(steps, rank)[rank] or np.inf)
    limit = SPIKE * np.maximum(uniform_filter1d(steps, SPIKE_WINDOW), CALMEST * steps.mean())
    return np.where(np.abs(values - median) > limit, median, values)


def _scaled(values: Floats) -> _Scaled:
    if ties.has_common_value(values):
        values = ties.normal_scores(values)
    elif steps_grow_with_level(values):
        values = np.log(values)
    exponent = int(np.frexp(np.abs(values).max())[1])
    return _Scaled(np.ldexp(values, -exponent), exponent)


def steps_grow_with_level(values: Floats) -> bool:
    """Compare with the logarithms by Box and Cox's likelihood, for Laplace steps."""
    if values.min() <= 0:
        return False
    logs = np.log(values)
    ratio = np.abs(np.diff(logs)).mean() * np.exp(logs.mean()) / np.abs(np.diff(values)).mean()
    if CLEAR_GAIN < ratio < 1 and ties.is_coarse(values):
        return _is_like_prices(without_spikes(values / values.max()))
    return bool(ratio < 1)


def _is_like_prices(cleaned: Floats) -> bool:
    return is_random_walk(cleaned) and step_autocorrelation(cleaned) < CARRYING_ON


def _fails(values: Floats) -> bool:
    return bool(check(values[None]).fails()[0])


def _is_mild(values: Floats) -> bool:
    rho = autocorrelations(check(values[None]).ranks[0])
    return bool(1 + 2 * rho @ rho < MAX_DETRENDED_INFLATION)
