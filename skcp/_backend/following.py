"""Follow each column's level and scale from its past alone, and spot rows that are only repeats."""

from skcp._arrays import Floats, Mask
from skcp._backend.jit import kernel

# The shares of each residual that go into the level, its slope and the scale.
LEVEL_GAIN, SLOPE_GAIN, SCALE_GAIN = 0.13, 0.003, 0.05
# A residual counts for at most this many scales, so that an outlier leaves little echo.
LEVEL_CLIP, SLOPE_CLIP, SCALE_CLIP = 2.0, 1.0, 4.0
# The level stays within the range of this many latest rows, so it is across any jump by then.
CATCH_UP = 5
# The scale stays under this many times that range, so it soon follows a collapse.
SCALE_CAP = 2.5
# A value that came up within this many rows is one of a few levels, and not a held reading.
LOOK_BACK = 256


@kernel
def follow(values: Floats, state: Floats, residuals: Floats, scales: Floats) -> None:
    """Run a robust form of Holt's smoother over (column, row) values.

    The first ``CATCH_UP - 1`` rows have been seen before. `state` holds the level, slope and
    scale of each column, and is updated.
    """
    for column in range(len(values)):
        x = values[column]
        level, slope, scale = state[column, 0], state[column, 1], state[column, 2]
        for row in range(residuals.shape[1]):
            residual = x[row + CATCH_UP - 1] - level
            if scale == 0:
                scale = abs(residual)
            residuals[column, row], scales[column, row] = residual, scale
            step = min(max(residual, -LEVEL_CLIP * scale), LEVEL_CLIP * scale)
            if residual != 0:
                scale += SCALE_GAIN * (min(abs(residual), SCALE_CLIP * scale) - scale)
            low = high = x[row]
            for back in range(1, CATCH_UP):
                low, high = min(low, x[row + back]), max(high, x[row + back])
            if low == high:
                level, slope = low, 0.0
                continue
            scale = min(scale, SCALE_CAP * (high - low))
            slope += SLOPE_GAIN * min(max(residual, -SLOPE_CLIP * scale), SLOPE_CLIP * scale)
            level = min(max(level + LEVEL_GAIN * step, low), high) + slope
        state[column, 0], state[column, 1], state[column, 2] = level, slope, scale


@kernel
def subtract_predictions(values: Floats, coefficients: Floats, errors: Floats) -> None:
    """Fill `errors` with those of each column's autoregression, on the last rows of `values`."""
    n = errors.shape[1]
    start = values.shape[1] - n
    for column in range(len(values)):
        out = errors[column]
        for lag in range(coefficients.shape[1] + 1):
            weight = -coefficients[column, lag - 1] if lag else 1.0
            if weight != 0:
                past = values[column, start - lag :]
                for row in range(n):
                    out[row] += weight * past[row]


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
