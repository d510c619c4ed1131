"""A penalised measure of how well a segmentation fits, for searches without labels."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._measures.base import centred
from skcp._measures.sample import POOLED, Sample
from skcp.lrv._estimator import VarianceEstimator

PENALTY = 3  # times log n for each change, as in the modified BIC


def penalised_fit(sample: Sample, splits: Ints) -> float:
    """Return the variation of the influence series that the segments explain, less a penalty.

    It uses none of the detector's options, so that the scores of different ones compare.
    """
    n, whole, size = sample.n_rows, np.array([0]), len(sample.components)
    gains = [_gains(sample.sweep(whole, n, chunk).influence, splits) for chunk in sample.chunks(n)]
    if size > 1:
        gains.append(_gains(sample.sweep_one(whole, n, POOLED).influence, splits))
    # Among many components, only those that stand out from the noise count.
    gain = np.maximum(np.concatenate(gains) - 2 * len(splits) * np.log(size), 0).sum()
    return float(gain - PENALTY * len(splits) * np.log(n))


def _gains(influence: Floats, splits: Ints) -> Floats:
    n, starts = influence.shape[1], np.append(0, splits)
    sums = np.add.reduceat(influence, starts, axis=1)
    explained = (sums**2 / np.diff(starts, append=n)).sum(axis=1)
    # Centring in blocks keeps the changes out of the variance, whichever ones are proposed.
    blocks = np.array_split(influence, max(1, int(n**0.5 / 4)), axis=1)
    variance, _ = VarianceEstimator.of()(np.hstack([centred(block) for block in blocks]))
    return explained / np.where(variance > 0, variance, np.inf)
