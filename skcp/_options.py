"""Every option, written once: its name, type, default and description.

The estimators inherit their constructors from these classes, and the functions take their
signatures from them. The values are checked later, in `skcp._prepare.options`.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from skcp._measures import MeasureChoice, UKernelChoice
from skcp._stats.settings import Aggregate, Calibration, Statistic
from skcp.lrv._estimator import BandwidthChoice, KernelChoice

Duration: TypeAlias = str | timedelta | np.timedelta64 | pd.DateOffset
Lags: TypeAlias = int | Duration | Sequence[int | Duration]
Seasons: TypeAlias = float | Duration | Sequence[float | Duration] | None
Method = Literal["auto", "raw", "detrend", "innovations"]
NanPolicy = Literal["raise", "omit", "pairwise"]
WholeRowPolicy = Literal["raise", "omit"]
Search = Literal["seeded", "binary", "optimal"]
Variant = Literal["a", "b"]
PathFeature = Literal["estimate", "ci_low", "ci_high", "jump"]
Feature = Literal["segment", "estimate", "cusum", "state"]
ResponseFeature = Literal["segment", "estimate", "cusum", "state", "expected", "residual"]
OnlineFeature = Literal["segment", "age", "estimate", "statistic"]
Aim = Literal["estimate", "test", "search"]  # what a call does with the table, once prepared


@dataclass(eq=False, repr=False, kw_only=True)
class CommonOptions:
    """
    alpha : float, default=0.05
        The chance of reporting any change when there is none.
    min_segment_length : int, duration or "auto", default="auto"
        A duration stands for the rows that it holds on average. "auto" is 20 rows, or a fifth of a
        series under 100 rows.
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
    aggregate : {"both", "all", "max", "mean", "sum"}, default="both"
        With more than two columns: test whether any pair changed ("max"), whether dependence
        rose or fell across the board ("mean"), or whether many pairs each moved a little, either
        way ("sum"). "both" makes the first two tests and "all" the three, at one joint level.
        From about ten columns, "all" is the better choice.
    margins : {"auto", "raw", "detrend", "innovations"}, default="auto"
        What is tested: each column as given, less its moving level, or the part of it that its
        own past does not predict. "auto" takes the first of these that keeps the rate of false
        alarms, and warns if that is not the first.
    min_change : float, default=0.0
        Report only changes that are shown, at level `alpha`, to be larger than this, in the
        measure's own units. The p-values are then for "no change larger than this".
    lag : int, duration or a sequence of either, default=0
        Pair column i at time t with each later column j at ``t - lag``, or a single column with
        its own past. A negative lag lets the left column lead. Several, such as
        ``range(-5, 6)``, are tested at one joint level. An integer counts rows. A duration, such
        as ``"2h"`` or ``"3MS"``, pairs rows by their times, and skips a row without a partner.
    season : float, {"day", "week", "year"}, duration or a sequence of those, default=None
        A cycle with this period is taken out of each column. Dependence that repeats with it is no
        change, and the estimates are averages over it. A number counts rows; a name or a duration
        follows the clock and the calendar of X.
    given : label, position or a list of those, default=None
        Columns of X to hold fixed. They are in no pair. The measure is that of what they leave
        unexplained in the others, be their effect bent or delayed.
    against : label or position, default=None
        Form only the pairs of this column, which is the second in each. With "slope", each other
        column's slope on it.
    target : label or position, default=None
        For "slope" and "offset": the column that responds, by default the first. The others are
        its predictors.
    nan_policy : {"raise", "omit", "pairwise"}, default="raise"
        Refuse a partly missing row, skip it, or let each pair use the rows that it shares. A row
        with no value at all is always skipped.
    n_resamples : int, default=999
        For the multiplier bootstrap.
    random_state : int, Generator or RandomState, default=None
        For the multiplier bootstrap; nothing else is random.
    n_jobs : int, default=None
        The number of joblib workers. The result does not depend on it.
    progress : bool, default=False
        Show a progress bar.
    """

    _aim: ClassVar[Aim] = "test"

    alpha: float = 0.05
    min_segment_length: int | Duration = "auto"
    statistic: Statistic = "split"
    lrv_kernel: KernelChoice = "quartic"
    bandwidth: BandwidthChoice = "auto"
    calibration: Calibration = "corrected"
    refine: bool = True
    aggregate: Aggregate = "both"
    margins: Method = "auto"
    min_change: float = 0.0
    lag: Lags = 0
    season: Seasons = None
    given: Any = None
    against: Any = None
    nan_policy: NanPolicy = "raise"
    n_resamples: int = 999
    random_state: Any = None
    n_jobs: int | None = None
    progress: bool = False


@dataclass(eq=False, repr=False)
class FunctionArguments(CommonOptions):
    """
    X : table of shape (n, n_series)
        A row for each time and a column for each series.
    measure : str or callable, default="kendall"
        "kendall", "pearson", "spearman", "spearman-global", "lower-tail", "upper-tail",
        "spatial-kendall", a symmetric function of two rows, a measure of single columns ("gini",
        "variance" or "mean"), or one of a response ("slope" or "offset"). A response has one test,
        which ignores `lrv_kernel`, `bandwidth` and `aggregate`.
    """

    X: Any
    measure: MeasureChoice = "kendall"
    _: KW_ONLY
    target: Any = None


@dataclass(eq=False, repr=False)
class ScanArguments(FunctionArguments):
    """
    aggregate : {"both", "all", "max", "mean", "sum"}, default="both"
        How the lags of a pair are combined, as in `change_test`. With one lag there is nothing to
        combine, and it is ignored.
    panel : label or position, default=None
        X is a long table of many devices, stores or patients, and this column or level of its index
        says whose each row is. Each is tested on its own rows, in the order of their times.
    """

    _: KW_ONLY
    panel: Any = None


@dataclass(eq=False, repr=False)
class DetectorOptions(CommonOptions):
    """
    max_change_points : int, default=None
        Keep only the strongest changes. 1 makes one test on the whole series, as in the paper.
    search : {"seeded", "binary", "optimal"}, default="seeded"
        "optimal" judges all changes together, and so finds many moderate ones that hide each
        other. Binary segmentation is quickest, but misses changes that cancel each other.
    features : sequence of {"segment", "estimate", "cusum", "state"}, default=("segment",)
        The columns of `transform`: the segment, its estimate, the process of `test_`, and the
        state, as from `predict_states`.
    carry_over : bool, default=False
        With True, the states on another table keep the numbers that they had in the fit, and new
        ones are numbered after them. The search on that table still uses all of its rows.
    """

    _aim: ClassVar[Aim] = "search"

    alpha: float = CommonOptions.alpha  # a detector also takes it by position
    _: KW_ONLY
    max_change_points: int | None = None
    search: Search = "seeded"
    features: Sequence[Feature] | Feature = ("segment",)
    carry_over: bool = False


@dataclass(eq=False, repr=False, kw_only=True)
class SpearmanOptions(DetectorOptions):
    """
    ranks : {"local", "global"}, default="local"
        "local" ranks each side of every split anew, with mid-ranks for ties. "global" ranks the
        stretch under test once; it is quicker and has far less power.
    """

    ranks: Literal["local", "global"] = "local"


@dataclass(eq=False, repr=False, kw_only=True)
class TailOptions(DetectorOptions):
    """
    tail : {"lower", "upper"}, default="lower"
        Whether the extreme rows are the lowest, such as losses, or the highest.
    quantile : float, default=0.1
        The share of rows that count as extreme, at most 0.5. Whatever `min_segment_length` says,
        a segment holds at least five of them: ``5 / quantile`` rows.
    """

    tail: Literal["lower", "upper"] = "lower"
    quantile: float = 0.1


@dataclass(eq=False, repr=False, kw_only=True)
class UStatisticOptions(DetectorOptions):
    """
    u_kernel : str or callable, default="gini"
        "gini" (Gini's mean difference, a robust scale), "variance" and "mean" test each column,
        and `aggregate` combines the columns. "spatial-kendall" tests each entry of the spatial
        Kendall matrix. A function takes two rows as float arrays and returns a number; Numba
        compiles it. These last two take quadratic time.
    """

    u_kernel: UKernelChoice = "gini"


@dataclass(eq=False, repr=False)
class RegressionOptions:
    """
    target : label or position, default=None
        The column that responds, by default the first. The others are its predictors.
    terms : {"both", "slope", "offset"}, default="both"
        What may change: the slopes, the offset (the target's level at the same predictors), or
        both. With "slope", the offset is free to move but is not tested.
    curve : {"auto", "linear"}, default="auto"
        Where the response plainly bends, "auto" learns one curve for the whole series, and tests
        its gain and its offset.
    min_segment_length : int, duration or "auto", default="auto"
        "auto" is 20 rows, or a fifteenth of a shorter series. A segment always has three rows for
        each coefficient.
    margins : {"auto", "raw", "detrend", "innovations"}, default="auto"
        Every column is treated alike, so a slope keeps its meaning. "detrend" takes off a moving
        mean of 51 rows, and "innovations" the row before; only slopes are then tested. "auto"
        does the latter if the residuals wander like a random walk.
    min_change : float, default=0.0
        Report only changes that are shown to move the expected target by more than this, in its
        own unit: in the offset, or in a slope times its predictor's standard deviation.
    lag : int, duration or a sequence of either, default=0
        The target at time t responds to the predictors at ``t - lag``. Several lags are several
        terms.
    season : float, {"day", "week", "year"}, duration or a sequence of those, default=None
        A cycle of the target with this period is allowed for, and not tested.
    given : label, position or a list of those, default=None
        Columns of X whose effect, be it bent or delayed, is allowed for and not tested.
    nan_policy : {"raise", "omit", "pairwise"}, default="raise"
        Refuse a partly missing row, or skip it. A regression needs whole rows, so "pairwise" serves
        only for two columns.
    features : sequence of str, default=("segment",)
        The columns of `transform`: "segment", "estimate", "cusum" and "state" as on the other
        detectors, the target's "expected" value in its segment, and the "residual".
    carry_over : bool, default=False
        With True, "expected" and "residual" on later rows come from the last fitted segment, so
        they may feed a forecast, and the latest rows may lack the target. States keep their
        numbers.
    """

    _aim: ClassVar[Aim] = "search"
    _borrows_from = CommonOptions, DetectorOptions

    alpha: float = CommonOptions.alpha
    _: KW_ONLY
    target: Any = None
    terms: Literal["both", "slope", "offset"] = "both"
    curve: Literal["auto", "linear"] = "auto"
    max_change_points: int | None = None
    min_segment_length: int | Duration = CommonOptions.min_segment_length
    search: Search = "seeded"
    refine: bool = CommonOptions.refine
    margins: Method = CommonOptions.margins
    min_change: float = CommonOptions.min_change
    lag: Lags = CommonOptions.lag
    season: Seasons = CommonOptions.season
    given: Any = None
    nan_policy: NanPolicy = CommonOptions.nan_policy
    features: Sequence[ResponseFeature] | ResponseFeature = ("segment",)
    carry_over: bool = False
    n_jobs: int | None = CommonOptions.n_jobs
    progress: bool = CommonOptions.progress


@dataclass(eq=False, repr=False)
class PathOptions:
    """
    measure : {"kendall", "pearson", "spearman", "slope", "offset"}, default="kendall"
        With more than two columns, the path of a correlation is of its mean over all pairs. A slope
        has a path for each predictor.
    alpha : float, default=0.05
        The band has the level ``1 - alpha``.
    features : sequence of {"estimate", "ci_low", "ci_high", "jump"}, default=("estimate",)
        The columns of `path_` that `transform` returns.
    """

    _aim: ClassVar[Aim] = "search"
    _borrows_from = (CommonOptions,)

    measure: Literal["kendall", "pearson", "spearman", "slope", "offset"] = "kendall"
    _: KW_ONLY
    alpha: float = CommonOptions.alpha
    margins: Method = CommonOptions.margins
    season: Seasons = CommonOptions.season
    lag: Lags = CommonOptions.lag
    given: Any = None
    against: Any = None
    target: Any = None
    nan_policy: NanPolicy = CommonOptions.nan_policy
    features: Sequence[PathFeature] | PathFeature = ("estimate",)
    n_jobs: int | None = CommonOptions.n_jobs
    progress: bool = CommonOptions.progress


@dataclass(eq=False, repr=False, kw_only=True)
class EstimateOptions:
    """
    alpha : float, default=0.05
        The intervals have the level ``1 - alpha``.
    variant : {"a", "b"}, default="a"
        Of Kendall's tau. In "a" a tied pair of rows counts 0; "b" allows for ties as
        `scipy.stats.kendalltau` and pandas do.
    """

    _aim: ClassVar[Aim] = "estimate"
    _borrows_from = CommonOptions, FunctionArguments

    alpha: float = CommonOptions.alpha
    margins: Method = CommonOptions.margins
    season: Seasons = CommonOptions.season
    lag: Lags = CommonOptions.lag
    given: Any = None
    against: Any = None
    target: Any = None
    nan_policy: NanPolicy = CommonOptions.nan_policy
    lrv_kernel: KernelChoice = CommonOptions.lrv_kernel
    bandwidth: BandwidthChoice = CommonOptions.bandwidth
    variant: Variant = "a"
    n_jobs: int | None = CommonOptions.n_jobs
    progress: bool = CommonOptions.progress


@dataclass(eq=False, repr=False)
class DependenceArguments(EstimateOptions):
    """All are described elsewhere."""

    X: Any
    measure: MeasureChoice = "kendall"


@dataclass(eq=False, repr=False)
class ComparisonArguments(EstimateOptions):
    """
    at : int, time or a sequence of those, default=None
        The first row of the later period, or of each but the first. An integer is a position in X,
        and anything else a time. A time without a row means the next row.
    by : sequence or label, default=None
        In place of `at`: each row's group, or the column of X that holds it. Groups are in sorted
        order, and their rows need not be consecutive.
    """

    X: Any
    at: Any = None
    measure: MeasureChoice = "kendall"
    _: KW_ONLY
    by: Any = None


@dataclass(eq=False, repr=False, kw_only=True)
class WindowOptions:
    """
    window : int or duration
        A number of rows, or a duration such as ``"45D"``. It ends at each row, in the order of
        time, so it looks back even if the newest row comes first. Each pair uses the rows in it
        that it shares.
    min_periods : int, default=None
        A window with fewer values gives NaN. None stands for `window` if that counts rows, and for
        1 if it is a duration.
    given : label, position or a list of those, default=None
        Columns of X to hold fixed. Their effect on each row is learned from earlier rows alone, so
        the first 30 or so have no result.
    """

    _aim: ClassVar[Aim] = "estimate"
    _borrows_from = CommonOptions, FunctionArguments, EstimateOptions

    min_periods: int | None = None
    given: Any = None
    against: Any = None
    target: Any = None
    variant: Variant = "a"
    n_jobs: int | None = CommonOptions.n_jobs
    progress: bool = CommonOptions.progress


@dataclass(eq=False, repr=False)
class RollingArguments(WindowOptions):
    """
    center : bool, default=False
        True puts each row in the middle of its window.
    """

    X: Any
    window: int | Duration
    measure: MeasureChoice = "kendall"
    _: KW_ONLY
    center: bool = False


@dataclass(eq=False, repr=False)
class RollingOptions(WindowOptions):
    """All are described elsewhere."""

    window: int | Duration
    measure: MeasureChoice = "kendall"


@dataclass(eq=False, repr=False)
class OnlineOptions:
    """
    measure : str, default="kendall"
        "kendall", "pearson", "spearman", "gini", "variance", "mean", "slope" or "offset". With
        several pairs or columns, all are watched and share `alpha`. "gini" and "variance" watch the
        scale itself, so they ring when volatility clusters, as it does in most returns.
    alpha : float, default=0.05
        The chance of a false alarm within one regime, however long it lasts.
    warm_up : int, default=250
        The rows of a regime that it learns from before it can alarm; at least 30.
    min_change : float, default=0.0
        Alarm only at a change that is shown to exceed this size, in the measure's own units.
    margins : {"auto", "raw", "detrend", "innovations"}, default="auto"
        "detrend" takes out each column's moving level and scale, and "innovations" also what its
        own past predicts. "auto" chooses between those two for each column, and is "raw" for a
        measure of single columns.
    features : sequence of {"segment", "age", "estimate", "statistic"}, default=("segment",)
        The columns of `transform`: the number of alarms so far, the rows since the last dated
        change, and the values that `estimate_` and `statistic_` had at that row.
    carry_over : bool, default=False
        With True, `transform` and `predict` go on from the rows that were given before those of X,
        and still change nothing. The detector then keeps all its rows.
    nan_policy : {"raise", "omit"}, default="raise"
        What to do with a row in which only some values are missing. "omit" skips it, though it
        still counts as a position.
    """

    _aim: ClassVar[Aim] = "test"
    _borrows_from = CommonOptions, FunctionArguments

    measure: str = "kendall"
    alpha: float = 0.05
    _: KW_ONLY
    warm_up: int = 250
    min_change: float = 0.0
    margins: Method = "auto"
    features: Sequence[OnlineFeature] | OnlineFeature = ("segment",)
    carry_over: bool = False
    given: Any = None
    against: Any = None
    target: Any = None
    nan_policy: WholeRowPolicy = "raise"
