"""Kendall's sums on a stretch, from those on others whose ends lie a few rows away.

A row's sum over the earlier rows depends only on where the stretch starts, and that over the later
rows on where it stops. A search moves its changes by a few rows at a time, and tests the segments
between them, so most of its long stretches share each end, or nearly, with one it has swept.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32

from skcp._arrays import Ranks
from skcp._backend.jit import kernel
from skcp._backend.kendall import concordance_sums

SHORTEST = 2**14  # rows; a shorter stretch is as quickly swept afresh
MOST_PASSES = 200  # over the stretch, one for each row that comes or goes; 300 cost about a sweep
KEPT_COVERS = 3  # times the rows; the tests of all changes between their neighbours make two


class _Swept(NamedTuple):
    start: int
    stop: int
    earlier: Ranks
    later: Ranks


class KeptSums:
    """The sums of one pair of columns on its latest long stretches."""

    def __init__(self) -> None:
        self._kept: list[_Swept] = []  # replaced and never changed, as threads share it
        self.is_wanted = False

    def clear(self) -> None:
        self._kept, self.is_wanted = [], False

    def on(self, x: Ranks, y: Ranks, start: int, length: int) -> tuple[Ranks, Ranks]:
        """Return what `concordance_sums` would for the stretch. It must not be changed."""
        kept, stop = self._kept, start + length
        first = min(kept, key=lambda s: abs(s.start - start) + max(stop - s.stop, 0), default=None)
        last = min(kept, key=lambda s: abs(s.stop - stop) + max(s.start - start, 0), default=None)
        found = _from_near_ends(x, y, start, stop, first, last) if first and last else None
        if found is None:
            (earlier,), (later,) = concordance_sums(*(v[None, start:stop].copy() for v in (x, y)))
            self._keep(found := _Swept(start, stop, earlier, later), len(x))
        elif first is last:
            self._keep(found, len(x), instead_of=first)
        return found.earlier[None], found.later[None]

    def _keep(self, new: _Swept, n_rows: int, instead_of: _Swept | None = None) -> None:
        kept = [*(other for other in self._kept if other is not instead_of), new]
        while sum(len(other.earlier) for other in kept) > KEPT_COVERS * n_rows:
            del kept[0]
        self._kept = kept


def _from_near_ends(
    x: Ranks, y: Ranks, start: int, stop: int, first: _Swept, last: _Swept
) -> _Swept | None:
    """Shrink to the rows that all three stretches share, and grow from there, if that is quick."""
    low, high = max(first.start, last.start, start), min(first.stop, last.stop, stop)
    if (low - first.start) + (last.stop - high) + (low - start) + (stop - high) > MOST_PASSES:
        return None
    earlier, later = np.zeros((2, stop - start), int32)
    earlier[low - start : high - start] = first.earlier[low - first.start : high - first.start]
    later[low - start : high - start] = last.later[low - last.start : high - last.start]

    def meet(row: int, a: int, b: int, weight: int, sums: Ranks) -> int:
        return _meet(x[a:b], y[a:b], x[row], y[row], int32(weight), sums[a - start : b - start])

    for row in range(first.start, low):
        meet(row, low, high, -1, earlier)
    for row in range(high, last.stop):
        meet(row, low, high, -1, later)
    for row in reversed(range(start, low)):
        later[row - start] = meet(row, row + 1, high, 1, earlier)
    for row in range(high, stop):
        earlier[row - start] = meet(row, start, row, 1, later)
    return _Swept(start, stop, earlier, later)


@kernel
def _meet(x: Ranks, y: Ranks, x_row: int32, y_row: int32, weight: int32, sums: Ranks) -> int:
    """Add one row's kernel with each of these, times the weight, to their sums. Return its own."""
    total = int32(0)
    for i in range(len(x)):
        x_sign = max(min(int32(x_row - x[i]), int32(1)), int32(-1))
        y_sign = max(min(int32(y_row - y[i]), int32(1)), int32(-1))
        term = int32(x_sign * y_sign)
        total = int32(total + term)
        sums[i] += int32(weight * term)
    return int(total)
