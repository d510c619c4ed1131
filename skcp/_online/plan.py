"""What the engine is to watch, and how."""

from typing import Any, NamedTuple, Self

from skcp._arrays import Floats
from skcp._checks import check_choice
from skcp._measures import MEASURES
from skcp._measures.base import Measure
from skcp._online.filters import MarginFilter
from skcp._prepare.options import Options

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

    @classmethod
    def of(cls, measure: Any, options: Options) -> Self:
        is_the_subject = MEASURES[check_choice("measure", measure, MONITORED)].reads != "pairs"
        margins = "raw" if options.margins == "auto" and is_the_subject else options.margins
        return cls(measure, options.alpha, options.warm_up, float(options.min_change), margins)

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

    def learn_margins(self, columns: Floats) -> MarginFilter:
        return MarginFilter.learn(columns, self.margins, rescales=self.in_pairs)
