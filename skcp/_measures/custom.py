"""The U-statistic of a user's own kernel."""

from functools import partial
from itertools import combinations

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.pair_sums import u_statistics
from skcp._backend.quadratic import CompilationError, PairKernel, compile_kernel, kernel_sums
from skcp._measures.base import Measure, Sweep, without_rounding_noise

PROBED_ROWS = 48


def custom_measure(function: PairKernel) -> Measure:
    named = function.func if isinstance(function, partial) else function
    title = f"the U-statistic of {getattr(named, '__name__', 'the kernel')}"
    compiled = _compiled(function)
    return Measure(
        title, "rows", partial(_sweep, compiled), partial(_probe, compiled), quadratic=True
    )


def _compiled(function: PairKernel) -> PairKernel:
    try:
        return compile_kernel(function)
    except CompilationError as error:
        raise ValueError(
            "The kernel does not compile with Numba. Write it as a plain function of two rows "
            "(read-only float arrays) that returns one number and uses only math and numpy, "
            f"such as `lambda a, b: abs(a[0] - b[0])`. Numba says:\n{error}"
        ) from error


def _probe(compiled: PairKernel, columns: Floats) -> Floats:
    """Try the kernel both ways round on rows from all over the series."""
    picks = np.unique(np.linspace(0, columns.shape[1] - 1, PROBED_ROWS).astype(int))
    rows = np.ascontiguousarray(columns.T[picks])
    rows.flags.writeable = False
    pairs = list(combinations(rows, 2))
    try:
        one_way, other_way = np.array([(compiled(a, b), compiled(b, a)) for a, b in pairs]).T
    except IndexError as error:
        raise ValueError(
            f"The kernel reads past the end of a row, which has {len(columns)} value(s). "
            "Index from 0, or give X more columns."
        ) from error
    _check_finite(one_way, other_way)
    gaps = np.abs(one_way - other_way)
    worst = gaps.argmax()
    if gaps[worst] > 1e-9 * np.abs(one_way).max():
        a, b = pairs[worst]
        raise ValueError(
            f"The kernel is not symmetric: g(a, b) = {one_way[worst]:.6g} but g(b, a) = "
            f"{other_way[worst]:.6g} for a = {a} and b = {b}. Use (g(a, b) + g(b, a)) / 2."
        )
    return columns


def _check_finite(*results: Floats) -> None:
    if not all(np.isfinite(values).all() for values in results):
        raise ValueError(
            "The kernel returns NaN or infinity for some pair of rows. Make it return a finite "
            "number for every pair, equal rows included."
        )


def _sweep(compiled: PairKernel, columns: Floats, _entries: Ints) -> Sweep:
    earlier, later = kernel_sums(compiled, columns.T)
    _check_finite(earlier)
    return without_rounding_noise(Sweep(*u_statistics(earlier[None], later[None])))
