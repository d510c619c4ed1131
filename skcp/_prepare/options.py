"""The one checker of options, which turns them into what the lower layers take."""

from copy import copy, deepcopy
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np

from skcp import _checks as checks
from skcp._measures.base import Measure
from skcp._options import Aim, DetectorOptions
from skcp._parallel import Workers
from skcp._prepare.lags import read_lags
from skcp._prepare.roles import Roles
from skcp._prepare.seasons import read_periods
from skcp._stats.settings import Settings
from skcp._table.schema import Schema
from skcp._table.times.durations import in_seconds, read_duration
from skcp.lrv._estimator import VarianceEstimator

AUTO_SEGMENT_LENGTH = 20
INDEPENDENT_ROWS_PER_INTERVAL = 24  # of a search
MIN_WARM_UP = 30
_POSITIONAL = ("X", "measure", "at", "window")


@dataclass(kw_only=True)
class Options(DetectorOptions):
    """The options of any call, checked. One that the call lacks has its default."""

    declared_by: type = DetectorOptions  # the class in `skcp._options` that lists the call's own
    target: Any = None
    panel: Any = None
    terms: str = "both"
    curve: str = "auto"
    variant: str = "a"
    warm_up: int = MIN_WARM_UP
    window: Any = 1
    min_periods: int | None = None
    center: bool = False

    @classmethod
    def of_call(cls, caller: str, declared_by: type, given: dict[str, Any]) -> Self:
        """Take the keywords of a function."""
        known = [name for name in _declared(declared_by) if name not in _POSITIONAL]
        for name in given.keys() - _declared(declared_by).keys():
            hint = ", which is a detector's" * hasattr(DetectorOptions, name)
            raise TypeError(
                f"{caller} has no option {name!r}{hint}. Its options: {checks.listed(known)}."
            )
        return cls(declared_by=declared_by, **given) if given else cls._defaults(declared_by)

    @classmethod
    def of(cls, estimator: Any) -> Self:
        """Take the parameters of an estimator."""
        own: Any = type(estimator)
        names = _declared(own).keys() & cls.__dataclass_fields__.keys()
        given = {name: getattr(estimator, name) for name in names}
        # Drawing from the caller's generator would change the estimator.
        given["random_state"] = deepcopy(given.get("random_state"))
        return cls(declared_by=own, **given)

    @classmethod
    @cache
    def _defaults(cls, declared_by: type) -> Self:
        """Checking them takes a tenth of a short test, so it is done once."""
        return cls(declared_by=declared_by)

    def __post_init__(self) -> None:
        self.alpha = checks.check_between("alpha", self.alpha, 0, 1)
        for option, kind in _declared(self.declared_by).items():
            if get_origin(kind) is Literal and hasattr(self, option):
                checks.check_choice(option, getattr(self, option), get_args(kind))
        if self.offers("features"):
            check_features(self.declared_by, self.features)
        for flag in ("refine", "progress", "center", "carry_over"):
            setattr(self, flag, checks.check_flag(flag, getattr(self, flag)))
        for option, least in (("max_change_points", 1), ("min_periods", 0)):
            if getattr(self, option) is not None:
                checks.check_integer(option, getattr(self, option), least, " or None")
        self.n_resamples = checks.check_integer("n_resamples", self.n_resamples, 1)
        self.warm_up = checks.check_integer("warm_up", self.warm_up, MIN_WARM_UP)
        self.lags, self.periods = read_lags(self.lag), read_periods(self.season)
        self.is_profile = self.aim == "estimate" and len(self.lags) > 1  # an estimate at each lag
        self.window = _read_length("window", self.window)
        self.shortest: Any = None
        if not (isinstance(self.min_segment_length, str) and self.min_segment_length == "auto"):
            self.shortest = _read_length(
                "min_segment_length", self.min_segment_length, ", or 'auto'"
            )
        if not (checks.is_number(self.min_change) and 0 <= self.min_change < np.inf):
            checks.refuse("min_change", self.min_change, "a number of at least 0")
        if self.min_change and self.aggregate == "sum":
            raise ValueError(
                f"min_change={self.min_change} asks for a large change, and aggregate='sum' adds "
                "up small ones. Pass aggregate='both'."
            )
        if self.n_jobs is not None and not (checks.is_integer(self.n_jobs) and self.n_jobs):
            checks.refuse("n_jobs", self.n_jobs, "a number of workers, -1 for all cores, or None")
        self.workers = Workers(self.n_jobs, self.progress)
        self.estimator = VarianceEstimator.of(self.lrv_kernel, self.bandwidth, "lrv_kernel")
        self._seed = checks.check_seed(self.random_state)
        if self._seed is None and self.calibration == "multiplier":
            self._seed = checks.check_seed(np.random.default_rng())

    @property
    def is_scan(self) -> bool:
        """Tell whether each pair gets a test of its own."""
        return self.offers("panel")

    def offers(self, option: str) -> bool:
        return option in _declared(self.declared_by)

    def roles(self, schema: Schema, measure: Measure) -> Roles:
        return Roles.of(schema, measure, self.given, self.against, self.target)

    def but(self, **changed: Any) -> Self:
        """Return a copy with other values, which are not checked."""
        other = copy(self)
        vars(other).update(changed)
        return other

    @property
    def aim(self) -> Aim:
        return self.declared_by._aim  # type: ignore[attr-defined]

    @property
    def allows_for_memory(self) -> bool:
        return isinstance(self.bandwidth, str) and self.bandwidth == "auto"

    def settings(self, n_rows: int, min_rows: int = 0, shortest: int = 0) -> Settings:
        """`min_rows` is the measure's, and `shortest` is `min_segment_length` in rows, if set."""
        if self.aim == "estimate":
            shortest = 2  # nothing is split, so nothing is trimmed
        trim = shortest or min(AUTO_SEGMENT_LENGTH, max(2, n_rows // 5))
        return Settings(
            self.alpha,
            max(trim, min(min_rows, n_rows) // 2),
            self.statistic,
            self.estimator,
            self.calibration,
            self.refine,
            "both" if self.min_change and self.aggregate == "all" else self.aggregate,
            self.n_resamples,
            self._seed or 0,
            INDEPENDENT_ROWS_PER_INTERVAL,
            float(self.min_change),
        )


def check_features(declared_by: type, features: Any) -> list[str]:
    choices = get_args(get_args(_declared(declared_by)["features"])[-1])
    names = [features] if isinstance(features, str) else features
    if not (
        isinstance(names, list | tuple | np.ndarray)
        and all(isinstance(name, str) and name in choices for name in names)
        and 0 < len(names) == len(set(names))
    ):
        checks.refuse("features", features, f"one or more of {checks.listed(choices)}, each once")
    return list(names)


@cache
def _declared(options: Any) -> dict[str, Any]:
    """Return the type of each option."""
    return {field.name: field.type for field in fields(options)}


def _read_length(option: str, value: Any, other: str = "") -> Any:
    """Return rows or a duration."""
    if checks.is_integer(value) and value >= 1:
        return int(value)
    if (duration := read_duration(value)) is None or in_seconds(duration) <= 0:
        choices = "a number of rows, as an integer of at least 1, or a duration such as '45D'"
        checks.refuse(option, value, choices + other)
    return duration
