"""What the engine is to watch, and how."""

from copy import deepcopy
from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._checks import check_choice
from skcp._measures import MEASURES
from skcp._measures.base import Measure
from skcp._measures.moments import MEAN
from skcp._online.filters import MarginFilter
from skcp._online.response import ResponseFilter
from skcp._prepare.given import refuse_copies
from skcp._prepare.options import Options
from skcp._prepare.roles import Roles
from skcp._table.schema import Schema

RECENT_ROWS = 4096  # a change is dated to the row among these; they take 64 kB a column
# Values are squared twice on the way to a variance, and must stay in the range of floats.
MAX_VALUE = 1e70
MONITORED = [name for name, measure in MEASURES.items() if measure.influence_function]


class Plan(NamedTuple):
    measure_name: str
    alpha: float
    warm_up: int
    min_change: float
    margins: str
    wanted: tuple[Any, Any, Any] = (None, None, None)  # `given`, `against` and `target`
    # The fields of `Roles`, once the columns are known. None if all are tested, in all pairs.
    bound: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, measure: Any, options: Options) -> Self:
        chosen = MEASURES[check_choice("measure", measure, [*MONITORED, "slope", "offset"])]
        margins = (
            "raw" if options.margins == "auto" and chosen.reads == "columns" else options.margins
        )
        wanted = deepcopy((options.given, options.against, options.target))
        return cls(
            measure, options.alpha, options.warm_up, float(options.min_change), margins, wanted
        )

    def for_columns(self, schema: Schema, values: Floats) -> Self:
        """Give each column its part. `values` are the first (row, column) ones."""
        roles = Roles.of(schema, self.measure, *self.wanted)
        roles.check_pairs(self.measure)
        if roles.given:
            refuse_copies(values.T[roles.tested], values.T[roles.given], roles)
        return self._replace(
            bound=tuple(roles) if roles.given or roles.pairs() is not None else None
        )

    @property
    def roles(self) -> Roles | None:
        return None if self.bound is None else Roles(*self.bound)

    def order(self, n_columns: int) -> list[int]:
        """Return the columns in the engine's order: the first of pairs, the second, the given."""
        if (roles := self.roles) is None:
            return list(range(n_columns))
        if (pairs := roles.pairs()) is None:
            return roles.tested + roles.given
        return [roles.tested[i] for side in pairs.T for i in np.unique(side)] + roles.given

    def components(self, n_tested: int) -> Ints:
        """Return the two columns that each reads, in that order."""
        if (roles := self.roles) is None or roles.pairs() is None:
            return self.measure.components(n_tested)
        others = np.arange(len(roles.tested) - 1)
        if roles.against is None:
            return (
                np.array([[0, 0]]) if self.is_offset else np.column_stack([0 * others, 1 + others])
            )
        return np.column_stack([others, others if self.is_offset else 0 * others + len(others)])

    @property
    def is_offset(self) -> bool:
        """Its given columns are further predictors, as a running fit would take out its level."""
        return self.measure.terms == "offset"

    @property
    def watched(self) -> Measure:
        """The measure of the filtered columns."""
        return MEAN if self.measure.reads == "response" else self.measure

    def watched_components(self, n_filtered: int) -> Ints:
        return (
            MEAN.components(n_filtered)
            if self.measure.reads == "response"
            else self.components(n_filtered)
        )

    @property
    def measure(self) -> Measure:
        return MEASURES[self.measure_name]

    @property
    def in_pairs(self) -> bool:
        return self.measure.reads == "pairs"

    @property
    def n_recent(self) -> int:
        """The number of latest rows that are kept."""
        return max(RECENT_ROWS, 2 * self.warm_up)

    def learn_margins(self, columns: Floats) -> MarginFilter | ResponseFilter:
        if self.measure.reads == "response":
            n_targets = 1 + int(self.components(len(columns))[:, 0].max())
            return ResponseFilter.learn(columns, n_targets, self.is_offset, self.margins)
        return MarginFilter.learn(columns, self.margins, rescales=self.in_pairs)
