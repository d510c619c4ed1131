"""Spot a shift in a column's level, which can pass for a change in dependence."""

from itertools import pairwise

import numpy as np

from skcp._arrays import Floats, Mask
from skcp.lrv._estimator import VarianceEstimator

MIN_Z = 3.5  # about one false note in 2,000 columns and changes
MIN_SIZE = 0.25  # in standard deviations; a smaller shift hardly moves a correlation
SAMPLED_ROWS = 10_000


def shifted_columns(columns: Floats, edges: list[int]) -> Mask:
    """Return (change, column): whether the segments on either side differ in level."""
    thinned = columns[:, :: -(-columns.shape[1] // SAMPLED_ROWS)]
    low, high = np.quantile(thinned, [0.05, 0.95], axis=1, keepdims=True)  # tames heavy tails
    width = np.where(high > low, high - low, 1)
    estimator, summaries = VarianceEstimator.of(), []
    for start, stop in pairwise(edges):
        values = np.ascontiguousarray((np.clip(columns[:, start:stop], low, high) - low) / width)
        means = values.mean(axis=1)
        values -= means[:, None]
        summaries.append((means, estimator(values)[0] / (stop - start), values.std(axis=1)))
    levels, errors, spreads = np.transpose(summaries, (1, 0, 2))
    gaps = np.abs(np.diff(levels, axis=0))
    is_sure = gaps > MIN_Z * np.sqrt(errors[1:] + errors[:-1])
    return is_sure & (gaps > MIN_SIZE * (spreads[1:] + spreads[:-1]) / 2)
