"""A table's margins: treat them, and allow for what remains."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints, Mask
from skcp._prepare.margins.columns import PLAIN, Margin, renumbered, stabilise
from skcp._prepare.margins.description import NOT_CHECKED, MarginNotes, name_columns
from skcp._prepare.margins.memory import pair_memories
from skcp._prepare.margins.off import FADING_INFLATION
from skcp._prepare.margins.sparsity import FEWEST_EVENTS, Skipped, rows_without_news
from skcp._prepare.margins.treatment import Method
from skcp._table.table import Table

__all__ = ["NOT_CHECKED", "Margins", "margins_table", "name_columns", "unchecked"]


@dataclass(frozen=True)
class Margins:
    table: Table  # as it is tested; a row that holds no news is empty
    given: Table  # before any treatment
    each: list[Margin]
    method: Method | None  # None if the margin is itself the subject, and so was not checked
    skipped: Skipped | None = None
    rescaled: tuple[Hashable, ...] = ()  # the columns that were divided by their volatility

    @classmethod
    def of(
        cls,
        table: Table,
        method: Method | None,
        minds_sizes: bool = False,
        cycles: Sequence[Floats] = (),
    ) -> Self:
        """Leave out the rows that hold no news, then treat each column.

        `cycles` hold, for each named season, the phase in [0, 1) of each row in time order.
        """
        given = np.array(table.in_time_order(table.values).T, order="C")
        skipped = rows_without_news(given) if method not in (None, "raw") else None
        if skipped is None:
            columns, each = stabilise(given, method, table.is_complete, minds_sizes, cycles)
            return cls(_with_columns(table, columns, given), table, each, method)
        rows, columns = np.flatnonzero(~skipped.rows), np.full(given.shape, np.nan)
        cycles = [phases[rows] for phases in cycles]
        columns[:, rows], each = stabilise(
            given[:, rows], method, table.is_complete, minds_sizes, cycles
        )
        each = [renumbered(margin, rows) for margin in each]
        tested = replace(_with_columns(table, columns, given), is_complete=False)
        return cls(tested, table, each, method, skipped)

    def without_volatility(self, rescale: Callable[[Floats], tuple[Floats, Mask]]) -> Self:
        given = self.table.in_time_order(self.table.values).T
        columns, is_rescaled = rescale(given)
        table, names = _with_columns(self.table, columns, given), self.table.names
        return replace(self, table=table, rescaled=tuple(compress(names, is_rescaled)))

    @property
    def is_plain(self) -> bool:
        return self.skipped is None and all(margin is PLAIN for margin in self.each)

    def memories(self) -> tuple[Floats, Ints]:
        """See `pair_memories`."""
        memories = [np.zeros(0) if m.memory is None else m.memory for m in self.each]
        inflations, spans = pair_memories(memories)
        if self.skipped and self.skipped.fades:
            inflations = np.maximum(inflations, FADING_INFLATION)
        return inflations, spans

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
        return self._words().records()

    def notes(self) -> list[str]:
        """Return a few sentences for a summary."""
        return [] if self.is_plain else self._words().notes()

    def warn(self) -> None:
        if not self.is_plain:
            self._words().warn_if_stuck()
            self._words().warn_if_treated()

    def warn_if_stuck(self) -> None:
        self._words().warn_if_stuck()

    def _words(self) -> MarginNotes:
        return MarginNotes(self.table, self.each, self.method, self.skipped)


def margins_table(records: Sequence[tuple[Hashable, str, str]]) -> pd.DataFrame:
    labels = pd.Index([record[0] for record in records], tupleize_cols=False)
    return pd.DataFrame([record[1:] for record in records], labels, ["found", "treatment"])


def unchecked(names: Iterable[Hashable]) -> list[tuple[Hashable, str, str]]:
    return [(name, NOT_CHECKED, "raw") for name in names]


def _with_columns(table: Table, columns: Floats, given: Floats) -> Table:
    return table if columns is given else replace(table, values=table.in_time_order(columns.T))
