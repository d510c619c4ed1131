"""The kernel estimator of the long-run variance, for many series at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from skcp._arrays import Floats
from skcp._backend.autocovariance import NEGLIGIBLE, autocovariances, quartic_variances
from skcp.lrv._bandwidths import Policy, find_policy
from skcp.lrv._kernels import KERNELS, LagKernel, find_kernel

KernelChoice = (
    Literal["quartic", "bartlett", "parzen", "quadratic-spectral", "tukey-hanning", "flat-top"]
    | Callable[[Any], Any]
)
BandwidthChoice = (
    Literal["auto", "cube-root", "twice-cube-root", "andrews", "newey-west"]
    | float
    | Callable[[Floats], float]
)


@dataclass(frozen=True)
class VarianceEstimator:
    kernel: LagKernel
    policy: Policy

    @classmethod
    def of(cls, kernel: Any = "quartic", bandwidth: Any = "auto", option: str = "kernel") -> Self:
        return cls(find_kernel(kernel, option), find_policy(bandwidth))

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the variance and the bandwidth of each centred lane."""
        bandwidths = self.policy(values, self.kernel)
        if self.kernel.weights is KERNELS["quartic"]:  # the default, which has a short cut
            found = quartic_variances(values, bandwidths)
            if found is not None:
                return found, bandwidths
        last_lags = np.minimum(np.ceil(bandwidths * self.kernel.reach) - 1, values.shape[1] - 1)
        gamma = autocovariances(values, last_lags.astype(np.int64))
        scaled_lags = np.arange(1, gamma.shape[1]) / bandwidths[:, None]

        def weighted(weights: Floats) -> Floats:
            return gamma[:, 0] + 2 * (weights * gamma[:, 1:]).sum(axis=1)

        variances = weighted(self.kernel.weights(scaled_lags))
        failed = variances <= NEGLIGIBLE * gamma[:, 0]
        if failed.any():
            # Bartlett's weights cannot give a negative sum.
            window = np.minimum(bandwidths, last_lags + 1)[:, None]
            safe = weighted(KERNELS["bartlett"](np.arange(1, gamma.shape[1]) / window))
            variances[failed] = np.maximum(safe[failed], 0)
        return variances, bandwidths


def long_run_variance(
    values: ArrayLike,
    *,
    kernel: KernelChoice = "quartic",
    bandwidth: BandwidthChoice = "auto",
) -> float:
    """Estimate the variance of ``sqrt(n) * mean(values)`` under serial dependence.

    The autocovariance at lag ``h`` gets the weight ``kernel(h / bandwidth)``. Some kernels can
    make that sum zero or negative. It is then taken again with Bartlett's weights at the same
    bandwidth, so the result is positive unless the series is constant.

    Parameters
    ----------
    values : array-like of shape (n,)
        The series. Its mean is removed.
    kernel : str or callable, default="quartic"
        ``"quartic"``, ``"bartlett"``, ``"parzen"``, ``"quadratic-spectral"``,
        ``"tukey-hanning"``, ``"flat-top"``, or a function of lag / bandwidth.
    bandwidth : str, float or callable, default="auto"
        ``"auto"``, ``"cube-root"``, ``"twice-cube-root"``, ``"andrews"``, ``"newey-west"``, a
        number, or a function of the centred series.

    Returns
    -------
    float

    Examples
    --------
    >>> from skcp.lrv import long_run_variance
    >>> long_run_variance([1, 2, 3, 4], kernel="bartlett", bandwidth=2)
    1.5625
    """
    estimator = VarianceEstimator.of(kernel, bandwidth)
    if np.iscomplexobj(values):
        raise ValueError("values holds complex numbers. Pass the real part or the modulus.")
    series: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if series.ndim != 1 or len(series) < 2:
        raise ValueError(
            f"values has the shape {series.shape}. Pass one series of at least 2 values."
        )
    if not np.isfinite(series).all():
        row = np.isfinite(series).argmin()
        raise ValueError(f"values holds {series[row]} in row {row}. Drop or fill that value.")
    shifted = series - series[0]
    return float(estimator((shifted - shifted.mean())[None])[0][0])
