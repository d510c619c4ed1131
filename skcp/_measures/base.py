"""The seam: what a measure is, and what it tells the layers above about a stretch of rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from skcp._arrays import Array, Floats, Ints, Mask

Scorer = Callable[[Floats], Floats]  # from (column, row) values to (component, row) scores
CORRELATION = (-1.0, 1.0)  # its limits


class Sweep(NamedTuple):
    """Three arrays of shape (lane, row). A lane is one component on one stretch of rows."""

    prefix: Floats  # entry i: the estimate on rows[: i + 1], NaN where undefined
    suffix: Floats  # entry i: the estimate on rows[i:]
    influence: Floats  # centred; its long-run variance is that of sqrt(n) * estimate


@dataclass(frozen=True)
class Measure:
    """A quantity whose constancy can be tested.

    `reads` says what its components are and how `sweep` is called:

    - ``"pairs"``: each pair of columns; ``sweep(x, y)`` with two (lane, row) arrays.
    - ``"columns"``: each column; ``sweep(x)``.
    - ``"matrix"``: each entry of a symmetric matrix; ``sweep(columns, entries)``, with the
      (column, row) array of one stretch.
    - ``"rows"``: a single one; called like ``"matrix"``.
    - ``"response"``: each term of a regression; see `ResponseSample`.
    """

    title: str
    reads: Literal["pairs", "columns", "matrix", "rows", "response"]
    sweep: Callable[..., Sweep]
    # Run once on the (column, row) array of the whole series; `sweep` sees parts of its result.
    prepare: Callable[[Floats], Array] = np.asarray
    # For monitoring: takes a (column, row) history and its components. The scorer that it returns
    # gives the influence of new rows on each, centred at 0 for rows from the same distribution.
    influence_function: Callable[[Floats, Ints], Scorer] | None = None
    # A quick way to the estimates on moving windows: takes one component's columns, as given, and
    # the windows' starts and stops. Without it, each window is swept.
    rolling: Callable[..., Floats] | None = None
    window_cost: float = 0.0  # rough nanoseconds for each row of each window, if that visits all
    if_unrelated: float = 0.0  # its value for independent series
    limits: tuple[float, float] = (-np.inf, np.inf)  # a measure with finite ones has no unit
    to_pearson: Callable[[Floats], Floats] | None = None  # the correlation that normal data have
    terms: Literal["slope", "offset", "both"] = "both"  # of a response: those that it is about
    is_per_unit: bool = False  # it is the slope of a straight line, and no other response
    minds_sizes: bool = False  # it reads pairs, and sees more of them than their ranks
    cost: float = 30.0  # rough nanoseconds for one row of one component
    quadratic: bool = False
    is_biased: bool = False  # on few rows, as a correlation is and a U-statistic is not
    min_rows: int = 0  # a shorter stretch is not tested
    # Takes volatility out of the (column, row) array, gaps and all, and says of which columns.
    rescale: Callable[[Floats], tuple[Floats, Mask]] | None = None
    # Set where `sweep` is exact only on the whole stretch: the measure with exact prefixes.
    exact: "Measure | None" = None

    @property
    def has_unit(self) -> bool:
        return self.limits[1] == np.inf

    def within_limits(self, estimates: Any) -> Any:
        """A mean of local values, or an estimate to first order, may pass them."""
        return np.minimum(np.maximum(estimates, self.limits[0]), self.limits[1])

    def n_components(self, n_columns: int) -> int:
        """Count the pairs or columns, for a guess at the work."""
        return n_columns if self.reads == "columns" else max(1, n_columns * (n_columns - 1) // 2)

    def components(self, n_columns: int) -> Ints:
        """Return the two column numbers of each component."""
        if self.reads == "rows" or (self.reads in ("pairs", "response") and n_columns == 2):
            return np.array([[0, n_columns - 1]], np.int64)
        if self.reads == "columns":
            return np.arange(n_columns, dtype=np.int64).repeat(2).reshape(-1, 2)
        # Filled a column at a time, in 32 bits: the pairs are most of a very wide table's memory.
        skip = self.reads == "pairs"
        ends = np.cumsum(n_columns - skip - np.arange(n_columns))
        pairs: Array = np.empty((ends[-1], 2), np.int32 if skip else np.int64)
        for first, part in enumerate(np.split(pairs, ends[:-1])):
            part[:, 0], part[:, 1] = first, np.arange(first + skip, n_columns)
        return pairs


def count_pairs(starts: Ints, stops: Ints) -> Floats:
    """Return the number of pairs of rows in each window."""
    return (stops - starts) * (stops - starts - 1) / 2


def centre_on_history(doubled_mean: Scorer, history: Floats) -> Scorer:
    """Turn twice a kernel's mean over the history into the U-statistic's influence function."""
    # Within the history each row also meets itself, where the kernel is 0; a new row does not.
    centre = sum_of_scores(doubled_mean, history) / (history.shape[1] - 1)
    return lambda new: doubled_mean(new) - centre


def sum_of_scores(score: Scorer, values: Floats) -> Floats:
    """Return (component, 1). The rows go in parts, as a wide table has very many pairs."""
    step = max(64, 2**20 // len(values) ** 2)
    parts = (values[:, start : start + step] for start in range(0, values.shape[1], step))
    return np.sum([score(part).sum(axis=1, keepdims=True) for part in parts], axis=0)


def without_rounding_noise(sweep: Sweep) -> Sweep:
    """A kernel that is constant on the data leaves only the noise of summing it; make that 0."""
    noise = 4 * np.finfo(float).eps * sweep.prefix.shape[1] * np.abs(sweep.prefix[:, -1])
    sweep.influence[np.abs(sweep.influence).max(axis=1) <= noise] = 0
    return sweep


def centred(lanes: Floats) -> Floats:
    """Subtract the mean of each lane in two steps, so that a large offset costs no digits."""
    shifted = lanes - lanes[..., :1]
    shifted -= shifted.mean(axis=-1, keepdims=True)
    return shifted


def pair_products(values: Array, pairs: Ints) -> Array:
    """Return the inner product of each pair's two rows of `values`, and form no other pairs."""
    is_used = np.zeros((2, len(values)), bool)
    is_used[0, pairs[:, 0]] = is_used[1, pairs[:, 1]] = True
    places = is_used.cumsum(axis=1) - 1
    return (values[is_used[0]] @ values[is_used[1]].T)[
        places[0, pairs[:, 0]], places[1, pairs[:, 1]]
    ]


def linear_sweep(estimates: Floats, influence: Floats) -> Sweep:
    """Stand in for the estimates on prefixes and suffixes, to first order about (lane, 1) ones."""
    sums, counts = influence.cumsum(axis=1), np.arange(1, influence.shape[1] + 1)
    sums[:, -1] = 0  # up to rounding, it is
    return Sweep(
        estimates + sums / counts, estimates + (influence - sums) / counts[::-1], influence
    )
