"""Notice where a change of correlation is not the change of response that a reader may take it for.

These are rough looks at a thinned pair, which only decide whether a summary gets one more line.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from skcp._arrays import Floats
from skcp._measures.base import CORRELATION
from skcp._measures.huber import ROUGH, huber_fit
from skcp._measures.response import robust_terms
from skcp._prepare.notes import Note
from skcp._prepare.prepared import Prepared
from skcp.lrv._estimator import VarianceEstimator

THINNED_ROWS, FEWEST_ROWS, MOST_SEGMENTS = 2048, 40, 8
TIGHT = 0.5  # a correlation from which a slope can move much without it
PLAIN_CUSUM, PLAIN_SHARE = 2.2, 0.04  # a p-value of 1 in 10,000, and a share of the slope
# A slope stays if its steps are under so many standard errors, and those under this share of it.
STEADY_Z, PRECISE = 2.5, 0.25


def slope_hints(prepared: Prepared, edges: list[int], estimate: float) -> list[Note]:
    series, step = prepared.series, 1 + prepared.sample.n_rows // THINNED_ROWS
    is_plain = (
        prepared.margins.table is prepared.as_given and prepared.measure.limits == CORRELATION
    )
    if (
        not is_plain
        or len(series.columns) != 2
        or prepared.sample.n_rows < FEWEST_ROWS
        or series.sample.has_gaps
    ):
        return []
    columns, cuts = series.columns[:, ::step], np.array(edges) // step
    columns = columns / np.abs(columns).max()  # one factor for both leaves the slope as it is
    both_ways = np.stack([columns, columns[::-1]])
    if 2 < len(cuts) <= MOST_SEGMENTS + 1 and np.diff(cuts).min() >= FEWEST_ROWS:
        each = [_slopes(both_ways[..., a:b])[:2] for a, b in pairwise(cuts)]
        slopes, variances = map(np.array, zip(*each, strict=True))
        errors = np.sqrt(variances[1:] + variances[:-1])
        stays = (np.abs(np.diff(slopes, axis=0)) < STEADY_Z * errors) & (
            errors < PRECISE * np.abs(slopes[1:])
        )
        for way in np.flatnonzero(stays.all(axis=0))[:1]:
            names = {"first": series.names[way], "second": series.names[1 - way]}
            return [Note.of("only spread", slope=slopes[:, way].mean(), **names)]
    if abs(estimate) < TIGHT:
        return []
    slopes, variances, influence = _slopes(both_ways)
    n, sums = influence.shape[1], np.abs(influence.cumsum(axis=1))
    split = int(np.clip(sums[0].argmax() + 1, FEWEST_ROWS // 2, n - FEWEST_ROWS // 2))
    if (
        not (sums.max(axis=1) > PLAIN_CUSUM * n * np.sqrt(variances)).all()
        or np.abs(cuts - split).min() < n / 50
    ):
        return []
    before, after = (
        _slopes(both_ways[:1, :, rows])[0][0] for rows in (slice(split), slice(split, n))
    )
    names = {"first": series.names[0], "second": series.names[1]}
    is_large = abs(after - before) > PLAIN_SHARE * abs(slopes[0])
    return [Note.of("response moved", before=before, after=after, **names)] * bool(is_large)


def _slopes(pairs: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the slope of each first column on its second, its variance and its influence."""
    estimates, influence = robust_terms(
        pairs[:, :1], pairs[:, 1:], np.zeros((1, 1)), partial(huber_fit, tolerance=ROUGH)
    )
    own = np.ascontiguousarray(influence[:, 1])
    return estimates[:, 1, 0], VarianceEstimator.of()(own)[0] / own.shape[1], own
