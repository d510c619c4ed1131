"""Lag kernels, and the constants that the bandwidth policies need from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import spherical_jn

from skcp._arrays import Floats
from skcp._checks import check_choice

Weights = Callable[[Floats], Floats]


def _quadratic_spectral(x: Floats) -> Floats:
    z = np.maximum(6 * np.pi * x / 5, 1e-8)
    return 3 * spherical_jn(1, z) / z


def _parzen(x: Floats) -> Floats:
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)


def _quartic(x: Floats) -> Floats:
    return np.maximum(1 - x**2, 0) ** 2


def _bartlett(x: Floats) -> Floats:
    return np.maximum(1 - x, 0)


def _tukey_hanning(x: Floats) -> Floats:
    return (1 + np.cos(np.pi * np.minimum(x, 1))) / 2


def _flat_top(x: Floats) -> Floats:
    return np.clip(2 - 2 * x, 0, 1)


# Named functions, because joblib's multiprocessing backend cannot pickle a lambda.
KERNELS: dict[str, Weights] = {
    "quartic": _quartic,
    "bartlett": _bartlett,
    "parzen": _parzen,
    "quadratic-spectral": _quadratic_spectral,
    "tukey-hanning": _tukey_hanning,
    "flat-top": _flat_top,
}

_STEP = 1 / 256
_GRID = np.arange(0, 32, _STEP)


@dataclass(frozen=True)
class LagKernel:
    weights: Weights
    reach: float  # the weights are 0 from here on
    order: int  # near 0, the weights fall like ``1 - slope * x**order``
    slope: float
    squared_area: float  # the integral of the squared weights over the whole line

    @property
    def constant(self) -> float:
        """That of Andrews' (1991) bandwidth."""
        return self.order * self.slope**2 / self.squared_area


def find_kernel(choice: Any, option: str) -> LagKernel:
    if callable(choice):
        return _describe(_on_arrays(choice), option)
    return _named(check_choice(option, choice, KERNELS, ", or a function of lag / bandwidth"))


@cache
def _named(name: str) -> LagKernel:
    return _describe(KERNELS[name], name)


def _on_arrays(function: Callable[[Any], Any]) -> Weights:
    """Accept a function of arrays or of single numbers."""
    try:
        if np.shape(function(_GRID.copy())) == _GRID.shape:
            return partial(_as_floats, function)
    except (TypeError, ValueError):
        pass
    return np.vectorize(function, otypes=[float])


def _as_floats(function: Callable[[Any], Any], x: Floats) -> Floats:
    return np.asarray(function(x.ravel()), dtype=float).reshape(x.shape)


def _describe(weights: Weights, option: str) -> LagKernel:
    values = weights(_GRID.copy())
    wrong = ~(np.abs(values) <= 1 + 1e-9)
    wrong[0] |= abs(values[0] - 1) > 1e-9
    if wrong.any():
        i = wrong.argmax()
        raise ValueError(
            f"{option} returns {values[i]:.6g} at lag / bandwidth = {_GRID[i]:.6g}. A lag kernel "
            "must be 1 at 0 and stay between -1 and 1 for every argument above that."
        )
    reach = np.inf if values[len(values) // 2 :].any() else _GRID[values.nonzero()[0][-1] + 1]
    squared_area = float(_STEP * (2 * np.sum(values**2) - 1))
    near, twice = 1 - weights(np.array([1e-4, 2e-4]))
    if near < 1e-11:  # flat at the top, where the theory gives no constant: take the quartic's
        return LagKernel(weights, reach, 2, 2.0, squared_area)
    order = 1 if twice < 3 * near else 2
    return LagKernel(weights, reach, order, near / 1e-4**order, squared_area)
