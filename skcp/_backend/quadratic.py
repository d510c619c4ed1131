"""Sums over all pairs of rows, for kernels that have no short cut: O(n^2) time, O(n) memory."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numba
import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import summing_kernel
from skcp._backend.snapshot import Snapshot

PairKernel = Callable[[Floats, Floats], float]

# After this many pairs, control returns to Python so that Ctrl-C is heard.
PAIRS_PER_CALL = 2**23

_ROW = numba.types.Array(numba.float64, 1, "C", readonly=True)
_SIGNATURE = numba.float64(_ROW, _ROW)


class CompilationError(Exception):
    """Numba refused a kernel; the message is Numba's."""


def compile_kernel(function: Callable[..., float]) -> PairKernel:
    """Compile a kernel with the values that it reads now; the same kernel is compiled once."""
    try:
        try:
            return _compile(Snapshot(function, compile_helpers=True))
        except numba.NumbaError:  # a helper may be a stub, for which Numba has its own version
            return _compile(Snapshot(function, compile_helpers=False))
    except Exception as error:  # not all of Numba's refusals derive from NumbaError
        raise CompilationError(str(error)) from error


@lru_cache(maxsize=32)
def _compile(snapshot: Snapshot) -> PairKernel:
    return snapshot.compile(_SIGNATURE)


def kernel_sums(compiled: PairKernel, rows: Floats) -> tuple[Floats, Floats]:
    """Return each row's sum of a compiled kernel over the earlier rows, and over the later."""
    earlier, later = np.zeros(len(rows)), np.zeros(len(rows))
    frozen = np.ascontiguousarray(rows).view()
    frozen.flags.writeable = False
    for start, stop in _slices(len(rows), 1):
        _add_kernel_sums(compiled, frozen, start, stop, earlier, later)
    return earlier, later


def spatial_sign_sums(columns: Floats, entries: Ints) -> tuple[Floats, Floats]:
    """Return the same sums for entries of the outer product of the direction between rows."""
    n = columns.shape[1]
    earlier, later = np.zeros((len(entries), n)), np.zeros((len(entries), n))
    columns = np.ascontiguousarray(columns)
    for start, stop in _slices(n, (len(columns) + len(entries)) // 8 + 1):
        _add_spatial_sums(columns, entries, start, stop, earlier, later)
    return earlier, later


def _slices(n: int, cost: int) -> Iterator[tuple[int, int]]:
    step = max(1, PAIRS_PER_CALL // (n * cost))
    return ((start, min(n, start + step)) for start in range(0, n, step))


# Compiled anew for each user's kernel, so there is nothing to cache.
@numba.njit(nogil=True)
def _add_kernel_sums(
    compiled: PairKernel, rows: Floats, start: int, stop: int, earlier: Floats, later: Floats
) -> None:
    for j in range(start, stop):
        row, total = rows[j], 0.0
        for i in range(j):
            term = compiled(rows[i], row)
            total += term
            later[i] += term
        earlier[j] = total


@summing_kernel
def _add_spatial_sums(
    columns: Floats, entries: Ints, start: int, stop: int, earlier: Floats, later: Floats
) -> None:
    weights = np.empty(stop)
    for j in range(start, stop):
        weights[:j] = 0.0
        for column in columns:
            for i in range(j):
                weights[i] += (column[i] - column[j]) ** 2
        for i in range(j):
            weights[i] = 1 / weights[i] if weights[i] > 0 else 0.0  # equal rows have no direction
        for e in range(len(entries)):
            x, y, total = columns[entries[e, 0]], columns[entries[e, 1]], 0.0
            x_j, y_j = x[j], y[j]
            for i in range(j):
                term = (x[i] - x_j) * (y[i] - y_j) * weights[i]
                total += term
                later[e, i] += term
            earlier[e, j] = total
