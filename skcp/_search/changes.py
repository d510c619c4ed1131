"""From significant stretches to a list of changes: accept, look again, prune and refine."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from skcp._measures.sample import Sample
from skcp._parallel import Workers
from skcp._search.episodes import Episode, find_episode
from skcp._search.findings import Finding, Stretches, accept
from skcp._search.seeded import is_significant, scan_intervals
from skcp._stats.settings import Settings

MAX_REFINEMENTS = 3
EPISODE_REACH = 4  # times its length


def find_changes(
    sample: Sample,
    whole: Finding,
    settings: Settings,
    workers: Workers,
    search: str,
    max_changes: int | None,
) -> tuple[float, list[Finding]]:
    """Return the p-value for no change anywhere, and the changes in order.

    There are changes exactly when that p-value is at most alpha.
    """
    log_pvalue, significant, settings = whole.log_pvalue, [whole], settings.for_parts()
    is_seeded = search == "seeded" and max_changes != 1
    if is_seeded:
        log_pvalue, significant = scan_intervals(sample, whole, settings, workers)
    changes = Changes(Stretches(sample, settings, workers, whole))
    if is_significant(log_pvalue, settings):
        if max_changes == 1:
            return float(np.exp(log_pvalue)), [whole]
        sample.forget()
        changes.accept(significant)
        changes.settle(max_changes)
    while is_seeded and (episodes := changes.add_episodes(max_changes)):
        if not is_significant(log_pvalue, settings):
            log_pvalue = episodes[0].log_pvalue
        changes.settle(max_changes)
    pvalue = float(np.exp(log_pvalue))
    if pvalue > settings.alpha:
        return pvalue, []
    findings = changes.report()
    if not is_significant(findings[0].log_pvalue, settings):  # alone, on the search's word
        findings = [findings[0]._replace(log_pvalue=log_pvalue)]
    return pvalue, findings


class Changes:
    """Positions in order, each with the length of the stretch in which it was found.

    A short episode in a long series hardly moves a test between its distant neighbours. So each
    change is also looked at within that length, its reach, of its position.
    """

    def __init__(self, stretches: Stretches, cuts: Sequence[int] = ()) -> None:
        """Any `cuts` were judged on the whole series, which is then their reach."""
        self._stretches, self._settings = stretches, stretches.settings
        self._edges = [0, *cuts, stretches.sample.n_rows]
        self._reach = [0, *[self._edges[-1]] * len(cuts), 0]
        self._pinned: set[int] = set()
        self._searched: set[tuple[int, int]] = set()  # for an episode

    def accept(self, findings: list[Finding]) -> bool:
        """Tell whether any of these gave a new change."""
        accepted = accept(self._edges, findings)
        for i, found in accepted:
            self._reach.insert(i, found.length)
        return bool(accepted)

    def add_episodes(self, max_changes: int | None) -> list[Episode]:
        """Add both ends of the short episode in each segment that has one, strongest first."""
        sample, edges = self._stretches.sample, self._edges
        room = len(edges) if max_changes is None else (max_changes + 2 - len(edges)) // 2
        segments = set(pairwise(edges)) - self._searched if room else set()
        self._searched |= segments
        found = (find_episode(sample, a, b, self._settings) for a, b in segments)
        episodes = sorted(episode for episode in found if episode)[:room]
        for _, start, stop in episodes:
            i, width = bisect_right(edges, start), stop - start
            if self._settings.refine:  # each end is placed from as many rows outside as inside
                start = self._stretches.test(max(edges[i - 1], start - width), stop).position
                stop = self._stretches.test(start, min(edges[i], stop + width)).position
            edges[i:i], self._reach[i:i] = [start, stop], [EPISODE_REACH * width] * 2
        # What the search has placed stays, and a test between distant neighbours would place an
        # episode worse than this.
        self._pinned = set(edges)
        return episodes

    def settle(self, max_changes: int | None) -> None:
        """Place the changes, look between them for more, and drop those that do not hold up."""
        self.refine()
        while self.accept(self.test_gaps()):
            pass
        self.prune(max_changes)
        self.refine()
        self.prune(max_changes)

    def test_gaps(self) -> list[Finding]:
        """Test what lies between the changes, sharing alpha equally."""
        gaps = []
        for (start, stop), (right, left) in zip(
            pairwise(self._edges), pairwise(self._reach), strict=True
        ):
            flanks = [(start, start + right), (stop - left, stop)]
            gaps += [(start, stop), *((a, b) for a, b in flanks if 4 * (b - a) < stop - start)]
        findings = [self._stretches.test(a, b) for a, b in gaps if self._settings.can_test(b - a)]
        return [
            found
            for found in findings
            if is_significant(found.log_pvalue + np.log(len(findings)), self._settings)
        ]

    def add_missing(self, findings: list[Finding]) -> None:
        """Add what another search saw between these changes, if a test there agrees."""
        for found in findings:
            i = bisect_right(self._edges, found.position)
            start, stop = self._edges[i - 1 : i + 1]
            if start < found.low and found.high < stop and self._settings.can_test(stop - start):
                again = self._stretches.test(start, stop)
                if is_significant(again.log_pvalue + np.log(len(self._edges)), self._settings):
                    self._edges.insert(i, again.position)
                    self._reach.insert(i, self._edges[-1])

    def prune(self, max_changes: int | None, fewest: int = 1, level: float | None = None) -> bool:
        """Drop the weakest change while it is one too many, or its p-value is above `level`.

        That is alpha by default. Tell whether any was dropped.
        """
        count, level = len(self._edges), level or self._settings.alpha
        while len(inner := range(1, len(self._edges) - 1)) > fewest:
            log_pvalue, weakest = max((self._retest(i).log_pvalue, i) for i in inner)
            if np.exp(log_pvalue) <= level and len(inner) <= (max_changes or count):
                break
            del self._edges[weakest], self._reach[weakest]
        return len(self._edges) < count

    def refine(self, rounds: int = MAX_REFINEMENTS, log_level: float = np.inf) -> None:
        """Move each change to where the test between its neighbours puts it.

        A test whose log p-value is not under `log_level` moves nothing.
        """
        self._stretches.sample.expect_near_ends()
        for _ in range(rounds if self._settings.refine else 0):
            before = list(self._edges)
            for i in range(1, len(self._edges) - 1):
                if self._edges[i] not in self._pinned:
                    found = self._retest(i)
                    self._edges[i] = found.position if found.log_pvalue < log_level else before[i]
            if self._edges == before:
                return

    def report(self) -> list[Finding]:
        findings = [(k, self._retest(i)) for i, k in enumerate(self._edges[1:-1], start=1)]
        return [f._replace(position=k, low=min(f.low, k), high=max(f.high, k)) for k, f in findings]

    def _retest(self, i: int) -> Finding:
        """Test change i between its neighbours, and within its reach; return the clearer."""
        start, position, stop = self._edges[i - 1 : i + 2]
        findings = [self._stretches.test(start, stop)]
        near = max(start, position - self._reach[i]), min(stop, position + self._reach[i])
        if 2 * (near[1] - near[0]) < stop - start:
            findings.append(self._stretches.test(*near))
        return min(findings)
