"""Rows that come one at a time wait here, for as long as it is sure that none of them rings.

The segmenter's bookkeeping costs as much for one row as for hundreds. So a preview only scores and
tests the waiting rows, on a copy of the regime, and the segmenter gets them later as one block.
"""

from math import sqrt

import numpy as np

from skcp._arrays import Floats
from skcp._backend.following import LOOK_BACK
from skcp._backend.latest_rows import STEP
from skcp._online.segmenter import Segmenter

MAX_WAITING = 1024  # rows; by then the bookkeeping is under a microsecond a row


class Preview:
    def __init__(self, segmenter: Segmenter) -> None:
        self.rows: list[list[float]] = []
        self._segmenter, self._room = segmenter, min(segmenter.room - 1, MAX_WAITING)
        self._skips_held = segmenter.plan.margins != "raw"
        self._fresh: list[list[float]] = segmenter.recent[:, -LOOK_BACK:].T.tolist()
        self._regime = segmenter.regime and segmenter.regime.scout()
        self._n_seen = self._n_known = len(self._fresh)
        # The test looks only at every fourth row, so the rows between need not be scored yet.
        self._due = self._n_seen + STEP - self._regime.test.age % STEP if self._regime else -1

    def admit(self, row: list[float]) -> bool:
        """Let a complete row wait, if it can. After a False, only `rows` may be used."""
        if len(self.rows) >= self._room:
            return False
        fresh = self._fresh
        # This is the rule of `fresh_rows`.
        if not (self._skips_held and fresh[-1:] == [row] and row not in fresh[-LOOK_BACK:-1]):
            fresh.append(row)
            if len(fresh) == self._due:
                assert self._regime is not None
                if not self._regime.glance(self._unseen()):
                    return False
                self._n_seen, self._due = self._due, self._due + STEP
        self.rows.append(row)
        return True

    @property
    def estimate(self) -> float:
        if self._regime is None or len(self._fresh) == self._n_known:
            return self._segmenter.estimate
        regime = self._regime
        if len(self._fresh) > self._n_seen:
            regime = regime.scout(with_marks=False)
            regime.glance(self._unseen())
        # Summed in the order in which the test's kernel does it.
        return regime.to_estimates(regime.test.sums[0].cumsum()[-1] / regime.test.age)

    @property
    def statistic(self) -> float:
        if len(self._fresh) == self._n_known:
            return self._segmenter.statistic
        return sqrt(max(self._regime.test.ratios.tolist())) if self._regime else 0.0

    def _unseen(self) -> Floats:
        return np.array(self._fresh[self._n_seen :]).T
