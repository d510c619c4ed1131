"""The labels of a stream's rows, kept in the blocks in which they came."""

from typing import Any, TypeAlias

import pandas as pd

# The labels of one update, or its number of rows if it had none.
TimeBlock: TypeAlias = pd.Index | int


def join_blocks(blocks: list[TimeBlock]) -> pd.Index | None:
    """Return a label for each row, missing where it came without one."""
    given = [block for block in blocks if not isinstance(block, int)]
    if not given:
        return None
    # Whole numbers stay whole beside a gap.
    gap = (pd.Index([], object) if given[0].dtype.kind in "iu" else given[0][:0]).insert(0, None)
    return join_labels([gap.repeat(block) if isinstance(block, int) else block for block in blocks])


def merge_blocks(blocks: list[TimeBlock]) -> TimeBlock:
    labels = join_blocks(blocks)
    return sum(blocks) if labels is None else labels


def time_at(blocks: list[TimeBlock], row: int | None) -> Any:
    if row is None:
        return None
    for block in blocks:
        size = block if isinstance(block, int) else len(block)
        if row < size:
            break
        row -= size
    return None if isinstance(block, int) or pd.isna(block[row]) is True else block[row]


def join_labels(parts: list[pd.Index]) -> pd.Index:
    zone = getattr(parts[0], "tz", None)
    if zone is not None:
        parts = [part.tz_convert(zone) if getattr(part, "tz", None) else part for part in parts]
    return parts[0].append([part for part in parts[1:] if len(part)])
