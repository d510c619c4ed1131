"""Estimates of pairs as a labelled square, and the correlation matrix that they imply."""

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure

# An optimiser divides by the least eigenvalue, and Cholesky needs it to be above rounding.
LEAST_EIGENVALUE = 1e-6
TOLERANCE, MOST_STEPS = 1e-7, 200  # of the alternating projections


def square(
    labels: pd.Index, pairs: Ints, values: Floats, measure: Measure | None, is_lagged: bool
) -> pd.DataFrame:
    """A slope is of the row's series on the column's. `measure` is None for a user's kernel."""
    matrix, reads = np.full((len(labels), len(labels)), np.nan), measure and measure.reads
    if reads == "pairs" and not is_lagged:
        np.fill_diagonal(matrix, 1)
    if reads != "response":
        matrix[pairs[:, 1], pairs[:, 0]] = values
    matrix[pairs[:, 0], pairs[:, 1]] = values
    return pd.DataFrame(matrix, labels, labels)


def as_correlation(matrix: pd.DataFrame, measure: Measure | None, is_lagged: bool) -> pd.DataFrame:
    """Convert as for normal data, and mend the result. A series without any estimate stays NaN."""
    if measure is None or measure.to_pearson is None or is_lagged:
        raise ValueError(
            "correlation=True needs Kendall's tau, Spearman's rho or Pearson's correlation, and no "
            "lag: nothing else implies a correlation matrix. Drop it, or pass one of those."
        )
    values = measure.to_pearson(matrix.to_numpy(copy=True))
    used = np.flatnonzero((~np.isnan(values)).sum(axis=0) > 1)
    known = values[np.ix_(used, used)]
    for first, second in matrix.index.to_numpy()[used[np.argwhere(np.isnan(known))[:1]]].tolist():
        raise ValueError(
            f"A correlation matrix needs every pair, and {first!r} and {second!r} have no "
            "estimate. Leave out against=, or the columns that share too few rows."
        )
    values[:] = np.nan
    if len(used):
        values[np.ix_(used, used)] = nearest_correlation(known)
    found = pd.DataFrame(values, matrix.index, matrix.columns)
    found.attrs = matrix.attrs
    return found


def nearest_correlation(matrix: Floats) -> Floats:
    """Higham's (2002) alternating projections, with Dykstra's correction."""
    correction = np.zeros_like(matrix)
    for _ in range(MOST_STEPS):
        sizes, axes = np.linalg.eigh(shifted := matrix - correction)
        matrix = (axes * sizes.clip(LEAST_EIGENVALUE)) @ axes.T
        correction, diagonal = matrix - shifted, matrix.diagonal().copy()
        definite = matrix / np.sqrt(np.outer(diagonal, diagonal))  # even if it has not converged
        np.fill_diagonal(matrix, 1)
        if np.abs(diagonal - 1).max() < TOLERANCE:
            break
    np.fill_diagonal(definite, 1)
    return (definite + definite.T) / 2
