"""Seeded intervals: layers of ever shorter stretches, in which near changes cannot cancel."""

from typing import NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._measures.sample import Sample
from skcp._parallel import Workers
from skcp._search import screen
from skcp._search.findings import Finding, accept, to_findings
from skcp._stats.calibration import from_limit_law
from skcp._stats.outcome import examine
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_WHOLE_SERIES

SHORTEST_INTERVAL = 48  # anything shorter could hardly reach its level


def layers(n_rows: int, shortest: int) -> list[tuple[Ints, int]]:
    """Return the starts and the length of each layer: half as long, overlapping by half."""
    found, parts = [], 2
    while (length := -(-n_rows // parts)) >= max(SHORTEST_INTERVAL, shortest):
        starts = np.linspace(0, n_rows - length, 2 * parts - 1).round().astype(np.int64)
        found.append((starts, length))
        parts *= 2
    return found


def scan_intervals(
    sample: Sample, whole: Finding, settings: Settings, workers: Workers
) -> tuple[float, list[Finding]]:
    """Return the log p-value for no change anywhere, and the significant intervals.

    Each p-value is divided by its interval's share of alpha, so that alpha bounds the chance
    that any is significant. A screened search may leave out an interval that holds the change of
    a narrower one, and may stop short of the exact logarithm of a p-value that is 0 as a float.
    """
    plan = layers(sample.n_rows, max(2 * settings.trim, settings.shortest_interval))
    if plan:
        whole = _adjusted(whole, OF_WHOLE_SERIES)
    shares = [(1 - OF_WHOLE_SERIES) / len(plan) / len(starts) for starts, _ in plan]
    parts = [_Part(*layer, share) for layer, share in zip(plan, shares, strict=True)]
    scan = _Tally(sample, settings, whole)
    if plan and screen.applies(sample, settings):
        scan.test_screened(parts[::-1], workers)
    else:
        scan.test(parts, workers)
    return scan.log_pvalue, scan.significant


def is_significant(log_pvalue: float, settings: Settings) -> bool:
    return bool(np.exp(log_pvalue) <= settings.alpha)


class _Part(NamedTuple):
    """Some or all of the intervals of a layer."""

    starts: Ints
    length: int
    share: float  # of alpha, for each

    def where(self, is_kept: Mask) -> Self:
        return self._replace(starts=self.starts[is_kept])


class _Tally:
    """The least p-value and the significant intervals so far."""

    def __init__(self, sample: Sample, settings: Settings, whole: Finding) -> None:
        self._sample, self._settings = sample, settings
        self.log_pvalue = whole.log_pvalue
        self.significant = [whole] * is_significant(whole.log_pvalue, settings)

    def test(self, parts: list[_Part], workers: Workers) -> list[Finding]:
        """Return the intervals among these that are significant."""
        sample, settings, found = self._sample, self._settings, []
        tasks = [
            (batch, length, share, settings)
            for starts, length, share in parts
            for batch in _batches(sample, starts, length, settings)
        ]
        for smallest, findings in workers.map(_scan_batch, sample, tasks, "Intervals"):
            self.log_pvalue = min(self.log_pvalue, smallest)
            found += findings
        self.significant += found
        return found

    def test_screened(self, parts: list[_Part], workers: Workers) -> None:
        """Test only the intervals that could add a change or lower the p-value, shortest first."""
        quiet, edges, waiting = workers.without_progress(), [0, self._sample.n_rows], []
        ceilings = screen.ceilings(self._sample, [p[:2] for p in parts], self._settings, quiet)
        steps = Workers(1, workers.progress).map(next, ceilings, [()] * len(parts), "Intervals")
        for scores, part in zip(steps, parts, strict=True):
            least = self._least_log_pvalues(scores, part)
            next_edges = np.array(edges)[np.searchsorted(edges, part.starts, "right")]
            is_free = part.starts + part.length <= next_edges
            could_add = is_free & (least <= np.log(self._settings.alpha))
            accept(edges, self.test([part.where(could_add)], quiet))
            if self.significant:
                self._sample.forget()  # the whole series will be no segment
            waiting.append((part.where(~could_add), least[~could_add]))
        # A change is most marked in the longest intervals, and the best so far rules out others.
        for part, least in reversed(waiting):
            is_best = least == least.min(initial=np.inf)
            for is_next in (is_best, ~is_best):
                if np.exp(self.log_pvalue) > 0:
                    self.test([part.where(is_next & (least < self.log_pvalue))], quiet)

    def _least_log_pvalues(self, scores: Floats, part: _Part) -> Floats:
        log_p, _ = from_limit_law(scores, part.length, 1, self._settings.alpha, self._settings)
        return log_p - np.log(part.share)


def _batches(sample: Sample, starts: Ints, length: int, settings: Settings) -> list[Ints]:
    if settings.calibration == "multiplier":
        length = max(length, settings.n_resamples // 4)  # replicates take up room as rows do
    return sample.batches(starts, length)


def _scan_batch(
    starts: Ints, length: int, share: float, settings: Settings, sample: Sample
) -> tuple[float, list[Finding]]:
    outcome = examine(sample, starts, length, settings)
    log_pvalues = outcome.log_pvalue - np.log(share)
    lanes = np.flatnonzero(np.exp(log_pvalues) <= settings.alpha)
    findings = to_findings(outcome, starts, settings, lanes) if len(lanes) else []
    return float(log_pvalues.min()), [_adjusted(finding, share) for finding in findings]


def _adjusted(finding: Finding, share: float) -> Finding:
    return finding._replace(log_pvalue=min(0.0, float(finding.log_pvalue - np.log(share))))
