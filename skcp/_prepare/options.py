"""Check the options, and turn them into what the lower layers take."""

from dataclasses import dataclass, fields
from functools import cache
from numbers import Real
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np

from skcp import _checks as checks
from skcp._options import CommonOptions, DetectorOptions, EstimateOptions, Feature
from skcp._parallel import Workers
from skcp._prepare.lags import read_lags
from skcp._prepare.margins.memory import VarianceUnderMemory
from skcp._prepare.seasons import read_periods
from skcp._stats.settings import Settings, Variance
from skcp.lrv._estimator import VarianceEstimator

FEATURES = get_args(Feature)
AUTO_SEGMENT_LENGTH = 20
INDEPENDENT_ROWS_PER_INTERVAL = 24
_COMMON = [field.name for field in fields(CommonOptions)]
_CHOICES = {
    f.name: get_args(f.type) for f in fields(DetectorOptions) if get_origin(f.type) is Literal
}


@dataclass(kw_only=True)
class Options(DetectorOptions):
    """The options, checked."""

    def __post_init__(self) -> None:
        self.alpha = checks.check_between("alpha", self.alpha, 0, 1)
        for option, choices in _CHOICES.items():
            checks.check_choice(option, getattr(self, option), choices)
        if self.max_change_points is not None:
            checks.check_integer("max_change_points", self.max_change_points, 1, " or None")
        if not (isinstance(self.min_segment_length, str) and self.min_segment_length == "auto"):
            checks.check_integer("min_segment_length", self.min_segment_length, 1, " or 'auto'")
        self.lags, self.periods = read_lags(self.lag), read_periods(self.season)
        if not (checks.is_number(self.min_change) and 0 <= self.min_change < np.inf):
            checks.refuse("min_change", self.min_change, "a number of at least 0")
        if self.min_change and self.aggregate == "sum":
            raise ValueError(
                f"min_change={self.min_change} asks for a large change, and aggregate='sum' adds "
                "up small ones. Pass aggregate='both'."
            )
        self.n_resamples = checks.check_integer("n_resamples", self.n_resamples, 1)
        self.refine = checks.check_flag("refine", self.refine)
        check_features(self.features)
        if self.n_jobs is not None and not (checks.is_integer(self.n_jobs) and self.n_jobs):
            checks.refuse("n_jobs", self.n_jobs, "a number of workers, -1 for all cores, or None")
        self.workers = Workers(self.n_jobs, checks.check_flag("progress", self.progress))
        self._variance = VarianceEstimator.of(self.lrv_kernel, self.bandwidth, "lrv_kernel")
        self._seed = checks.check_seed(self.random_state)
        if self._seed is None and self.calibration == "multiplier":
            self._seed = checks.check_seed(np.random.default_rng())

    @classmethod
    def for_one_test(cls, caller: str, options: dict[str, Any]) -> Self:
        _refuse_others(caller, options, _COMMON)
        return cls(**options) if options else cls._defaults()

    @classmethod
    @cache
    def _defaults(cls) -> Self:
        """Checking them takes a tenth of a short test, so it is done once."""
        return cls()

    @classmethod
    def for_estimates(cls, caller: str, options: dict[str, Any]) -> Self:
        _refuse_others(caller, options, [field.name for field in fields(EstimateOptions)])
        checked = cls(**options, min_segment_length=2)  # nothing is split, so nothing is trimmed
        if len(checked.lags) > 1:
            checks.refuse("lag", checked.lag, f"one lag at a time to {caller}")
        return checked

    @property
    def rows_needed(self) -> int:
        return 0 if self.min_segment_length == "auto" else 2 * int(self.min_segment_length)

    @property
    def allows_for_memory(self) -> bool:
        return isinstance(self.bandwidth, str) and self.bandwidth == "auto"

    def settings(
        self, n_rows: int, min_rows: int = 0, inflation: float = 1.0, span: int = 0
    ) -> Settings:
        """`min_rows` is the measure's; for the columns' memory, see `pair_memories`."""
        if n_rows < self.rows_needed:
            raise ValueError(
                f"min_segment_length={self.min_segment_length} needs at least {self.rows_needed} "
                f"rows, but X has {n_rows} usable ones. Pass at most {n_rows // 2}, or 'auto'."
            )
        trim = self.rows_needed // 2 or min(AUTO_SEGMENT_LENGTH, max(2, n_rows // 5))
        if isinstance(self.bandwidth, Real) and self.bandwidth >= n_rows:
            checks.warn(
                f"bandwidth={self.bandwidth} is as long as the {n_rows} usable rows. The variance "
                "then tends to 0, and the p-value means nothing. Pass 'auto', or a number under "
                f"{max(2, n_rows // 4)}."
            )
        variance: Variance = self._variance
        if inflation > 1 and self.allows_for_memory:
            variance = VarianceUnderMemory(self._variance, inflation, span)
        return Settings(
            self.alpha,
            max(trim, min(min_rows, n_rows) // 2),
            self.statistic,
            variance,
            self.calibration,
            self.refine,
            "both" if self.min_change and self.aggregate == "all" else self.aggregate,
            self.n_resamples,
            self._seed or 0,
            int(INDEPENDENT_ROWS_PER_INTERVAL * inflation),
            float(self.min_change),
        )


def _refuse_others(caller: str, options: dict[str, Any], known: list[str]) -> None:
    for name in options:
        if name not in known:
            hint = ", which is a detector's" * hasattr(DetectorOptions, name)
            raise TypeError(
                f"{caller} has no option {name!r}{hint}. Its options: {checks.listed(known)}."
            )


def check_features(features: Any, choices: tuple[str, ...] = FEATURES) -> list[str]:
    names = [features] if isinstance(features, str) else features
    if not (
        isinstance(names, list | tuple | np.ndarray)
        and all(isinstance(name, str) and name in choices for name in names)
        and 0 < len(names) == len(set(names))
    ):
        checks.refuse("features", features, f"one or more of {checks.listed(choices)}, each once")
    return list(names)
