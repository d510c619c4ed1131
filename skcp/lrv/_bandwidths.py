"""Bandwidth policies. Each maps centred series, one to a lane, to a bandwidth for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._backend.autocovariance import MAX_AUTOCORRELATION, autocovariances, shift_free_bandwidths
from skcp._checks import check_choice, is_number
from skcp.lrv._kernels import LagKernel

Policy = Callable[[Floats, LagKernel], Floats]


def cube_root_rule(n: int) -> int:
    """Return ``floor(2 n^(1/3))`` exactly; floating point alone gives 19 at n = 1000."""
    guess = round(2 * n ** (1 / 3))
    return guess if guess**3 <= 8 * n else guess - 1


def _cube_root(values: Floats, kernel: LagKernel) -> Floats:
    return np.full(len(values), float(cube_root_rule(values.shape[1])))


def _twice_cube_root(values: Floats, kernel: LagKernel) -> Floats:
    return 2 * _cube_root(values, kernel)


def _auto(values: Floats, kernel: LagKernel) -> Floats:
    """Andrews' rule, made fit for a series that may hold the very change under test."""
    n = values.shape[1]
    # A change would pass for persistence, widen the bandwidth and so hide itself.
    widest = min(n, max(cube_root_rule(n), 2 * n**0.5 / 3))
    return shift_free_bandwidths(values, kernel.order, kernel.constant, float(widest))


def _andrews(values: Floats, kernel: LagKernel) -> Floats:
    gamma = autocovariances(values, np.ones(len(values), np.int64))
    return _for_ar1(_ratio(gamma[:, 1], gamma[:, 0]), values.shape[1], kernel)


def _newey_west(values: Floats, kernel: LagKernel) -> Floats:
    n = values.shape[1]
    last_lag = min(n - 1, int(4 * (n / 100) ** (2 / 9 if kernel.order == 1 else 4 / 25)))
    gamma = autocovariances(values, np.full(len(values), last_lag, np.int64))
    moment = 2 * gamma @ np.arange(last_lag + 1) ** kernel.order
    return _optimal(_ratio(moment, 2 * gamma.sum(axis=1) - gamma[:, 0]), n, kernel)


def _for_ar1(rho: Floats, n: int, kernel: LagKernel) -> Floats:
    rho = np.minimum(np.maximum(rho, -MAX_AUTOCORRELATION), MAX_AUTOCORRELATION)
    return _optimal(2 * rho / (1 - rho**2 if kernel.order == 1 else (1 - rho) ** 2), n, kernel)


def _optimal(roughness: Floats, n: int, kernel: LagKernel) -> Floats:
    """Andrews' (1991) bandwidth of least mean squared error; `roughness` is his sqrt(alpha)."""
    bandwidths = (kernel.constant * n * roughness**2) ** (1 / (2 * kernel.order + 1))
    return np.minimum(np.maximum(bandwidths, 1), n)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom == 0, np.inf, bottom)


def _fixed(bandwidth: float, values: Floats, kernel: LagKernel) -> Floats:
    return np.full(len(values), bandwidth)


def _from_function(rule: Callable[[Floats], Any], values: Floats, kernel: LagKernel) -> Floats:
    bandwidths = [rule(lane.copy()) for lane in values]
    for bandwidth in bandwidths:
        if not _is_bandwidth(bandwidth):
            raise ValueError(
                f"The bandwidth function returned {bandwidth!r} for a series of "
                f"{values.shape[1]} values. Make it return one finite number above 0."
            )
    return np.array(bandwidths, dtype=float)


def _is_bandwidth(value: Any) -> bool:
    return is_number(value) and 0 < value < np.inf


POLICIES: dict[str, Policy] = {
    "auto": _auto,
    "cube-root": _cube_root,
    "twice-cube-root": _twice_cube_root,
    "andrews": _andrews,
    "newey-west": _newey_west,
}


def find_policy(choice: Any) -> Policy:
    if callable(choice):
        return partial(_from_function, choice)
    if _is_bandwidth(choice):
        return partial(_fixed, float(choice))
    others = ", a number above 0, or a function of the influence series"
    return POLICIES[check_choice("bandwidth", choice, POLICIES, others)]
