"""The measures, one to a file, and their names."""

from collections.abc import Callable
from typing import Any, Literal

from skcp._arrays import Floats
from skcp._checks import check_choice
from skcp._measures.base import Measure
from skcp._measures.custom import custom_measure
from skcp._measures.gini import GINI
from skcp._measures.kendall import KENDALL, KENDALL_B
from skcp._measures.moments import MEAN, VARIANCE
from skcp._measures.pearson import PEARSON
from skcp._measures.response import OFFSET, SLOPE
from skcp._measures.spatial_kendall import SPATIAL_KENDALL
from skcp._measures.spearman import SPEARMAN, SPEARMAN_GLOBAL
from skcp._measures.tails import tail_measure

UKernelChoice = (
    Literal["gini", "variance", "mean", "spatial-kendall"] | Callable[[Floats, Floats], float]
)
MeasureChoice = (
    Literal[
        "kendall",
        "pearson",
        "spearman",
        "spearman-global",
        "lower-tail",
        "upper-tail",
        "slope",
        "offset",
    ]
    | UKernelChoice
)

U_KERNELS = {"gini": GINI, "variance": VARIANCE, "mean": MEAN, "spatial-kendall": SPATIAL_KENDALL}
MEASURES = {
    "kendall": KENDALL,
    "pearson": PEARSON,
    "spearman": SPEARMAN,
    "spearman-global": SPEARMAN_GLOBAL,
    "lower-tail": tail_measure("lower"),
    "upper-tail": tail_measure("upper"),
    "slope": SLOPE,
    "offset": OFFSET,
    **U_KERNELS,
}
BY_TITLE = {measure.title: measure for measure in [*MEASURES.values(), KENDALL_B]}  # as results say


def find_measure(
    choice: Any, option: str = "measure", known: dict[str, Measure] = MEASURES
) -> Measure:
    if callable(choice):
        return custom_measure(choice)
    if option == "measure" and hasattr(choice, "__len__") and not isinstance(choice, str):
        raise ValueError(
            f"measure is a {type(choice).__name__} of {len(choice)} values, not a name or a "
            "function. If it is a second series, put both in X, as in numpy.column_stack([x, y])."
        )
    return known[check_choice(option, choice, known, ", or a symmetric function of two rows")]


def find_whole_measure(choice: Any, variant: Any = "a") -> Measure:
    """For estimates on whole stretches, where Spearman's two kinds of ranks are the same."""
    measure = find_measure(choice)
    if check_choice("variant", variant, ("a", "b")) == "a":
        return SPEARMAN if measure is SPEARMAN_GLOBAL else measure
    if measure is not KENDALL:
        raise ValueError(f"variant='b' is one of Kendall's tau, not of {measure.title}. Drop it.")
    return KENDALL_B
