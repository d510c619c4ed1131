"""Spearman's rho on every prefix and suffix, re-ranked each time, in O(n^1.5).

Among the first k rows, twice the centred mid-rank of row i in x is
``A_i = sum_j sign(x_i - x_j)``, and ``B_i`` is the same in y. A new row p raises
``sum_i A_i B_i`` by ``A_p B_p`` and, for each earlier row i, by
``A_i sign(y_i - y_p) + B_i sign(x_i - x_p) + sign(x_i - x_p) sign(y_i - y_p)``.

Rows enter about sqrt(n) at a time. The values of such a block cut each axis into cells: an odd
cell holds one of its values, an even cell the gap between two. All that the block needs to know
of the old rows is a few sums per cell, and one pass over them in the order of x gives those.

Sums are cast to int64 by hand: Numba would widen them, but with its JIT off they would overflow.
"""

import numpy as np
from numpy import int64, uint32, uint64

from skcp._arrays import Array, Floats, Ints, Ranks
from skcp._backend.jit import kernel

# After about this many steps, control returns to Python so that Ctrl-C is heard.
STEPS_PER_CALL = 2**26
MAX_BLOCK = 2**15 - 1  # so that cells fit in 16 bits
X, Y, A, B = range(4)


def running_rho(x: Ranks, y: Ranks) -> Floats:
    """Return rho on every prefix of each lane of dense ranks."""
    lanes, n = x.shape
    old = np.empty((lanes, 4, n), np.int32)  # x, y, A and B of the rows so far, in the order of x
    cells = np.empty((2, n), np.uint16)
    gains = np.zeros(x.shape, np.int64)
    block = min(MAX_BLOCK, max(16, int(1.25 * np.sqrt(n))))
    rows_per_call = block * max(1, STEPS_PER_CALL // x.size)
    for start in range(0, n, rows_per_call):
        _enter_blocks(x, y, start, min(n, start + rows_per_call), block, old, cells, gains)
    rho = np.empty(x.shape)
    _normalise(x, y, gains, rho)
    return rho


@kernel
def _enter_blocks(
    x: Ranks, y: Ranks, start: int, stop: int, block: int, old: Ranks, cells: Array, gains: Ints
) -> None:
    for lane in range(len(x)):
        for n_old in range(start, stop, block):
            rows = slice(n_old, min(stop, n_old + block))
            new_x, new_y, gain = x[lane][rows], y[lane][rows], gains[lane][rows]
            order, x_values, x_cells = _cut(new_x)
            _, y_values, y_cells = _cut(new_y)
            edges = _find_edges(x_values, old[lane, X][:n_old])
            old_cells = _look_up(y_values, old[lane, Y][:n_old], cells)

            a, b = _add_old_rows(old[lane], edges, old_cells, order, x_cells, y_cells, gain)
            _add_new_rows(new_x, new_y, a, b, gain)
            _lower_b(old[lane, B], old_cells, y_cells)
            _merge(old[lane], edges, order, x_cells, (new_x, new_y, a, b))


@kernel
def _cut(ranks: Ranks) -> tuple[Ints, Ranks, Ints]:
    """Return the order of a block's rows, its distinct values, and the cell of each row."""
    m = len(ranks)
    order, values, cells = np.empty(m, np.int64), np.empty(m, np.int32), np.empty(m, np.int64)
    for p in range(m):  # quadratic like the rest of a block's work, and it vectorises
        place = 0
        for i in range(m):
            place += ranks[i] < ranks[p] + (i < p)
        order[place] = p
    distinct = 0
    for place in range(m):
        p = order[place]
        if distinct == 0 or ranks[p] != values[distinct - 1]:
            values[distinct] = ranks[p]
            distinct += 1
        cells[p] = 2 * distinct - 1
    return order, values[:distinct], cells


@kernel
def _find_edges(values: Ranks, ordered: Ranks) -> Ints:
    """Return where each cell starts among sorted ranks, and where the last one ends."""
    edges = np.zeros(2 * len(values) + 2, np.int64)
    for cell in range(2 * len(values)):
        low, high = edges[cell], len(ordered)
        while low < high:
            middle = (low + high) // 2
            if ordered[middle] < values[cell // 2] + cell % 2:
                low = middle + 1
            else:
                high = middle
        edges[cell + 1] = low
    edges[-1] = len(ordered)
    return edges


@kernel
def _look_up(values: Ranks, ranks: Ranks, cells: Array) -> Array:
    """Return the cell of each rank. In a loop of their own, the cache misses overlap."""
    table, found, start = cells[0], cells[1][: len(ranks)], 0
    for v in range(len(values) + 1):
        stop = values[v] if v < len(values) else len(table)
        for rank in range(uint64(start), uint64(stop)):
            table[rank] = 2 * v
        if v < len(values):
            table[stop], start = 2 * v + 1, stop + 1
    for i in range(len(ranks)):
        found[i] = table[uint32(ranks[i])]
    return found


@kernel
def _above_less_below(weights: Ints, out: Ints) -> None:
    """For each cell, the weight of the cells above it less that of the cells below."""
    rest = 0
    for cell in range(len(weights)):
        rest += weights[cell]
    for cell in range(len(weights)):
        out[cell] = rest - weights[cell]
        rest -= 2 * weights[cell]


@kernel
def _add_old_rows(
    old: Ranks, edges: Ints, old_cells: Array, order: Ints, x_cells: Ints, y_cells: Ints, gain: Ints
) -> tuple[Ranks, Ranks]:
    """Add the old rows' part of `gain`; return the block's A and B against the old rows."""
    m, n_old, a, b = len(gain), edges[-1], old[A], old[B]
    work = np.zeros((4, 2 * m + 1), np.int64)
    a_by_y, b_by_x, passed, signed = work[0], work[1], work[2], work[3]
    entered = 0
    for x_cell in range(len(edges) - 1):
        # `passed` counts an old row twice when it lies below in x, and once when it is level.
        rows = range(uint64(edges[x_cell]), uint64(edges[x_cell + 1]))
        weight, b_sum = 2 - x_cell % 2, int64(0)
        for i in rows:
            passed[old_cells[i]] += weight
            a_by_y[old_cells[i]] += a[i]
            b_sum += b[i]
        b_by_x[x_cell] = b_sum
        if x_cell % 2:
            _above_less_below(passed, signed)
            while entered < m and x_cells[order[entered]] == x_cell:
                _subtract_cross_terms(order[entered], signed, y_cells, gain)
                entered += 1
            for i in rows:
                passed[old_cells[i]] += 1

    new_a, new_b, b_so_far = np.empty(m, np.int32), np.empty(m, np.int32), int64(0)
    _above_less_below(passed, signed)
    for p in range(m):
        new_a[p] = edges[x_cells[p]] + edges[x_cells[p] + 1] - n_old
        new_b[p] = -signed[y_cells[p]] // 2
        # sign(x - x_j) is 1 less the weight in `passed`; the 1 adds minus B to each cross term.
        gain[p] -= (p + 1) * new_b[p] + b_so_far
        b_so_far += new_b[p]
    for sums, cells in ((a_by_y, y_cells), (b_by_x, x_cells)):
        _above_less_below(sums, signed)
        for p in range(m):
            gain[p] += signed[cells[p]]
    return new_a, new_b


@kernel
def _subtract_cross_terms(j: int, signed: Ints, y_cells: Ints, gain: Ints) -> None:
    """Book the old rows' ``sign(x - x_j) sign(y - y_p)`` to whichever of j and p enters last."""
    own = 0
    for p in range(j):
        own += signed[uint64(y_cells[p])]
    gain[j] -= own
    later_gain, later_cells = gain[j:], y_cells[j:]
    for p in range(len(later_gain)):
        later_gain[p] -= signed[uint64(later_cells[p])]


@kernel
def _add_new_rows(x: Ranks, y: Ranks, a: Ranks, b: Ranks, gain: Ints) -> None:
    """Add the block's own part of `gain`, row by row, and bring its A and B up to date."""
    for p in range(len(x)):
        x_p, y_p, a_p, b_p, total = x[p], y[p], int64(a[p]), int64(b[p]), int64(0)
        for i in range(p):
            x_sign = int64(x[i] > x_p) - int64(x[i] < x_p)
            y_sign = int64(y[i] > y_p) - int64(y[i] < y_p)
            total += a[i] * y_sign + b[i] * x_sign + x_sign * y_sign
            a[i] += x_sign
            b[i] += y_sign
            a_p -= x_sign
            b_p -= y_sign
        a[p], b[p] = a_p, b_p
        gain[p] += total + a_p * b_p


@kernel
def _lower_b(b: Ranks, old_cells: Array, y_cells: Ints) -> None:
    """Let the block into the old rows' B."""
    counts, drop = (
        np.zeros(2 * len(y_cells) + 1, np.int64),
        np.zeros(2 * len(y_cells) + 1, np.int64),
    )
    for cell in y_cells:
        counts[cell] += 1
    _above_less_below(counts, drop)
    for i in range(len(old_cells)):
        b[i] -= drop[old_cells[i]]


@kernel
def _merge(
    old: Ranks, edges: Ints, order: Ints, x_cells: Ints, new: tuple[Ranks, Ranks, Ranks, Ranks]
) -> None:
    """Slot the block in among the old rows from the top down, and let it into their A."""
    m = below = len(order)
    for x_cell in range(len(edges) - 2, -1, -1):
        above, start, stop = m - below, edges[x_cell], edges[x_cell + 1]
        while below and x_cells[order[below - 1]] == x_cell:
            below -= 1
            for field in range(4):
                old[field, stop + below] = new[field][order[below]]
        for field in range(4):
            values, shift = old[field], below - above if field == A else 0
            source, target = values[start:stop], values[start + below :]
            for i in range(len(source) - 1, -1, -1):
                target[uint64(i)] = source[uint64(i)] + shift


@kernel
def _normalise(x: Ranks, y: Ranks, gains: Ints, rho: Floats) -> None:
    n = x.shape[1]
    for lane in range(len(x)):
        x_ties, y_ties = np.zeros(n, np.int64), np.zeros(n, np.int64)
        # The running sums pass 2^63 near three million rows, so they are floats.
        xy = xx = yy = 0.0
        for k in range(n):
            s, t = x_ties[x[lane, k]], y_ties[y[lane, k]]
            x_ties[x[lane, k]], y_ties[y[lane, k]] = s + 1, t + 1
            xy += gains[lane, k]
            xx += k * (k + 1) - s * (s + 1)
            yy += k * (k + 1) - t * (t + 1)
            rho[lane, k] = xy / np.sqrt(xx * yy) if xx * yy > 0 else np.nan
