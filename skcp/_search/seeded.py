"""Seeded intervals: layers of ever shorter stretches, in which near changes cannot cancel."""

import numpy as np

from skcp._arrays import Ints
from skcp._inference.evidence import examine
from skcp._inference.settings import Settings
from skcp._measures.sample import Sample
from skcp._parallel import Workers
from skcp._search.findings import Finding, to_findings

WHOLE_SERIES_SHARE = 0.75  # of alpha; the layers share the rest equally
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
    that any is significant.
    """
    plan = layers(sample.n_rows, max(2 * settings.trim, settings.shortest_interval))
    if plan:
        whole = _adjusted(whole, WHOLE_SERIES_SHARE)
    tasks = [
        (batch, length, (1 - WHOLE_SERIES_SHARE) / len(plan) / len(starts), settings)
        for starts, length in plan
        for batch in _batches(sample, starts, length, settings)
    ]
    log_pvalue, significant = whole.log_pvalue, [whole] * is_significant(whole.log_pvalue, settings)
    for smallest, findings in workers.map(_scan_batch, sample, tasks, "Intervals"):
        log_pvalue = min(log_pvalue, smallest)
        significant += findings
    return log_pvalue, significant


def is_significant(log_pvalue: float, settings: Settings) -> bool:
    return bool(np.exp(log_pvalue) <= settings.alpha)


def _batches(sample: Sample, starts: Ints, length: int, settings: Settings) -> list[Ints]:
    if settings.calibration == "multiplier":
        length = max(length, settings.n_resamples // 4)  # replicates take up room as rows do
    return sample.batches(starts, length)


def _scan_batch(
    starts: Ints, length: int, share: float, settings: Settings, sample: Sample
) -> tuple[float, list[Finding]]:
    evidence = examine(sample, starts, length, settings)
    log_pvalues = evidence.log_pvalue - np.log(share)
    lanes = np.flatnonzero(np.exp(log_pvalues) <= settings.alpha)
    findings = to_findings(evidence, starts, settings, lanes) if len(lanes) else []
    return float(log_pvalues.min()), [_adjusted(finding, share) for finding in findings]


def _adjusted(finding: Finding, share: float) -> Finding:
    return finding._replace(log_pvalue=min(0.0, float(finding.log_pvalue - np.log(share))))
