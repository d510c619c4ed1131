"""The quick way to sweep Kendall's tau over many pairs. It gives the same sweeps, bit for bit.

A tile is a set of pairs that read few columns, like a square cut from the matrix of all pairs.
Each column of a tile is packed into bits once, and serves all of its pairs.
"""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from skcp._arrays import Array, Ints
from skcp._backend.pair_sums import u_statistics
from skcp._backend.sign_bits import concordance_sums_of_pairs
from skcp._measures.base import Measure, Sweep
from skcp._measures.kendall import KENDALL

TILE_CELLS = 2**22  # pairs times rows: a fraction of a second, and 16 MB of sums
MAX_LENGTH = 5000  # beyond this, the quadratic cost outgrows that of the general kernel
# Packing a column costs as much as counting this many pairs.
PACKING_COST = 8
# Below this many pairs times rows in all, the gain would never repay the time to compile.
MIN_CELLS = 2**16


def pays(measure: Measure, columns: Array, n_pairs: int, length: int) -> bool:
    """Say whether tiles apply to stretches of this length, and are quicker."""
    return (
        measure.sweep is KENDALL.sweep
        and n_pairs >= len(columns)
        and n_pairs * columns.shape[1] >= MIN_CELLS
        and length * (1 + PACKING_COST * len(columns) / n_pairs) <= 2 * MAX_LENGTH
        and length <= MAX_LENGTH
    )


def cut_into_tiles(pairs: Ints, n_columns: int, cells: int) -> list[Array]:
    """Return the numbers of the pairs in each tile, where a pair takes up `cells` cells.

    Pairs come in the order of their first column. So a run of them has few first columns, and
    once it is sorted by the second, a part of it has few of those too.
    """
    size, tiles = max(1, TILE_CELLS // cells), []
    run = isqrt(size) * n_columns
    for start in range(0, len(pairs), run):
        numbers = start + np.argsort(pairs[start : start + run, 1], kind="stable").astype(np.int32)
        tiles += [np.sort(part) for part in np.array_split(numbers, -(-len(numbers) // size))]
    return tiles


def sweep_tile(
    columns: Array, starts: Ints, length: int, pairs: Ints, step: int
) -> Iterator[tuple[slice, Sweep]]:
    """Yield the sweeps of `step` pairs at a time, with the lanes in the order of `Sample.sweep`."""
    used, renumbered = np.unique(pairs.ravel(), return_inverse=True)
    stretches = np.stack([columns[used, start : start + length] for start in starts])
    sums = concordance_sums_of_pairs(stretches, renumbered.reshape(-1, 2))
    for first in range(0, len(pairs), step):
        part = slice(first, first + step)
        yield part, Sweep(*u_statistics(*(side[:, part].reshape(-1, length) for side in sums)))
