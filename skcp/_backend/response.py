"""The test for a change in each term of a weighted regression, at every split of a stretch.

Term 0 is the offset, and term j the slope on predictor j, which is centred within the stretch.
`rows` is (row, 3 + predictor): the response, its noise, the weight, and then the predictors.
"""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._backend.jit import inlined, summing_kernel

COLLINEAR = 1e-9  # of a term's information: what is left of it when the others explain it
# A variance from few rows is itself in doubt, as in Student's law. It is raised by this over the
# rows of the shorter side, and more for memory. benchmarks/responses.py holds it.
DOUBT = 6.0
# A CUSUM weighs a split by the root of t (1 - t), and so is blind near either end. With this least
# weight, about four standard errors are a change wherever they lie, for few more false alarms.
LEAST_WEIGHT = 0.39
# The sums that are kept, each of weight * term * term: the noise's has its square as well.
INFORMATION, NOISE = 0, 1

# The length of a tuple is part of its type. So the kernels are compiled apart for one predictor,
# the usual case, where their loops over the terms are then unrolled.
Terms = tuple[int, ...]


def terms_of(rows: Floats) -> Terms:
    return (0, 1) if rows.shape[1] == 4 else ()


@summing_kernel
def scan_splits(
    rows: Floats,
    terms: Terms,
    starts: Ints,
    trim: int,
    step: int,
    inflations: Floats,
    allowed: Floats,
    frees_offset: bool,
    process: Floats,
    leads: Floats,
) -> None:
    """Fill `process`, a row for each stretch, with the largest studentised CUSUM of any term.

    A term is tested if it has an inflation of its variance, for a change beyond the `allowed` one.
    Every `step`-th split is tried. A row of `leads` gets the peak's term, and its noise per unit of
    information. With `frees_offset`, the offset may change at the split too.
    """
    n, q = process.shape[1], len(terms) or rows.shape[1] - 2
    work, sums, totals, inverse = (
        np.empty((7, q)),
        np.empty((2, q, q)),
        np.empty((2, q, q)),
        np.empty((q, q)),
    )
    scores, cross, shift = work[3], work[4], work[5]
    for lane in range(len(starts)):
        start, peak = starts[lane], 0.0
        _fit(q, rows, start, n, work, totals, inverse)
        _clear(q, sums, scores)
        k = 0
        while k < n - trim:
            stop = min(max(k + step, trim), n - trim)
            _add(q, rows, start + k, start + stop, work, sums)
            k, height = stop, 0.0
            own_offset = _conditional(q, sums[INFORMATION], inverse, 0, 0) if frees_offset else 0.0
            for j in range(q):
                if inflations[j] == 0:
                    continue
                # The term is column j, less this much of the offset's.
                part = 0.0
                if own_offset > COLLINEAR * totals[INFORMATION, 0, 0]:
                    part = _conditional(q, sums[INFORMATION], inverse, j, 0) / own_offset
                for a in range(q):
                    cross[a] = sums[INFORMATION, a, j] - part * sums[INFORMATION, a, 0]
                information = cross[j] - part * cross[0]
                variance = sums[NOISE, j, j] - part * (
                    2 * sums[NOISE, j, 0] - part * sums[NOISE, 0, 0]
                )
                for a in range(q):
                    shift[a] = 0.0
                    for b in range(q):
                        shift[a] += inverse[a, b] * cross[b]
                # Each side's own rows give its variance, as their noise and spread may differ.
                for a in range(q):
                    information -= shift[a] * cross[a]
                    variance -= 2 * shift[a] * (sums[NOISE, a, j] - part * sums[NOISE, a, 0])
                    for b in range(q):
                        variance += shift[a] * totals[NOISE, a, b] * shift[b]
                if information > COLLINEAR * totals[INFORMATION, j, j] and variance > 0:
                    excess = abs(scores[j] - part * scores[0]) - allowed[j] * information
                    share = sums[NOISE, j, j] / totals[NOISE, j, j]
                    doubt = 1 / min(k, n - k) + 2 * (inflations[j] - 1) / len(rows)
                    variance *= inflations[j] * (1 + DOUBT * doubt)
                    own = excess * (max(share * (1 - share), LEAST_WEIGHT**2) / variance) ** 0.5
                    height = own if own > height else height
                    if own > peak:
                        peak, leads[lane, 0], leads[lane, 1] = own, j, variance / information
            process[lane, k - 1] = height


@summing_kernel
def split_gains(
    rows: Floats, terms: Terms, start: int, trim: int, is_free: Floats, gains: Floats
) -> None:
    """Give each split the fall in the squared error when the terms marked by a 1 change there."""
    n, q = len(gains), len(terms) or rows.shape[1] - 2
    work, sums, totals, inverse = (
        np.empty((7, q)),
        np.empty((2, q, q)),
        np.empty((2, q, q)),
        np.empty((q, q)),
    )
    scores, left, system = work[3], work[4], np.empty((q, q))
    _fit(q, rows, start, n, work, totals, inverse)
    _clear(q, sums, scores)
    _add(q, rows, start, start + trim - 1, work, sums)
    for k in range(trim, n - trim + 1):
        _add(q, rows, start + k - 1, start + k, work, sums)
        for a in range(q):
            left[a] = scores[a]
            for b in range(q):  # as `_conditional`, for a row of the system at once
                total = 0.0
                for c in range(q):
                    total += sums[INFORMATION, a, c] * inverse[b, c]
                work[5, b] = total
            for b in range(a + 1):
                total = sums[INFORMATION, a, b]
                for c in range(q):
                    total -= work[5, c] * sums[INFORMATION, b, c]
                system[a, b] = total
        gain = 0.0
        for j in range(q):  # Gauss's elimination
            if is_free[j] and system[j, j] > COLLINEAR * totals[INFORMATION, j, j]:
                gain += left[j] * left[j] / system[j, j]
                for a in range(j + 1, q):
                    ratio = system[a, j] / system[j, j]
                    left[a] -= ratio * left[j]
                    for b in range(j + 1, a + 1):
                        system[a, b] -= ratio * system[b, j]
        gains[k - 1] = gain


@inlined
def _conditional(q: int, before: Floats, inverse: Floats, i: int, j: int) -> float:
    """Return the information on changes in two terms, beyond the stretch's own fit."""
    total = before[i, j]
    for a in range(q):
        for b in range(q):
            total -= before[i, a] * inverse[a, b] * before[b, j]
    return total


@inlined
def _clear(q: int, sums: Floats, scores: Floats) -> None:
    for a in range(q):
        scores[a] = 0.0
        for b in range(q):
            sums[INFORMATION, a, b] = sums[NOISE, a, b] = 0.0


@inlined
def _add(q: int, rows: Floats, start: int, stop: int, work: Floats, sums: Floats) -> None:
    """Add rows to the sums and the scores. `work` starts with centres, coefficients and terms."""
    for t in range(start, stop):
        weight, residual = rows[t, 2], rows[t, 0] - work[1, 0]
        work[2, 0], noise = 1.0, (weight * rows[t, 1]) ** 2
        for a in range(1, q):
            work[2, a] = rows[t, 2 + a] - work[0, a]
            residual -= work[1, a] * work[2, a]
        for a in range(q):
            work[3, a] += weight * work[2, a] * residual
            for b in range(q):
                product = work[2, a] * work[2, b]
                sums[INFORMATION, a, b] += weight * product
                sums[NOISE, a, b] += noise * product


@inlined
def _fit(
    q: int, rows: Floats, start: int, n: int, work: Floats, totals: Floats, inverse: Floats
) -> None:
    """Fit a stretch by least squares. A term that the earlier ones explain is left out."""
    for a in range(q):
        total = weights = 0.0
        column = 2 + a if a else 0
        for t in range(start, start + n):
            total, weights = (
                total + rows[t, 2] * (rows[t, column] - rows[start, column]),
                weights + rows[t, 2],
            )
        work[0, a], work[1, a] = rows[start, column] + total / weights, 0.0
    work[1, 0] = work[0, 0]
    _clear(q, totals, work[3])
    _add(q, rows, start, start + n, work, totals)
    for a in range(q):
        for b in range(q):
            inverse[a, b] = totals[INFORMATION, a, b]
    for j in range(q):  # Gauss and Jordan's elimination, in place
        pivot = inverse[j, j]
        scale = 1 / pivot if pivot > COLLINEAR * totals[INFORMATION, j, j] else 0.0
        inverse[j, j] = 1.0
        for b in range(q):
            inverse[j, b] *= scale
        for a in range(q):
            if a != j:
                ratio, inverse[a, j] = inverse[a, j], 0.0
                for b in range(q):
                    inverse[a, b] -= ratio * inverse[j, b]
    for a in range(q):
        for b in range(q):
            work[1, a] += inverse[a, b] * work[3, b]
