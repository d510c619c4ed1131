"""Which column plays which part: tested, held fixed, tested against, or the one that responds."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Ints
from skcp._checks import is_integer, is_list, listed, refuse
from skcp._measures.base import Measure
from skcp._table.schema import Schema


class Roles(NamedTuple):
    """Columns count among the series of a table."""

    names: list[Hashable]  # of all those
    tested: list[int]
    given: list[int]
    against: int | None = None
    target: int | None = None

    @classmethod
    def of(
        cls, schema: Schema, measure: Measure, given: Any, against: Any, target: Any = None
    ) -> Self:
        names = schema.names
        wanted = (
            []
            if given is None
            else given
            if is_list(given) and not _is_label(given, schema)
            else [given]
        )
        held = [_find("given", one, schema) for one in wanted]
        if len(set(held)) < len(held):
            refuse("given", given, "each column once")
        tested = (
            [i for i in range(len(names)) if i not in held] if held else list(range(len(names)))
        )
        if not tested:
            raise ValueError(
                f"given={given!r} holds every column of X fixed, so none is left to test."
            )
        chosen = {"against": against, "target": target}
        found = {k: None if v is None else _find(k, v, schema) for k, v in chosen.items()}
        for option, column in found.items():
            if column in held:
                raise ValueError(
                    f"Column {names[column]!r} is both given and {option}, but a column that is "
                    "held fixed is in no pair. Drop it from one."
                )
        if measure.reads == "response" and against is None and target is None:
            found["target"] = tested[0]
        elif target is not None and (against is not None or measure.reads != "response"):
            raise ValueError(
                f"target={target!r} names the column that responds to all others. It needs the "
                "measure 'slope' or 'offset', and against=None."
            )
        if against is not None and len(tested) < 2:
            raise ValueError(f"against={against!r} leaves no other column to pair it with.")
        return cls(names, tested, held, **found)

    def pairs(self) -> Ints | None:
        """Return them as places among the tested columns, or None for all pairs."""
        hub = self.target if self.against is None else self.against
        if hub is None or len(self.tested) == 1:
            return None
        place = self.tested.index(hub)
        pairs = np.full((len(self.tested) - 1, 2), place)
        pairs[:, int(self.against is None)] = np.delete(np.arange(len(self.tested)), place)
        return pairs

    def without_given(self) -> Self:
        """Return the roles in a table of the tested columns alone."""
        against, target = (
            c if c is None else self.tested.index(c) for c in (self.against, self.target)
        )
        return type(self)(
            self.labels(self.tested), list(range(len(self.tested))), [], against, target
        )

    def labels(self, columns: Iterable[int]) -> list[Hashable]:
        return [self.names[i] for i in columns]

    def check_pairs(self, measure: Measure, is_lagged: bool = False) -> None:
        """For calls that test the components of a measure together."""
        if self.against is not None and measure.reads in ("columns", "rows"):
            raise ValueError(
                f"against chooses pairs, but {measure.title} does not work in pairs. Drop it."
            )
        if (
            self.given
            and len(self.tested) == 1
            and measure.reads not in ("columns", "rows")
            and not is_lagged
        ):
            raise ValueError(
                f"Only column {self.names[self.tested[0]]!r} is left beside the given ones, and "
                f"{measure.title} needs two. Give X another series, or hold fewer fixed."
            )


def _is_label(value: Any, schema: Schema) -> bool:
    return isinstance(value, Hashable) and not isinstance(value, bool) and value in schema.labels


def _find(option: str, value: Any, schema: Schema) -> int:
    """A label comes before a position, which counts all columns of X, even one of times."""
    labels, place = schema.labels, None
    if _is_label(value, schema) and labels.count(value) == 1:
        place = labels.index(value)
    elif is_integer(value) and -len(labels) <= value < len(labels):
        place = value % len(labels)
    if place is None or place in schema.roles:
        raise ValueError(
            f"{option}={value!r} does not name one series of X, which has "
            f"{listed(schema.names[:10])}{', ...' * (len(schema.names) > 10)}. Pass one of those, "
            "or its position."
        )
    return schema.series.index(place)
