"""Follow each column's level and scale from its past alone, and spot rows that are only repeats."""

import numpy as np

from skcp._arrays import Floats, Mask
from skcp._backend.jit import kernel

# benchmarks/online.py holds these numbers: its moving margins need the filter to be quick, and its
# delays need it to be slow, as each share that goes into the level adds noise to the residuals.
# The shares of each residual that go into the level, its slope and the scale. They look back
# about 8, 40 and 20 rows.
LEVEL_GAIN, SLOPE_GAIN, SCALE_GAIN = 0.13, 0.003, 0.05
# A residual counts for at most this many scales, so that an outlier leaves little echo.
LEVEL_CLIP, SLOPE_CLIP, SCALE_CLIP = 2.0, 1.0, 4.0
# The level stays within the range of this many latest rows, so it is across any jump by then.
CATCH_UP = 5
# The scale stays under this many times that range, so it soon follows a collapse. Normal noise
# meets the cap in one row of 1,700.
SCALE_CAP = 2.5
# The gains absorb a small change of unit, and two rules a large one. After a column shrinks, its
# old slope is a steep trend in the new units. So it is dropped where CALM_ROWS span fewer slopes
# than a true trend would, and the rows before them spanned SHRUNK times as much.
CALM_ROWS, STALE_SLOPES, SHRUNK = 16, 12.0, 20.0
GROWN = 1000.0  # once each of the latest steps is this many scales, the scale jumps to them
MAX_SCALES = 1e6  # keeps a residual in range when a column wakes from a nearly flat stretch
# A value that came up within this many rows is one of a few levels, and not a held reading.
LOOK_BACK = 256


@kernel
def treat(
    columns: Floats,
    treated: Mask,
    coefficients: Floats,
    past: Floats,
    state: Floats,
    rescales: bool,
) -> None:
    """Replace the `treated` ones among (column, row) values by their residuals.

    The other arrays have a row for each of those. `past` and `state` are updated.
    """
    n_past, n = past.shape[1], columns.shape[1]
    values, errors = np.empty(n_past + n), np.empty(CATCH_UP - 1 + n)
    lane = 0
    for column in range(len(columns)):
        if treated[column]:
            for row in range(n_past + n):
                values[row] = past[lane, row] if row < n_past else columns[column, row - n_past]
            for row in range(n_past):
                past[lane, row] = values[n + row]
            subtract_predictions(values, coefficients[lane], errors)
            _follow(errors, values, state[lane], rescales, columns[column])
            lane += 1


@kernel
def subtract_predictions(values: Floats, coefficients: Floats, errors: Floats) -> None:
    """Fill `errors` with those of an autoregression, on the last of the `values`."""
    start = len(values) - len(errors)
    for row in range(len(errors)):
        errors[row] = 0.0
    for lag in range(len(coefficients) + 1):
        weight = -coefficients[lag - 1] if lag else 1.0
        if weight != 0:
            past = values[start - lag :]
            for row in range(len(errors)):
                errors[row] += weight * past[row]


@kernel
def _follow(x: Floats, given: Floats, state: Floats, rescales: bool, residuals: Floats) -> None:
    """Run a robust form of Holt's smoother, whose `state` is a level, a slope and a scale.

    The first ``CATCH_UP - 1`` values have been seen before. `given` has the column as it came,
    from further back.
    """
    level, slope, scale = state[0], state[1], state[2]
    for row in range(len(residuals)):
        residual = x[row + CATCH_UP - 1] - level
        if scale == 0:
            scale = abs(residual)
        residuals[row] = residual
        if rescales and scale > 0:
            residuals[row] = min(max(residual, -MAX_SCALES * scale), MAX_SCALES * scale) / scale
        step = min(max(residual, -LEVEL_CLIP * scale), LEVEL_CLIP * scale)
        if residual != 0:
            scale += SCALE_GAIN * (min(abs(residual), SCALE_CLIP * scale) - scale)
        low = high = x[row]
        least_step = np.inf
        for i in range(row + 1, row + CATCH_UP):
            low, high = min(low, x[i]), max(high, x[i])
            least_step = min(least_step, abs(x[i] - x[i - 1]))
        if low == high:
            level, slope = low, 0.0
            continue
        if STALE_SLOPES * abs(slope) > high - low:
            latest = given[row : row + 1 + len(given) - len(residuals)]
            calm = _span(latest[-CALM_ROWS:])
            if STALE_SLOPES * abs(slope) > calm and _span(latest) > SHRUNK * calm:
                slope = 0.0
        if min(least_step, abs(residual)) > GROWN * scale:
            scale = least_step
        scale = min(scale, SCALE_CAP * (high - low))
        slope += SLOPE_GAIN * min(max(residual, -SLOPE_CLIP * scale), SLOPE_CLIP * scale)
        level = min(max(level + LEVEL_GAIN * step, low), high) + slope
    state[0], state[1], state[2] = level, slope, scale


@kernel
def _span(values: Floats) -> float:
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return high - low


@kernel
def mark_fresh(values: Floats, n_known: int, fresh: Mask) -> None:
    """Mark the rows that say something new, after the first `n_known` of (column, row) values.

    `values` is overwritten with the known rows and the fresh ones.
    """
    n_kept = n_known
    for row in range(n_known, values.shape[1]):
        is_fresh = n_kept == 0 or not _are_equal(values, row, n_kept - 1)
        if not is_fresh:
            for earlier in range(n_kept - 2, max(n_kept - LOOK_BACK, 0) - 1, -1):
                if _are_equal(values, row, earlier):
                    is_fresh = True
                    break
        fresh[row - n_known] = is_fresh
        if is_fresh:
            for column in range(len(values)):
                values[column, n_kept] = values[column, row]
            n_kept += 1


@kernel
def _are_equal(values: Floats, one: int, other: int) -> bool:
    for column in range(len(values)):  # noqa: SIM110 (Numba has no generators in all())
        if values[column, one] != values[column, other]:
            return False
    return True


@kernel
def follow_response(
    rows: Floats, slopes: Floats, state: Floats, rate: float, limits: Floats, follows_level: bool
) -> None:
    """Centre each (row, column) on its moving level, in place. The first column is a target.

    It becomes its residual, clipped at `limits[0]` times its moving scale. A predictor's limit only
    keeps it from moving its level and scale. `state` is (2, column): those two, and is updated.
    """
    for row in rows:
        for c in range(1, len(row)):
            row[0] -= slopes[c - 1] * row[c]
        for c in range(len(row)):
            gap = row[c] - state[0, c]
            # A scale of 0 has to start somewhere.
            reach = limits[c] * state[1, c] if state[1, c] > 0 else abs(gap)
            clipped = max(-reach, min(gap, reach))
            row[c] = gap if c else clipped
            state[0, c] += rate * clipped * follows_level
            state[1, c] += rate * (min(abs(gap), 2 * reach) - state[1, c])


@kernel
def follow_spread(rows: Floats, products: Floats, rate: float, far_out: float, out: Floats) -> None:
    """Update the moving `products` of centred (row, column) values, and put each row's in `out`.

    A row that is far out is weighted down in place, as Mallows has it.
    """
    for t in range(len(rows)):
        row, excess = rows[t], 1.0
        for a in range(len(row)):
            if products[a, a] > 0:
                excess = max(excess, row[a] * row[a] / (far_out * far_out * products[a, a]))
        for a in range(len(row)):
            for b in range(len(row)):
                products[a, b] += rate * (row[a] * row[b] / excess - products[a, b])
                out[t, a, b] = products[a, b]
        for a in range(len(row)):
            row[a] /= excess
