"""Find out whether, when and how surely the dependence between time series changed."""

from importlib import import_module as _import_module
from typing import Any as _Any

from skcp import datasets, exceptions, lrv, power, preprocessing
from skcp._estimators.detectors import (
    KendallChangePointDetector,
    PearsonChangePointDetector,
    SpearmanChangePointDetector,
    UStatisticChangePointDetector,
)
from skcp._estimators.monitor import ChangeMonitor
from skcp._estimators.result import ChangeTestResult
from skcp._estimators.scan import scan_pairs
from skcp._estimators.single_test import change_test, expanding

__version__ = "0.1.0"

__all__ = [
    "ChangeMonitor",
    "ChangeTestResult",
    "KendallChangePointDetector",
    "PearsonChangePointDetector",
    "SpearmanChangePointDetector",
    "UStatisticChangePointDetector",
    "change_test",
    "datasets",
    "exceptions",
    "expanding",
    "lrv",
    "power",
    "preprocessing",
    "scan_pairs",
]

# Pickles name a class by its module, and must not depend on where its file lies.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__


def __getattr__(name: str) -> _Any:
    """Import on first use the modules that are slow to import, or need an extra."""
    if name in ("model_selection", "sktime"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
