"""Measures on a moving window. Window i holds the rows from ``starts[i]`` to ``stops[i]``.

Both ends only move forward. No floating-point sum is ever reduced by a row that leaves, so an
outlier leaves no trace once it is out of the window.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Floats, Ints
from skcp._backend.jit import kernel, summing_kernel
from skcp._backend.kendall import concordance_sums
from skcp._backend.ranks import dense_ranks

STEPS_PER_CALL = 2**27  # after about this many, control returns to Python so that Ctrl-C is heard
LONG_WINDOW = 3000  # from about here, Kendall's sums are quicker from the whole series
COUNT, X_MEAN, Y_MEAN, XX, YY, XY = range(6)


def rolling_concordance(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Ints:
    """Return each window's concordant less discordant pairs of rows."""
    if (stops - starts).mean() >= LONG_WINDOW:
        return _concordance_by_events(x, y, starts, stops)
    later, state = np.zeros(len(x), np.int64), np.zeros(3, np.int64)
    return _in_parts(_slide_concordance, (x, y, later, state), starts, stops, np.int64)


def rolling_distances(x: Floats, starts: Ints, stops: Ints) -> Floats:
    """Return each window's sum of the distances between two of its values."""
    return _in_parts(_slide_distances, (x, np.zeros(len(x)), np.zeros(1, np.int64)), starts, stops)


def rolling_rho(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Floats:
    state = np.zeros(len(x)), np.zeros(len(x)), np.zeros(2, np.int64)
    return _in_parts(_slide_ranks, (x, y, *state), starts, stops)


def rolling_moments(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Floats:
    """Return (6, window): the count, two means and three centred sums of products."""
    out, suffixes = np.zeros((len(starts), 6)), np.zeros(((stops - starts).max() + 1, 6))
    _slide_moments(x, y, starts, stops, suffixes, np.zeros((2, 6)), out)
    return out.T


def _in_parts(
    slide: Callable[..., None],
    state: tuple[Any, ...],
    starts: Ints,
    stops: Ints,
    dtype: Any = float,
) -> Any:
    out = np.empty(len(starts), dtype)
    step = max(1, STEPS_PER_CALL // (1 + int((stops - starts).max())))
    for first in range(0, len(starts), step):
        part = slice(first, first + step)
        slide(*state, starts[part], stops[part], out[part])
    return out


def _concordance_by_events(x: Floats, y: Floats, starts: Ints, stops: Ints) -> Ints:
    """Each row enters once and leaves once. In that order of events, the rows in the window are
    the earlier entries less the earlier exits. Both kinds come in the order of the rows, so an
    event's sum over the earlier ones of its own kind is that row's sum over the earlier rows.
    """
    rows = np.arange(len(x))
    entries, exits = (ends.searchsorted(rows, side="right") for ends in (stops, starts))
    events = np.concatenate([entries, exits]).argsort(kind="stable") % len(x)
    ranks = dense_ranks(np.array([x, y]))
    own_kind = concordance_sums(ranks[:1], ranks[1:])[0][0]
    both_kinds = concordance_sums(ranks[0, events][None], ranks[1, events][None])[0][0]
    gains = 2 * own_kind[events].astype(np.int64) - both_kinds
    return np.append(0, gains.cumsum())[starts + stops]


@kernel
def _slide_concordance(
    x: Floats, y: Floats, later: Ints, state: Ints, starts: Ints, stops: Ints, out: Ints
) -> None:
    """`later` holds each row's sum over the later rows in the window."""
    start, stop, total = state[0], state[1], state[2]
    for k in range(len(starts)):
        for i in range(start, starts[k]):
            total -= later[i]
        start = starts[k]
        for j in range(max(start, stop), stops[k]):
            x_j, y_j = x[j], y[j]
            for i in range(uint64(start), uint64(j)):
                is_up, is_down = x[i] < x_j, x[i] > x_j
                agrees = (is_up & (y[i] < y_j)) | (is_down & (y[i] > y_j))
                disagrees = (is_up & (y[i] > y_j)) | (is_down & (y[i] < y_j))
                term = np.int64(agrees) - np.int64(disagrees)
                later[i] += term
                total += term
        stop, out[k] = stops[k], total
    state[0], state[1], state[2] = start, stop, total


@summing_kernel
def _slide_distances(
    x: Floats, later: Floats, state: Ints, starts: Ints, stops: Ints, out: Floats
) -> None:
    for k in range(len(starts)):
        for j in range(max(starts[k], state[0]), stops[k]):
            x_j = x[j]
            for i in range(uint64(starts[k]), uint64(j)):
                later[i] += abs(x[i] - x_j)
        total = 0.0
        for i in range(uint64(starts[k]), uint64(stops[k])):
            total += later[i]
        state[0], out[k] = stops[k], total


@summing_kernel
def _slide_ranks(
    x: Floats, y: Floats, a: Floats, b: Floats, state: Ints, starts: Ints, stops: Ints, out: Floats
) -> None:
    """`a` and `b` hold twice each row's centred mid-rank in the window. They are whole numbers."""
    start, stop = state[0], state[1]
    for k in range(len(starts)):
        while stop < stops[k] or start < starts[k]:
            enters = stop < stops[k]
            j, direction = (stop, 1.0) if enters else (start, -1.0)
            x_j, y_j, a_j, b_j = x[j], y[j], 0.0, 0.0
            for i in range(uint64(start), uint64(stop)):
                x_sign = 1.0 * (x[i] > x_j) - 1.0 * (x[i] < x_j)
                y_sign = 1.0 * (y[i] > y_j) - 1.0 * (y[i] < y_j)
                a[i] += direction * x_sign
                b[i] += direction * y_sign
                a_j -= x_sign
                b_j -= y_sign
            a[j], b[j] = a_j, b_j
            start, stop = start + (not enters), stop + enters
        aa = bb = ab = 0.0
        for i in range(uint64(start), uint64(stop)):
            aa, bb, ab = aa + a[i] * a[i], bb + b[i] * b[i], ab + a[i] * b[i]
        out[k] = ab / np.sqrt(aa * bb) if aa * bb > 0 else np.nan
    state[0], state[1] = start, stop


@kernel
def _slide_moments(
    x: Floats, y: Floats, starts: Ints, stops: Ints, suffixes: Floats, work: Floats, out: Floats
) -> None:
    """A window is a suffix of the rows before a pivot, and the rows since.

    ``suffixes[i]`` holds the moments of the last i rows before the pivot.
    """
    since, one = work[0], work[1]
    one[COUNT] = 1.0
    pivot = stop = 0
    for k in range(len(starts)):
        if starts[k] > pivot:
            pivot = stop = stops[k]
            since[:] = 0.0
            for i in range(pivot - starts[k]):
                one[X_MEAN], one[Y_MEAN] = x[pivot - 1 - i], y[pivot - 1 - i]
                _merge(suffixes[i], one, suffixes[i + 1])
        for j in range(stop, stops[k]):
            one[X_MEAN], one[Y_MEAN] = x[j], y[j]
            _merge(since, one, since)
        stop = stops[k]
        _merge(suffixes[pivot - starts[k]], since, out[k])


@kernel
def _merge(first: Floats, second: Floats, out: Floats) -> None:
    """Chan, Golub and LeVeque's update. `out` may be `first`."""
    count = first[COUNT] + second[COUNT]
    share = second[COUNT] / max(count, 1.0)
    dx, dy = second[X_MEAN] - first[X_MEAN], second[Y_MEAN] - first[Y_MEAN]
    weight = first[COUNT] * share
    out[XX] = first[XX] + second[XX] + weight * dx * dx
    out[YY] = first[YY] + second[YY] + weight * dy * dy
    out[XY] = first[XY] + second[XY] + weight * dx * dy
    out[X_MEAN], out[Y_MEAN] = first[X_MEAN] + share * dx, first[Y_MEAN] + share * dy
    out[COUNT] = count
