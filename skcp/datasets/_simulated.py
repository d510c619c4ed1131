"""The three models of Dehling, Vogel, Wendler and Wied (2017, Section 6)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skcp._arrays import Floats, Ints
from skcp._backend.recursions import autoregress, garch
from skcp._checks import check_between, check_choice, check_integer, check_seed, is_number, refuse

BURN_IN = 500


def make_correlated_series(
    lengths: ArrayLike,
    correlations: ArrayLike,
    *,
    model: str = "iid",
    df: float | None = None,
    ar: float = 0.8,
    n_series: int = 2,
    random_state: Any = None,
) -> tuple[Floats, Ints]:
    """Simulate series whose innovations change their correlation from regime to regime.

    Parameters
    ----------
    lengths : int or sequence of int
        The number of rows in each regime.
    correlations : float or sequence of float
        The correlation of every pair of innovations in each regime.
    model : {"iid", "ar1", "garch"}, default="iid"
        Independent rows, an AR(1) process, or a GARCH(1, 1) process with the variance
        ``0.1 + 0.1 * previous value ** 2 + 0.84 * previous variance``.
    df : float, default=None
        The degrees of freedom of multivariate t innovations, or None for normal ones. As in the
        paper they are not rescaled, so GARCH explodes when `df` is under about 4.
    ar : float, default=0.8
        The coefficient of the AR(1) model.
    n_series : int, default=2
    random_state : int, Generator or RandomState, default=None

    Returns
    -------
    X : ndarray of shape (n, n_series)
    labels : ndarray of shape (n,)
        The regime of each row, from 0.

    Examples
    --------
    >>> from skcp.datasets import make_correlated_series
    >>> X, labels = make_correlated_series([3, 2], [0.8, 0.0], random_state=0)
    >>> X.shape, labels.tolist()
    ((5, 2), [0, 0, 0, 1, 1])
    """
    check_choice("model", model, ("iid", "ar1", "garch"))
    check_integer("n_series", n_series, 1)
    check_between("ar", ar, -1, 1)
    if df is not None:
        check_between("df", df, 0, np.inf)
    sizes, rhos = _regimes(lengths, correlations, n_series)
    labels = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
    burn_in = 0 if model == "iid" else BURN_IN
    sizes[0] += burn_in

    rng = np.random.default_rng(check_seed(random_state))
    X = _innovations(np.repeat(rhos, sizes)[:, None], n_series, df, rng)
    if model == "ar1":
        autoregress(X, float(ar))
    if model == "garch":
        garch(X, 0.1, 0.1, 0.84)
    if not np.isfinite(X).all():
        raise ValueError(f"The {model} model overflows with df={df}. Pass a larger df.")
    return X[burn_in:], labels


def _regimes(lengths: Any, correlations: Any, n_series: int) -> tuple[list[int], list[float]]:
    sizes = [check_integer("lengths", size, 1) for size in np.atleast_1d(lengths).tolist()]
    rhos = np.atleast_1d(correlations).tolist()
    if len(sizes) != len(rhos) or not sizes:
        raise ValueError(
            f"There are {len(sizes)} lengths and {len(rhos)} correlations. "
            "Pass one of each for every regime."
        )
    lowest = -1 / max(1, n_series - 1)
    if not all(is_number(rho) and lowest <= rho <= 1 for rho in rhos):
        refuse("correlations", correlations, f"numbers from {lowest:.3g} to 1")
    return sizes, rhos


def _innovations(rho: Floats, d: int, df: float | None, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((len(rho), d))
    common = noise.mean(axis=1, keepdims=True)
    # The symmetric square root of the matrix with `rho` everywhere off its diagonal.
    X = np.sqrt(1 - rho) * (noise - common) + np.sqrt(np.maximum(1 + (d - 1) * rho, 0)) * common
    return X if df is None else X / np.sqrt(rng.chisquare(df, rho.shape) / df)
