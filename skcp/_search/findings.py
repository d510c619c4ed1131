"""The outcome of testing one stretch, without its arrays."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from skcp._arrays import Ints
from skcp._measures.sample import Sample
from skcp._parallel import Workers
from skcp._stats.cusum import Cusum, locate
from skcp._stats.outcome import Outcome, examine
from skcp._stats.settings import Settings


class Finding(NamedTuple):
    log_pvalue: float
    start: int
    stop: int
    low: int
    position: int
    high: int
    statistic: float
    component: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def to_findings(
    outcome: Outcome, starts: Ints, settings: Settings, lanes: Ints | slice | None = None
) -> list[Finding]:
    lead, _, components, log_pvalues, _ = outcome
    if lanes is not None:
        lead = Cusum(*(field[lanes] for field in lead))
        starts, components, log_pvalues = starts[lanes], components[lanes], log_pvalues[lanes]
    n = lead.process.shape[1]
    fields = log_pvalues, starts, locate(lead, settings), lead.statistic, components
    return [
        Finding(log_p, start, start + n, start + low, start + k, start + high, statistic, component)
        for log_p, start, (low, k, high), statistic, component in zip(
            *[field.tolist() for field in fields], strict=True
        )
    ]


def accept(edges: list[int], findings: list[Finding]) -> list[tuple[int, Finding]]:
    """Insert changes among `edges`, narrowest stretch first, from stretches that hold none yet.

    Return those findings, each with the place at which it went in.
    """
    accepted = []
    for found in sorted(findings, key=lambda found: (found.length, found.log_pvalue)):
        i = bisect_right(edges, found.start)
        if found.stop <= edges[i]:
            edges.insert(i, found.position)
            accepted.append((i, found))
    return accepted


class Stretches:
    """Tests single stretches, each only once."""

    def __init__(self, sample: Sample, settings: Settings, workers: Workers, whole: Finding):
        self.sample, self.settings = sample, settings
        self._workers = workers.without_progress()  # too many and too brief for progress bars
        self._known = {(0, sample.n_rows): whole}

    def test(self, start: int, stop: int) -> Finding:
        if (start, stop) not in self._known:
            starts = np.array([start])
            outcome = examine(self.sample, starts, stop - start, self.settings, self._workers)
            self._known[start, stop] = to_findings(outcome, starts, self.settings)[0]
        return self._known[start, stop]
