"""The options of `OnlineChangeDetector`, and their checks."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

import numpy as np

from skcp import _checks as checks
from skcp._measures import MEASURES
from skcp._online.plan import Plan
from skcp._prepare import options as offline

Margins = Literal["auto", "raw", "detrend", "innovations"]
NanPolicy = Literal["raise", "omit"]
Feature = Literal["segment", "age", "estimate", "statistic"]

MONITORED = [name for name, measure in MEASURES.items() if measure.influence_function]
MIN_WARM_UP = 30


@dataclass(eq=False, repr=False)
class OnlineOptions:
    """
    measure : str, default="kendall"
        "kendall", "pearson", "spearman", "gini", "variance" or "mean". With several pairs or
        columns, all are watched and share `alpha`. "gini" and "variance" watch the scale itself,
        so they ring when volatility clusters, as it does in most returns.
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
    nan_policy : {"raise", "omit"}, default="raise"
        What to do with a row in which only some values are missing. "omit" skips it, though it
        still counts as a position.
    """

    measure: str = "kendall"
    alpha: float = 0.05
    _: KW_ONLY
    warm_up: int = 250
    min_change: float = 0.0
    margins: Margins = "auto"
    features: Sequence[Feature] | Feature = ("segment",)
    nan_policy: NanPolicy = "raise"


def check_plan(options: OnlineOptions) -> Plan:
    measure = checks.check_choice("measure", options.measure, MONITORED)
    margins = checks.check_choice("margins", options.margins, get_args(Margins))
    if not (checks.is_number(options.min_change) and 0 <= options.min_change < np.inf):
        checks.refuse("min_change", options.min_change, "a number of at least 0")
    check_features(options.features)
    return Plan(
        measure,
        checks.check_between("alpha", options.alpha, 0, 1),
        checks.check_integer("warm_up", options.warm_up, MIN_WARM_UP),
        float(options.min_change),
        "raw" if margins == "auto" and MEASURES[measure].reads != "pairs" else margins,
    )


def omits_rows(nan_policy: Any) -> bool:
    return checks.check_choice("nan_policy", nan_policy, get_args(NanPolicy)) == "omit"


def check_features(features: Any) -> list[str]:
    return offline.check_features(features, get_args(Feature))
