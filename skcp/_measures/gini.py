"""Gini's mean difference: the mean distance between two values of a column."""

from collections.abc import Callable

import numpy as np

from skcp._arrays import Floats
from skcp._backend.gini import distance_sums
from skcp._backend.pair_sums import u_statistics
from skcp._measures.base import Measure, Sweep, centre_on_history


def _sweep(x: Floats) -> Sweep:
    return Sweep(*u_statistics(*distance_sums(x)))


def _influence_function(x: Floats) -> Callable[[Floats], Floats]:
    n, middle = len(x), np.median(x)
    ordered = np.sort(x - middle)
    totals = np.append(0, ordered.cumsum())

    def doubled_mean(new: Floats) -> Floats:
        values = new - middle
        below = ordered.searchsorted(values)
        return 2 * (values * (2 * below - n) + totals[-1] - 2 * totals[below]) / n

    return centre_on_history(doubled_mean, x)


GINI = Measure("Gini's mean difference", "columns", _sweep, influence_function=_influence_function)
