"""Plan a prepared: how likely is the Kendall test to see a change, and how many rows does it take?

The figures come from the local-power theorem of Dehling, Vogel, Wendler and Wied (2017). They
are for one test on the whole series, and are the better the longer the series.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid
from scipy.optimize import brentq
from scipy.special import kolmogi

from skcp._arrays import Floats
from skcp._checks import check_between, check_integer, refuse

__all__ = ["local_power", "required_length", "rho_to_tau", "tau_to_rho"]


def rho_to_tau(rho: ArrayLike) -> Any:
    """Return Kendall's tau of an elliptical law, such as the normal or t, from its correlation.

    >>> from skcp.power import rho_to_tau
    >>> print(f"{rho_to_tau(0.5):.4f}")
    0.3333
    """
    _check_correlation("rho", rho)
    return 2 / np.pi * np.arcsin(rho)


def tau_to_rho(tau: ArrayLike) -> Any:
    """Return the correlation of an elliptical law from its Kendall's tau.

    >>> from skcp.power import tau_to_rho
    >>> print(f"{tau_to_rho(1 / 3):.4f}")
    0.5000
    """
    _check_correlation("tau", tau)
    return np.sin(np.multiply(np.pi / 2, tau))


def local_power(
    n: int,
    tau_before: float,
    tau_after: float,
    *,
    location: float = 0.5,
    alpha: float = 0.05,
    long_run_variance: float | None = None,
) -> float:
    """Return the chance that the test on `n` rows detects a change in tau.

    Parameters
    ----------
    n : int
    tau_before, tau_after : float
    location : float, default=0.5
        The share of the rows that lie before the change.
    alpha : float, default=0.05
    long_run_variance : float, default=None
        That of ``sqrt(n) * tau``, as in `ChangeTestResult`. None stands for independent Gaussian
        rows; heavy tails and serial dependence make it larger.

    Examples
    --------
    >>> from skcp.power import local_power
    >>> round(local_power(1000, 0.25, 0.15), 2)
    0.61
    """
    check_integer("n", n, 4)
    drift = _drift_per_root_row(tau_before, tau_after, location, long_run_variance)
    return _power(drift * n**0.5, location, check_between("alpha", alpha, 0, 1))


def required_length(
    tau_before: float,
    tau_after: float,
    *,
    power: float = 0.8,
    location: float = 0.5,
    alpha: float = 0.05,
    long_run_variance: float | None = None,
) -> int:
    """Return the fewest rows at which `local_power`, with the same arguments, reaches `power`.

    Examples
    --------
    >>> from skcp.power import required_length
    >>> required_length(0.25, 0.15)
    1532
    """
    check_between("power", power, check_between("alpha", alpha, 0, 1), 1)
    drift = _drift_per_root_row(tau_before, tau_after, location, long_run_variance)
    if drift == 0:
        raise ValueError(
            f"tau_before and tau_after are both {tau_before}, so no length is enough. "
            "Pass the smallest change that matters."
        )
    needed = brentq(lambda height: _power(height, location, alpha) - power, 0, kolmogi(alpha) + 10)
    return max(4, int(np.ceil((needed / drift) ** 2)))


def _check_correlation(name: str, values: Any) -> None:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not (np.abs(array) <= 1).all():
        refuse(name, values, "a number from -1 to 1")


def _drift_per_root_row(
    tau_before: float, tau_after: float, location: float, variance: float | None
) -> float:
    """Return the height of the studentised process's mean at the change, over sqrt(n)."""
    check_between("tau_before", tau_before, -1, 1)
    check_between("tau_after", tau_after, -1, 1)
    check_between("location", location, 0, 1)
    if variance is None:
        rho = tau_to_rho(location * tau_before + (1 - location) * tau_after)
        variance = 4 / 9 - (4 / np.pi * np.arcsin(rho / 2)) ** 2
    check_between("long_run_variance", variance, 0, np.inf)
    return abs(tau_after - tau_before) * location * (1 - location) / variance**0.5


def _power(height: float, location: float, alpha: float) -> float:
    """Return the chance that a Brownian bridge plus a tent of this height leaves the band.

    Given its value at the change, the process is a plain bridge on either side.
    """
    edge, spread = kolmogi(alpha), (location * (1 - location)) ** 0.5
    low, high = max(-edge, height - 9 * spread), min(edge, height + 9 * spread)
    if low >= high:
        return 1.0
    x = np.linspace(low, high, 4001)
    density = np.exp(-0.5 * ((x - height) / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
    inside = _stays_inside(x, location, edge) * _stays_inside(x, 1 - location, edge)
    return float(1 - trapezoid(density * inside, x))


def _stays_inside(end: Floats, duration: float, edge: float) -> Floats:
    """For a Brownian bridge from 0 to `end`, by the method of images."""
    k = np.arange(-20, 21)[:, None]
    return ((-1.0) ** k * np.exp(-2 * k * edge * (k * edge - end) / duration)).sum(axis=0)
