"""What users should know of a table. A note is data; `skcp._present.notes` has the words."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self


class Note(NamedTuple):
    kind: str
    columns: tuple[Hashable, ...]
    figures: dict[str, Any]  # and rows, as `Table.describe_row` names them

    @classmethod
    def of(cls, kind: str, columns: Iterable[Hashable] = (), /, **figures: Any) -> Self:
        """Under a lag a column stands several times, but it is named once."""
        return cls(kind, tuple(dict.fromkeys(columns)), figures)


class UntestableError(ValueError):
    """An error for most calls. A scan goes on, and gives the `reason` in that pair's row."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


def too_few_shared(n_rows: int, needed: int) -> str:
    return f"only {n_rows} shared rows, and {needed} are needed"
