"""The outcome of testing one stretch, without its arrays."""

from typing import NamedTuple

import numpy as np

from skcp._arrays import Ints
from skcp._inference.cusum import Cusum, locate
from skcp._inference.evidence import Evidence, examine
from skcp._inference.settings import Settings
from skcp._measures.sample import Sample
from skcp._parallel import Workers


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
    evidence: Evidence, starts: Ints, settings: Settings, lanes: Ints | slice = slice(None)
) -> list[Finding]:
    lead = Cusum(*(field[lanes] for field in evidence.lead))
    places = locate(lead, settings) + starts[lanes, None]
    fields = (
        evidence.log_pvalue[lanes],
        starts[lanes],
        starts[lanes] + lead.process.shape[1],
        *places.T,
        lead.statistic,
        evidence.top_component[lanes],
    )
    return [Finding(*row) for row in zip(*(field.tolist() for field in fields), strict=True)]


class Stretches:
    """Tests single stretches, each only once."""

    def __init__(self, sample: Sample, settings: Settings, workers: Workers, whole: Finding):
        self.sample, self.settings = sample, settings
        self._workers = workers.without_progress()  # too many and too brief for progress bars
        self._known = {(0, sample.n_rows): whole}

    def test(self, start: int, stop: int) -> Finding:
        if (start, stop) not in self._known:
            starts = np.array([start])
            evidence = examine(self.sample, starts, stop - start, self.settings, self._workers)
            self._known[start, stop] = to_findings(evidence, starts, self.settings)[0]
        return self._known[start, stop]
