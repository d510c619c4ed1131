"""The test for a change in a regression: the largest studentised CUSUM of any of its terms.

It is Andrews' (1993) test for one coefficient, with the variance at each split taken from either
side's own rows, and with the weights of a CUSUM, so that Kolmogorov's law holds for it.
"""

from typing import Any

import numpy as np
from scipy.special import kolmogorov

from skcp._arrays import Floats, Ints
from skcp._backend.response import scan_splits, split_gains, terms_of
from skcp._measures.huber import INSIDE
from skcp._measures.response import Linearised, ResponseSample
from skcp._stats.cusum import Cusum
from skcp._stats.settings import Settings

SPLITS = 128  # tried on each interval of a search; the p-value allows for the gaps between them
# The date's likelihood is raised to this power, since the change's size is itself an estimate.
# benchmarks/responses.py holds how often its interval covers.
TEMPERING = 0.8


def response_cusum(
    sample: ResponseSample, starts: Ints, length: int, settings: Settings
) -> tuple[Cusum, Ints, int]:
    """Return for each stretch its strongest term's process and component, and the splits tried."""
    step = 1 if len(starts) == 1 else max(1, length // SPLITS)
    best: Any = None
    for regression in sample.regressions:
        process, leads = np.zeros((len(starts), length)), np.zeros((len(starts), 2))
        leads[:, 0] = regression.inflations.argmax()
        frees_offset = sample.measure.terms == "slope"
        scan_splits(
            regression.rows,
            terms_of(regression.rows),
            starts,
            settings.trim,
            step,
            regression.inflations * (settings.allowance.untestable is None),
            regression.allowed,
            frees_offset,
            process,
            leads,
        )
        peaks, split_process = process.max(axis=1), process.copy()
        is_free: Any = 1.0 * (regression.inflations > 0)
        is_free[0] += frees_offset
        # Most intervals of a search show nothing, and need no date.
        for lane in np.flatnonzero((kolmogorov(peaks) <= settings.alpha) | (len(starts) == 1)):
            if peaks[lane] > 0:
                split_process[lane] = _dating(
                    regression, starts[lane], process[lane], leads[lane, 1], is_free, settings
                )
        found: Any = peaks, process, split_process, regression.components[leads[:, 0].astype(int)]
        if best is not None:
            is_better = peaks > best[0]
            found = tuple(
                np.where(is_better, new.T, old.T).T for new, old in zip(found, best, strict=True)
            )
        best = found
    peaks, process, split_process, components = best
    unknown, ones = np.broadcast_to(np.nan, process.shape), np.ones(len(starts))
    lanes = Cusum(
        unknown,
        unknown,
        process,
        np.ascontiguousarray(split_process),
        ones,
        ones * np.nan,
        peaks,
        ones,
    )
    return lanes, components, length // step


def _dating(
    regression: Linearised,
    start: int,
    process: Floats,
    noise: float,
    is_free: Floats,
    settings: Settings,
) -> Floats:
    """Return the process from which `locate` reads the likelihood of a change in all free terms."""
    n, gains = len(process), np.zeros(len(process))
    split_gains(
        regression.for_dating, terms_of(regression.rows), int(start), settings.trim, is_free, gains
    )
    if settings.min_change:  # a smaller change must not date the one that matters
        gains[np.maximum.accumulate(process) < process.max() / 2] = 0
        gains[np.maximum.accumulate(process[::-1])[::-1] < process.max() / 2] = 0
    shares = np.arange(1, n + 1) / n
    return np.sqrt(gains * shares * (1 - shares) * (TEMPERING * INSIDE / noise))
