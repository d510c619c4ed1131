"""A reader and the rows that it holds, as the attributes of a pickle."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from skcp._arrays import Floats
from skcp._table.schema import Schema
from skcp._table.stream.first_rows import FirstRows
from skcp._table.stream.reader import Reader
from skcp._table.stream.recent_times import RecentTimes


def to_plain(reader: Reader, held: FirstRows | None = None) -> dict[str, Any]:
    """Each pandas object is an attribute of its own, where the pickle will look for it."""
    timeline = reader.timeline
    return {
        "_reader": (vars(reader.schema), reader.omits, timeline.spellings, timeline.values),
        "_last_time": timeline.times,
        "_held": held and (held.sizes, held.said),
        "_held_rows": held and held.frame,
    }


def from_plain(stored: dict[str, Any]) -> None:
    """Undo `to_plain`, in place."""
    schema, omits, spellings, values = stored["_reader"]
    timeline = RecentTimes(spellings, stored.pop("_last_time"), values)
    stored["_reader"], frame = Reader(Schema(**schema), omits, timeline), stored.pop("_held_rows")
    stored["_held"] = stored["_held"] and FirstRows(frame, *stored["_held"])


def from_format_2(stored: dict[str, Any], last_row: Floats) -> None:
    """Make a schema of what format 2 kept: the names, numbered columns and a format of text."""
    names, known = stored.pop("_names"), stored.get("_roles", {})
    labels: list[Hashable] = list(stored.get("feature_names_in_", [*names, *known]))
    roles = {i: known.get(label, "time") for i, label in enumerate(labels) if label not in names}
    spellings = tuple(filter(None, [stored.pop("_text_format")]))
    times = stored["_last_time"]
    timeline = RecentTimes(spellings, times, None if times is None else np.array([last_row]))
    stored |= to_plain(Reader(Schema(labels, roles, spellings=spellings), False, timeline))
