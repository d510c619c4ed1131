"""The one way in which kernels are compiled.

Kernels are lazy, so importing compiles nothing, and serial, because Numba's thread pool does
not survive a fork. They release the GIL, so joblib's threads run them side by side.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
IS_COMPILED = not vars(numba.config)["DISABLE_JIT"]


def _compile(function: Function, **options: Any) -> Function:
    if not IS_COMPILED:  # divide by zero silently, as compiled code does
        return np.errstate(divide="ignore", invalid="ignore")(function)
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can hold the cache, so each process compiles for itself
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def summing_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums, without which they do not vectorise."""
    return _compile(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """The same for a helper that must become part of its caller, to share its constants."""
    return _compile(function, fastmath={"reassoc", "contract"}, forceinline=True)
