"""A table with its margins treated, and what remains to be allowed for."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._measures.base import Measure
from skcp._options import Method
from skcp._prepare.margins.columns import (
    PERSISTENT,
    PLAIN,
    Aims,
    Margin,
    renumbered,
    stabilise,
    suspect_pairs,
    whitening_pairs,
)
from skcp._prepare.margins.memory import pair_memories
from skcp._prepare.margins.off import FADING_INFLATION
from skcp._prepare.margins.sparsity import Skipped, may_lack_news, rows_without_news
from skcp._prepare.margins.symptoms import SLOW, TIES
from skcp._table.table import Table


@dataclass(frozen=True)
class Margins:
    table: Table  # as it is tested; a row that holds no news is empty
    untreated: Table
    each: list[Margin]
    method: Method | None  # None if the margin is itself the subject, and so was not checked
    is_suspect: bool = False  # see `stabilise`
    skipped: Skipped | None = None
    rescaled: tuple[Hashable, ...] = ()  # the columns that were divided by their volatility

    @classmethod
    def of(cls, table: Table, aims: Aims) -> Self:
        """Leave out the rows that hold no news, then treat each column."""
        given = np.array(table.columns(), order="C")
        return cls._of(table, given, aims, rows_without_news(given) if _skips(aims) else None)

    @classmethod
    def _of(
        cls,
        table: Table,
        given: Floats,
        aims: Aims,
        skipped: Skipped | None,
        is_suspect: bool | None = None,
    ) -> Self:
        if skipped is None:
            columns, each, is_suspect = stabilise(given, aims, table.is_complete, is_suspect)
        else:
            rows, columns = np.flatnonzero(~skipped.rows), np.full(given.shape, np.nan)
            columns[:, rows], each, is_suspect = stabilise(
                given[:, rows], aims.on(rows), table.is_complete, is_suspect
            )
            each = [renumbered(margin, rows) for margin in each]
        tested = table if columns is given else table.with_columns(columns)
        return cls(tested, table, each, aims.method, is_suspect, skipped)

    def by_pair(self, pairs: Ints, aims: Aims) -> Iterator[tuple[Ints, Self, Ints]]:
        """Give each pair the margins that it would have in a table of its own.

        Yield the numbers of some pairs, margins that serve them all, and their columns in those.
        """
        given = np.array(self.untreated.columns(), order="C")
        is_complete: Any = ~np.isnan(given).any(axis=1)
        for skipped, alike in _by_skipped_rows(given, pairs, aims):
            used, own = renumber(pairs[alike])
            news = given[used] if skipped is None else given[used][:, ~skipped.rows]
            verdicts = suspect_pairs(np.ascontiguousarray(news), own, aims, is_complete[used])
            for verdict in np.unique(verdicts).tolist():
                numbers = alike[verdicts == verdict]
                yield from self._by_whitening(numbers, pairs[numbers], aims, skipped, verdict)

    def _by_whitening(
        self, numbers: Ints, pairs: Ints, aims: Aims, skipped: Skipped | None, is_suspect: bool
    ) -> Iterator[tuple[Ints, Self, Ints]]:
        def treat(pairs: Ints, whitens: bool) -> tuple[Self, Ints]:
            used, own = renumber(pairs)
            table = self.untreated.select(used)
            given = np.ascontiguousarray(table.columns())
            return self._of(table, given, aims._replace(whitens=whitens), skipped, is_suspect), own

        is_white = any(margin.treatment == "innovations" for margin in self.each)
        serves = skipped is None and self.skipped is None and is_suspect == self.is_suspect
        margins, own = (self, pairs) if serves and not is_white else treat(pairs, False)
        if not (is_mixed := whitening_pairs(margins.each, own)).all():
            yield numbers[~is_mixed], margins, own[~is_mixed]
        if is_mixed.any():
            yield numbers[is_mixed], *treat(pairs[is_mixed], True)

    def select(self, numbers: Ints) -> Self:
        table = self.table.select(numbers)
        given = table if self.table is self.untreated else self.untreated.select(numbers)
        return replace(self, table=table, untreated=given, each=[self.each[i] for i in numbers])

    def without_volatility(self, measure: Measure, method: Method) -> Self:
        """Divide the columns by their volatility, if the measure needs that."""
        if measure.rescale is None or method == "raw":
            return self
        columns, is_rescaled = measure.rescale(self.table.columns())
        rescaled = tuple(compress(self.table.names, is_rescaled))
        return replace(self, table=self.table.with_columns(columns), rescaled=rescaled)

    @property
    def is_plain(self) -> bool:
        return self.skipped is None and all(m is PLAIN or m is PERSISTENT for m in self.each)

    def memories(self, pairs: Ints) -> tuple[Floats, Ints]:
        """See `pair_memories`."""
        memories = [np.zeros(0) if m.memory is None else m.memory for m in self.each]
        inflations, spans = pair_memories(memories, pairs)
        if self.skipped and self.skipped.fades:
            inflations = np.maximum(inflations, FADING_INFLATION)
        return inflations, spans

    def persistent(self) -> list[bool]:
        return [margin.is_persistent for margin in self.each]

    def thin(self) -> Mask:
        return np.array([m.events is not None or m.has_huge_rows for m in self.each])

    def events(self) -> Floats:
        """Count each column's rare events. An ordinary column has infinitely many."""
        return np.array([np.inf if m.events is None else m.events for m in self.each])

    def treated(self) -> Mask:
        return np.array([margin.treatment != "raw" for margin in self.each])

    def with_ties(self, columns: list[int]) -> Self:
        """Name the ties as the cause in these columns, where a moving level was only presumed."""
        each = list(self.each)
        for i in columns:
            each[i] = each[i]._replace(found=(TIES, *(f for f in each[i].found if f != SLOW)))
        return replace(self, each=each)

    def level_shifts(self) -> Self:
        return replace(self, each=[Margin(shifts=margin.shifts) for margin in self.each])


def renumber(pairs: Ints) -> tuple[Ints, Ints]:
    """Return the columns that these pairs read, and the pairs as places among those."""
    used, places = np.unique(pairs.ravel(), return_inverse=True)
    return used, places.reshape(-1, 2)


def _skips(aims: Aims) -> bool:
    return aims.method not in (None, "raw")


def _by_skipped_rows(columns: Floats, pairs: Ints, aims: Aims) -> list[tuple[Skipped | None, Ints]]:
    """Return the numbers of the pairs that skip the same rows, with those rows."""
    groups: dict[Hashable, tuple[Skipped, list[int]]] = {}
    skips_none = np.ones(len(pairs), bool)
    for number in np.flatnonzero(may_lack_news(columns, pairs)) if _skips(aims) else ():
        if skipped := rows_without_news(columns[pairs[number]]):
            key = skipped.rows.tobytes(), *skipped[1:]
            groups.setdefault(key, (skipped, []))[1].append(int(number))
            skips_none[number] = False
    plain = [(None, np.flatnonzero(skips_none))] * bool(skips_none.any())
    return [*plain, *((skipped, np.array(numbers)) for skipped, numbers in groups.values())]
