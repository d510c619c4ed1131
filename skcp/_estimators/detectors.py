"""The detectors: each a docstring, a constructor and the choice of a measure."""

from collections.abc import Callable, Sequence
from typing import Any, Self

from skcp._arrays import Floats
from skcp._checks import check_choice
from skcp._estimators.base import Detector
from skcp._measures import U_KERNELS, find_measure
from skcp._measures.base import Measure
from skcp._measures.kendall import KENDALL
from skcp._measures.pearson import PEARSON
from skcp._measures.spearman import SPEARMAN, SPEARMAN_GLOBAL


class KendallChangePointDetector(Detector):
    """Find changes in Kendall's tau between time series.

    The test of Dehling, Vogel, Wendler and Wied (2017). It allows for serial dependence and
    needs no moments, so heavy tails and outliers do it no harm. Tau is tau-a: a tied pair of
    rows counts 0.

    Parameters
    ----------
    alpha : float, default=0.05
        The chance of reporting any change when there is none.
    max_change_points : int, default=None
        Keep only the strongest changes. 1 makes one test on the whole series, as in the paper.
    min_segment_length : int or "auto", default="auto"
        "auto" is 20 rows, or a fifth of a series under 100 rows.
    search : {"seeded", "binary"}, default="seeded"
        Binary segmentation is quicker, but misses changes that cancel each other.
    statistic : {"split", "prefix"}, default="split"
        Compare the rows before each split with the rest, or with the whole series.
    lrv_kernel : str or callable, default="quartic"
        The lag kernel of the long-run variance; see `skcp.lrv.long_run_variance`.
    bandwidth : str, float or callable, default="auto"
        Its bandwidth: a policy, a number, or a function of the influence series.
    calibration : {"corrected", "asymptotic", "multiplier"}, default="corrected"
        Kolmogorov's law with corrections for short series, the law as it is, or the dependent
        multiplier bootstrap.
    refine : bool, default=True
        False puts each change at the peak of the process, which is pulled towards the middle.
    aggregate : {"both", "max", "mean"}, default="both"
        With more than two columns: test whether any pair changed ("max"), whether dependence
        rose or fell across the board ("mean"), or both, at half the level each.
    lag : int, default=0
        Pair column i at time t with each later column j at ``t - lag``, or a single column with
        its own past.
    nan_policy : {"raise", "omit"}, default="raise"
        What to do with a partly missing row. A row with no value at all is always skipped.
    features : sequence of {"segment", "estimate", "cusum"}, default=("segment",)
        The columns of `transform`: the segment, its estimate, and the process of `test_`.
    n_resamples : int, default=999
        For the multiplier bootstrap.
    random_state : int, Generator or RandomState, default=None
        For the multiplier bootstrap; nothing else is random.
    n_jobs : int, default=None
        The number of joblib workers. The result does not depend on it.
    progress : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    change_points_ : ndarray of int
        The position in X of the first row of each new segment, in time order.
    labels_ : ndarray of shape (n,)
        The segment of each row, from 0.
    pvalue_ : float
        For no change anywhere. Changes are reported exactly when it is at most `alpha`.
    changes_ : DataFrame
        A row for each change: `position`, `time`, `statistic` and `pvalue` (of the test between
        its neighbours), `before` and `after` (for `pair`, the two columns that changed most),
        and `ci_low` and `ci_high` (a 95% interval for the position, ends included).
    segments_ : DataFrame
        A row for each segment: `start`, `stop`, `start_time`, `end_time`, `estimate` (the mean
        over pairs, if there are several) and `std_error`.
    test_ : ChangeTestResult
        The test on the whole series.
    statistic_ : float
        Its statistic.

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
    and one outlier can sway it. Parameters and attributes are those of
    `KendallChangePointDetector`.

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


class SpearmanChangePointDetector(Detector):
    """Find changes in Spearman's rho between time series.

    The other parameters, and the attributes, are those of `KendallChangePointDetector`.

    Parameters
    ----------
    ranks : {"local", "global"}, default="local"
        "local" ranks each side of every split anew, with mid-ranks for ties. "global" ranks the
        stretch under test once; it is quicker and has far less power.

    Examples
    --------
    >>> from skcp import SpearmanChangePointDetector
    >>> from skcp.datasets import make_correlated_series
    >>> X, _ = make_correlated_series([300, 300], [0.8, 0.0], random_state=0)
    >>> SpearmanChangePointDetector().fit(X).change_points_.round(-2).tolist()
    [300]
    """

    def __init__(
        self,
        alpha: float = 0.05,
        *,
        max_change_points: int | None = None,
        min_segment_length: int | str = "auto",
        search: str = "seeded",
        statistic: str = "split",
        lrv_kernel: str | Callable[[Any], Any] = "quartic",
        bandwidth: str | float | Callable[[Floats], float] = "auto",
        calibration: str = "corrected",
        refine: bool = True,
        aggregate: str = "both",
        lag: int = 0,
        nan_policy: str = "raise",
        features: Sequence[str] = ("segment",),
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool = False,
        ranks: str = "local",
    ) -> None:
        super().__init__(
            alpha,
            max_change_points=max_change_points,
            min_segment_length=min_segment_length,
            search=search,
            statistic=statistic,
            lrv_kernel=lrv_kernel,
            bandwidth=bandwidth,
            calibration=calibration,
            refine=refine,
            aggregate=aggregate,
            lag=lag,
            nan_policy=nan_policy,
            features=features,
            n_resamples=n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
        self.ranks = ranks

    def _measure(self) -> Measure:
        measures = {"local": SPEARMAN, "global": SPEARMAN_GLOBAL}
        return measures[check_choice("ranks", self.ranks, measures)]

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """Return the paper's improved Spearman test, or with ``ranks="global"`` its plain one."""
        statistic = "prefix" if overrides.get("ranks") == "global" else "split"
        return super().published(**{"lrv_kernel": "bartlett", "statistic": statistic} | overrides)


class UStatisticChangePointDetector(Detector):
    """Find changes in the mean of a symmetric function of two rows.

    The other parameters, and the attributes, are those of `KendallChangePointDetector`.

    Parameters
    ----------
    u_kernel : str or callable, default="gini"
        "gini" (Gini's mean difference, a robust scale), "variance" and "mean" test each column,
        and `aggregate` combines the columns. "spatial-kendall" tests each entry of the spatial
        Kendall matrix. A function takes two rows as float arrays and returns a number; Numba
        compiles it. These last two take quadratic time.

    Examples
    --------
    >>> import numpy as np
    >>> from skcp import UStatisticChangePointDetector
    >>> x = np.random.default_rng(0).standard_normal(600) * np.repeat([1, 3], 300)
    >>> UStatisticChangePointDetector().fit(x).change_points_.round(-2).tolist()
    [300]
    """

    def __init__(
        self,
        alpha: float = 0.05,
        *,
        max_change_points: int | None = None,
        min_segment_length: int | str = "auto",
        search: str = "seeded",
        statistic: str = "split",
        lrv_kernel: str | Callable[[Any], Any] = "quartic",
        bandwidth: str | float | Callable[[Floats], float] = "auto",
        calibration: str = "corrected",
        refine: bool = True,
        aggregate: str = "both",
        lag: int = 0,
        nan_policy: str = "raise",
        features: Sequence[str] = ("segment",),
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool = False,
        u_kernel: str | Callable[[Floats, Floats], float] = "gini",
    ) -> None:
        super().__init__(
            alpha,
            max_change_points=max_change_points,
            min_segment_length=min_segment_length,
            search=search,
            statistic=statistic,
            lrv_kernel=lrv_kernel,
            bandwidth=bandwidth,
            calibration=calibration,
            refine=refine,
            aggregate=aggregate,
            lag=lag,
            nan_policy=nan_policy,
            features=features,
            n_resamples=n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
        self.u_kernel = u_kernel

    def _measure(self) -> Measure:
        return find_measure(self.u_kernel, "u_kernel", U_KERNELS)
