"""A table's margins: treat them, allow for what remains, and tell the user."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask
from skcp._checks import listed, warn
from skcp._input.table import Table, format_time
from skcp._margins.columns import PLAIN, Margin, renumbered, stabilise
from skcp._margins.memory import pair_memories
from skcp._margins.sparsity import FEWEST_EVENTS, filled_rows
from skcp._margins.treatment import SEASONAL, WANDERS, Method
from skcp.exceptions import NonStationaryWarning

MAX_NAMED = 5  # columns or rows in one message
NOTHING = "nothing of note"
NOT_CHECKED = "not checked"
_ALLOWED_FOR = "The test allows for that."
_DONE = {
    "raw": "That can pass for a change, and was left in.",
    "detrend": "The moving level was subtracted.",
    "innovations": "The test ran on the part that the past does not predict.",
}


@dataclass(frozen=True)
class Margins:
    table: Table  # as it is tested; a row that was filled in between readings is empty
    given: Table  # before any treatment
    each: list[Margin]
    method: Method | None  # None if the margin is itself the subject, and so was not checked
    n_filled: int = 0
    rescaled: tuple[Hashable, ...] = ()  # the columns that were divided by their volatility

    @classmethod
    def of(
        cls,
        table: Table,
        method: Method | None,
        minds_sizes: bool = False,
        cycles: Sequence[Floats] = (),
    ) -> Self:
        """Leave out the rows that were filled in between readings, then treat each column.

        `cycles` hold, for each named season, the phase in [0, 1) of each row in time order.
        """
        given = np.array(table.in_time_order(table.values).T, order="C")
        filled = filled_rows(given) if method not in (None, "raw") else None
        if filled is None:
            columns, each = stabilise(given, method, table.is_complete, minds_sizes, cycles)
            return cls(_with_columns(table, columns, given), table, each, method)
        rows, columns = np.flatnonzero(~filled), np.full(given.shape, np.nan)
        columns[:, rows], each = stabilise(
            given[:, rows],
            method,
            table.is_complete,
            minds_sizes,
            [phases[rows] for phases in cycles],
        )
        each = [renumbered(margin, rows) for margin in each]
        tested = replace(_with_columns(table, columns, given), is_complete=False)
        return cls(tested, table, each, method, int(filled.sum()))

    def without_volatility(self, rescale: Callable[[Floats], tuple[Floats, Mask]]) -> Self:
        given = self.table.in_time_order(self.table.values).T
        columns, is_rescaled = rescale(given)
        table, names = _with_columns(self.table, columns, given), self.table.names
        return replace(self, table=table, rescaled=tuple(compress(names, is_rescaled)))

    @property
    def is_plain(self) -> bool:
        return not self.n_filled and all(margin is PLAIN for margin in self.each)

    def memories(self) -> tuple[Floats, Ints]:
        """See `pair_memories`."""
        return pair_memories([np.zeros(0) if m.memory is None else m.memory for m in self.each])

    def thin(self) -> Mask:
        return np.array([m.events is not None or m.has_huge_rows for m in self.each])

    def events(self) -> Floats:
        """Count each column's rare events. An ordinary column has infinitely many."""
        return np.array([np.inf if m.events is None else m.events for m in self.each])

    def too_few_events(self) -> Mask:
        return self.events() < FEWEST_EVENTS

    def level_shifts(self) -> Self:
        return replace(self, each=[Margin(shifts=margin.shifts) for margin in self.each])

    def doubts(self) -> list[str]:
        names = list(compress(self.table.names, self.too_few_events()))
        if not names:
            return []
        return [
            f"There are under {FEWEST_EVENTS} events in {name_columns(names)}, which is too few to "
            "show a change. Use a longer series."
        ]

    def records(self) -> list[tuple[Hashable, str, str]]:
        """Return each column's label, what was found in it, and its treatment."""
        each = zip(self.table.names, self.each, strict=True)
        return [(name, self._found(margin), margin.treatment) for name, margin in each]

    def notes(self) -> list[str]:
        """Return a sentence or two on each kind of column that is out of the ordinary."""
        notes = []
        if self.n_filled:
            notes.append(
                f"{self.n_filled:,} rows were filled in between readings, and are skipped."
            )
        groups: dict[Margin, list[Hashable]] = {}
        for name, margin in zip(self.table.names, self.each, strict=True):
            if margin.found or margin.shifts or margin.treatment != "raw":
                groups.setdefault(Margin(*margin[:3]), []).append(name)
        notes += [self._note(margin, names) for margin, names in list(groups.items())[:MAX_NAMED]]
        if rest := [name for names in list(groups.values())[MAX_NAMED:] for name in names]:
            notes.append(f"The table of margins also describes {name_columns(rest)}.")
        return notes

    def warn(self) -> None:
        if self.is_plain:
            return
        self.warn_if_stuck()
        # Whoever names a season expects it to be taken out.
        treatments = {m.treatment for m in self.each if m.found != (SEASONAL,) or m.shifts} - {
            "raw"
        }
        if self.method == "auto" and (treatments or self.n_filled):
            named = "innovations" if "innovations" in treatments else "detrend"
            prices = any(WANDERS in margin.found for margin in self.each)
            warn(
                f"As given, X would raise false alarms. {' '.join(self.notes())} To silence this "
                f"warning, name a treatment, as in margins={named!r}"
                f"{'. If these are prices, skcp.preprocessing.LogReturns makes returns' * prices}.",
                NonStationaryWarning,
            )

    def warn_if_stuck(self) -> None:
        each = zip(self.table.names, self.each, strict=True)
        stuck = [
            f"Column {name!r} is {self._stuck(margin)}." for name, margin in each if margin.stuck
        ]
        if stuck:
            more = f" So are {len(stuck) - MAX_NAMED} more." * (len(stuck) > MAX_NAMED)
            warn(
                f"{' '.join(stuck[:MAX_NAMED])}{more} The ends of such a run look like changes. "
                "If the value stands for missing data or a stuck sensor, replace it with NaN and "
                'pass nan_policy="omit".'
            )

    def _found(self, margin: Margin) -> str:
        if margin is PLAIN and not self.n_filled:
            return NOTHING if self.method else NOT_CHECKED
        parts = [
            "rows filled in between readings, which were skipped" * bool(self.n_filled),
            f"the level shifts at {self._shifts(margin)}" if margin.shifts else "",
            *margin.found,
            self._stuck(margin) if margin.stuck else "",
            "" if margin.events is None else f"only {margin.events:,} events",
            "a few huge rows" * margin.has_huge_rows,
        ]
        return "; ".join(filter(None, parts)) or NOTHING

    def _note(self, margin: Margin, names: list[Hashable]) -> str:
        found, sentences = " and ".join(margin.found), []
        if margin.shifts:
            sentences.append(
                f"The level of {name_columns(names)} shifts at {self._shifts(margin)}."
            )
            sentences += [f"There is also {found}."] * bool(found)
        else:
            sentences.append(f"There is {found or NOTHING} in {name_columns(names)}.")
        is_allowed_for = margin.treatment == "raw" and self.method != "raw"
        return " ".join([*sentences, _ALLOWED_FOR if is_allowed_for else _DONE[margin.treatment]])

    def _shifts(self, margin: Margin) -> str:
        rows = [self.where(place) for place in margin.shifts[:MAX_NAMED]]
        more = f" and {len(margin.shifts) - MAX_NAMED} more" * (len(margin.shifts) > MAX_NAMED)
        return f"row{'s' * (len(rows) > 1)} {', '.join(rows)}{more}"

    def _stuck(self, margin: Margin) -> str:
        run = max(margin.stuck, key=lambda run: run.stop - run.start)
        ends = self.table.in_time_order([self.where(run.start), self.where(run.stop - 1)])
        more = f", and over {len(margin.stuck) - 1} more run(s)" * (len(margin.stuck) > 1)
        return f"constant at {run.value:g} in rows {' to '.join(ends)}{more}"

    def where(self, place: int) -> str:
        """Name the row of X that has this place in time."""
        clock: Any = self.table.clock
        row = len(self.table.values) - 1 - place if clock.newest_first else place
        return str(row) if clock.times is None else f"{row} ({format_time(clock.times[row])})"


def margins_table(records: Sequence[tuple[Hashable, str, str]]) -> pd.DataFrame:
    labels = pd.Index([record[0] for record in records], tupleize_cols=False)
    return pd.DataFrame([record[1:] for record in records], labels, ["found", "treatment"])


def unchecked(names: Iterable[Hashable]) -> list[tuple[Hashable, str, str]]:
    return [(name, NOT_CHECKED, "raw") for name in names]


def name_columns(names: list[Hashable]) -> str:
    if len(names) == 1:
        return f"column {names[0]!r}"
    if len(names) > MAX_NAMED:
        return f"columns {listed(names[:MAX_NAMED])} and {len(names) - MAX_NAMED} more"
    return f"columns {listed(names[:-1])} and {names[-1]!r}"


def _with_columns(table: Table, columns: Floats, given: Floats) -> Table:
    return table if columns is given else replace(table, values=table.in_time_order(columns.T))
