"""The detectors. Each is a docstring, its options and the choice of a measure."""

from typing import Any, Self

from skcp._checks import check_choice
from skcp._measures import U_KERNELS, find_measure
from skcp._measures.base import Measure
from skcp._measures.kendall import KENDALL
from skcp._measures.pearson import PEARSON
from skcp._measures.spearman import SPEARMAN, SPEARMAN_GLOBAL
from skcp._measures.tails import tail_measure
from skcp._options import SpearmanOptions, TailOptions, UStatisticOptions
from skcp.detectors._base import Detector
from skcp.detectors._response import ResponseDetector

__all__ = [
    "KendallChangePointDetector",
    "PearsonChangePointDetector",
    "RegressionChangePointDetector",
    "SpearmanChangePointDetector",
    "TailChangePointDetector",
    "UStatisticChangePointDetector",
]


class KendallChangePointDetector(Detector):
    """Find changes in Kendall's tau between time series.

    The test of Dehling, Vogel, Wendler and Wied (2017). It allows for serial dependence and
    needs no moments, so heavy tails and outliers do it no harm. Tau is tau-a: a tied pair of
    rows counts 0.

    Examples
    --------
    >>> from skcp import KendallChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 300, 300], [0.8, -0.2, 0.6], df=3, random_state=0)
    >>> KendallChangePointDetector().fit(X).change_points_.round(-2).tolist()
    [300, 600]
    """

    def _measure(self) -> Measure:
        return KENDALL


class PearsonChangePointDetector(Detector):
    """Find changes in Pearson's correlation between time series.

    A little more powerful than Kendall's tau on normal data, but it needs finite fourth moments,
    and one outlier can sway it.

    Examples
    --------
    >>> from skcp import PearsonChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=0)
    >>> PearsonChangePointDetector().fit(X).change_points_.round(-2).tolist()
    [300]
    """

    def _measure(self) -> Measure:
        return PEARSON

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the paper's Pearson test, but for `overrides`."""
        return super().published(**{"lrv_kernel": "bartlett"} | overrides)


class SpearmanChangePointDetector(SpearmanOptions, Detector):
    """Find changes in Spearman's rho between time series.

    Examples
    --------
    >>> from skcp import SpearmanChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=0)
    >>> SpearmanChangePointDetector().fit(X).change_points_.round(-2).tolist()
    [300]
    """

    def _measure(self) -> Measure:
        measures = {"local": SPEARMAN, "global": SPEARMAN_GLOBAL}
        return measures[check_choice("ranks", self.ranks, measures)]

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the paper's improved Spearman test, or with ``ranks="global"`` its plain one."""
        if overrides.get("ranks") == "global":
            return super().published(**{"lrv_kernel": "bartlett"} | overrides)
        # The paper ran npcp, which puts Bartlett's weights on multipliers and not on lags. Their
        # autocorrelation is close to Parzen's kernel at twice the bandwidth.
        like_npcp = {"lrv_kernel": "parzen", "bandwidth": "twice-cube-root", "statistic": "split"}
        return super().published(**like_npcp | overrides)


class TailChangePointDetector(TailOptions, Detector):
    """Find changes in how often time series are extreme together.

    The estimate is the share of one series' most extreme rows that are among the other's too:
    `quantile` for independent series, and 1 if they always crash together. A column whose
    volatility moves is first divided by its trailing volatility.

    Examples
    --------
    >>> from skcp import TailChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([1000, 1000], [0.0, 0.9], random_state=0)
    >>> TailChangePointDetector().fit(X).segments_["estimate"].round(1).tolist()
    [0.1, 0.7]
    """

    def _measure(self) -> Measure:
        return tail_measure(self.tail, self.quantile)


class UStatisticChangePointDetector(UStatisticOptions, Detector):
    """Find changes in the mean of a symmetric function of two rows.

    Examples
    --------
    >>> import numpy as np
    >>> from skcp import UStatisticChangePointDetector
    >>> x = np.random.default_rng(0).standard_normal(600) * np.repeat([1, 3], 300)
    >>> UStatisticChangePointDetector().fit(x).change_points_.round(-2).tolist()
    [300]
    """

    def _measure(self) -> Measure:
        return find_measure(self.u_kernel, "u_kernel", U_KERNELS)


class RegressionChangePointDetector(ResponseDetector):
    """Find changes in how much one series responds to others: its slopes and its offset.

    That is a fund's beta, a sensor's gain, or the energy that a building uses at a given
    temperature. The fit is robust to outliers in any column, and the test allows for serial
    dependence and for volatility that moves.

    Examples
    --------
    >>> import numpy as np
    >>> from skcp import RegressionChangePointDetector
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 600))
    >>> X = np.column_stack([np.repeat([2.0, 1.5], 300) * x + 0.2 * noise, x])
    >>> RegressionChangePointDetector().fit(X).changes_[["before", "after"]].round(1)
       before  after
    0     2.0    1.5
    """
