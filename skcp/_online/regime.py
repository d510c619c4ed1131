"""One regime of a stream: score its rows against its first ones, and test the scores."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.latest_rows import tame
from skcp._measures.base import Scorer
from skcp._measures.moments import MEAN
from skcp._online.filters import MarginFilter
from skcp._online.plan import MAX_VALUE, RECENT_ROWS, Plan
from skcp._online.response import ResponseFilter
from skcp._stats.latest_rows import Crossing, WindowTest
from skcp._stats.score_memory import (
    memory_of_margins,
    memory_of_scores,
    short_memory_of_scores,
    without_shift,
)
from skcp._stats.sequential import estimates_on

# A score counts for at most this many standard deviations, or one outlier would blind the test.
SCORE_CLIP = 50
# Scores that vary by less than this share of the estimate are rounding noise.
NOISE = 1e-7
LEAST_VARIANCE = 1e-290  # where the estimate is 0: above it, the ratio to a boundary stays finite
# Of the change that a window's scores show, the measure on its rows must show the first share, and
# its scores without their strongest run the second. Shares of 1 and 0.9 would add 10 and 22 rows
# to a delay of 77 in benchmarks/online.py.
OWN_SHARE, SPREAD_SHARE = 0.8, 0.65
NEAR_THE_END = 0.9  # of the range of a correlation
LATEST_ROWS = 16  # about as long as the filter takes to settle after a jump
RUN_SHARE = 4  # the strongest run is at least that long, and one in this many rows of a window
CHANCE_MEMORY = 8  # by chance, the memory factor of n rows is up to this / n too high
OUTLYING = 0.01  # of the reference at either end, which must not move its centre or spread
# The memory is estimated again whenever the age doubles, and at least once in this many rows.
LONGEST_REFRESH = 2 * RECENT_ROWS


class Change(NamedTuple):
    component: int
    rows_since: int
    before: float
    after: float


@dataclass
class Regime:
    plan: Plan
    margins: MarginFilter | ResponseFilter
    test: WindowTest
    reference: Floats  # (column, row): the first rows, treated
    recent: Floats  # (column, row): the latest rows, treated
    estimates: Floats  # of each component on the reference, NaN where undefined
    clips: Floats  # (component, 1): the largest score that counts
    next_refresh: int  # the age at which the memory factors are estimated again

    @classmethod
    def learn(cls, plan: Plan, columns: Floats) -> Self:
        """Start from (column, row) values that are taken to be stable: `plan.warm_up` or more."""
        margins = plan.learn_margins(columns[:, : plan.warm_up])
        treated = margins.apply(columns)
        reference = treated[:, : plan.warm_up].copy()
        estimates = estimates_on(plan.watched, reference, plan.watched_components(len(reference)))
        floors = np.maximum((NOISE * np.nan_to_num(estimates)) ** 2, LEAST_VARIANCE)
        test = WindowTest.start(plan.alpha, plan.warm_up, plan.min_change, floors)
        unclipped = np.full((len(estimates), 1), MAX_VALUE**2)
        self = cls(plan, margins, test, reference, treated, estimates, unclipped, 0)

        scores = self._scores(treated)
        own = scores[:, : plan.warm_up]
        own -= own.mean(axis=1, keepdims=True)  # a row of the reference also meets itself there
        spread = own.std(axis=1, keepdims=True)
        is_noise = spread**2 <= floors[:, None]
        self.clips = np.where(is_noise, unclipped, SCORE_CLIP * (spread + plan.min_change))
        test.add(scores.clip(-self.clips, self.clips), test=False)
        self._refresh()
        return self

    @property
    def room(self) -> int:
        """The most rows that `advance` takes."""
        return self.next_refresh - self.test.age

    @property
    def estimate(self) -> float:
        """The measure over the whole regime so far, as a mean over the components."""
        return float(self.to_estimates(self.test.sums[0].sum() / self.test.age))

    def advance(self, columns: Floats) -> tuple[Floats, Change | None]:
        """Take rows until an alarm, which ends the regime. Give each its estimate and statistic."""
        treated = self.margins.apply(columns)
        scores, known = self._scores(treated), np.hstack([self.recent, treated])
        end, traces, change = self.recent.shape[1], [], None
        while scores.shape[1] and change is None:
            trace, crossing = self.test.add(scores)
            scores, end = scores[:, trace.shape[1] :], end + trace.shape[1]
            self.recent = known[:, max(0, end - self.plan.n_recent) : end]
            traces.append(trace)
            if crossing is not None:
                trace[1, -1] *= self._confirmed_share(crossing)
                if trace[1, -1] > 1:
                    change = self._date(crossing.component)
                else:
                    self.test.dismiss(crossing, trace[1, -1])
        if change is None and self.room == 0:
            self._refresh()
        trace = np.hstack(traces)
        trace[0] = self.to_estimates(trace[0])
        return trace, change

    def scout(self, with_marks: bool = True) -> Self:
        """Return a copy that may `glance` at rows, and leave this regime as it is."""
        scout = copy(self)
        scout.margins, scout.test = copy(self.margins), self.test.copy(with_marks)
        return scout

    def glance(self, columns: Floats) -> bool:
        """Score and test rows, but keep none. False says that they need the look of `advance`."""
        return self.test.add(self._scores(self.margins.apply(columns)))[1] is None

    def has_woken_column(self) -> bool:
        """Tell whether a column that was constant in the reference, so unwatched, now varies."""
        if not np.isnan(self.estimates).any():
            return False
        latest = self.recent[:, -self.plan.warm_up :]
        return bool(((np.ptp(self.reference, axis=1) == 0) & (np.ptp(latest, axis=1) > 0)).any())

    def to_plain(self) -> dict[str, Any]:
        parts = {"margins": vars(self.margins), "test": vars(self.test)}
        return {k: v for k, v in vars(self).items() if k[0] != "_" and k != "plan"} | parts

    @classmethod
    def from_plain(cls, plan: Plan, plain: dict[str, Any]) -> Self:
        kind: Any = ResponseFilter if plan.measure.reads == "response" else MarginFilter
        plain["margins"] = kind(**plain["margins"])
        plain["test"] = WindowTest(**plain["test"])
        return cls(plan, **plain)

    @cached_property
    def _components(self) -> Ints:
        return self.plan.watched_components(len(self.reference))

    @cached_property
    def _scorer(self) -> Scorer:
        assert self.plan.watched.influence_function is not None
        return self.plan.watched.influence_function(self.reference, self._components)

    @cached_property
    def _defined(self) -> tuple[float, int]:
        """The sum and the number of the estimates that are defined."""
        defined = self.estimates[~np.isnan(self.estimates)]
        return defined.sum(), max(len(defined), 1)

    def _scores(self, treated: Floats) -> Floats:
        with np.errstate(all="ignore"):
            scores = np.ascontiguousarray(self._scorer(treated))
        tame(scores, self.estimates, self.clips)
        return scores

    def to_estimates(self, summed_scores: Any) -> Any:
        total, count = self._defined
        return self.plan.measure.within_limits((total + summed_scores) / count)

    def _refresh(self) -> None:
        scores = self._scores(self.recent)
        if self.plan.in_pairs:
            # The margins tell most of it with far less noise; the scores add what they prove.
            from_margins = self._memory_of_margins(self.recent, self._components)
            factors = np.maximum(from_margins, short_memory_of_scores(scores))
        elif self.plan.measure.terms == "slope" and self.test.age > self.plan.warm_up:
            factors = memory_of_scores(without_shift(scores))
        else:
            factors = memory_of_scores(scores)
        self.test.memory[:] = np.maximum(factors, 1)
        self.next_refresh = self.test.age + min(self.test.age, LONGEST_REFRESH)

    def _memory_of_margins(self, rows: Floats, pairs: Ints) -> Floats:
        """Rows are centred on the reference, so that a level that lags counts as memory."""
        low, high = np.quantile(self.reference, [OUTLYING, 1 - OUTLYING], axis=1, keepdims=True)
        tamed = self.reference.clip(low, high)
        centre = tamed.mean(axis=1, keepdims=True)
        spread = np.abs(tamed - centre).mean(axis=1, keepdims=True)
        return memory_of_margins((rows - centre) / np.where(spread > 0, spread, np.inf), pairs)

    def _confirmed_share(self, crossing: Crossing) -> float:
        """Look at the window's own rows; return the share of the statistic that they bear out.

        Scores tell the change only to first order, and also move while the filter catches up with
        a margin. The measure itself does neither, and the rows show any new memory.
        """
        component, rows = crossing.component, self.recent[:, -crossing.window :]
        pair = self._components[[component]]
        scores = self._scores(rows)[component]
        by_scores = self.estimates[component] + scores.mean()
        error = np.nan_to_num(by_scores - estimates_on(self.plan.watched, rows, pair)[0])
        before, after = self.test.means(crossing)
        direction, size = np.sign(after - before), abs(after - before)
        implied, exact = self._before(component, crossing.window, before)
        error += np.nan_to_num(exact - implied)
        share = (1 - direction * error / (size - self.plan.min_change)) / OWN_SHARE
        if self.margins.treated[pair].any():
            moves = direction * (scores - before) / size
            share = min(share, _mean_without_best_run(moves) / SPREAD_SHARE)
        share = min(max(share, 0.0), 1.0)
        if self.plan.in_pairs:
            memory = self.test.memory[component]
            found = max(
                self._memory_of_margins(stretch, pair)[0] - CHANCE_MEMORY / stretch.shape[1]
                for stretch in (rows, rows[:, -LATEST_ROWS:])
            )
            share *= np.sqrt(memory / max(memory, found))
        elif self.plan.watched is MEAN:
            # The mean does not move with the spread, so a wider spread needs its full allowance.
            spread = np.mean(np.diff(scores) ** 2) / 2
            share *= np.sqrt(min(1.0, self.test.variance(crossing) / spread)) if spread else 1
        return float(share)

    def _date(self, component: int) -> Change:
        rows_since, mean_score = self.test.date(component, self._scores(self.recent)[component])
        pair = self._components[[component]]
        after = estimates_on(self.plan.watched, self.recent[:, -rows_since:], pair)
        before, exact = self._before(component, rows_since, mean_score)
        if abs(before - exact) > self.plan.measure.limits[1] - abs(before):
            before = exact
        return Change(component, rows_since, before, after[0])

    def _before(self, component: int, rows_since: int, mean_score: float) -> tuple[float, float]:
        """Return the measure before the latest rows: by their scores, and as exactly as need be.

        Near an end of its range, the scores may miss it by more than the room that is left there.
        """
        by_scores, end = self.estimates[component] + mean_score, self.plan.measure.limits[1]
        count = self.test.age - rows_since
        rows = self.recent if self.test.age <= self.recent.shape[1] else self.reference
        if not abs(by_scores) > NEAR_THE_END * end or count > rows.shape[1]:
            return by_scores, self.plan.measure.within_limits(by_scores)
        pair = self._components[[component]]
        return by_scores, estimates_on(self.plan.watched, rows[:, :count], pair)[0]


def _mean_without_best_run(values: Floats) -> float:
    length, sums = max(LATEST_ROWS, len(values) // RUN_SHARE), np.append(0, values.cumsum())
    return (sums[-1] - np.max(sums[length:] - sums[:-length])) / (len(values) - length)
