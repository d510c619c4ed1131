"""Short, strong episodes, which hide from a test for one change.

In a long stretch, the way into an episode and the way out cancel, and the episode passes for
serial dependence, which inflates the variance. In a short stretch the change itself is most of the
variance, so that the statistic of n rows cannot pass about ``sqrt(n) / 2``, however strong it is.

So a window is compared with the rest of its segment, and the variance is taken with each of the
two centred on its own level.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from skcp._arrays import Floats, Ints
from skcp._measures.base import Sweep
from skcp._measures.sample import POOLED, Sample
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_EPISODES

SHORTEST, LONGEST = 20, 160  # rows; longer episodes do not hide
STEPS_PER_WIDTH = 4
CANDIDATES = 4  # in each segment
LEAST_BANDWIDTHS = 6  # in a window; with fewer, its estimate is far from normal
LEAST_HEIGHT = 3.5  # of a candidate in the influence series, in standard errors


class Episode(NamedTuple):
    log_pvalue: float  # allowing for all the windows of the series
    start: int
    stop: int


def find_episode(sample: Sample, start: int, stop: int, settings: Settings) -> Episode | None:
    """Return the most marked episode of the mean over components, if it is significant."""
    share = OF_EPISODES.get(settings.aggregate if len(sample.components) > 1 else "both")
    shortest = max(
        SHORTEST, settings.trim, settings.shortest_interval // 2, sample.measure.min_rows
    )
    widths = [w for i in range(7) if (w := round(shortest * 2 ** (i / 2))) <= LONGEST]
    n_windows = sum(STEPS_PER_WIDTH * sample.n_rows / w for w in widths)
    widths = [w for w in widths if 4 * w <= stop - start]
    # A burst in the variance of a column is no episode, but how volatility ordinarily behaves.
    if share is None or not widths or sample.measure.reads != "pairs":
        return None
    if sample.has_gaps:  # the mean of a window would be over other pairs than that of the rest
        return None
    segment = sample.sweep_one(np.array([start]), stop - start, POOLED)
    found = [
        (_log_pvalue(sample, start, segment, a, b, settings), start + a, start + b)
        for a, b in _candidates(segment.influence[0], widths, shortest)
    ]
    log_pvalue, first, last = min(found, default=(0.0, start, stop))
    log_pvalue += float(np.log(n_windows / share))
    return Episode(log_pvalue, first, last) if log_pvalue <= np.log(settings.alpha) else None


def _candidates(influence: Floats, widths: list[int], margin: int) -> Iterator[tuple[int, int]]:
    """Yield the windows that stand out most in the influence series."""
    least = LEAST_HEIGHT * influence.std()
    sums = np.zeros(len(influence) + 1)
    influence.cumsum(out=sums[1:])
    tall = [_windows_above(least, sums, width, margin) for width in widths]
    starts, heights = map(np.concatenate, zip(*tall, strict=True))
    lengths = np.repeat(widths, [len(own) for own, _ in tall])
    stops = starts + lengths
    for _ in range(CANDIDATES):
        if not heights.any():
            return
        best = heights.argmax()
        # Volatility pulls the peak about, so the best window of each width there is tried.
        is_near = (starts < stops[best]) & (stops > starts[best])
        for width in widths:
            rivals = np.where(is_near & (lengths == width), heights, 0)
            if rivals.max() > max(least, 0.8 * heights[best]):
                yield int(starts[rivals.argmax()]), int(stops[rivals.argmax()])
        heights[is_near] = 0


def _windows_above(least: float, sums: Floats, width: int, margin: int) -> tuple[Ints, Floats]:
    """Return the starts and the heights of such windows of one width."""
    n, step = len(sums) - 1, width // STEPS_PER_WIDTH
    inner = sums[margin : n - margin + 1]
    heights = np.abs(inner[width::step] - inner[:-width:step]) / np.sqrt(width * (1 - width / n))
    tall = np.flatnonzero(heights > least)
    return margin + step * tall, heights[tall]


def _log_pvalue(
    sample: Sample, start: int, segment: Sweep, a: int, b: int, settings: Settings
) -> float:
    n, width = segment.influence.shape[1], b - a
    window = sample.sweep_mean(np.array([start + a]), width)
    # Each part has an estimate of its own: the influence series would take volatility for a change.
    around = (a * segment.prefix[0, a - 1] + (n - b) * segment.suffix[0, b]) / (n - width)
    shift = window.prefix[0, -1] - around
    rest = np.delete(segment.influence, slice(a, b), axis=1)
    (variance,), (bandwidth,) = settings.variance(rest - rest.mean())
    variance = max(variance, *settings.variance(window.influence, POOLED)[0])
    if not (variance > 0 and np.isfinite(shift) and width >= LEAST_BANDWIDTHS * bandwidth):
        return 0.0
    z = max(abs(shift) - settings.min_change, 0) / np.sqrt(variance * (1 / width + 1 / (n - width)))
    return float(np.log(2) + log_ndtr(-z))
