"""Find out whether, when and how surely the dependence between time series changed."""

import typing as _typing
from importlib import import_module as _import_module

from skcp import datasets, exceptions, lrv, power, preprocessing
from skcp._functions.change_test import change_test, expanding
from skcp._functions.known_dates import compare_periods, dependence
from skcp._functions.rolling import rolling
from skcp._functions.scan_pairs import scan_pairs
from skcp._precompile import precompile
from skcp.detectors import (
    KendallChangePointDetector,
    PearsonChangePointDetector,
    RegressionChangePointDetector,
    SpearmanChangePointDetector,
    TailChangePointDetector,
    UStatisticChangePointDetector,
)
from skcp.monitors import ChangeMonitor, OnlineChangeDetector
from skcp.paths import DependencePath
from skcp.results import ChangeTestResult, DependenceResult, PeriodComparison

__version__ = "0.4.0"

__all__ = [
    "ChangeMonitor",
    "ChangeTestResult",
    "DependencePath",
    "DependenceResult",
    "KendallChangePointDetector",
    "OnlineChangeDetector",
    "PearsonChangePointDetector",
    "PeriodComparison",
    "RegressionChangePointDetector",
    "SpearmanChangePointDetector",
    "TailChangePointDetector",
    "UStatisticChangePointDetector",
    "change_test",
    "compare_periods",
    "datasets",
    "dependence",
    "exceptions",
    "expanding",
    "lrv",
    "power",
    "precompile",
    "preprocessing",
    "rolling",
    "scan_pairs",
]

if _typing.TYPE_CHECKING:
    from skcp import model_selection as model_selection
    from skcp import sktime as sktime
else:  # hidden from type checkers, which would take it to allow any name

    def __getattr__(name: str) -> object:
        """Import on first use the modules that are slow to import, or need an extra."""
        if name in ("model_selection", "sktime"):
            return _import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
