"""A stream as one regime after another, in a state whose size hardly grows."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from skcp._arrays import Array, Floats, Ints
from skcp._memory import FEWER_PAIRS, check_memory
from skcp._online.filters import fresh_rows
from skcp._online.plan import MAX_VALUE, Plan
from skcp._online.regime import Change, Regime
from skcp._online.response import ResponseFilter
from skcp._prepare.past_only import PastEffects
from skcp._stats.sequential import estimates_on

BLOCK_CELLS = 2**20  # components times rows that are scored at once
BYTES_PER_SCORE = 24  # of each component and recent row, with the copies that a refresh makes
MIN_BLOCK = 64  # rows; in smaller blocks, Python's overhead would show
FIRST_ESTIMATE = 8  # rows
LANDMARK_BITS = 7  # an old change is dated to within 2^-6 of its age, finer than the test's marks
ALARM = np.dtype(
    [("alarm", "i8"), ("position", "i8"), ("component", "i8"), ("before", "f8"), ("after", "f8")]
)


@dataclass
class Segmenter:
    """A *position* counts all rows given, and a *row* only those that are analysed."""

    plan: Plan
    recent: Floats  # (column, row): the latest rows as given
    n_given: int = 0
    n_rows: int = 0
    first: int = 0  # the first row of the regime
    regime: Regime | None = None  # None during a warm-up
    estimate: float = 0.0
    statistic: float = 0.0
    # (2, some rows): the row and its position, for all recent rows and ever fewer old ones.
    landmarks: Ints = field(default_factory=lambda: np.empty((2, 0), np.int64))
    alarms: Array = field(default_factory=lambda: np.empty(0, ALARM))
    past: PastEffects | None = None  # of the given columns

    @classmethod
    def start(cls, plan: Plan, n_rows: int, n_columns: int) -> Self:
        """Return a segmenter for a table of this shape, before any of its rows."""
        if n_rows == 0:
            raise ValueError("X has no rows (n_samples=0). Pass at least one.")
        if n_columns == 1 and plan.measure.reads != "columns":
            raise ValueError(
                f"X has one column (n_features=1), and {plan.measure.title} needs two. Put both "
                "series in X, as in numpy.column_stack([x, y])."
            )
        count = (
            n_columns
            if plan.roles and plan.roles.pairs() is not None
            else plan.measure.n_components(n_columns)
        )
        check_memory(
            BYTES_PER_SCORE * count * min(max(n_rows, plan.warm_up), plan.n_recent),
            f"Watching {count:,} pairs",
            FEWER_PAIRS,
        )
        if (roles := plan.roles) and roles.given and not plan.is_offset:
            return cls(plan, np.empty((len(roles.tested), 0)), past=PastEffects.start(roles))
        return cls(plan, np.empty((n_columns, 0)))

    @property
    def takes_rows_as_given(self) -> bool:
        order = self.plan.order(len(self.recent))
        return self.past is None and order == sorted(order)

    @property
    def room(self) -> int:
        """The rows up to the next that may change more than the scores' sums."""
        if self.regime:
            return self.regime.room
        age = self.n_rows - self.first
        return min(self.plan.warm_up, max(FIRST_ESTIMATE, 1 << age.bit_length())) - age

    def advance(self, values: Floats) -> Floats:
        """Take (position, column) values; return (2, position): the estimate and the statistic."""
        _refuse_huge(values)
        if self.plan.bound:
            values = values[:, self.plan.order(values.shape[1])]
            values = self.past.take_out(values.T).T if self.past else values
        usable = ~np.isnan(values[:, 0])
        columns = np.ascontiguousarray(values.T if usable.all() else values[usable].T)
        if self.plan.margins != "raw":
            usable[usable] = fresh = fresh_rows(self.recent, columns)
            columns = columns if fresh.all() else columns[:, fresh]
        positions = self.n_given + np.flatnonzero(usable)

        traces, done = [np.array([[self.estimate], [self.statistic]])], 0
        while done < len(positions):
            take = self._watch if self.regime else self._warm_up
            traces.append(take(columns[:, done:], positions[done:]))
            done += traces[-1].shape[1]
        self.n_given += len(values)
        trace = np.hstack(traces)
        # A skipped row repeats the one before it.
        return trace[:, 1:] if usable.all() else trace[:, usable.cumsum()]

    def to_plain(self) -> dict[str, Any]:
        return vars(self) | {
            "plan": tuple(self.plan),
            "regime": self.regime and self.regime.to_plain(),
            "past": self.past and vars(self.past),
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        plain["plan"] = Plan(*plain["plan"])
        plain["regime"] = plain["regime"] and Regime.from_plain(plain["plan"], plain["regime"])
        plain["past"] = plain.get("past") and PastEffects(**plain["past"])
        return cls(**plain)

    def _warm_up(self, columns: Floats, positions: Ints) -> Floats:
        """Collect rows until the warm-up is over, with a new estimate whenever they double."""
        room = self.room
        n = min(room, len(positions))
        self._keep(columns[:, :n], positions[:n])
        self.statistic = 0.0
        trace = np.array([np.full(n, self.estimate), np.zeros(n)])
        if n == room:
            self._learn()
            trace[0, -1] = self.estimate
        return trace

    def _watch(self, columns: Floats, positions: Ints) -> Floats:
        assert self.regime is not None
        regime = self.regime
        room = regime.room
        n = min(room, max(MIN_BLOCK, BLOCK_CELLS // len(regime.estimates)))
        trace, change = regime.advance(columns[:, :n])
        n = trace.shape[1]
        self._keep(columns[:, :n], positions[:n])
        self.estimate, self.statistic = trace[:, -1].tolist()
        if change is not None:
            self._ring(change)
        elif n == room and regime.has_woken_column():
            self.first = self.n_rows - self.plan.warm_up
            self._learn()
        trace[0, -1] = self.estimate
        return trace

    def _ring(self, change: Change) -> None:
        if self.regime and isinstance(response := self.regime.margins, ResponseFilter):
            after = response.exact(self.recent[:, -change.rows_since :], change.component)
            change = change._replace(after=after)
        self.first = self.n_rows - change.rows_since
        self.first += -self.first % int(self._spacing(np.array(change.rows_since)))
        rows, positions = self.landmarks
        record = positions[-1], positions[rows.searchsorted(self.first)], change.component
        alarm = np.array((*record, change.before, change.after), ALARM)
        self.alarms, self.regime = np.append(self.alarms, alarm), None
        self._learn()

    def _learn(self) -> None:
        """Start to watch the regime, or only estimate the measure if it is still too short."""
        columns = np.ascontiguousarray(self.recent[:, self.first - self.n_rows :])
        if columns.shape[1] >= self.plan.warm_up:
            self.regime = Regime.learn(self.plan, columns)
            self.estimate = self.regime.estimate
            return
        filtered = self.plan.learn_margins(columns).apply(columns)
        estimates = estimates_on(
            self.plan.watched, filtered, self.plan.watched_components(len(filtered))
        )
        if not np.isnan(estimates).all():
            self.estimate = float(np.nanmean(estimates))

    def _keep(self, columns: Floats, positions: Ints) -> None:
        self.recent = np.hstack([self.recent, columns])[:, -self.plan.n_recent :]
        rows = np.arange(self.n_rows, self.n_rows + len(positions))
        self.n_rows += len(positions)
        old, new = np.hsplit(np.hstack([self.landmarks, [rows, positions]]), [-self.plan.n_recent])
        is_kept = old[0] & (self._spacing(self.n_rows - old[0]) - 1) == 0
        self.landmarks = np.hstack([old[:, is_kept], new])

    def _spacing(self, ages: Ints) -> Ints:
        """Rows of this age are landmarks if they are multiples of this power of two."""
        _, digits = np.frexp(ages)
        return np.where(
            ages > self.plan.n_recent, 1 << np.maximum(digits - LANDMARK_BITS, 0).astype(int), 1
        )


def _refuse_huge(values: Floats) -> None:
    is_huge = np.abs(values) > MAX_VALUE
    if is_huge.any():
        row = is_huge.any(axis=1).argmax()
        raise ValueError(
            f"Row {row} of the new rows, {values[row]}, is so large that its score overflows. Mend "
            f"that row, or rescale the columns to under {MAX_VALUE:g}."
        )
